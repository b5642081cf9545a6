"""The shots of an Avid Log Exchange file."""

import re

from acesconv.errors import RequestError
from acesconv.looks.cdl.shot import GRADE_KEYWORD, LOOKS_LIKE_SOP, PARTS, Shot

_SECTIONS = ("heading", "column", "data")
_NAME_COLUMNS = ("name", "tape", "source file", "scan filename", "reel", "reel name", "camroll")


def is_ale(text: str) -> bool:
    return re.search(r"(?im)^ *column[ \t]*$", text) is not None


def _headings(cells: list[str], where: str) -> list[str]:
    headings = [GRADE_KEYWORD.sub(r"asc_\1", cell).lower() for cell in cells]
    if headings.count("asc_sop") > 1 or headings.count("asc_sat") > 1:
        raise RequestError(f"{where}: two columns hold the same part of the grade. Remove one.")
    return headings


def _shot(headings: list[str], cells: list[str], where: str) -> Shot:
    if any(cells[len(headings) :]):
        raise RequestError(f"{where}: more cells than the Column section names. Export the ALE again.")
    row = dict(zip(headings, cells, strict=False))
    if not row.get("asc_sop") and any(LOOKS_LIKE_SOP.fullmatch(cell) for cell in cells):
        raise RequestError(f"{where}: a grade stands outside the ASC_SOP column. Export the ALE again.")
    shot = Shot(where, [row[column] for column in _NAME_COLUMNS if row.get(column)])
    for part in PARTS:
        if values := row.get(f"asc_{part}"):
            shot.take(part, values, where)
    return shot


def ale_shots(text: str, path: str) -> list[Shot]:
    shots = []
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
            shots.append(_shot(headings, cells, where))
    return shots
