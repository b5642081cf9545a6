"""A movie's burnt-in timecode is that of its track."""

from fractions import Fraction
from pathlib import Path

import pytest

from acesconv.convert import overlaying
from acesconv.timecode import Timecode
from movie_support import GREYS, probe, write_shot

NTSC = Fraction(30000, 1001)


@pytest.fixture
def burn(cli, monkeypatch):
    """Makes a.mov, and returns the text that was set on each picture, and the warnings."""
    texts = []
    set_labels = overlaying.set_labels

    def noting(asked, *rest):
        texts.append(asked["top"])
        return set_labels(asked, *rest)

    def burn(*words, text="{timecode}"):
        result = cli("review", "in", "-o", "a.mov", *GREYS, "--fit", "320x32", "-j1", f"--burn-in=top={text}", *words)
        _of_the_plan, *burnt = texts
        return burnt, result.err

    monkeypatch.setattr(overlaying, "set_labels", noting)
    return burn


@pytest.mark.parametrize(
    ("rate", "stated", "expected"),
    [
        (24, [None] * 3, ["00:00:41:17", "00:00:41:18", "00:00:41:19"]),
        (24, ["23:59:59:23", "00:00:00:00"], ["23:59:59:23", "00:00:00:00"]),
        (48, ["01:00:00:10", "01:00:00:10", "01:00:00:11"], ["01:00:00:20", "01:00:00:21", "01:00:00:22"]),
        (48, ["23:59:59:23", "00:00:00:00", "00:00:00:00"], ["23:59:59:46", "23:59:59:47", "00:00:00:00"]),
        (NTSC, ["00:00:59;29", "00:01:00;02"], ["00:00:59;29", "00:01:00;02"]),
        (2 * NTSC, ["00:00:59;29", "00:00:59;29", "00:01:00;02"], ["00:00:59;58", "00:00:59;59", "00:01:00;04"]),
    ],
)
def test_they_agree(burn, rate, stated, expected):
    for number, timecode in enumerate(stated, 1001):
        write_shot([number], rate=rate, timecode=timecode)
    assert burn() == (expected, "")
    assert probe("a.mov")["timecode"] == expected[0]


def test_a_typed_timecode_of_pairs_is_explained(burn):
    write_shot([1, 2])
    burnt, warnings = burn("--fps", 48, "--timecode", "01:00:00:10")
    assert burnt == ["01:00:00:20", "01:00:00:21"]
    assert "2 frames share each number of --timecode" in warnings and "the same instant 01:00:00:20" in warnings


def test_a_header_that_leaves_the_track_is_named(burn):
    for number, timecode in enumerate(["01:00:00:23", "01:00:01:00", "01:00:01:01"], 1):
        write_shot([number], timecode=timecode)
    burnt, warnings = burn("--fps", 30, text="{timecode} {attr:timeCode}")
    assert burnt == ["01:00:00:23 01:00:00:23", "01:00:00:24 01:00:01:00", "01:00:00:25 01:00:01:01"]
    assert warnings.startswith("warning: in/a.2.exr: its timecode is not the movie's") and warnings.count("\n") == 1


def test_in_a_reel_the_warning_does_not_give_a_later_clips_timecode_as_the_movies(cli):
    write_shot([1], timecode="10:00:00:00")
    Path("in").rename("first")
    write_shot([1], timecode="01:00:00:00")
    write_shot([2], timecode="02:00:00:00")
    warnings = cli("review", "first", "in", "-o", "a.mov", *GREYS, "--fit", "320x32", "--join").err
    assert probe("a.mov")["timecode"] == "10:00:00:00"
    assert "is not the clip's, which counts on from 01:00:00:00" in warnings


def test_it_counts_through_a_gap_and_spares_doubled_braces(burn):
    write_shot([1, 5])
    burnt, _ = burn("--missing", "black", text="{{timecode}} {{{timecode}}}")
    assert burnt == [f"{{timecode}} {{00:00:00:0{frame}}}" for frame in range(1, 6)]


@pytest.mark.parametrize("missing", ["hold", "black"])
def test_it_counts_through_long_gaps_and_bad_frames_at_either_end(burn, missing):
    write_shot([2, 3, 110])
    Path("in/a.3.exr").write_bytes(b"damaged")
    words = ("--frames", "1-111", "--start-frame", 1001, "--missing", missing)
    burnt, _ = burn(*words, text="{frame} {first}-{last} {timecode}")
    expected = [f"{number} 1001-1111 00:00:{number // 24}:{number % 24:02}" for number in range(1001, 1112)]
    assert sorted(burnt) == expected


def test_a_dry_run_does_not_call_it_blank(cli):
    write_shot([1])
    assert not cli("review", "in", "-o", "a.mov", *GREYS, "--burn-in", "top={timecode}", "--dry-run").err


@pytest.mark.parametrize(("rate", "dropped"), [(30, 2), (60, 4)])
def test_drop_frame_counts_as_a_list_of_its_numbers_does(rate, dropped):
    numbers = [
        f"00:{minute:02}:{second:02};{frame:02}"
        for minute in range(12)
        for second in range(60)
        for frame in range(rate)
        if second or frame >= dropped or minute % 10 == 0
    ]
    start = 61 * rate
    first = Timecode.parse(numbers[start], rate)
    assert [str(first + place) for place in range(len(numbers) - start)] == numbers[start:]
