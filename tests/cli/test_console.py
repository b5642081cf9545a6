"""Results and messages reach the right stream, whatever state the streams are in."""

import os
import subprocess

import pytest

from support import ACESCONV, AP0, UnixModule, codes, scene, write_dpx, write_exr

pty = UnixModule("pty")


def test_the_last_line_says_where_and_quiet_leaves_only_warnings(cli):
    for number in (1, 3):
        write_dpx(f"a.{number}.dpx", codes())
    assert cli("from-adx", ".", "-o", "out/").out.splitlines()[-1] == "out/: 2 converted, 0 skipped, 0 failed"
    quiet = cli("from-adx", ".", "-o", "other/", "-q")
    assert quiet.out == "" and "gaps" in quiet.err


@pytest.mark.parametrize(("no_color", "start"), [("", b"\x1b[1;31merror:\x1b[0m "), ("1", b"error: ")])
def test_a_terminal_gets_colour_unless_it_is_declined(no_color, start):
    ours, theirs = pty.openpty()
    subprocess.run([*ACESCONV, "nonsense"], stderr=theirs, env=os.environ | {"NO_COLOR": no_color, "TERM": "xterm"})
    assert os.read(ours, 1000).startswith(start)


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


def test_work_through_openimageio_ends_in_silence():
    write_exr("a.exr", scene(), chromaticities=AP0)
    done = subprocess.run([*ACESCONV, "convert", "a.exr", "-o", "b.tif", "--bits", "half", "-q"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
