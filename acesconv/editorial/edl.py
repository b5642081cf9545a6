"""Reads the events of a CMX 3600 edit decision list, with the comments that editors' programs add to them."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from acesconv.editorial.event import BLACK_REELS, Event, Kind, refuse_too_many, timecodes_in
from acesconv.looks.cdl.grade import GRADE_KEYWORD, LOOKS_LIKE_SOP, GradedShot, Part
from acesconv.looks.cdl.matching import is_same_clip
from acesconv.tables.text import parse_number
from acesconv.timecode import Timecode

_AFTER_REEL = r"\s+(?P<track>\S+)\s+(?P<transition>(?i:C|D|W[0-9]*|K[BO]?))\s+(?:(?P<frames>[0-9]{1,5})\s)?"
_EVENT = re.compile(rf"(?P<number>[0-9]+)\s+(?P<reel>\S+){_AFTER_REEL}")
_EVENT_OF_SPACED_REEL = re.compile(rf"(?P<number>[0-9]+)\s+(?P<reel>\S+(?: \S+){{1,8}}?){_AFTER_REEL}(?=[0-9]+[:;])")
_SOUND_TRACK = re.compile(r"(?i)A[A0-9/]*|NONE")
_FRAME_CODE_MODE = re.compile(r"(?i)FCM\s*:?\s*(?P<non>N)?")
_SPEED = re.compile(r"(?i)M2\s+(?P<reel>\S+(?: \S+){0,8}?)\s+(?P<speed>[^\s:;]{1,12})\s+(?P<entry>[0-9]+[:;]\S+)$")
_NAME = re.compile(
    r"(?i)(?:(?P<side>FROM|TO|KEY) *(?:CLIP *NAME\b|CLIP(?= *:)|FILE(?= *:))|CLIP *NAME\b|SOURCE *FILE\b)"
    r"\s*:?\s*(?P<name>.*)"
)
# Avid's marker: a record timecode, a colour, and any words.
_MARKER = re.compile(
    r"(?i)LOC\b\s*:?\s*(?P<time>[0-9:;.]+)?\s*"
    r"(?:(?:RED|GREEN|BLUE|CYAN|MAGENTA|YELLOW|BLACK|WHITE|PINK|ORANGE|PURPLE|VIOLET|GREY|GOLD|DENIM|FOREST)(?:\s+|$))?"
    r"(?P<words>.*)"
)
_RESOLVE_MARKER = re.compile(r"\|C:\w+ +\|M:(?P<words>[^|]*)")
_GRADE_ENTRY = re.compile(r"(?i)^ASC[_ ]?S|ASC[_ ]?(SOP|SAT)\s*:?\s*[-+(.0-9]")
_DAMAGED_EVENT = re.compile(r"[0-9]+\s.*[0-9]{2}[:;][0-9]{2}[:;]")
_SOURCE_TABLE = re.compile(r"(?i)>>>\s*SOURCE\s+\S+\s+\S")
_MOST_OVERLAPPING = 16  # A marker is looked for in so many of the events that start before it.
_LONGEST_NUMBER = 9


class _Comment(NamedTuple):
    text: str
    where: str

    @property
    def name(self) -> str:
        found = _NAME.match(self.text)
        return found["name"].strip() if found else ""

    @property
    def side(self) -> str:
        """Returns FROM, TO or KEY if the comment names a clip and says which, and otherwise nothing."""
        found = _NAME.match(self.text)
        return (found["side"] or "").upper() if found else ""


@dataclass
class _EdlEntry:
    """An entry is an event's line, and the comments under it."""

    event: Event
    is_transition: bool = False
    comments: list[_Comment] = field(default_factory=list)


def _kind(line: re.Match[str]) -> Kind:
    if _SOUND_TRACK.fullmatch(line["track"]):
        return "sound"
    return "black" if line["reel"].upper() in BLACK_REELS else "picture"


def _entry(line: re.Match[str], where: str, drop_frame: bool) -> _EdlEntry:
    number, transition = line["number"][-_LONGEST_NUMBER:], line["transition"].upper()
    event = Event(where, reels=[line["reel"]], event=line["number"], number=number, kind=_kind(line))
    times = timecodes_in(line.string[line.end() :], drop_frame)
    if len(times) == 4:
        event.source, event.record = (times[0], times[1]), (times[2], times[3])
    else:
        event.fault = f"{where}: it has {len(times)} timecodes, and an event has four. Correct the line."
    if transition[0] in "DW":
        event.transition = int(line["frames"] or 0)
        if not line["frames"]:
            event.fault = event.fault or f"{where}: its transition has no length. Correct the line."
    return _EdlEntry(event, transition != "C")


