"""Our own CSV, in which text stays text: no spreadsheet runs it, and we read back what we wrote."""

import re
from collections.abc import Iterable

from acesconv.tables.grid import looks_like_rows
from acesconv.tables.text import parse_number

_FORMULA = re.compile(r"'*\s*[-=+@]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s*#')  # unquoted, a line that starts with # is a comment


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) or looks_like_rows(text.lstrip("'"))


def unguarded(cell: str) -> str:
    """Without the apostrophe that marks it as text."""
    if cell.startswith("'") and _needs_guard(cell):
        return cell.removeprefix("'")
    return cell


def _written(cell: object) -> str:
    if cell is None:
        return ""
    text = str(cell)
    if _needs_guard(text) and isinstance(cell, str) and parse_number(text) is None:
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(_written, row)) + "\n" for row in rows)
