"""Tables of R, G, B readings, with any names and other columns that they carry."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import (
    COMMENT,
    HEADER_ROWS,
    Row,
    cell_number,
    numbers_in,
    read_grid,
    refuse_wide_rows,
)
from acesconv.tables.headings import named_columns, words_of
from acesconv.tables.text import read_text

_NAME_HEADINGS = ("name", "patch", "sample", "step", "label", "id")


class Reading(NamedTuple):
    name: str
    values: tuple[float, ...]
    extras: dict[str, str]
    is_status_m: bool = False  # its heading says so


class _Layout(NamedTuple):
    headings: list[str]
    columns: list[int]  # of the readings
    rows: list[Row]


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Whether the first column counts the rows, from 0 or from 1."""
    first_cells = [row.cell(0) for row in rows]
    counting = [str(number) for number in range(len(rows) + 1)]
    return len(rows) > 1 and first_cells in (counting[:-1], counting[1:])


def _unnamed_columns(rows: Sequence[Row], count: int, path: str, remedy: str) -> list[int]:
    numeric = [column for column, cell in enumerate(rows[0].cells) if cell_number(cell) is not None]
    if len(numeric) == count + 1 and _are_numbered(rows):
        return numeric[1:]
    if len(numeric) != count:
        raise RequestError(f"{path}, line {rows[0].line}: {len(numeric)} numbers in a row, not {count}. {remedy}")
    return numeric


def _headed_layout(rows: list[Row], second: str | None, prefer: Sequence[str], path: str) -> _Layout | None:
    for index, header in enumerate(rows[:HEADER_ROWS]):
        columns = named_columns(header, second, prefer, path)
        if columns:
            below = [row for row in rows[index + 1 :] if row.cells != header.cells]
            return _Layout(header.cells, columns, below)
    return None


def _bare_layout(rows: list[Row], second: str | None, path: str) -> _Layout:
    if second:
        count = 6
        remedy = f"Give it a header with the columns r, g, b, {second}_r, {second}_g, {second}_b."
    else:
        count = 3
        remedy = "Give it a header with the columns r, g, b."
    start = next((index for index, row in enumerate(rows) if row.count_numbers() >= count), None)
    if start is None:
        raise RequestError(f"{path}: no row holds {count} numbers. {remedy}")
    width = len(rows[start].cells)
    for row in rows[:start]:
        has_a_rows_shape = len(row.cells) == width and all(row.cells[1:])
        if has_a_rows_shape or row.count_numbers() >= 2:
            shown = ", ".join(row.cells)[:60]
            raise RequestError(f"{path}, line {row.line}: {shown!r} is neither readings nor a known header. {remedy}")
    return _Layout([""] * width, _unnamed_columns(rows[start:], count, path, remedy), rows[start:])


def _uncomment_header(text: str) -> str | None:
    """With the last line of the opening comment as a header, as numpy and gnuplot have it."""
    for mark in re.finditer(rf"(?m)^ *{COMMENT}", text):
        comment_goes_on = re.compile(r".*\n *#").match(text, mark.end())
        if not comment_goes_on:
            return text[: mark.start()] + text[mark.end() :].lstrip(" ")
    return None


def _rewritings(text: str) -> Iterator[str]:
    """Other ways to read a text, which count only if they give a header that fits every row."""
    if not re.search(r"[\t;]", text):
        yield "\n".join(re.sub("  +", "\t", line.strip()) for line in text.split("\n"))  # aligned, as we print tables
    uncommented = _uncomment_header(text)
    if uncommented:
        yield uncommented


def _layout(text: str, second: str | None, prefer: Sequence[str], path: str) -> _Layout:
    rows = read_grid(text, path, least_numbers=3)
    layout = _headed_layout(rows, second, prefer, path)
    if layout and all(len(row.cells) <= len(layout.headings) for row in layout.rows):
        return layout
    for rewritten in _rewritings(text):
        other = _headed_layout(read_grid(rewritten, path, least_numbers=3), second, prefer, path)
        if other and other.rows and all(len(row.cells) == len(other.headings) for row in other.rows):
            return other
    return layout or _bare_layout(rows, second, path)


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[-=+@])", "", cell)


def _refuse_percentages(layout: _Layout, path: str) -> None:
    for row in layout.rows:
        for column in layout.columns:
            cell = row.cell(column)
            if cell.endswith("%"):
                raise RequestError(f"{path}, line {row.line}: {cell[:40]!r} is a percentage. Write 18% as 0.18.")


def _name_column(headings: dict[int, str]) -> int | None:
    for word in _NAME_HEADINGS:
        for column, heading in headings.items():
            if word in words_of(heading):
                return column
    for column, heading in headings.items():
        if not heading:
            return column
    return None


def _extra_labels(headings: dict[int, str]) -> dict[int, str]:
    """A label for each column that is carried along, unlike any other."""
    labels = {}
    taken = {"name", "r", "g", "b"}
    for column, heading in headings.items():
        label = heading or f"column {column + 1}"
        if label in taken:
            label = f"{label} (column {column + 1})"
        taken.add(label)
        labels[column] = label
    return labels


def read_readings(path: str, second: str | None = None, prefer: Sequence[str] = ()) -> list[Reading]:
    """Three values a row; six where `second` names another set of columns, as "apd" does apd_r, apd_g, apd_b.

    Of several sets, one whose headings hold a word of `prefer` is taken before plain R, G, B.
    """
    layout = _layout(read_text(path), second, prefer, path)
    headings, columns, rows = layout
    if not rows:
        raise RequestError(f"{path}: a header but no readings. Add a row for each patch.")
    refuse_wide_rows(rows, len(headings), path)
    _refuse_percentages(layout, path)
    is_status_m = bool(re.search(r"(?i)status\W?_?m", headings[columns[0]]))
    others = {column: heading for column, heading in enumerate(headings) if column not in columns}
    name_column = _name_column(others)
    if name_column is not None:
        del others[name_column]
    labels = _extra_labels(others)
    readings = []
    for index, values in enumerate(numbers_in(rows, columns, path)):
        row = rows[index]
        name = str(index + 1) if name_column is None else _text(row.cell(name_column))
        extras = {label: _text(row.cell(column)) for column, label in labels.items()}
        readings.append(Reading(name, tuple(values), extras, is_status_m))
    return readings
