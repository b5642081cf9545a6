"""A movie's frames, their rate, and its timecode."""

import os
from fractions import Fraction
from pathlib import Path

import pytest

from movie_support import GREYS, greys_in, key_frames, probe, reel_of, write_shot
from support import hidden_files

NTSC = Fraction(30000, 1001)


def movie(cli, *words, code=0, output="a.mp4"):
    return cli("convert", "in", "-o", output, *GREYS, *words, code=code)


def damage(path):
    Path(path).write_bytes(Path(path).read_bytes()[:-100])


@pytest.mark.parametrize("output", ["a.mp4", "a.mov"])
@pytest.mark.parametrize("rate", ["24/1", "25/1", "24000/1001", "60000/1001"])
def test_the_rate_is_exact(cli, rate, output):
    write_shot(range(1, 8), rate=rate)
    assert not movie(cli, "-j", 3, output=output).err
    track = probe(output)
    assert (track["r_frame_rate"], track["avg_frame_rate"]) == (rate, rate)
    assert track["duration_ts"] * Fraction(track["time_base"]) == 7 / Fraction(rate)
    assert greys_in(output) == [1, 2, 3, 4, 5, 6, 7]


def test_an_unknown_rate_is_said_aloud(cli):
    write_shot([1, 2], rate=None)
    assert "states no frame rate, so the movie plays 24 a second" in movie(cli).err
    assert not movie(cli, "--fps", "23.976", output="b.mp4").err
    assert [probe(path)["r_frame_rate"] for path in ("a.mp4", "b.mp4")] == ["24/1", "24000/1001"]


def test_a_rate_that_changes_is_said_aloud(cli):
    write_shot([1])
    write_shot([2], rate=25)
    assert "a.2.exr: it states 25 frames a second, but the movie plays 24" in movie(cli).err


@pytest.mark.parametrize(
    ("rate", "stated", "words", "expected"),
    [
        (24, "10:11:12:13", (), "10:11:12:13"),
        (NTSC, "00:01:00;02", (), "00:01:00;02"),
        (None, "00:01:00;02", (), "00:01:00;02"),
        (50, "01:00:00:24", (), "01:00:00:48"),  # ST 12-1 counts pairs of frames
        (2 * NTSC, "00:01:00;02", (), "00:01:00;04"),
        (24, None, (), "00:00:41:17"),
        (NTSC, None, (), "00:00:33:11"),
        (24, None, ("--start-frame", 86400), "01:00:00:00"),
        (24, "10:11:12:13", ("--timecode", "01:02:03:04"), "01:02:03:04"),
        (24, "01:00:00:00", ("--frames", "999-1001", "--missing", "black"), "00:59:59:22"),
        (NTSC, "00:01:00;02", ("--frames", "1000-1001", "--missing", "hold"), "00:00:59;29"),
        (48, None, ("--timecode", "01:00:00:00", "--frames", "998-1001", "--missing", "hold"), "01:00:00:00"),
    ],
)
def test_the_timecode_track_starts_at_the_first_frames(cli, rate, stated, words, expected):
    write_shot([1001], rate=rate, timecode=stated)
    for output in ("a.mp4", "a.mov"):
        movie(cli, *words, output=output)
        assert probe(output)["timecode"] == expected


@pytest.mark.parametrize("stated", ["01:00:00:24", "01:00:00;10"])
def test_a_timecode_that_the_rate_cannot_have_is_named(cli, stated):
    write_shot([1001], timecode=stated)
    assert f"its timecode, {stated}, is not one of 24 frames" in movie(cli).err
    assert probe("a.mp4")["timecode"] == "00:00:41:17"


def test_a_range_with_steps_is_said_to_outrun_the_timecode(cli):
    write_shot(range(1, 6))
    assert "the range skips frames" in movie(cli, "--frames", "1-5x2").err
    assert greys_in("a.mp4") == [1, 3, 5]


@pytest.fixture(params=["gap", "truncated", "squeezed", "resized"])
def fault(request):
    """Frame 3 of 1 to 5 is of no use, and this is the word that says why."""
    write_shot(range(1, 6))
    if request.param == "gap":
        os.remove("in/a.3.exr")
        return "missing"
    if request.param == "truncated":
        damage("in/a.3.exr")
        return "truncated"
    if request.param == "squeezed":
        write_shot([3], pixelAspectRatio=2.0)
        return "it is 32x16 with a pixel aspect of 2, and the movie 32x16"
    write_shot([3], size=(34, 16))
    return "it is 34x16, and the movie 32x16"


def test_a_frame_that_is_absent_or_bad_leaves_no_movie(cli, fault):
    result = movie(cli, "--json", "--progress", "none", code=1)
    assert result.err.startswith("error: in/a.3.exr: ") and result.err.count("\n") == 1
    assert fault in result.err and "--missing hold" in result.err
    assert (result.json["failed"], result.json["converted"], result.json["movies"][0]["status"]) == (5, 0, "failed")
    assert os.listdir() == ["in"]


@pytest.mark.parametrize(("missing", "shown"), [("hold", 2), ("black", 0)])
def test_or_it_is_filled_in_and_named(cli, fault, missing, shown):
    result = movie(cli, "--missing", missing, "--json")
    assert greys_in("a.mp4") == [1, 2, shown, 4, 5]
    assert fault in result.err and "in/a.3.exr: missing or bad, so a.mp4" in result.err
    assert (result.json["converted"], result.json["filled"], result.json["frames"][2]["status"]) == (4, 1, "filled")


