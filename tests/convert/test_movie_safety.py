"""A movie is written as safely as a frame, and vouches for itself."""

import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

from acesconv.convert import run
from acesconv.convert.destinations import movie_making
from acesconv.formats.movie.seal import stamp_of_whole_movie
from movie_support import GREYS, greys_in, probe, rgb_of, write_light, write_shot
from support import ACESCONV, ROOT, UnixModule, hidden_files, scene

resource = UnixModule("resource")
WORDS = ("convert", "in", "-o", "out/a.mp4", *GREYS)


def status(cli, *words):
    return cli(*WORDS, "--resume", "--json", *words).json["movies"][0]["status"]


@pytest.fixture
def made(cli):
    write_shot([1, 2, 3])
    cli(*WORDS)
    return Path("out/a.mp4").read_bytes()


def test_a_movie_is_replaced_only_when_asked_and_only_by_a_whole_one(cli, made):
    assert "already exists. Pass --overwrite" in cli(*WORDS, code=2).err
    Path("in/a.3.exr").write_bytes(b"rubbish")
    cli(*WORDS, "--overwrite", code=1)
    assert Path("out/a.mp4").read_bytes() == made and not hidden_files("out")
    cli(*WORDS, "--overwrite", "--frames", "1-2")
    assert greys_in("out/a.mp4") == [1, 2]


def test_an_input_is_never_replaced_by_a_movie(cli):
    write_shot([1])
    os.link("in/a.1.exr", "a.mp4")
    assert "this is an input" in cli("convert", "in", "-o", "a.mp4", *GREYS, "--overwrite", code=2).err


def test_resume_keeps_a_movie_that_is_whole_and_current(cli, made):
    before = os.stat("out/a.mp4")
    assert status(cli, "-j", 3, "--sync", "--missing", "hold") == "skipped"
    assert os.stat("out/a.mp4").st_ino == before.st_ino


@pytest.mark.parametrize("words", ["--fps 25", "--timecode 01:00:00:00", "--start-frame 9", "--frames 1-2"])
def test_resume_follows_the_timing(cli, made, words):
    assert [status(cli, *words.split()), status(cli, *words.split())] == ["converted", "skipped"]


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_resume_follows_every_frame(cli, made, number):
    write_shot([9], "other")
    os.replace("other.9.exr", f"in/a.{number}.exr")
    assert status(cli) == "converted" and greys_in("out/a.mp4")[number - 1] == 9


def test_resume_follows_the_grade(cli, made):
    assert status(cli, "-s", "exposure 0.001") == "converted"


@pytest.mark.parametrize("place", [10, 5000, -80, -40, -1])
def test_resume_sees_one_changed_bit(cli, made, place):
    damaged = bytearray(made)
    damaged[place] ^= 1
    Path("out/a.mp4").write_bytes(damaged)
    assert status(cli) == "converted" and Path("out/a.mp4").read_bytes() == made


@pytest.mark.parametrize("length", [0, 50, -1])
def test_resume_sees_a_movie_cut_short(cli, made, length):
    Path("out/a.mp4").write_bytes(made[:length])
    assert status(cli) == "converted"


def test_resume_names_stand_ins_again_and_takes_a_frame_that_has_come(cli):
    write_shot([1, 3])
    cli(*WORDS, "--missing", "hold")
    again = cli(*WORDS, "--missing", "hold", "--resume")
    assert "0 converted, 2 skipped, 0 failed, 1 filled in" in again.out and "a.2.exr: missing or bad" in again.err
    write_shot([2])
    assert status(cli, "--missing", "hold") == "converted"