def _add_entry(entries: list[_EdlEntry], new: _EdlEntry) -> None:
    """A line that repeats the last cut for other tracks is the same event, of which the picture's times count."""
    last, event = entries[-1].event if entries else None, new.event
    if not last or new.is_transition or (last.event, last.reels) != (event.event, event.reels):
        entries.append(new)
    elif last.kind == "sound":
        entries[-1].event = event
    elif event.kind != "sound" and (last.source, last.record) != (event.source, event.record):
        entries.append(new)


def _damaged_entry(line: str, where: str) -> _EdlEntry:
    error = f"{where}: an event that cannot be read. Correct the line."
    number = re.match(rf"[0-9]{{0,{_LONGEST_NUMBER}}}", line)
    return _EdlEntry(Event(where, error=error, fault=error, number=number[0] if number else ""))


def _is_damaged_event(line: str, comment: str) -> bool:
    if _NAME.match(comment) or _MARKER.match(comment):
        return False
    return _DAMAGED_EVENT.match(line) is not None or len(timecodes_in(line)) >= 4


def _read_speed(line: str, where: str, entries: list[_EdlEntry]) -> None:
    """M2 follows its event, and names its source by the reel and, between two sides of a transition, by the time."""
    last = entries[-1]
    sides = [each.event for each in entries[-2:] if each.event.number == last.event.number]
    found = _SPEED.match(line)
    speed, times = (parse_number(found["speed"]), timecodes_in(found["entry"])) if found else (None, [])
    if not found or speed is None or not times:
        last.event.fault = f"{where}: a speed change that cannot be read. Write M2, the reel, the speed and a timecode."
        return

    def fit(event: Event) -> tuple[bool, bool, bool]:
        starts_there = event.source is not None and event.source[0].digits == times[0].digits
        return found["reel"].upper() == event.reels[0].upper(), event.speed is None, starts_there

    event = max(reversed([each for each in sides if each.reels]), key=fit, default=last.event)
    event.speed, event.entry = Fraction(speed).limit_denominator(1000), times[0]
    # Premiere, which has AX for its reels and puts M2 after the comments, leaves a reversed event's range as it was.
    event.reverses_in_to_out = not event.reel or any(comment.name for comment in last.comments)


def _entries(text: str, path: str) -> list[_EdlEntry]:
    entries: list[_EdlEntry] = []
    in_source_table = drop_frame = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line:
            continue
        where = f"{path}, line {number}"
        comment = line.lstrip("*").strip()
        if found := _EVENT.match(line) or _EVENT_OF_SPACED_REEL.match(line):
            in_source_table = False
            _add_entry(entries, _entry(found, where, drop_frame))
        elif mode := _FRAME_CODE_MODE.match(line):
            drop_frame = not mode["non"]
        elif in_source_table or _SOURCE_TABLE.match(comment):
            in_source_table = True  # Avid's list of every source: its comments are no event's
        elif entries and line[:3].upper() in ("M2 ", "M2\t"):
            _read_speed(line, where, entries)
        elif _is_damaged_event(line, comment):
            entries.append(_damaged_entry(line, where))
        elif entries:
            entries[-1].comments.append(_Comment(comment, where))
        elif LOOKS_LIKE_SOP.search(line):
            error = f"{where}: a grade stands before any event. Export the EDL again as CMX 3600."
            entries.append(_EdlEntry(Event(where, error=error, kind="comment")))
        refuse_too_many(len(entries), path)
    return entries


def _read_grade(shot: GradedShot, comment: _Comment) -> None:
    _, *entries = GRADE_KEYWORD.split(comment.text)
    if not entries:
        shot.record_error(f"{comment.where}: neither an event nor a grade that can be read. Correct the line.")
    for keyword, values in zip(entries[::2], entries[1::2], strict=True):
        part: Part = "sop" if keyword.lower() == "sop" else "sat"
        shot.add_entry(part, values.strip("* \t"), comment.where)


def _read_name(event: Event, comment: _Comment, is_transition: bool) -> None:
    event.names.insert(0, comment.name)
    if comment.side == "TO" and not is_transition and event.clip_name:
        return  # It names the clip after a cut.
    if "FILE" in comment.text.removesuffix(comment.name).upper():
        event.files.append(comment.name)
    elif comment.side == "TO" or not event.clip_name:
        event.clip_name = comment.name


