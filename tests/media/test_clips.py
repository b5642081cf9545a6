"""What a clip states, and that every command reads a kind of clip whose frames are not files."""

import os
import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from acesconv.formats.opening import frame_in
from acesconv.formats.seal import Content
from acesconv.formats.source_file import SourceFile
from acesconv.media import finding
from acesconv.media.clip import Clip, ReaderPool, Span
from acesconv.timecode import Timecode
from movie_support import probe, write_shot
from support import AP0, exr_channels, exr_header, read_exr, scene, write_exr

PICTURES = [scene(16, 32, seed=seed) for seed in range(5)]


class PartsReader:
    """It keeps its file open between frames, and notes which it was asked for, and by which threads."""

    def __init__(self, path):
        self.file = SourceFile(path)
        self.numbers, self.threads, self.is_closed = [], set(), False

    @contextmanager
    def open(self, source, any_storage=False):
        self.numbers.append(source.number)
        self.threads.add(threading.get_ident())
        whole, index = frame_in(self.file), source.number - 1
        part = whole.parts[index]
        part = part._replace(attributes={name: each for name, each in part.attributes.items() if name != "name"})
        yield replace(whole, parts=[part], reader=lambda _: whole.reader(index), label=source.label)

    def content(self, frame):
        planes = frame.reader(0)(0, 16)
        return Content(planes["G"].array(32, 16).tobytes().hex()[:32], "absent")

    def has_broken_seal(self, frame):
        return False

    def has_changed(self, frame):
        return self.file.has_changed()

    def close(self):
        self.is_closed = True
        self.file.close()


@pytest.fixture
def readers(monkeypatch):
    """Each part of reel.exr is a frame of one clip. The list takes every reader that is made for it."""
    made = []

    class PartsClip(Clip):
        def __str__(self):
            return "reel.exr"

        def frame_label(self, pattern, number):
            return f"reel.exr [{number}]"

        def reader(self):
            made.append(reader := PartsReader("reel.exr"))
            return reader

        def files(self):
            yield "reel.exr"

        def own_file(self, source):
            return None

    def clip_of(pattern, *others, clip_of=finding.clip_of, **named):
        if pattern.head != "reel":
            return clip_of(pattern, *others, **named)
        pattern = pattern._replace(head="reel.", padding=4)
        return PartsClip(pattern, [Span(pattern, range(1, len(PICTURES) + 1))])

    monkeypatch.setattr(finding, "clip_of", clip_of)
    write_reel(PICTURES)
    return made


def write_reel(pictures):
    header = exr_header(chromaticities=AP0)
    parts = [OpenEXR.Part(dict(header), exr_channels(each), f"p{index}") for index, each in enumerate(pictures)]
    OpenEXR.File(parts).write("reel.exr")


def test_frames_that_share_a_file_are_converted_and_named_by_their_labels(cli, readers):
    frames = cli("to-aces", "reel.exr", "-o", "out/", "-j", 2, "--json").json["frames"]
    assert [each["source"] for each in frames] == [f"reel.exr [{number}]" for number in range(1, 6)]
    for number, picture in enumerate(PICTURES, 1):
        assert np.array_equal(read_exr(f"out/reel.{number:04}.exr"), picture)
    assert len(readers) <= 3  # The plan has one, and so has each thread.
    assert all(each.is_closed and len(each.threads) == 1 and each.numbers == sorted(each.numbers) for each in readers)


def test_resume_goes_by_the_hash_that_the_reader_gives_for_each_frame(cli, readers):
    cli("to-aces", "reel.exr", "-o", "out/")
    write_reel([*PICTURES[:2], scene(16, 32, seed=9), *PICTURES[3:]])
    frames = cli("to-aces", "reel.exr", "-o", "out/", "--resume", "--json").json["frames"]
    assert [each["status"] for each in frames] == ["skipped", "skipped", "converted", "skipped", "skipped"]


def test_the_other_commands_read_frames_that_share_a_file(cli, readers):
    for number, picture in enumerate([*PICTURES[:4], PICTURES[0]], 1):
        write_exr(f"files/reel.{number:04}.exr", picture, chromaticities=AP0)
    compared = cli("diff", "reel.exr", "files", "--json", code=1).json["frames"]
    assert [each["a"] for each in compared if not each["identical"]] == ["reel.exr [5]"]
    (facts,) = cli("info", "reel.exr", "--stats", "--json").json["sequences"]
    assert (facts["source"], facts["range"], facts["width"], facts["error"]) == ("reel.exr", "1-5", 32, None)
    assert "reel.exr [3]" in cli("measure", "reel.exr", "--region", "0,0,8,8").out
    assert cli("check", "reel.exr", "--profile", "frames", "--json").json["ok"]
    cli("review", "reel.exr", "-o", "a.mp4", "--fps", 24)
    assert probe("a.mp4")["nb_frames"] == "5"
    assert all(each.is_closed for each in readers)


def test_a_threads_reader_is_closed_when_it_moves_to_another_clip(readers):
    write_shot([1])
    reel, other = finding.find_clips(["reel.exr", "in"])
    with closing(ReaderPool()) as pool:
        assert pool.reader(reel) is pool.reader(reel) and not readers[0].is_closed
        pool.reader(other)
        assert readers[0].is_closed


def test_a_sequence_states_what_its_first_sound_frame_does():
    write_shot([1001, 1002], rate=25, timecode="10:11:12:13", reelName="A001")
    Path("in/a.1000.exr").write_bytes(b"")
    (clip,) = finding.find_clips(["in"])
    assert (clip.name, clip.rate, clip.reel) == ("a", Fraction(25), "A001")
    assert clip.start_timecode == Timecode(10, 11, 12, 13)


def test_a_sequence_reads_no_header_until_it_is_asked():
    write_shot([1], rate=25, reelName="A001")
    (clip,) = finding.find_clips(["in"])
    os.remove("in/a.1.exr")
    assert (clip.rate, clip.start_timecode, clip.reel) == (None, None, "")
