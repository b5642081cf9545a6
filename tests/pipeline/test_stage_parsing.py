"""A stage's words are quoted as in a shell, but a path keeps its backslashes."""

import shlex
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acesconv.pipeline.stages.parsing import split_words
from support import AP0, read_exr, unix_only, write_exr


def words_of(text):
    """No file is looked for, since Windows would take some of these words for another machine's name."""
    with mock.patch("os.path.exists", return_value=False):
        return split_words(text)


@pytest.mark.parametrize(
    ("typed", "word"),
    [
        (r"luts\show.cube", r"luts\show.cube"),
        (r"file=C:\luts\(old)\$1.cube", r"file=C:\luts\(old)\$1.cube"),
        (r"\\server\luts\a.cube", r"\\server\luts\a.cube"),
        (r'"\\server\day one\a.cube"', r"\\server\day one\a.cube"),
        (r"'..\day one\a.cube'", r"..\day one\a.cube"),
        (r"luts\day\ one.cube", r"luts\day one.cube"),
        ("luts\\", "luts\\"),
        (r"day\ one\ \(2\)\ \&\ Ann\'s.cube", "day one (2) & Ann's.cube"),
        (r'"say \"a\""', 'say "a"'),
        (r"a\\b.cube", r"a\b.cube"),
    ],
)
def test_words(typed, word):
    assert words_of(f"lut {typed}") == ["lut", word]


@given(st.lists(st.text("a\\ '\"($=\n", max_size=6), max_size=4))
def test_what_is_quoted_for_a_shell_comes_back(words):
    assert words_of(shlex.join(words)) == words


@unix_only
@pytest.mark.parametrize("name", [r"a\b.cube", r"a\(b).cube", r"a\\b.cube"])
def test_a_stage_a_preset_and_a_comparison_take_the_file_that_is_named(cli, name):
    write_exr("a.exr", np.full((2, 2, 3), 0.5, np.float16), chromaticities=AP0)
    Path("show").mkdir()
    for folder in (Path(), Path("show")):
        (folder / shlex.split(name)[0]).write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
        (folder / name).write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    Path("show/a.toml").write_text(f"stage = ['lut {name} space=aces']")
    cli("to-aces", "a.exr", "-o", "typed.exr", "-s", f"lut {name} space=aces")
    Path(name).unlink()
    cli("to-aces", "a.exr", "-o", "preset.exr", "--preset", "show/a.toml")
    assert (read_exr("typed.exr") == 0.25).all() and (read_exr("preset.exr") == 0.25).all()

    grade = "<ColorCorrection id='{}'><SatNode><Saturation>{}</Saturation></SatNode></ColorCorrection>".format
    Path("one.cc").write_text(grade("one", 0.5))
    Path("two.ccc").write_text("<c>" + grade(r"x\y", 0.5) + grade("xy", 1) + "</c>")
    assert cli("lut", "compare", "one.cc", r"two.ccc id=x\y", "--space", "acescct", "--json").json["max_delta_e"] == 0
