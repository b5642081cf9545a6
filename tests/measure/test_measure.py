from pathlib import Path

import numpy as np
import pytest

from support import AP0, read_exr, read_with_oiio, write_dpx, write_exr, write_with_oiio

REGION = ("--region", "10,5,40,30")
CARD = [0.25, 0.125, 0.5]


def frame(value, dtype=np.float32):
    pixels = np.zeros((40, 60, 3), dtype)
    pixels[5:35, 10:50] = value
    return pixels


def test_dust_is_left_out_of_the_mean_and_the_spread(cli):
    pixels = frame(np.random.default_rng(0).normal(CARD, 0.01, (30, 40, 3)))
    pixels[10], pixels[11], pixels[12, 20] = 30, 0, np.nan
    result = cli("measure", write_exr("a.exr", pixels, chromaticities=AP0), *REGION, "--json")
    (row,) = result.json["rows"]
    assert result.rgb[0] == pytest.approx(CARD, abs=1e-3)
    assert [row[f"spread_{c}"] for c in "rgb"] == pytest.approx([0.01] * 3, rel=0.07)
    assert row["rejected"] == pytest.approx(2 / 30, abs=0.01)


@pytest.mark.parametrize("options", [("--from", "srgb"), ("--from", "srgb", "--to", "lin-rec709")])
def test_a_neighbouring_code_is_grain_and_not_dust(cli, options):
    pixels = frame(118, np.uint8)
    pixels[5:15, 10:50] = 119
    levels = np.array([118, 118, 119]) / 255
    levels = ((levels + 0.055) / 1.055) ** 2.4 if "--to" in options else levels
    result = cli("measure", write_with_oiio("a.png", pixels), *REGION, *options, "--json")
    assert result.rgb[0] == pytest.approx([levels.mean()] * 3)


def test_the_printed_balance_makes_the_card_grey(cli):
    write_exr("a.exr", frame(CARD))
    stage = cli("measure", "a.exr", "--from", "acescg", "--to", "acescct", *REGION).out.split('"')[1]
    cli("to-aces", "a.exr", "--from", "acescg", "-s", stage, "-o", "b.exr")
    assert read_exr("b.exr")[20, 20].tolist() == [np.float16(0.18)] * 3


@pytest.mark.parametrize("encoding", ["status-m", "cineon"])
def test_the_printed_dmin_puts_the_base_at_95_and_then_a_card_can_be_balanced(cli, encoding):
    if encoding == "cineon":
        path = write_dpx("a.dpx", frame([88, 101, 110], np.uint16), transfer=1)
    else:
        path = write_exr("a.exr", frame(CARD))
    source = (path, "--from", encoding, "--stock", "5219")
    dmin = cli("measure", *source, *REGION).out.split("--dmin ")[1].split()[0]
    cli("to-adx", *source, "--dmin", dmin, "--bits", "10", "-o", "b.dpx")
    assert read_with_oiio("b.dpx")[0][20, 20].tolist() == [95] * 3
    stage = cli("measure", *source, "--dmin", dmin, *REGION, "--json").json["balance"]
    cli("to-aces", *source, "--dmin", dmin, "-s", stage, "-o", "b.exr")
    assert read_exr("b.exr")[20, 20].tolist() == [np.float16(0.18)] * 3


def test_a_sequence_with_a_bad_frame(cli):
    for number, code in enumerate((440, 450, 0, 900), 1):
        write_dpx(f"s.{number}.dpx", frame(code, np.uint16))
    Path("s.3.dpx").write_bytes(Path("s.3.dpx").read_bytes()[:3000])
    result = cli("measure", "s.#.dpx", "--frames", "1-3", *REGION, "--json", code=1)
    assert result.rgb == [[440] * 3, [450] * 3, [445] * 3] and "s.3.dpx" in result.err
    assert (result.json["rows"][-1]["spread_r"], result.json["encoding"]) == (5, "adx10")


def test_a_region_counts_from_the_display_window(cli):
    windows = {"dataWindow": ((-10, -5), (49, 34)), "displayWindow": ((0, 0), (39, 29))}
    write_exr("a.exr", frame(CARD), chromaticities=AP0, **windows)
    (row,) = cli("measure", "a.exr", "--region", "0,0,40,30", "--json").json["rows"]
    assert ([row[c] for c in "rgb"], row["rejected"]) == (CARD, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--from", "aces", "--region", "30,0,31,5"), "not within"),
        (("--from", "aces", "--region", "0,0,0,5"), "1 or more"),
        (("--from", "aces", "--region", "0,0,5"), "X,Y,W,H"),
        (("--from", "aces", *REGION, "-o", "a.exr"), "never replaced"),
        (REGION, "--from"),
    ],
)
def test_refusals(cli, options, message):
    assert message in cli("measure", write_exr("a.exr", frame(CARD)), *options, code=2).err


@pytest.mark.parametrize("words", [("measure", "--region", "0,0,2,2"), ("info", "--stats")])
@pytest.mark.parametrize(("other", "is_said"), [("fg.Combined", True), ("bg.DiffDir", False)])
def test_a_choice_among_view_layers_is_said(cli, words, other, is_said):
    names = [f"{layer}.{channel}" for layer in ("bg.Combined", other) for channel in "RGB"]
    write_exr("a.exr", dict.fromkeys(names, np.ones((4, 4), np.float32)), chromaticities=AP0)
    result = cli(*words, "a.exr")
    assert ("bg.Combined is measured" in result.err + result.out) == is_said