def test_absent_ends_and_long_gaps_are_held_too(cli):
    write_shot([3, 124])
    movie(cli, "--frames", "1-125", "--missing", "hold", output="a.mov")
    assert greys_in("a.mov") == [3] * 123 + [4] * 2


def test_a_stray_number_makes_no_endless_movie(cli):
    write_shot([1, 20261221])
    assert "fills gaps of at most 10000 frames" in movie(cli, "--missing", "hold", code=2).err
    assert "[2-20261220]: missing" in movie(cli, code=1).err


@pytest.mark.parametrize("missing", ["hold", "black"])
def test_a_movie_is_never_all_stand_ins(cli, missing):
    write_shot([1, 2])
    for number in (1, 2):
        damage(f"in/a.{number}.exr")
    assert "truncated" in movie(cli, "--missing", missing, code=1).err
    assert os.listdir() == ["in"]


def test_one_bad_sequence_does_not_stop_the_others(cli):
    write_shot([1, 3])
    write_shot([1, 2], "in/b")
    assert [each["status"] for each in movie(cli, "--json", output="out/{name}.mp4", code=1).json["movies"]] == [
        "failed",
        "converted",
    ]
    assert os.listdir("out") == ["b.mp4"] and not hidden_files("out")


@pytest.mark.parametrize(
    ("slate", "slates"),
    [
        ({"rate": None}, 1),
        ({"rate": 25}, 1),
        ({"rate": 24, "timecode": "00:00:00:00"}, 1),
        ({"rate": 25, "timecode": "00:00:00:00", "reelName": "SLATE"}, 1),
        ({"rate": 25, "timecode": "00:59:00:00", "size": (64, 48), "pixelAspectRatio": 2.0}, 1),
        ({"rate": 24, "timecode": "00:00:00:00"}, 5),
    ],
)
def test_a_slate_decides_nothing(cli, slate, slates):
    write_shot(range(1001 - slates, 1001), **slate)
    for place in range(20):
        write_shot([1001 + place], rate=25, timecode=f"01:00:00:{place:02}", reelName="A001")
    warnings = movie(cli, "--missing", "black", output="a.mov").err
    track = probe("a.mov")
    assert (track["r_frame_rate"], track["timecode"]) == ("25/1", f"00:59:59:{25 - slates}")
    assert (track["width"], track["height"], reel_of("a.mov")) == (32, 16, "A001")
    assert "a.1001.exr" not in warnings and "a.1020.exr" not in warnings
    assert bool(warnings) == ("timecode" in slate)


def test_a_slate_is_one_frame_where_timecode_counts_pairs(cli):
    write_shot([0], rate=None)
    for place in range(4):
        write_shot([1 + place], rate=48, timecode=f"01:00:00:{place // 2:02}")
    assert not movie(cli).err
    assert probe("a.mp4")["timecode"] == "00:59:59:47"


def test_a_slate_does_not_lend_its_timecode_or_its_encoding(cli):
    write_shot([24], timecode="10:00:00:00", colorInteropID="ocio:acescct_ap1_scene")
    write_shot([25, 26], colorInteropID="g22_rec709_scene")
    cli("convert", "in", "-o", "a.mp4")
    assert (probe("a.mp4")["timecode"], probe("a.mp4")["color_transfer"]) == ("00:00:01:00", "bt470m")  # gamma 2.2


def test_a_rounded_ntsc_rate_plays_exactly(cli):
    write_shot([1], rate="23976/1000")
    write_shot([2], rate="24000/1001")
    assert not movie(cli).err
    assert probe("a.mp4")["r_frame_rate"] == "24000/1001"


@pytest.mark.parametrize(("rate", "expected"), [("25/2", "00:01:17:00"), ("45/2", "00:00:43:12")])
def test_a_half_rate_counts_upwards_as_the_track_does(cli, rate, expected):
    write_shot([1001], rate=rate)
    movie(cli, output="a.mov")
    assert probe("a.mov")["timecode"] == expected  # 1001 is 77 × 13, and 43 × 23 + 12


@pytest.mark.parametrize("output", ["a.mov", "a.mp4"])
def test_the_reel_name_is_kept_or_set(cli, output):
    write_shot([1, 2], reelName="A001C003")
    assert not movie(cli, output=output).err
    assert reel_of(output) == "A001C003"
    assert not movie(cli, "--resume", "--set", "reelName=Bobine é", output=output).err
    assert reel_of(output) == "Bobine é"
    assert not movie(cli, "--resume", "--unset", "reelName", output=output).err
    assert reel_of(output) is None


def test_a_second_reel_is_named(cli):
    write_shot([1, 2], reelName="A001")
    write_shot([3], reelName="B002")
    assert "a.3.exr: its reel name is 'B002', but the movie's is 'A001'" in movie(cli).err


@pytest.mark.parametrize(("codec", "rate", "apart"), [("h264", "24000/1001", 24), ("h265", 10, 10)])
def test_each_second_has_a_key_frame(cli, codec, rate, apart):
    write_shot(range(0, 500, 10), rate=rate)  # all alike, so that no cut calls for one
    movie(cli, "--frames", "0-490x10", "--codec", codec)
    assert key_frames("a.mp4") == list(range(0, 50, apart))
