"""Reads the shots of a CMX 3600 edit decision list."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from acesconv.looks.cdl.grade import GRADE_KEYWORD, LOOKS_LIKE_SOP, Part, Shot
from acesconv.looks.cdl.matching import is_same_clip

_EVENT = re.compile(r"(?P<number>[0-9]+)\s+(?P<reel>\S+)\s+\S+\s+(?P<transition>(?i:C|D|W[0-9]*|K[BO]?))\s")
_TIMECODE = re.compile(r"(?<![0-9])([0-9]{1,2})[:;]([0-9]{2})[:;]([0-9]{2})[:;.,]([0-9]{2})")
_NAME = re.compile(
    r"(?i)(?:(?P<side>FROM|TO|KEY) *(?:CLIP *NAME\b|CLIP(?= *:)|FILE(?= *:))|CLIP *NAME\b|SOURCE *FILE\b)"
    r"\s*:?\s*(?P<name>.*)"
)
# Avid's marker: a record timecode, a colour, and any words.
_MARKER = re.compile(
    r"(?i)LOC\b\s*:?\s*(?P<time>[0-9:;.]+)?\s*"
    r"(?:(?:RED|GREEN|BLUE|CYAN|MAGENTA|YELLOW|BLACK|WHITE|PINK|ORANGE|PURPLE|VIOLET|GREY|GOLD|DENIM|FOREST)\s+)?"
    r"(?P<words>.*)"
)
_GRADE_ENTRY = re.compile(r"(?i)^ASC[_ ]?S|ASC[_ ]?(SOP|SAT)\s*:?\s*[-+(.0-9]")
_DAMAGED_EVENT = re.compile(r"[0-9]+\s.*[0-9]{2}[:;][0-9]{2}[:;]")
_SOURCE_TABLE = re.compile(r"(?i)>>>\s*SOURCE\s+\S+\s+\S")
_BLACK = ("BL", "BLK", "BLACK")

_Time = tuple[int, ...]  # hours, minutes, seconds, frames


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
class _Event:
    """An event's line, and the comments under it."""

    shot: Shot
    is_transition: bool = False
    times: list[_Time] = field(default_factory=list)  # source in and out, then record in and out
    comments: list[_Comment] = field(default_factory=list)

    def records(self, time: _Time) -> bool:
        if len(self.times) != 4:
            return False
        _, _, record_in, record_out = self.times
        return record_in <= time < record_out


def _times(text: str) -> list[_Time]:
    return [tuple(map(int, parts)) for parts in _TIMECODE.findall(text)]


def _repeats(line: re.Match[str], last: Shot) -> bool:
    """Tells whether the line repeats the last cut for the sound tracks, which is still one shot."""
    return line["transition"].upper() == "C" and last.event == line["number"] and line["reel"] in last.reels


def _is_damaged_event(line: str, comment: str) -> bool:
    if _NAME.match(comment) or _MARKER.match(comment):
        return False
    return _DAMAGED_EVENT.match(line) is not None or len(_times(line)) >= 4


def _events(text: str, path: str) -> list[_Event]:
    events: list[_Event] = []
    in_source_table = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        where = f"{path}, line {number}"
        comment = line.lstrip("*").strip()
        if found := _EVENT.match(line):
            in_source_table = False
            if not (events and _repeats(found, events[-1].shot)):
                shot = Shot(where, reels=[found["reel"]], event=found["number"])
                events.append(_Event(shot, found["transition"].upper() != "C", _times(line)))
        elif in_source_table or _SOURCE_TABLE.match(comment):
            in_source_table = True  # Avid's list of every source: its comments are no event's
        elif _is_damaged_event(line, comment):
            events.append(_Event(Shot(where, error=f"{where}: an event that cannot be read. Correct the line.")))
        elif events:
            events[-1].comments.append(_Comment(comment, where))
        elif LOOKS_LIKE_SOP.search(line):
            error = f"{where}: a grade stands before any event. Export the EDL again as CMX 3600."
            events.append(_Event(Shot(where, error=error)))
    return events


def _read_grade(shot: Shot, comment: _Comment) -> None:
    _, *entries = GRADE_KEYWORD.split(comment.text)
    if not entries:
        shot.record_error(f"{comment.where}: neither an event nor a grade that can be read. Correct the line.")
    for keyword, values in zip(entries[::2], entries[1::2], strict=True):
        part: Part = "sop" if keyword.lower() == "sop" else "sat"
        shot.add_entry(part, values.strip("* \t"), comment.where)


def _read_comment(shot: Shot, comment: _Comment) -> None:
    if _NAME.match(comment.text):
        if comment.name:
            shot.names.insert(0, comment.name)
    elif _GRADE_ENTRY.search(comment.text) or LOOKS_LIKE_SOP.search(comment.text):
        _read_grade(shot, comment)


def _outgoing_comments(event: _Event, before: Shot) -> list[_Comment]:
    """Returns the comments under a transition that describe the outgoing clip."""
    comments = event.comments
    sides = [comment.side for comment in comments]
    of_from = [comment for comment in comments if comment.side == "FROM"]
    first_to = next((index for index, side in enumerate(sides) if side in ("TO", "KEY")), None)
    if first_to is None:
        # FROM alone names the incoming clip, where it cannot be the outgoing one.
        is_other = before.names and not any(is_same_clip(each.name, before) for each in of_from)
        if is_other or any(reel.upper() in _BLACK for reel in before.reels):
            return []
        between = []
    else:
        first_from = sides.index("FROM") if of_from else first_to
        between = comments[first_from:first_to]
    sideless = [comment for comment in comments if comment.name and not comment.side]
    if len(sideless) == 2 and not is_same_clip(sideless[0].name, event.shot):
        of_sources = sideless[:1]  # one for each clip, in order
    else:
        leaving = Shot(before.where, [*before.names, *(each.name for each in of_from)], before.reels)
        of_sources = [
            each for each in sideless if is_same_clip(each.name, leaving) and not is_same_clip(each.name, event.shot)
        ]
    return [comment for comment in comments if comment in of_from or comment in between or comment in of_sources]


def _outgoing_shot(event: _Event, before: Shot, comments: list[_Comment]) -> Shot:
    """Returns the shot of the line above, unless that is a separate event that names another clip."""
    names = [comment.name for comment in comments if comment.name]
    is_other = before.names and not any(is_same_clip(name, before) for name in names)
    if before.event != event.shot.event and is_other:
        return Shot(event.shot.where)
    return before


def _assign_marker(marker: re.Match[str], event: _Event, events: list[_Event]) -> None:
    """Gives a marker to the event that its timecode falls in, wherever it is listed."""
    owners = [event]
    for time in _times(marker["time"] or ""):
        if not event.records(time):
            owners = [each for each in events if each.records(time)] or owners
    for owner in owners:
        owner.shot.markers.append(marker["words"])


def edl_shots(text: str, path: str) -> list[Shot]:
    events = _events(text, path)
    shots: list[Shot] = []
    for event in events:
        before = shots[-1] if shots else Shot(event.shot.where)
        of_outgoing = _outgoing_comments(event, before) if event.is_transition else []
        outgoing = _outgoing_shot(event, before, of_outgoing)
        if of_outgoing and not (shots and outgoing is shots[-1]):
            shots.append(outgoing)
        shots.append(event.shot)
        for comment in event.comments:
            if marker := _MARKER.match(comment.text):
                _assign_marker(marker, event, events)
            else:
                _read_comment(outgoing if comment in of_outgoing else event.shot, comment)
    return shots
