"""Reads the rows of an Avid Log Exchange file."""

import re

from acesconv.editorial.event import Event, rate_of, refuse_too_many, timecodes_in
from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import GRADE_KEYWORD, LOOKS_LIKE_SOP, PARTS

_SECTIONS = ("heading", "column", "data")
_CLIP_COLUMNS = ("name", "clip name")
_FILE_COLUMNS = ("source file", "scan filename", "file name", "filename")
_TIME_COLUMNS = (("start", "end"), ("start tc", "end tc"))
_REEL_COLUMNS = ("tape", "reel", "reel name", "camroll")


def is_ale(text: str) -> bool:
    return re.search(r"(?im)^ *column[ \t]*$", text) is not None


def _headings(cells: list[str], where: str) -> list[str]:
    headings = [GRADE_KEYWORD.sub(r"asc_\1", cell).lower() for cell in cells]
    if headings.count("asc_sop") > 1 or headings.count("asc_sat") > 1:
        raise RequestError(f"{where}: two columns hold the same part of the grade. Remove one.")
    return headings


def _read_times(event: Event, row: dict[str, str]) -> None:
    columns = next((pair for pair in _TIME_COLUMNS if pair[0] in row), _TIME_COLUMNS[0])
    times = []
    for column in columns:
        cell = row.get(column, "")
        if len(found := timecodes_in(cell)) != 1:
            cause = f"its {column.title()}, {cell[:40]!r}, is no timecode" if cell else f"it has no {column.title()}"
            event.fault = f"{event.where}: {cause}. Export the ALE with its Start and End columns."
            return
        times += found
    event.source = times[0], times[1]


def _event(headings: list[str], cells: list[str], where: str) -> Event:
    row = dict(zip(headings, cells, strict=False))
    names = [row[column] for column in _CLIP_COLUMNS if row.get(column)]
    files = [row[column] for column in _FILE_COLUMNS if row.get(column)]
    reels = [row[column] for column in _REEL_COLUMNS if row.get(column)]
    event = Event(where, [*names, *files], reels, clip_name=next(iter(names), ""), files=files)
    event.rate = rate_of(row.get("fps", ""))
    if row.get("tracks") and "V" not in row["tracks"].upper():
        event.kind = "sound"
    _read_times(event, row)
    if any(cells[len(headings) :]):
        event.fault = event.error = f"{where}: more cells than the Column section names. Export the ALE again."
    if not row.get("asc_sop") and any(LOOKS_LIKE_SOP.fullmatch(cell) for cell in cells):
        event.record_error(f"{where}: a grade stands outside the ASC_SOP column. Export the ALE again.")
    for part in PARTS:
        if values := row.get(f"asc_{part}"):
            event.add_entry(part, values, where)
    return event


def ale_events(text: str, path: str) -> list[Event]:
    events: list[Event] = []
    last_was_short = False
    section = ""
    rate = None
    headings: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        where = f"{path}, line {number}"
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if line.strip().lower() in _SECTIONS:
            section = line.strip().lower()
        elif section == "heading" and cells[0].lower() == "fps":
            rate = rate_of("".join(cells[1:]))
        elif section == "column" and any(cells):
            headings = _headings(cells, where)
        elif section == "data" and any(cells):
            event = _event(headings, cells, where)
            event.number, event.rate = str(len(events) + 1), event.rate or rate
            # A line break within a cell leaves a short row, and the rest of its grade on the next line.
            if event.error and last_was_short and len(cells) < len(headings):
                events[-1].record_error(event.error)
            events.append(event)
            refuse_too_many(len(events), path)
            last_was_short = len(cells) < len(headings)
    return events
