"""Asking for movies: their names, the options, plans and farms."""

import json
import os
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest

import acesconv
from movie_support import GREYS, greys_in, write_light, write_shot


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "to-aces in -o a.mov",
            "aces is linear light, which a movie would clip and show wrongly. Use `acesconv review`",
        ),
        ("convert in -o a.mp4 --to lin-rec709", "lin-rec709 is linear light"),
        ("review in -o a.mov --to acescg", "Use `acesconv review` without --to"),
        ("review in -o a.mov --to display:dcdm", "X′Y′Z′, which cannot go into a movie's Y′CbCr. Write 16-bit TIFF"),
        ("review in -o a.mp4 --fps 48 --timecode 01:00:00:40", "in pairs, and above 60 in fours: at 48, frame 40"),
        ("review in -o a.mp4 --fps 48 --timecode 01:00:00:24", "from 00 to 23, since 2 frames share each number"),
        ("review in -o a.mp4 --fps 29.97 --timecode 01:01:00;00", "every tenth. The next is 01:01:00;02"),
        ("review in -o a.mp4 --fps 25 --timecode 01:00:00;00", "drop-frame, written with a semicolon, is for 29.97"),
        ("review in -o a.mp4 --timecode 24:00:00:00", "its hours run from 00 to 23"),
        ("review in -o a.mp4 --timecode 01:00:60:00", "its seconds run from 00 to 59"),
        ("convert in -o a.mp4", "acescg is linear light"),
        ("convert in -o a.mov --to apd", "densities in floating point"),
        ("review in -o a.mp4 --codec prores-hq", "an MP4 file cannot hold ProRes 422 HQ. Write a .mov"),
        ("review in -o a.mov --codec prores", "Did you mean 'prores-proxy' or "),
        ("review in -o a.mov --codec prores-hq:3", "takes no CRF"),
        ("review in -o a.mp4 --codec h264:52", "from 1 to 51"),
        ("review in -o a.mp4 --codec h264:", "is not a CRF"),
        ("review in -o a.####.mp4", "a movie has no frame number"),
        ("review in -o a.mp4 --format mov", "not that of --format mov"),
        ("review in -o a.avi", ".mp4, .mov"),
        ("review in -o a.mp4 --fps 1000", "1 to 240 frames a second"),
        ("review in other -o a.mp4", "would both become a.mp4"),
        ("review in other -o out/", "would both become out/a.mp4"),
        ("convert in -o a.mov --to srgb --codec dnxhr-sq", "it is 16x16, and DNxHR SQ takes from 256x120"),
    ],
)
def test_a_wrong_request_gets_one_line(cli, words, message):
    for path in ("in/a.1.exr", "in/a.2.exr", "other/a.1.exr"):
        write_light(path, np.full((16, 16, 3), 0.18))
    result = cli(*words.split(), "--from", "acescg", code=2)
    assert message in result.err and result.err.count("\n") == 1
    assert sorted(os.listdir()) == ["in", "other"]


def test_xyz_is_refused_without_a_rendering_too(cli):
    write_light("a.exr", np.full((16, 16, 3), 0.18))
    assert "cinema master" in cli("review", "a.exr", "-o", "a.mov", "--to", "DCDM - Display", code=2).err


def test_without_pyav_one_line_says_how_to_install_it(cli, monkeypatch):
    write_shot([1])
    monkeypatch.setitem(sys.modules, "av", None)
    error = cli("convert", "in", "-o", "a.mp4", *GREYS, code=2).err
    assert error == "error: movies need PyAV. Install acesconv's movie extra, or `pip install av`.\n"
    cli("convert", "in", "-o", "a.png", *GREYS)


def test_a_pyav_that_lacks_the_encoder_is_named(cli, monkeypatch):
    write_shot([1])
    monkeypatch.setattr(av, "codecs_available", {"prores_ks"})
    assert "built without libx264" in cli("convert", "in", "-o", "a.mp4", *GREYS, code=2).err


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("a.mp4", "--compression zip"),
        ("a.mp4", "--bits 10"),
        ("a.mp4", "--output-range full"),
        ("a.mp4", "--set owner=us"),
        ("a.png", "--codec h264"),
        ("a.png", "--missing hold"),
    ],
)
def test_an_option_that_does_not_apply_is_named(cli, output, words):
    write_shot([1])
    assert words.split()[0] in cli("convert", "in", "-o", output, *GREYS, *words.split()).err


