"""Tokens in paths and in texts."""

import os
from pathlib import Path

import numpy as np
import pytest

from acesconv.media.tokens import as_file_name
from tests.support import read_exr, read_exr_parts, write_exr

GREY = np.full((2, 3, 3), 0.25, np.float32)
TO_ACES = ("--from", "aces", "--to", "aces")


def grade(path, slope, name="x"):
    Path(path).write_text(
        f'<ColorCorrection id="{name}"><SOPNode><Slope>{slope} {slope} {slope}</Slope><Offset>0 0 0</Offset>'
        "<Power>1 1 1</Power></SOPNode></ColorCorrection>"
    )


def tree(*shots):
    for shot in shots:
        for number in (1, 2):
            write_exr(f"show/{shot}/plate.{number}.exr", GREY, reelName=f"R:{shot}/1")


def grey_of(path):
    return float(read_exr(path)[0, 0, 0])


@pytest.mark.parametrize(
    ("value", "name"),
    [
        ("sh010", "sh010"),
        ("../../etc", "_._.._etc"),
        ("..", "__"),
        ("C:\\a|b?", "C__a_b_"),
        ("nul", "nul_"),
        ("COM1.take 2", "COM1_.take 2"),
        ("console", "console"),
        ("end. ", "end._"),
        ("é" * 80, "é" * 50),
    ],
)
def test_a_value_in_a_path_is_one_name_that_windows_takes(value, name):
    assert as_file_name(value) == name


def test_the_same_tokens_work_in_a_path_and_in_a_text(cli, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    tree("a")
    cli("convert", "show/a", "-o", "{dir}/{date}/{reel}.#.exr", "--set", "owner={dir} {date} {reel}")
    assert read_exr_parts("show/a/2023-11-14/R_a_1.2.exr")[0][0]["owner"] == "show/a 2023-11-14 R:a/1"


def test_an_output_is_not_named_by_a_token_without_a_value(cli):
    write_exr("a.1.exr", GREY)
    assert "its header names no reel" in cli("convert", "a.1.exr", "-o", "{reel}/", code=2).err
    assert "only a pull has shots" in cli("convert", "a.1.exr", "-o", "{shot}/", code=2).err
    assert os.listdir() == ["a.1.exr"]


def test_a_date_alone_still_mirrors_the_tree(cli, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    tree("a", "b")
    cli("convert", "-r", "show", "-o", "out/{date}/")
    assert sorted(os.listdir("out/1970-01-01")) == ["a", "b"]


def test_outputs_beside_their_sources_are_not_taken_for_sources(cli):
    tree("a")
    for _ in range(2):
        cli("convert", "-r", "show", "-o", "{dir}/small/", "--resume")
    assert sorted(os.listdir("show/a/small")) == ["plate.1.exr", "plate.2.exr"]


def test_each_shot_takes_its_own_grade_and_a_missing_one_fails_that_shot_alone(cli):
    tree("a", "b", "c")
    grade("show/a/look.cc", 2)
    grade("show/c/look.cc", 3)
    result = cli("convert", "-r", "show", "-o", "out/", *TO_ACES, "-s", "cdl {dir}/look.cc space=aces", code=1)
    assert result.err.replace(os.sep, "/").count("show/b/look.cc: cannot be read") == 1
    assert sorted(os.listdir("out")) == ["a", "c"]
    assert (grey_of("out/a/plate.2.exr"), grey_of("out/c/plate.1.exr")) == (0.5, 0.75)


def test_each_shot_writes_and_reads_its_own_amf(cli):
    tree("a", "b", "c")
    for shot, slope in (("b", 1.1), ("c", 1.2)):
        grade(f"{shot}.cc", slope, shot)
    graded = ("-s", "cdl {folder}.cc", "--write-amf", "{dir}/look.amf")
    cli("convert", "-r", "show", "-o", "baked/", *TO_ACES, *graded, code=1)
    assert not os.path.exists("show/a/look.amf")
    for shot in "bc":
        amf = Path(f"show/{shot}/look.amf")
        amf.write_text(amf.read_text().replace('applied="true"', 'applied="false"'))
    result = cli("convert", "-r", "show", "-o", "out/", *TO_ACES, "--amf", "{dir}/look.amf", code=1)
    assert "show/a/look.amf: cannot be read" in result.err.replace(os.sep, "/")
    greys = [grey_of(f"out/{shot}/plate.1.exr") for shot in "bc"]
    assert greys == [grey_of(f"baked/{shot}/plate.1.exr") for shot in "bc"]
    assert 0.25 < greys[0] < greys[1]


def test_a_presets_folder_is_not_put_before_the_sources_own(cli):
    tree("a")
    grade("show/a/look.cc", 2)
    os.mkdir("presets")
    Path("presets/show.toml").write_text('stage = ["cdl {dir}/look.cc space=aces"]')
    cli("convert", "show/a", "-o", "out/", *TO_ACES, "--preset", "presets/show.toml")
    assert grey_of("out/plate.1.exr") == 0.5
