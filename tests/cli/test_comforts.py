"""Help that can be scanned, other spellings, and what a terminal is shown."""

import os
import pty
import subprocess

import pytest

from acesconv.cli.main import COMMANDS
from support import ACESCONV, codes, write_dpx


def test_help_has_every_summary_whole(cli):
    shown = " ".join(cli("--help").out.split())
    assert [name for name, entry in COMMANDS.items() if f"{name} {entry.summary}" not in shown] == []


@pytest.mark.parametrize("command", ["convert", "to-proxy", "status-m-to-apd"])
def test_help_is_grouped_by_subject(cli, command):
    sections = [section for section in cli(command, "--help").out.split("\n\n") if "\n  -" in section]
    assert len(sections) > 5 and max(section.count("\n  -") for section in sections) <= 12


@pytest.mark.parametrize("extension", ["jpg", "tif"])
def test_a_format_may_be_spelt_as_its_extension(cli, extension):
    write_dpx("a.dpx", codes())
    cli("convert", "a.dpx", "-o", "out/", "--to", "srgb", "--format", extension.upper())
    assert os.listdir("out") == [f"a.{extension}"]


@pytest.mark.parametrize(
    ("habit", "ours"), [("--colorconfig x", "--ocio"), ("--display sRGB", "--to display:"), ("-d half", "--bits half")]
)
def test_a_habit_from_oiiotool_points_to_our_spelling(cli, habit, ours):
    assert ours in cli("convert", "a.exr", "-o", "b.exr", *habit.split(), code=2).err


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