def test_a_frame_that_failed_to_be_read_once_is_tried_again(cli, monkeypatch):
    write_shot([1, 2])
    stream_frame = run.stream_frame

    def stream_from_a_failing_disk(frame, *arguments):
        if frame.file.path.endswith("2.exr"):
            raise OSError(5, "Input/output error")
        return stream_frame(frame, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(run, "stream_frame", stream_from_a_failing_disk)
        assert "a.2.exr: cannot be read" in cli(*WORDS, "--missing", "hold").err
    assert status(cli, "--missing", "hold") == "converted" and greys_in("out/a.mp4") == [1, 2]


@pytest.mark.parametrize(("words", "code"), [((), 0), (("-s", "exposure 1"), 1)])
def test_another_jobs_movie_is_kept(cli, made, monkeypatch, words, code):
    os.rename("out/a.mp4", "theirs.mp4")
    seal_movie = movie_making.seal_movie

    def seal_as_the_other_job_finishes(*arguments):
        shutil.copy("theirs.mp4", "out/a.mp4")
        seal_movie(*arguments)

    monkeypatch.setattr(movie_making, "seal_movie", seal_as_the_other_job_finishes)
    result = cli(*WORDS, *words, code=code)
    assert ("another job has just made" in result.err) == bool(code) and Path("out/a.mp4").read_bytes() == made


@pytest.mark.parametrize(("count", "second"), [(2, 2), (48, 25)])
def test_frames_and_gops_are_made_side_by_side(cli, monkeypatch, count, second):
    write_shot(range(1, count + 1))
    stream_frame = run.stream_frame
    both_under_way = threading.Barrier(2, timeout=30)

    def stream(frame, *arguments):
        if frame.file.path.endswith(("a.1.exr", f"a.{second}.exr")):
            both_under_way.wait()
        return stream_frame(frame, *arguments)

    monkeypatch.setattr(run, "stream_frame", stream)
    cli(*WORDS, "-j", 2)
    assert greys_in("out/a.mp4") == [number % 10 for number in range(1, count + 1)]


@pytest.mark.parametrize("codec", ["h264", "h265", "prores-hq", "dnxhr-sq"])
def test_threads_change_no_byte_of_a_movie_with_several_segments(cli, codec):
    for number in (1, 2, 3, 23, 24, 25, 26, 48, 49):
        write_light(f"in/a.{number}.exr", scene(120, 256, seed=number))
    words = ["convert", "in", "--to", "rec1886", "--missing", "hold", "--codec", codec]
    for threads in (1, 2, 5):
        cli(*words, "-j", threads, "-o", f"{threads}.mov")
    assert Path("1.mov").read_bytes() == Path("2.mov").read_bytes() == Path("5.mov").read_bytes()
    assert len(rgb_of("1.mov")) == 49


def test_a_long_movie_has_room_for_its_index_and_is_kept(cli):
    write_shot([1, 6002], size=(2, 2))
    assert [status(cli, "--missing", "hold"), status(cli, "--missing", "hold")] == ["converted", "skipped"]
    assert probe("out/a.mp4")["nb_frames"] == "6002"


@pytest.mark.parametrize(
    ("version", "stamp"), [(1, "e0b7ed2f81dc00548a37874a2927f133"), (2, "e35b6692d66018a740d8288aa596b15a")]
)
def test_a_released_movie_still_vouches_for_itself(version, stamp):
    assert stamp_of_whole_movie(str(ROOT / f"fixtures/released/movie-{version}.mp4")).whole == stamp


def test_sync_reaches_the_disk_before_the_name(cli, monkeypatch):
    write_shot([1])
    os.mkdir("out")
    named_at_each_sync = []
    monkeypatch.setattr(os, "fsync", lambda _: named_at_each_sync.append(os.path.exists("out/a.mp4")))
    cli(*WORDS, "--sync")
    assert named_at_each_sync == [False, True]


@pytest.mark.parametrize("share", [0.3, 0.99999])
def test_a_full_disk_gets_one_line_and_leaves_nothing(cli, share):
    for number in range(4):
        write_light(f"in/a.{number}.exr", scene(128, 256, seed=number))
    words = ["convert", "in", "--to", "display:srgb", "--view", "Un-tone-mapped", "-o"]
    cli(*words, "whole.mov")
    limit = int(os.path.getsize("whole.mov") * share)
    done = subprocess.run(
        [*ACESCONV, *words, "out/a.mov"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, os.listdir("out"), done.stderr.count("\n")) == (1, [], 1), done.stderr
    assert done.stderr.startswith("error: out/a.mov: writing it failed (File too large)")


def test_an_interrupted_movie_leaves_nothing():
    write_shot([1, 9000], size=(640, 360))
    os.mkdir("out")
    with subprocess.Popen(
        [*ACESCONV, *WORDS, "--missing", "hold"], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as process:
        while not hidden_files("out") and process.poll() is None:
            time.sleep(0.005)
        assert os.listdir("out") == hidden_files("out")
        process.send_signal(signal.SIGINT)
        assert (process.wait(), os.listdir("out")) == (-signal.SIGINT, [])