def _read_comment(event: Event, comment: _Comment, is_transition: bool) -> None:
    if _NAME.match(comment.text):
        if comment.name:
            _read_name(event, comment, is_transition)
        if comment.name.lower() == "black video" and not event.reel:  # Premiere's black has AX for its reel.
            event.kind = "black"
    elif marker := _RESOLVE_MARKER.search(comment.text):
        event.markers.append(marker["words"].strip())
    elif _GRADE_ENTRY.search(comment.text) or LOOKS_LIKE_SOP.search(comment.text):
        _read_grade(event, comment)


def _outgoing_comments(entry: _EdlEntry, before: Event) -> list[_Comment]:
    """Returns the comments under a transition that describe the outgoing clip."""
    comments = entry.comments
    sides = [comment.side for comment in comments]
    of_from = [comment for comment in comments if comment.side == "FROM"]
    first_to = next((index for index, side in enumerate(sides) if side in ("TO", "KEY")), None)
    if first_to is None:
        # FROM alone names the incoming clip, where it cannot be the outgoing one.
        is_other = before.names and not any(is_same_clip(each.name, before) for each in of_from)
        if is_other or any(reel.upper() in BLACK_REELS for reel in before.reels):
            return []
        between = []
    else:
        first_from = sides.index("FROM") if of_from else first_to
        between = comments[first_from:first_to]
    sideless = [comment for comment in comments if comment.name and not comment.side]
    if len(sideless) == 2 and not is_same_clip(sideless[0].name, entry.event):
        of_sources = sideless[:1]  # one for each clip, in order
    else:
        leaving = GradedShot(before.where, [*before.names, *(each.name for each in of_from)], before.reels)
        of_sources = [
            each for each in sideless if is_same_clip(each.name, leaving) and not is_same_clip(each.name, entry.event)
        ]
    outgoing = {*of_from, *between, *of_sources}
    return [comment for comment in comments if comment in outgoing]


def _outgoing_event(event: Event, before: Event, comments: list[_Comment]) -> Event:
    """Returns the event of the line above, unless that is a separate event that names another clip."""
    names = [comment.name for comment in comments if comment.name]
    is_other = before.names and not any(is_same_clip(name, before) for name in names)
    if before.event != event.event and is_other:
        return Event(event.where, kind="comment")
    return before


class _RecordTimes:
    """This finds the events that a record timecode falls in."""

    def __init__(self, entries: list[_EdlEntry]) -> None:
        events = [entry.event for entry in entries if entry.event.record and entry.event.kind != "sound"]
        self._events = sorted(events, key=self._start)

    @staticmethod
    def _start(event: Event) -> tuple[int, int, int, int]:
        assert event.record
        return event.record[0].digits

    @staticmethod
    def _records(event: Event, time: Timecode) -> bool:
        return event.record is not None and event.record[0].digits <= time.digits < event.record[1].digits

    def owners(self, marker: re.Match[str], above: Event) -> list[Event]:
        """A marker belongs to the event that its timecode falls in, wherever it is listed."""
        times = timecodes_in(marker["time"] or "")
        if not times or (self._records(above, times[0]) and above.kind != "sound"):
            return [above]
        end = bisect_right(self._events, times[0].digits, key=self._start)
        near = self._events[max(0, end - _MOST_OVERLAPPING) : end]
        return [event for event in near if self._records(event, times[0])] or [above]


def edl_events(text: str, path: str) -> list[Event]:
    entries = _entries(text, path)
    record_times = _RecordTimes(entries)
    events: list[Event] = []
    for entry in entries:
        event = entry.event
        before = events[-1] if events else Event(event.where, kind="comment")
        of_outgoing = _outgoing_comments(entry, before) if entry.is_transition else []
        outgoing = _outgoing_event(event, before, of_outgoing)
        if of_outgoing and not (events and outgoing is events[-1]):
            events.append(outgoing)
        events.append(event)
        is_outgoing = set(of_outgoing)
        for comment in entry.comments:
            if marker := _MARKER.match(comment.text):
                for owner in record_times.owners(marker, event):
                    owner.markers.append(marker["words"])
            else:
                _read_comment(outgoing if comment in is_outgoing else event, comment, entry.is_transition)
    return events
