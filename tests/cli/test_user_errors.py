"""A mistake on the command line loses nothing, and does not pass in silence."""

import subprocess
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from support import ACESCONV, AP0, exr_channels, exr_header, read_exr, scene, write_exr


@pytest.mark.parametrize(
    "words", ["check --junit a.1.exr a.2.exr", "check --write-manifest a.1.exr a.2.exr", "ricd-chart -o a.1.exr"]
)
def test_a_report_or_chart_never_replaces_a_frame(cli, words):
    before = Path(write_exr("a.1.exr", scene())).read_bytes()
    write_exr("a.2.exr", scene())
    cli(*words.split(), code=2)
    assert Path("a.1.exr").read_bytes() == before


@pytest.mark.parametrize(
    ("names", "options", "kept", "warns"),
    [
        ("diffuse beauty", [], 1, False),
        ("albedo C", [], 1, False),
        ("diffuse_color sh010_beauty", [], 1, False),
        ("key fill", [], 0, True),
        ("key fill", ["--main-layer", "fill"], 1, False),
    ],
)
def test_which_part_is_the_main_one(cli, names, options, kept, warns):
    pixels = [exr_channels(np.full((2, 2, 3), index, np.float16)) for index in range(2)]
    OpenEXR.File(
        [OpenEXR.Part(exr_header(chromaticities=AP0), *pair) for pair in zip(pixels, names.split(), strict=True)]
    ).write("a.exr")
    words = ["to-aces", "a.exr", "-o", "b.exr", "--layers", "main", *options]
    assert f"{names.split()[1 - kept]}: colour (R, G, B), not kept" in cli(*words, "--dry-run").out
    assert ("--main-layer" in cli(*words).err) == warns
    assert (read_exr("b.exr") == kept).all()


@pytest.mark.parametrize(
    ("options", "warning"),
    [("--data-layers x,y*", "'y*'"), ("--stock 5219", "--stock has no effect"), ("--range legal", "despite its tag")],
)
def test_an_option_that_misses_its_mark_warns(cli, options, warning):
    write_exr("a.exr", scene(), chromaticities=AP0)
    cli("convert", "a.exr", "-o", "b.dpx", "--to", "acescct")
    assert warning in cli("to-aces", "b.dpx", "-o", "c.exr", *options.split()).err


@pytest.mark.parametrize("frame", ["B001/B001C007.1.exr", "in/B001_C009.1.exr"])
def test_a_clip_does_not_take_the_grade_of_another_on_its_roll(cli, frame):
    Path("a.ale").write_text("Column\nName\tTape\tASC_SAT\nData\nsh010\tA001\t0.5\nsh020\tB001\t0.7\n")
    write_exr(frame, scene(), chromaticities=AP0)
    assert "no grade matches" in cli("to-aces", frame, "-o", "out/", "-s", "cdl a.ale", code=2).err


@pytest.mark.parametrize("table", ["R,G,B,L*,a*,b*\n1,2,3,4,5,6", "L,a,b,Red,Green,Blue\n4,5,6,1,2,3"])
def test_cielab_columns_are_not_taken_for_blue(cli, table):
    Path("a.csv").write_text(table)
    assert cli("values", "--from", "aces", "--to", "aces", "--table", "a.csv", "--json").rgb == [[1, 2, 3]]


def test_a_pipe_is_not_called_an_empty_frame():
    piped = subprocess.run([*ACESCONV, "to-aces", "/dev/stdin", "-o", "b.exr"], input=b"v/1", capture_output=True)
    assert piped.returncode == 1 and b"it is a pipe" in piped.stderr
