"""CGATS.17 (ISO 28178), the text format of spectrophotometers, densitometers and ArgyllCMS."""

import re
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import Row, split_words
from acesconv.tables.text import parse_number

_SECTION_MARKS = ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA")


class Cgats(NamedTuple):
    keywords: dict[str, str]
    header: Row
    rows: list[Row]

    def number(self, keyword: str) -> float | None:
        return parse_number(self.keywords.get(keyword, ""))


def is_cgats(text: str) -> bool:
    return bool(re.search(r"(?i)BEGIN_DATA_FORMAT", text))


def parse_cgats(text: str, path: str) -> Cgats:
    """The file's first table."""
    table = Cgats({}, Row(0, []), [])
    fields = table.header.cells
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = split_words(line)
        if not words or line.lstrip().startswith("#"):
            continue
        keyword = words[0].upper()
        if keyword in _SECTION_MARKS:
            section = keyword
            if section == "END_DATA":
                break
        elif section == "BEGIN_DATA_FORMAT":
            fields.extend(words)
        elif section == "BEGIN_DATA":
            # A set may run over several lines.
            if table.rows and len(table.rows[-1].cells) < len(fields):
                table.rows[-1].cells.extend(words)
            else:
                table.rows.append(Row(number, words))
        elif len(words) > 1:
            table.keywords[keyword] = words[1]
    miscounted = "NUMBER_OF_SETS" in table.keywords and table.number("NUMBER_OF_SETS") != len(table.rows)
    if section != "END_DATA" or miscounted:
        raise RequestError(f"{path}: END_DATA is missing or NUMBER_OF_SETS is wrong. Export the file again.")
    return table
