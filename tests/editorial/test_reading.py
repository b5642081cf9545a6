"""Edits are read into cuts, whose frames are held to OpenTimelineIO's adapters and to sums done by hand."""

import json
import sys
from fractions import Fraction
from pathlib import Path

import opentimelineio as otio
import pytest
from opentimelineio.opentime import RationalTime, TimeRange

from acesconv.editorial.cuts import Counting, cuts_of
from acesconv.editorial.reading import read_edit
from acesconv.errors import FrameError, RequestError

FILM = Counting(Fraction(24))
DROP = Counting(Fraction(30000, 1001), drop_frame=True)
HOUR = 86400
RECORD = "01:00:00:00 01:00:00:10"


def cuts_in(text, name="cut.edl"):
    Path(name).write_text(text)
    return cuts_of(read_edit(name))[0]


def frames(cuts, counting=FILM):
    return [cut.frames(counting, None)[0] for cut in cuts]


@pytest.mark.parametrize(
    "name",
    [
        *("otio/screening_example.edl", "otio/nucoda_example.edl", "otio/gap_test.edl", "otio/25fps.edl"),
        *("pycmx/cdl_frmc_example02.edl", "otio/sample.ale", "otio/screening_example.otio"),
    ],
)
def test_plain_cuts_have_the_frames_that_opentimelineio_finds(shared, name):
    path, rate = str(shared / "samples/edit" / name), 25 if "25fps" in name else 24
    arguments = {"rate": rate, "ignore_timecode_mismatch": True} if name.endswith(".edl") else {}
    ranges = [clip.source_range for clip in otio.adapters.read_from_file(path, **arguments).find_clips()]
    expected = [range(int(each.start_time.value), int(each.end_time_exclusive().value)) for each in ranges]
    assert frames(cuts_of(read_edit(path))[0], Counting(Fraction(rate))) == expected


def test_every_public_list_opens(shared):
    paths = [each for each in (shared / "samples/edit").glob("*/*") if each.suffix in (".edl", ".ale", ".otio")]
    assert len(paths) == 19
    for path in paths:
        rate = (
            60 if "5994" in path.name else 30 if path.parent.name == "edl-genius" else 25 if "25" in path.name else 24
        )
        used = frames(cuts_of(read_edit(str(path)))[0], Counting(Fraction(rate)))
        assert used and all(used), path


@pytest.mark.parametrize(
    ("source", "speed", "expected"),
    [
        ("01:00:01:00 01:00:01:10", "", range(24, 34)),
        ("01:00:01:00 01:00:01:10", "048.0 01:00:01:00", range(24, 44)),
        ("01:00:01:00 01:00:01:19", "048.0 01:00:01:00", range(24, 43)),
        ("01:00:01:00 01:00:01:10", "012,0 01:00:01:00", range(24, 29)),
        ("01:00:01:00 01:00:01:10", "000.0 01:00:01:00", range(24, 25)),
        ("01:00:01:00 01:00:00:14", "-024.0 01:00:01:00", range(15, 25)),
        ("01:00:01:00 01:00:01:10", "-024.0 01:00:01:00", range(15, 25)),
        ("01:00:01:00 01:00:01:10", "-024.0 01:00:01:09", range(24, 34)),
        ("01:00:01:00 01:00:01:10", "-024.0 01:00:01:10", range(24, 34)),
        ("01:00:01:00 01:00:01:10", "-048.0 01:00:01:00", range(5, 25)),
    ],
)
def test_a_speed_change_uses_the_frames_that_it_plays(source, speed, expected):
    cuts = cuts_in(f"001 A001 V C {source} {RECORD}\n" + (speed and f"M2 A001 {speed}\n"))
    assert (
        frames(cuts)
        == frames(cuts, Counting(Fraction(24000, 1001)))
        == [range(HOUR + expected.start, HOUR + expected.stop)]
    )


def test_premieres_reverse_keeps_its_range():
    text = f"001 AX V C 00:00:01:00 00:00:01:10 {RECORD}\n* FROM CLIP NAME: a\nM2 AX -24.0 00:00:01:00\n"
    assert frames(cuts_in(text)) == [range(24, 34)]


def test_drop_frame_and_midnight():
    text = f"FCM: DROP FRAME\n1 A V C 00:00:59:28 00:01:00:04 {RECORD}\n2 A V C 23:59:59:28 00:00:00:02 {RECORD}\n"
    assert frames(cuts_in(text), DROP) == [range(1798, 1802), range(24 * 107892 - 2, 24 * 107892 + 2)]


def test_a_dissolve_lengthens_the_shot_that_it_leaves_and_black_and_sound_are_passed_over():
    cuts = cuts_in(
        f"001 A001 V C 01:00:00:00 01:00:00:10 {RECORD}\n"
        f"002 S001 AA C 01:00:00:00 01:00:00:10 {RECORD}\n"
        "003 A001 V C 01:00:00:10 01:00:00:10 01:00:00:10 01:00:00:10\n"
        "003 B 1 V D 006 01:00:02:00 01:00:03:00 01:00:00:10 01:00:01:10\n"
        "* FROM CLIP NAME: first.mov\n* TO CLIP NAME: second\n"
        "004 BL V D 004 00:00:00:00 00:00:00:04 01:00:01:10 01:00:01:14\n"
    )
    assert [(cut.shot, cut.event.reel) for cut in cuts] == [("first", "A001"), ("second", "B 1")]
    assert frames(cuts) == [range(HOUR, HOUR + 16), range(HOUR + 48, HOUR + 76)]