def test_what_a_movie_is_anyway_may_be_asked_for(cli):
    write_shot([5])
    assert not cli("convert", "in", "-o", "a.mov", *GREYS, "--bits", 10, "--output-range", "legal").err
    assert greys_in("a.mov") == [5]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("convert", "-o", "out/{folder}_{name}.mp4"), ["s1_a.mp4", "s2_b.mp4"]),
        (("convert", "-o", "out/", "--format", "mov"), ["s1/a.mov", "s2/b.mov"]),
        (("convert", "-o", "out/", "--codec", "prores-4444"), ["s1/a.mov", "s2/b.mov"]),
        (("review", "-o", "out/"), ["s1/a.mp4", "s2/b.mp4"]),
        (("review", "-o", "out/", "--format", "jpeg", "--frames", 1), ["s1/a.1.jpg", "s2/b.1.jpg"]),
    ],
)
def test_each_sequence_becomes_a_movie(cli, words, expected):
    write_shot([1, 2], "in/s1/a")
    write_shot([1], "in/s2/b")
    cli(*words, "in", "-r", *GREYS)
    assert files_in("out") == expected


def test_json_and_a_dry_run_describe_the_movie(cli):
    write_shot([1, 2, 3], rate="24000/1001", timecode="01:00:00:00")
    words = ("convert", "in", "-o", "a.mp4", *GREYS)
    facts = {"output": "a.mp4", "frames": 3, "codec": "h264", "width": 32, "height": 16, "fps": "24000/1001"}
    facts |= {"timecode": "01:00:00:00", "error": None}
    shown = cli(*words, "--dry-run").out
    assert "rec1886 as 8-bit H.264 at CRF 18 in MP4" in shown and "→ a.mp4: 3 frames of 32x16 h264" in shown
    assert cli(*words, "--dry-run", "--json").json["movies"] == [facts | {"status": "planned"}]
    assert "a.4.exr: missing, so a.mp4 is not made" in cli(*words, "--dry-run", "--frames", "1-4", code=1).err
    assert "shows black there" in cli(*words, "--dry-run", "--frames", "1-4", "--missing", "black").err
    assert os.listdir() == ["in"]
    assert cli(*words, "--json").json["movies"] == [facts | {"status": "converted"}]


def test_a_chunk_never_splits_a_movie(cli):
    write_shot(range(1, 8))
    write_shot([1], "in/b")
    words = ("convert", "in", "-o", "{name}.mp4", *GREYS, "--json", "--chunk")
    assert sorted(cli(*words, f"{chunk}/3").json["converted"] for chunk in (1, 2, 3)) == [0, 1, 7]
    assert greys_in("a.mp4") == [1, 2, 3, 4, 5, 6, 7]


def test_a_farm_job_has_a_task_for_each_movie(cli):
    write_shot([1, 2, 4])
    write_shot([5], "in/b")
    words = ("--frames-per-task", 1, "--", "convert", "in", "-o", "out/{name}.mp4", *GREYS)
    assert "a.3.exr: missing" in cli("farm", "slurm", *words, code=2).err
    assert "5 frames in 2 tasks" in cli("farm", "slurm", "-o", "job.sh", *words, "--missing", "hold").out
    subprocess.run(["sh", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": "1"}, check=True, capture_output=True)
    assert (files_in("out"), greys_in("out/a.mp4")) == (["a.mp4"], [1, 2, 2, 4])
    template = cli("farm", "openjd", "--", "review", "in/b.5.exr", "-o", "out/", *GREYS).out
    assert "review" in json.dumps(json.loads(template))


def test_an_amf_names_the_movie(cli):
    for number in (1, 2):
        write_light(f"in/a.{number}.exr", np.full((16, 16, 3), 0.18))
    cli("convert", "in", "-o", "sh010.mp4", "--to", "display:rec709", "--write-amf", "a.amf")
    assert "file>sh010.mp4<" in Path("a.amf").read_text()


def test_python_makes_movies_too():
    write_shot([1, 3])
    results = acesconv.convert_frames("in", "a.mov", source="rec1886", target="rec1886", codec="h264", missing="hold")
    assert [result.status for result in results] == ["converted", "filled", "converted"]
    assert greys_in("a.mov") == [1, 1, 3]
