"""A slip on the command line loses nothing, and does not pass in silence."""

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


@pytest.mark.parametrize(
    "words",
    [
        "check a.exr --manifest",
        "check a.exr --frames",
        "check a.exr --size",
        "status-m-to-apd --stock 5219 1,1,1 --tolerance 0.1 --aim",
        "ricd-chart --compare",
        "values --to aces 1,1,1 --from",
        "to-aces a.exr -o",
        "farm slurm -- to-aces a.exr -o out/ --frames",
    ],
)
@pytest.mark.parametrize("nothing", ["", " "])
def test_an_empty_gate_or_required_value_is_refused(cli, words, nothing):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert " is empty" in cli(*words.split(), nothing, code=2).err


@pytest.mark.parametrize("option", ["--amf", "--write-amf", "--from", "--ocio", "--main-layer", "--compression"])
def test_another_empty_value_warns_and_the_job_runs(cli, option):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert f"warning: {option} is empty" in cli("to-aces", "a.exr", "-o", "b.exr", f"{option}=").err


@pytest.mark.parametrize(
    "words",
    [
        "to-aces a.exr -o one/ -s exposure\t1 -s exposure\t1 --output=two/",
        "lut bake --from aces --to aces -o one.clf -o two.clf",
        "farm slurm -- to-aces a.exr -o one/ -o two/",
    ],
)
def test_a_repeated_single_option_warns(cli, words):
    write_exr("a.exr", scene(), chromaticities=AP0)
    (warning,) = [line for line in cli(*words.split(" ")).err.splitlines() if "times" in line]
    assert "--output is given 2 times; only the last, 'two" in warning


@pytest.mark.parametrize(
    ("ending", "code"), [(">&-", 0), ("2>&-", 0), ("<&- >&- 2>&-", 0), ("2>&1 | true", 0), (">/dev/full", 1)]
)
def test_a_closed_or_full_stream_does_not_stop_the_conversion(cli, ending, code):
    for number in (1, 2, 3, 5):
        write_exr(f"a.{number}.exr", scene(), chromaticities=AP0)
    cli("to-aces", ".", "-o", "whole/")
    done = subprocess.run(["bash", "-o", "pipefail", "-c", f'"$@" to-aces . -o out/ -j 1 {ending}', "-", *ACESCONV])
    assert done.returncode == code
    assert subprocess.run(["diff", "-r", "whole", "out"]).returncode == 0


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("check a.1.exr --profile frames --write-manifest /dev/stdout", "  a.1.exr"),
        ("check a.1.exr --profile frames --html /dev/stdout --progress plain", "</html>"),
        ("farm openjd -o /dev/stdout -- to-aces a.1.exr -o out/", "}"),
    ],
)
def test_a_result_on_stdout_stands_alone(cli, words, ending):
    write_exr("a.1.exr", scene(), chromaticities=AP0)
    result = cli(*words.split())
    assert result.out.rstrip().endswith(ending) and "Progress" not in result.out and result.err


def test_two_results_cannot_share_stdout(cli):
    write_exr("a.exr", scene(), chromaticities=AP0)
    result = cli("to-aces", "a.exr", "-o", "/dev/stdout", "--format", "exr", "--json", code=2)
    assert "both write to stdout" in result.err and not result.out


def test_an_empty_preset_cannot_switch_off_an_order(cli):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert "--preset is empty" in cli("check", "a.exr", "--profile", "frames", "--preset", "", code=2).err


def test_a_pipe_is_not_called_an_empty_frame():
    piped = subprocess.run([*ACESCONV, "to-aces", "/dev/stdin", "-o", "b.exr"], input=b"v/1", capture_output=True)
    assert piped.returncode == 1 and b"it is a pipe" in piped.stderr


def test_work_through_openimageio_ends_in_silence():
    write_exr("a.exr", scene(), chromaticities=AP0)
    done = subprocess.run([*ACESCONV, "convert", "a.exr", "-o", "b.tif", "--bits", "half", "-q"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
