"""Reads the shots of an Avid Log Exchange file."""

import re

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import GRADE_KEYWORD, LOOKS_LIKE_SOP, PARTS, Shot

_SECTIONS = ("heading", "column", "data")
_NAME_COLUMNS = ("name", "clip name", "source file", "scan filename", "file name", "filename")
_REEL_COLUMNS = ("tape", "reel", "reel name", "camroll")


def is_ale(text: str) -> bool:
    return re.search(r"(?im)^ *column[ \t]*$", text) is not None


def _headings(cells: list[str], where: str) -> list[str]:
    headings = [GRADE_KEYWORD.sub(r"asc_\1", cell).lower() for cell in cells]
    if headings.count("asc_sop") > 1 or headings.count("asc_sat") > 1:
        raise RequestError(f"{where}: two columns hold the same part of the grade. Remove one.")
    return headings


def _shot(headings: list[str], cells: list[str], where: str) -> Shot:
    row = dict(zip(headings, cells, strict=False))
    names = [row[column] for column in _NAME_COLUMNS if row.get(column)]
    reels = [row[column] for column in _REEL_COLUMNS if row.get(column)]
    shot = Shot(where, names, reels)
    if any(cells[len(headings) :]):
        shot.record_error(f"{where}: more cells than the Column section names. Export the ALE again.")
    if not row.get("asc_sop") and any(LOOKS_LIKE_SOP.fullmatch(cell) for cell in cells):
        shot.record_error(f"{where}: a grade stands outside the ASC_SOP column. Export the ALE again.")
    for part in PARTS:
        if values := row.get(f"asc_{part}"):
            shot.add_entry(part, values, where)
    return shot


def ale_shots(text: str, path: str) -> list[Shot]:
    shots: list[Shot] = []
    last_was_short = False
    section = ""
    headings: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        where = f"{path}, line {number}"
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if line.strip().lower() in _SECTIONS:
            section = line.strip().lower()
        elif section == "column" and any(cells):
            headings = _headings(cells, where)
        elif section == "data" and any(cells):
            shot = _shot(headings, cells, where)
            # A line break within a cell leaves a short row, and the rest of its grade on the next line.
            if shot.error and last_was_short and len(cells) < len(headings):
                shots[-1].record_error(shot.error)
            shots.append(shot)
            last_was_short = len(cells) < len(headings)
    return shots
