"""Tables of R, G, B readings, with any names and other columns that they carry."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import numbers_in, refuse_wide_rows
from acesconv.tables.layouts import TableLayout, Wanted, find_layout, words_of
from acesconv.tables.own_csv import unguarded
from acesconv.tables.text import read_text

_NAME_HEADINGS = ("name", "patch", "sample", "step", "label", "id")


class Reading(NamedTuple):
    name: str
    values: tuple[float, ...]
    extras: dict[str, str]
    is_status_m: bool = False  # its heading says so
    second: str = ""  # the set that its last three values are from, if it has six


def _refuse_percentages(layout: TableLayout, path: str) -> None:
    for row in layout.rows:
        for column in layout.columns.numbers:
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
        label = unguarded(heading) or f"column {column + 1}"
        if label in taken:
            label = f"{label} (column {column + 1})"
        taken.add(label)
        labels[column] = label
    return labels


def _values(layout: TableLayout, path: str) -> list[list[float]]:
    _refuse_percentages(layout, path)
    table = numbers_in(layout.rows, layout.columns.numbers, path)
    if not layout.full_scales:
        return table
    return [[number / scale for number, scale in zip(row, layout.full_scales, strict=True)] for row in table]


def read_readings(
    path: str, warnings: list[str] | None = None, *, prefer: Sequence[str] = (), seconds: Sequence[str] = ()
) -> list[Reading]:
    """Three values a row; six with `seconds`, as `Wanted` explains. What the user must be told joins `warnings`."""
    warnings = [] if warnings is None else warnings
    layout = find_layout(read_text(path), Wanted(prefer, seconds), path, warnings)
    if not layout.rows:
        raise RequestError(f"{path}: a header but no readings. Add a row for each patch.")
    refuse_wide_rows(layout.rows, len(layout.headings), path)
    columns, sets = layout.columns
    second = sets[0] if sets else ""
    if len(sets) > 1:
        warnings.append(f"{path}: its {second} columns are read, and not its {' or '.join(sets[1:])} columns.")
    is_status_m = bool(re.search(r"(?i)status\W?_?m", layout.headings[columns[0]]))
    others = {column: heading for column, heading in enumerate(layout.headings) if column not in columns}
    name_column = _name_column(others)
    if name_column is not None:
        del others[name_column]
    labels = _extra_labels(others)
    readings = []
    for index, values in enumerate(_values(layout, path)):
        row = layout.rows[index]
        name = str(index + 1) if name_column is None else unguarded(row.cell(name_column))
        extras = {label: unguarded(row.cell(column)) for column, label in labels.items()}
        readings.append(Reading(name, tuple(values), extras, is_status_m, second))
    return readings
