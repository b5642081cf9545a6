"""The help is easy to scan, and an option that is empty, repeated or spelt another way is understood or named."""

import os

import pytest

from acesconv.cli.main import COMMANDS
from support import AP0, codes, scene, write_dpx, write_exr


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
    ("theirs", "ours"), [("--colorconfig x", "--ocio"), ("--display sRGB", "--to display:"), ("-d half", "--bits half")]
)
def test_an_option_from_oiiotool_points_to_our_spelling(cli, theirs, ours):
    assert ours in cli("convert", "a.exr", "-o", "b.exr", *theirs.split(), code=2).err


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


def test_an_empty_preset_cannot_switch_off_an_order(cli):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert "--preset is empty" in cli("check", "a.exr", "--profile", "frames", "--preset", "", code=2).err
