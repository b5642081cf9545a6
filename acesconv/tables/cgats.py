"""CGATS.17 (ISO 28178), the text format of spectrophotometers, densitometers and ArgyllCMS."""

import re
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.grid import Row
from acesconv.tables.text import parse_number

_SECTION_MARKS = ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA")
_FORMAT_MARK = re.compile(r"(?im)^[ \t]*BEGIN_DATA_FORMAT\b")
_WORD = re.compile(r'"(?:[^"]|"")*+"|\S+')


class Cgats(NamedTuple):
    keywords: dict[str, str]
    header: Row
    rows: list[Row]
    is_argyll_chart: bool  # a .ti1, .ti2 or .ti3 file, whose spectra and device values are in percent

    def number(self, keyword: str) -> float | None:
        return parse_number(self.keywords.get(keyword, ""))


def is_cgats(text: str) -> bool:
    return bool(_FORMAT_MARK.search(text))


def _unquoted(word: str) -> str:
    if len(word) > 1 and word.startswith('"') and word.endswith('"'):
        return word[1:-1].replace('""', '"')
    return word


def _words(line: str) -> list[str]:
    """Splits a line into words, up to any comment."""
    words = []
    for word in _WORD.findall(line):
        if word.startswith("#"):
            break
        words.append(_unquoted(word))
    return words


def _add_data(rows: list[Row], number: int, line: str, width: int) -> None:
    words = _words(line)
    between_tabs = line.strip().split("\t")
    if len(words) > width and len(between_tabs) == width:  # a name with spaces, and no quotation marks
        words = [_unquoted(cell.strip()) for cell in between_tabs]
    if rows and len(rows[-1].cells) < width:  # a set may run over several lines
        rows[-1].cells.extend(words)
    else:
        rows.append(Row(number, words))


def parse_cgats(text: str, path: str, warnings: list[Note]) -> Cgats:
    """Reads the file's first table."""
    table = Cgats({}, Row(0, []), [], is_argyll_chart=bool(re.search(r"(?im)^[ \t]*CTI[123]\b", text)))
    fields = table.header.cells
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = _words(line)
        if not words:
            continue
        keyword = words[0].upper()
        if keyword == "END_DATA":
            section = keyword
            break
        if keyword in _SECTION_MARKS:
            section = keyword
            if keyword == "BEGIN_DATA_FORMAT":
                fields.extend(words[1:])
        elif section == "BEGIN_DATA_FORMAT":
            fields.extend(words)
        elif section == "BEGIN_DATA":
            _add_data(table.rows, number, line, len(fields))
        elif len(words) > 1:
            table.keywords[keyword] = words[1]
    miscounted = "NUMBER_OF_SETS" in table.keywords and table.number("NUMBER_OF_SETS") != len(table.rows)
    if section != "END_DATA" or miscounted:
        raise RequestError(f"{path}: END_DATA is missing or NUMBER_OF_SETS is wrong. Export the CGATS file again.")
    tables = len(_FORMAT_MARK.findall(text))
    if tables > 1:
        warnings.append(Note("extra-table-data", f"{path}: only the first of its {tables} tables is read."))
    return table


def full_scale(table: Cgats, field: str) -> int:
    """Returns the number that stands for 1 in a field. XYZ has its white at 100, as Argyll's device values do."""
    if field.upper().startswith("XYZ_") and table.keywords.get("NORMALIZED_TO_Y_100", "YES").upper() != "NO":
        return 100
    if field.upper().startswith("RGB_") and table.is_argyll_chart:
        return 100
    return 1
