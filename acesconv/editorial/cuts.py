"""A cut is one unbroken use of a clip in an edit. This module names each, and counts the frames that it uses."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from acesconv.editorial.event import Event
from acesconv.errors import FrameError
from acesconv.looks.cdl.matching import is_generic_name, is_same_clip
from acesconv.timecode import Timecode, nominal_rate

_SHOT_IN_MARKER = re.compile(r"(?i)(?:(?:vfx|shot|id)[\s:=]+)*+(\S+)")
_MEDIA_EXTENSION = re.compile(
    r"(?i)([._](#+|\[[0-9-]+\]))?\.(mov|mp4|m4v|mxf|mkv|avi|r3d|braw|ari|arx|crm|dng|exr|dpx|cin|tiff?|png|jpe?g)$"
)
_SPEED_ROUNDING = Fraction(1, 20)  # M2 has one decimal.
_LONGEST_USE = 12 * 3600  # It is in seconds. Past it, an out point lies before its in point, and not after midnight.


class Counting(NamedTuple):
    """A clip's timecode counts in this way."""

    rate: Fraction
    drop_frame: bool = False

    @property
    def day(self) -> int:
        return Timecode(24, drop_frame=self.drop_frame).at(self.rate).frames_since_midnight

    def timecode(self, frames_since_midnight: int) -> Timecode:
        return Timecode.of_frame(frames_since_midnight, self.rate, drop_frame=self.drop_frame)

    def frame_of(self, label: Timecode, where: str) -> int:
        """An edit copies the clip's own labels, so the clip says whether they are drop-frame."""
        timecode = replace(label, drop_frame=self.drop_frame).at(self.rate)
        if timecode.fault:
            raise FrameError(
                f"{where}: {timecode} is no timecode at {float(self.rate):.5g} frames a second: {timecode.fault}. "
                "Correct it, or give the edit's rate with --fps."
            )
        return timecode.frames_since_midnight

    def between(self, start: Timecode, end: Timecode, where: str) -> int:
        """It counts through midnight, and is negative where `end` lies a little before `start`."""
        frames = (self.frame_of(end, where) - self.frame_of(start, where)) % self.day
        return frames - self.day if frames > _LONGEST_USE * self.rate else frames


def _speed_ratio(speed: Fraction, rate: Fraction) -> Fraction:
    """Returns the source frames for each record frame. At 23.976, double speed is written 048.0."""
    for base in (rate, nominal_rate(rate)):
        simple = (abs(speed) / base).limit_denominator(10)
        if simple and abs(simple * base - abs(speed)) <= _SPEED_ROUNDING:
            return simple
    return abs(speed) / rate


def _in_timeline(event: Event, counting: Counting) -> list[range]:
    assert event.seconds
    start, end = (seconds * nominal_rate(counting.rate) for seconds in event.seconds)
    first = math.floor(start)
    forwards = range(first, max(math.ceil(end), first + 1))
    if event.speed and event.speed < 0:
        return [forwards, range(first - len(forwards) + 1, first + 1)]
    return [forwards]


def _retimed(event: Event, counting: Counting, edit_rate: Fraction, beyond: int) -> list[range]:
    """The source's out point is believed only if it agrees with the speed, for some editors give the record length."""
    assert event.source and event.record and event.speed is not None
    first = counting.frame_of(event.source[0], event.where)
    stated = counting.between(*event.source, event.where)
    drop_frame = event.record[0].drop_frame and nominal_rate(edit_rate) % 30 == 0
    recorded = Counting(edit_rate, drop_frame).between(*event.record, event.where)
    if recorded < 0:
        raise FrameError(f"{event.where}: its record out lies before its record in. Correct the line.")
    ratio = _speed_ratio(event.speed, edit_rate)
    count = max(1, math.ceil((recorded + beyond) * ratio))
    if not beyond and ratio and abs(stated) != recorded and (recorded - 1) * ratio < abs(stated) <= count + 2:
        count = max(1, abs(stated))
    if event.speed >= 0:
        return [range(first, first + count)]
    entry = first + counting.between(event.source[0], event.entry or event.source[0], event.where)
    if stated > 0 and entry == first + stated:  # An out point is never shown.
        entry -= 1
    backwards = range(entry - count + 1, entry + 1)
    if entry != first or stated <= 0:
        return [backwards]
    past_the_end = math.ceil(beyond * ratio)
    in_to_out = range(first - past_the_end, first - past_the_end + count)
    return [in_to_out, backwards] if event.reverses_in_to_out else [backwards, in_to_out]


