"""Timecode as a value, held to a list of every label and to FFmpeg's own counting."""

import pickle
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

from acesconv.timecode import Timecode

NTSC = Fraction(30_000, 1001)


def labels(rate, dropped, minutes):
    return [
        f"00:{minute:02}:{second:02}{';' if dropped else ':'}{frame:02}"
        for minute in range(minutes)
        for second in range(60)
        for frame in range(rate)
        if second or frame >= dropped or minute % 10 == 0
    ]


@pytest.mark.parametrize(("rate", "dropped"), [(24, 0), (25, 0), (30, 2), (60, 0), (60, 4), (120, 8)])
def test_it_counts_as_a_list_of_its_labels_does(rate, dropped):
    listed = labels(rate, dropped, 12)
    first = Timecode.parse(listed[0], rate)
    for count, label in enumerate(listed):
        if label[6:8] in ("59", "00", "01"):
            timecode = Timecode.parse(label, rate)
            assert (str(first + count), timecode.frames_since_midnight, timecode - first) == (label, count, count)
            assert timecode - count == first


@pytest.mark.parametrize(
    ("start", "rate"),
    [
        ("09:58:59;20", "30000/1001"),
        ("09:59:59;20", "30000/1001"),
        ("17:00:59;50", "60000/1001"),
        ("23:59:59;50", "60000/1001"),
        ("23:59:59:20", "24000/1001"),
        ("00:59:59:40", "50"),
    ],
)
@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_it_counts_as_ffmpeg_does(start, rate):
    """A QuickTime timecode track stores a count of frames."""
    source = ["-f", "lavfi", "-i", f"color=size=16x16:rate={rate}", "-frames:v", "1", "-timecode", start]
    subprocess.run(["ffmpeg", "-v", "error", *source, "-c:v", "rawvideo", "-pix_fmt", "rgb24", "a.mov"], check=True)
    track = subprocess.run(
        ["ffmpeg", "-v", "error", "-i", "a.mov", "-map", "0:d", "-c", "copy", "-f", "data", "-"],
        check=True,
        capture_output=True,
    )
    count = int.from_bytes(track.stdout, "big")
    assert Timecode.parse(start, Fraction(rate)).frames_since_midnight == count
    assert str(Timecode.of_frame(count, Fraction(rate), drop_frame=";" in start)) == start


@pytest.mark.parametrize(
    ("last", "rate", "day"),
    [("23:59:59:23", 24, 2_073_600), ("23:59:59;29", NTSC, 2_589_408), ("23:59:59;59", 2 * NTSC, 5_178_816)],
)
def test_it_wraps_at_midnight(last, rate, day):
    before = Timecode.parse(last, rate)
    midnight = before + 1
    assert (midnight.digits, midnight - 1, before + day, before - 3 * day) == ((0, 0, 0, 0), before, before, before)
    assert (midnight - before, midnight.frames_after(before), before.frames_after(midnight)) == (1 - day, 1, day - 1)


def test_a_list_can_say_that_colons_are_drop_frame():
    assert Timecode.parse("01:00:00:00", NTSC, drop_frame=True).frames_since_midnight == 107_892


def test_without_a_rate_it_prints_and_compares_but_does_not_count():
    early, late = Timecode.parse("1:00:00:23"), Timecode.parse("01:00:01:00")
    assert str(early) == "01:00:00:23" and early < late and late >= early and early.at(23.976) + 1 == late.at(24)
    assert pickle.loads(pickle.dumps(early)) == early
    with pytest.raises(ValueError, match="its rate is not known"):
        early + 1


def test_timecodes_that_count_differently_have_no_order():
    with pytest.raises(ValueError, match="different rates"):
        Timecode(rate=24) - Timecode(rate=25)
    with pytest.raises(ValueError, match="different rates"):
        sorted([Timecode(rate=24), Timecode()])
    with pytest.raises(ValueError, match="is drop-frame"):
        sorted([Timecode(rate=30), Timecode(drop_frame=True, rate=30)])


@pytest.mark.parametrize(
    ("text", "rate", "cause"),
    [
        ("01:00:00", None, "Write HH:MM:SS:FF"),
        ("24:00:00:00", None, "its hours run from 00 to 23"),
        ("01:00:00:24", 23.976, "its frames run from 00 to 23"),
        ("01:00:00;00", 25, "is for 29.97 and its multiples"),
        ("01:01:00;01", None, "skips ;00 and ;01 in each minute but every tenth. The next is 01:01:00;02"),
        ("01:01:00;03", 59.94, "skips ;00 to ;03 in each minute but every tenth. The next is 01:01:00;04"),
    ],
)
def test_a_timecode_that_no_frame_has_is_refused_with_the_cause(text, rate, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        Timecode.parse(text, rate)
