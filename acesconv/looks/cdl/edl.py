"""The shots of a CMX 3600 edit decision list."""

import re

from acesconv.errors import RequestError
from acesconv.looks.cdl.shot import GRADE_KEYWORD, LOOKS_LIKE_SOP, Part, Shot

_EVENT = re.compile(r"(?P<number>[0-9]+)\s+(?P<reel>\S+)\s+\S+\s+(?P<transition>(?i:C|D|W[0-9]*|K[BO]?))\s")
_NAME = re.compile(r"(?i)(?P<keyword>FROM *CLIP *NAME|TO *CLIP *NAME|CLIP *NAME|SOURCE *FILE)\s*:?\s*(?P<name>.+)")
_DAMAGED_ENTRY = re.compile(r"(?i)[0-9]+\s.*[0-9]{2}[:;][0-9]{2}[:;]|ASC[_ ]?S")


def _repeats(event: re.Match[str], last: Shot) -> bool:
    """A cut repeated for the sound tracks is still one shot."""
    return event["transition"].upper() == "C" and last.event == event["number"] and event["reel"] in last.names


def _take_name(shots: list[Shot], keyword: str, name: str) -> None:
    # A dissolve has two lines with one number: FROM names the first, and the grade is the second's.
    in_dissolve = len(shots) > 1 and shots[-2].event == shots[-1].event
    named = shots[-2] if in_dissolve and keyword.upper().startswith("FROM") else shots[-1]
    named.names.insert(0, name.strip())


def _take_grade(shot: Shot, comment: str, where: str) -> None:
    _, *entries = GRADE_KEYWORD.split(comment)
    for keyword, values in zip(entries[::2], entries[1::2], strict=True):
        part: Part = "sop" if keyword.lower() == "sop" else "sat"
        shot.take(part, values.strip("* \t"), where)


def edl_shots(text: str, path: str) -> list[Shot]:
    shots: list[Shot] = []
    for number, line in enumerate(text.split("\n"), 1):
        where = f"{path}, line {number}"
        comment = line.strip().lstrip("*").strip()
        name = _NAME.match(comment)
        if event := _EVENT.match(line.strip()):
            if not (shots and _repeats(event, shots[-1])):
                shots.append(Shot(where, [event["reel"]], event["number"]))
        elif GRADE_KEYWORD.search(comment) and not name:
            if not shots:
                raise RequestError(f"{where}: a grade stands before any event. Export the EDL again as CMX 3600.")
            _take_grade(shots[-1], comment, where)
        elif name and shots:
            _take_name(shots, name["keyword"], name["name"])
        elif _DAMAGED_ENTRY.match(comment) or LOOKS_LIKE_SOP.search(line):
            raise RequestError(f"{where}: neither an event nor a grade that can be read. Correct the line.")
    return shots