@pytest.mark.parametrize(
    ("comments", "shot"),
    [
        ("", "A001_007"),
        ("* FROM CLIP NAME: take 3.mov\n* LOC: 01:00:00:02 GREEN", "take 3"),
        ("* LOC: 01:00:00:02 RED fix the sky", "fix the sky"),
        ("* LOC: 01:00:00:02 RED look\n* LOC: 01:00:00:03 White VFX 117_GUD_0030 add sky", "117_GUD_0030"),
        (" |C:ResolveColorBlue |M:sh010 |D:1", "sh010"),
    ],
)
def test_a_shot_is_named_by_its_marker_or_its_clip_or_its_reel(comments, shot):
    assert cuts_in(f"007 A001 V C {RECORD} {RECORD}\n{comments}\n")[0].shot == shot


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"002 A V C 01:00:00:00 {RECORD}", "line 2: it has 3 timecodes"),
        (f"002 A V C 01:00:00:00 01:00:00:27 {RECORD}", "line 2: 01:00:00:27 is no timecode at 24"),
        (f"002 A V C 01:00:00:09 01:00:00:00 {RECORD}", "line 2: its source out lies before"),
        (f"002 A V D {RECORD} {RECORD}", "line 2: its transition has no length"),
        (f"002 A V X {RECORD} {RECORD}", "line 2: an event that cannot be read"),
        (f"002 A V C {RECORD} {RECORD}\nM2 A fast 01:00:00:00", "line 3: a speed change"),
    ],
)
def test_a_bad_line_spoils_its_own_event_alone(line, cause):
    good, bad = cuts_in(f"001 A V C {RECORD} {RECORD}\n{line}\n")
    assert frames([good]) == [range(HOUR, HOUR + 10)]
    with pytest.raises(FrameError, match=f"cut.edl, {cause}"):
        frames([bad])


def span(start, length):
    return TimeRange(RationalTime(start, 24), RationalTime(length, 24))


def test_a_timeline_gives_what_shows_through_transitions_nesting_and_speed():
    schema = otio.schema
    fast = schema.Clip("fast", source_range=span(200, 10), effects=[schema.LinearTimeWarp(time_scalar=2)])
    nested = schema.Track(children=[schema.Clip("hidden", source_range=span(0, 5)), fast], source_range=span(7, 4))
    dissolve = schema.Transition(in_offset=RationalTime(2, 24), out_offset=RationalTime(3, 24))
    first, second = schema.Clip("a", source_range=span(50, 10)), schema.Clip("b", source_range=span(100, 10))
    off = schema.Clip("off", source_range=span(0, 5))
    off.enabled = False
    sound = schema.Track(children=[schema.Clip("wav", source_range=span(0, 5))], kind="Audio")
    timeline = schema.Timeline(tracks=[schema.Track(children=[first, dissolve, second, nested, off]), sound])
    timeline.tracks.markers.append(schema.Marker("sh020", span(12, 0)))
    cuts = cuts_in(otio.adapters.write_to_string(timeline).replace("Marker.2", "Marker.3"), "cut.otio")
    assert [cut.shot for cut in cuts] == ["a", "sh020", "fast"]
    assert frames(cuts) == [range(50, 63), range(98, 110), range(204, 212)]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.edl", "TITLE: nothing", "it lists no event"),
        ("a.xml", "<xmeml/>", "it is XML"),
        ("a.edl", "1 A V C 1\n2 A V C 1\n" * 25_001, "limit of 50,000 events"),
        ("a.otio", '{\n"a": }', "not JSON.*line 2"),
        ("a.otio", '{"a":' * 300 + "1" + "}" * 300, "nested over the limit"),
        ("a.otio", "[" * 100_000, "nested over the limit"),
        ("a.otio", json.dumps({"OTIO_SCHEMA": "Timeline.9"}), "no timeline that can be read"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_edit_is_refused_with_its_cause(name, text, cause):
    with pytest.raises(RequestError, match=f"{name}: .*{cause}"):
        cuts_in(text, name)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "opentimelineio", None)
    with pytest.raises(RequestError, match="otio extra"):
        cuts_in("{}", "cut.otio")


def test_a_dissolve_lasts_as_long_in_a_clip_of_another_rate():
    """Five frames at 25 are a fifth of a second, and so ten frames at 50."""
    outgoing, _ = cuts_in(
        f"001 A V C 00:00:01:00 00:00:01:20 {RECORD}\n002 B V D 005 00:00:00:00 00:00:00:20 01:00:00:10 01:00:00:20\n"
    )
    assert outgoing.frames(Counting(Fraction(50)), Fraction(25)) == [range(50, 80)]


def test_a_timeline_that_ends_within_a_frame_takes_that_frame():
    """At half speed, five frames of the timeline show the source's 200, 200, 201, 201 and 202."""
    schema = otio.schema
    slow = schema.Clip("slow", source_range=span(200, 5), effects=[schema.LinearTimeWarp(time_scalar=0.5)])
    timeline = schema.Timeline(tracks=[schema.Track(children=[slow])])
    assert frames(cuts_in(otio.adapters.write_to_string(timeline), "cut.otio")) == [range(200, 203)]
