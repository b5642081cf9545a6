"""What a LUT's keywords, name and folder mean."""

from pathlib import Path

import numpy as np
import pytest

from support import AP0, read_exr, write_exr

CORNERS = "".join(f"{r} {g} {b}\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))
RAMP = "0 0 0\n1 1 1\n"
VIDEO = (64 + 876 * 0.5) / 1023


def through(cli, name, *words, code=0):
    stage = " ".join([f"lut '{name}' space=acescct", *words])
    return cli("values", "--from", "acescct", "--to", "acescct", "-s", stage, "0.5,0.5,0.5", "--json", code=code)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (f'TITLE "take #2"\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 2\n{CORNERS}', [0.25] * 3),
        (f"LUT_1D_INPUT_RANGE -1 1\n# a note\nTITLE mine\nlut_1d_size 2 # two\n{RAMP}", [0.75] * 3),
        (f"LUT_3D_SIZE 2\nDOMAIN_MIN 0 0 0\nDOMAIN_MAX 2 2 2\nLUT_3D_INPUT_RANGE 0 2\n{CORNERS}", [0.25] * 3),
        (f"LUT_1D_SIZE 2\nDOMAIN_MAX 1 2 4\nLUT_3D_SIZE 2\n{RAMP}# the cube\n{CORNERS}", [0.5, 0.25, 0.125]),
        (
            f'TITLE "a"\nLUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\n{RAMP}LUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 4\n{CORNERS}',
            [0.0625] * 3,
        ),
        (f"LUT_IN_VIDEO_RANGE\nLUT_3D_SIZE 2\n{CORNERS}", [VIDEO] * 3),
        (f"LUT_OUT_VIDEO_RANGE\nLUT_3D_SIZE 2\n{CORNERS}", [(0.5 * 1023 - 64) / 876] * 3),
    ],
)
def test_any_mix_of_keywords(cli, text, wanted):
    Path("a.cube").write_text(text)
    assert through(cli, "a.cube").rgb[0] == pytest.approx(wanted, abs=1e-6)


def test_the_inverse_undoes_the_keywords_in_reverse(cli):
    Path("a.cube").write_text(f"LUT_IN_VIDEO_RANGE\nLUT_1D_SIZE 2\nDOMAIN_MAX 2 2 2\n{RAMP}")
    assert through(cli, "a.cube", "inverse=yes").rgb[0] == pytest.approx([(1023 - 64) / 876] * 3, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("DOMAIN_MAX 2 2 2\nLUT_3D_INPUT_RANGE 0 4", "disagree"),
        ("DOMAIN_MAX 0 1 1", "empty"),
        ("DOMAIN_MAX 2", "line 2: DOMAIN_MAX takes 3"),
        ("LUT_3D_SIZE 3", "twice"),
        ("LUT_GAMMA 2.2", "no keyword"),
    ],
)
def test_keywords_that_cannot_be_honoured(cli, line, cause):
    Path("a.cube").write_text(f"LUT_3D_SIZE 2\n{line}\n{CORNERS}")
    assert cause in through(cli, "a.cube", code=2).err


def test_a_range_without_its_table_is_warned_of(cli):
    Path("a.cube").write_text(f"LUT_3D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\n{CORNERS}")
    assert "LUT_1D_INPUT_RANGE has no effect" in through(cli, "a.cube").err


@pytest.mark.parametrize("name", ["ramp_10to12.lut", "$HOME é_10to12.LUT"])
def test_a_discreet_luts_name_gives_its_depth(cli, name):
    Path(name).write_text("LUT: 1 1024\n" + "".join(f"{round(code * 4095 / 1023)}\n" for code in range(1024)))
    assert through(cli, name).rgb[0] == pytest.approx([0.5] * 3, abs=2e-4)


def ctf(body):
    return f'<ProcessList id="a" version="1.3">{body}</ProcessList>'


def test_a_ctf_finds_what_it_refers_to_beside_itself_and_resume_follows_that(cli):
    Path("show").mkdir()
    Path("show/a.ctf").write_text(ctf('<Reference inBitDepth="32f" outBitDepth="32f" path="b.cube"/>'))
    Path("b.cube").write_text(f"LUT_1D_SIZE 2\n{RAMP}")
    write_exr("a.exr", np.full((2, 2, 3), 0.5, np.float16), chromaticities=AP0)
    for top in (0.5, 0.25):
        Path("show/b.cube").write_text(f"LUT_1D_SIZE 2\n0 0 0\n{top} {top} {top}\n")
        cli("to-aces", "a.exr", "-o", "b.exr", "-s", "lut show/a.ctf space=aces", "--resume")
        assert (read_exr("b.exr") == top / 2).all()


def test_a_matrixs_fourth_column_acts_on_an_alpha_of_1(cli):
    rows = "1 0 0 0.25  0 1 0 0  0 0 1 -0.125  0 0 0 1"
    Path("a.ctf").write_text(
        ctf(f'<Matrix inBitDepth="32f" outBitDepth="32f"><Array dim="4 4 4">{rows}</Array></Matrix>')
    )
    assert through(cli, "a.ctf").rgb == [[0.75, 0.5, 0.375]]
    assert through(cli, "a.ctf", "inverse=yes").rgb == [[0.25, 0.5, 0.625]]