def _readings(event: Event, counting: Counting, edit_rate: Fraction, beyond: int) -> list[range]:
    if event.fault:
        raise FrameError(event.fault)
    if event.seconds:
        return _in_timeline(event, counting)
    assert event.source
    if event.speed is not None:
        return _retimed(event, counting, edit_rate, beyond)
    first = counting.frame_of(event.source[0], event.where)
    count = counting.between(*event.source, event.where)
    if count < 0:
        raise FrameError(f"{event.where}: its source out lies before its source in. Correct the line.")
    beyond = math.ceil(Fraction(beyond * nominal_rate(counting.rate), nominal_rate(edit_rate)))
    return [range(first, first + max(1, count + beyond))]  # Some editors write a freeze with no length and no M2.


def _shot_in(marker: str) -> str:
    """Returns a first word such as sh010, where the rest of a marker is a note."""
    found = _SHOT_IN_MARKER.match(marker)
    word = found[1].rstrip(".,:;-") if found else ""
    is_numbered = any(map(str.isdigit, word)) and not word.isdigit()
    return word if is_numbered and not is_generic_name(word.lower()) else ""


@dataclass(eq=False)
class Cut:
    event: Event
    beyond: int = 0  # A dissolve or a wipe shows it for so many frames past its out point.

    @property
    def shot(self) -> str:
        event = self.event
        markers = [marker.strip() for marker in event.markers]
        names = [*map(_shot_in, markers), *markers, _MEDIA_EXTENSION.sub("", event.clip_name)]
        return next(filter(None, names), "_".join([*event.reels[:1], event.number]))

    def frames(self, counting: Counting, edit_rate: Fraction | None) -> list[range]:
        """Returns the frames used, counted from midnight. A reverse may be read in two ways: the likelier is first."""
        return _readings(self.event, counting, edit_rate or self.event.rate or counting.rate, self.beyond)


def _is_empty(event: Event) -> bool:
    times = event.record or event.source
    return not event.fault and times is not None and times[0].digits == times[1].digits


def _follows(event: Event, earlier: Event) -> bool:
    return bool(event.record and earlier.record and event.record[0].digits == earlier.record[1].digits)


def _continues(empty: Event, earlier: Event) -> bool:
    """Tells whether a transition's first line only repeats where the event before it ended."""
    if not (empty.kind == earlier.kind and _follows(empty, earlier) and empty.source and earlier.source):
        return False
    if empty.clip_name and earlier.clip_name and not is_same_clip(empty.clip_name, earlier):
        return False
    is_retimed_alike = earlier.speed is not None and empty.reels == earlier.reels
    return is_retimed_alike or empty.source[0].digits == earlier.source[1].digits


def _merged(earlier: Event, empty: Event) -> Event:
    """Some editors name and grade the outgoing clip only under the transition."""
    graded = earlier if earlier.cdl or earlier.error else empty
    return replace(
        earlier,
        clip_name=earlier.clip_name or empty.clip_name,
        files=earlier.files or empty.files,
        cdl=graded.cdl,
        error=graded.error,
    )


def _run_on(cuts: list[Cut], incoming: Event) -> None:
    """Lengthens the cut that a transition leaves. Its own line often has no length, and stands for the one before."""
    outgoing = cuts[-1]
    if outgoing.event.number != incoming.number and not _follows(incoming, outgoing.event):
        return
    if _is_empty(outgoing.event) and len(cuts) > 1 and _continues(outgoing.event, cuts[-2].event):
        empty = cuts.pop().event
        outgoing = cuts[-1]
        outgoing.event = _merged(outgoing.event, empty)
    outgoing.beyond = incoming.transition


def _picture_cuts(events: list[Event]) -> Iterator[Cut]:
    cuts: list[Cut] = []
    for event in events:
        if event.transition and cuts:
            _run_on(cuts, event)
        cuts.append(Cut(event))
    return (cut for cut in cuts if cut.event.kind == "picture" and (cut.beyond or not _is_empty(cut.event)))


def cuts_of(events: list[Event]) -> tuple[list[Cut], list[Event]]:
    """Returns the cuts, and the events that are passed over: black, sound, and those that show no frame."""
    cuts = list(_picture_cuts([event for event in events if event.kind in ("picture", "black")]))
    numbers = {cut.event.number for cut in cuts}
    others = [event for event in events if event.kind != "comment"]
    return cuts, [event for event in others if event.kind != "picture" or event.number not in numbers]
