"""Tables of R, G, B readings, with any names and other columns that they carry."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.grid import COMMENT, Row, cell_number, numbers_in, read_grid, refuse_wide_rows
from acesconv.tables.text import read_text

_CHANNELS = {"r": 0, "red": 0, "g": 1, "green": 1, "b": 2, "blue": 2}
_XYZ_CHANNELS = {"x": 0, "y": 1, "z": 2}
_PLAIN_WORDS = {"status", "m", "statusm", "density", "d", "scanner", "in", "input"}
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


def _words(heading: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z](?![A-Z])(?:[a-z]{2}|$))", " ", heading).lower())


def _spelling(heading: str) -> tuple[bool, bool, bool]:
    return len(heading) == 1, heading[0].isupper(), heading.endswith("*")


def _triples(row: Row, channels: dict[str, int], path: str) -> dict[str, list[int]]:
    """The columns of each set of R, G and B headings, by what else the headings say."""
    found: dict[str, list[list[int]]] = {}
    for column, heading in enumerate(row.cells):
        words = [heading.lower()] if heading.lower() in channels else _words(heading)
        named = [word for word in words if word in channels]
        if len(named) == 1:
            label = " ".join(word for word in words if word not in channels and word not in _PLAIN_WORDS)
            found.setdefault(label, [[], [], []])[channels[named[0]]].append(column)
    complete = {label: columns for label, columns in found.items() if all(columns)}
    for columns in complete.values():
        # Beside R and G, the column B is blue, and CIELAB's b or b* is not.
        spelling = _spelling(row.cells[columns[0][0]])
        for same in columns:
            alike = [column for column in same if _spelling(row.cells[column]) == spelling]
            has_lab = {"l", "a"} <= {cell.lower().strip("*") for cell in row.cells}
            same[:] = alike if has_lab and len(alike) == 1 else same
            if len(same) > 1:
                twins = " and ".join(repr(row.cells[column]) for column in same[:2])
                raise RequestError(f"{path}, line {row.line}: two columns name the same channel, {twins}. Rename one.")
    return {label: [same[0] for same in columns] for label, columns in complete.items()}


def _named_columns(row: Row, second: str | None, prefer: Sequence[str], path: str) -> list[int] | None:
    triples = _triples(row, _CHANNELS, path) or _triples(row, _XYZ_CHANNELS, path)
    seconds = [label for label in triples if second and second in label.split()]
    firsts = [label for label in triples if label not in seconds]
    for word in prefer:
        firsts = [label for label in firsts if word in label.split()] or firsts
    if not firsts or (second and not seconds):
        return None
    if len(seconds) > 1 or (len(firsts) > 1 and "" not in firsts):
        raise RequestError(f"{path}, line {row.line}: several sets of R, G, B columns. Name the wanted set R, G, B.")
    return triples[min(firsts)] + (triples[seconds[0]] if seconds else [])


def _unnamed_columns(rows: Sequence[Row], count: int, path: str, remedy: str) -> list[int]:
    numeric = [column for column, cell in enumerate(rows[0].cells) if cell_number(cell) is not None]
    numbering = [row.cell(0) for row in rows]
    counts_up = any(numbering == [str(first + i) for i in range(len(rows))] for first in (0, 1)) and len(rows) > 1
    if len(numeric) == count + 1 and numeric[0] == 0 and counts_up:
        return numeric[1:]
    if len(numeric) != count:
        raise RequestError(f"{path}, line {rows[0].line}: {len(numeric)} numbers in a row, not {count}. {remedy}")
    return numeric


def _headed_layout(rows: list[Row], second: str | None, prefer: Sequence[str], path: str) -> _Layout | None:
    for index, row in enumerate(rows[:100]):
        if columns := _named_columns(row, second, prefer, path):
            return _Layout(row.cells, columns, [below for below in rows[index + 1 :] if below.cells != row.cells])
    return None


def _bare_layout(rows: list[Row], second: str | None, path: str) -> _Layout:
    count = 6 if second else 3
    remedy = "Give it a header with the columns r, g, b" + (f", {second}_r, {second}_g, {second}_b." if second else ".")
    start = next((index for index, row in enumerate(rows) if row.count_numbers() >= count), None)
    if start is None:
        raise RequestError(f"{path}: no row holds {count} numbers. {remedy}")
    for row in rows[:start]:
        has_a_rows_shape = len(row.cells) == len(rows[start].cells) and all(row.cells[1:])
        if has_a_rows_shape or row.count_numbers() >= 2:
            shown = ", ".join(row.cells)[:60]
            raise RequestError(f"{path}, line {row.line}: {shown!r} is neither readings nor a known header. {remedy}")
    return _Layout([""] * len(rows[start].cells), _unnamed_columns(rows[start:], count, path, remedy), rows[start:])


def _rewritings(text: str) -> Iterator[str]:
    """Other ways to read a text, which count only if they give a header that fits every row."""
    if not re.search(r"[\t;]", text):
        yield "\n".join(re.sub("  +", "\t", line.strip()) for line in text.split("\n"))  # aligned, as we print tables
    if comments := list(re.finditer(rf"(?m)^ *{COMMENT}", text)):
        # The header as the last line of the opening comment, as numpy and gnuplot have it.
        last = next((each for each in comments if not re.match(r".*\n *#", text[each.end() :][:2000])), comments[-1])
        yield text[: last.start()] + text[last.end() :].lstrip(" ")


def _layout(text: str, second: str | None, prefer: Sequence[str], path: str) -> _Layout:
    rows = read_grid(text, path, 3)
    layout = _headed_layout(rows, second, prefer, path)
    if not layout or any(len(row.cells) > len(layout.headings) for row in layout.rows):
        for rewritten in _rewritings(text):
            other = _headed_layout(read_grid(rewritten, path, 3), second, prefer, path)
            if other and other.rows and all(len(row.cells) == len(other.headings) for row in other.rows):
                return other
    return layout or _bare_layout(rows, second, path)


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[-=+@])", "", cell)


def read_readings(path: str, second: str | None = None, prefer: Sequence[str] = ()) -> list[Reading]:
    """Three values a row; six where `second` names another set of columns, as "apd" does apd_r, apd_g, apd_b.

    Of several sets, one whose headings hold a word of `prefer` is taken before plain R, G, B.
    """
    headings, columns, rows = _layout(read_text(path), second, prefer, path)
    if not rows:
        raise RequestError(f"{path}: a header but no readings. Add a row for each patch.")
    refuse_wide_rows(rows, len(headings), path)
    for row in rows:
        if percent := next((row.cell(column) for column in columns if row.cell(column).endswith("%")), None):
            raise RequestError(f"{path}, line {row.line}: {percent[:40]!r} is a percentage. Write 18% as 0.18.")
    is_status_m = bool(re.search(r"(?i)status\W?_?m", headings[columns[0]]))
    others = [column for column in range(len(headings)) if column not in columns]
    candidates = [column for word in _NAME_HEADINGS for column in others if word in _words(headings[column])]
    name_column = next(iter(candidates + [column for column in others if not headings[column]]), None)
    labels: dict[int, str] = {}
    for column in others:
        label = headings[column] or f"column {column + 1}"
        if column != name_column:
            taken = label in labels.values() or label in ("name", "r", "g", "b")
            labels[column] = f"{label} (column {column + 1})" if taken else label
    return [
        Reading(
            str(number) if name_column is None else _text(row.cell(name_column)),
            tuple(values),
            {label: _text(row.cell(column)) for column, label in labels.items()},
            is_status_m,
        )
        for number, (row, values) in enumerate(zip(rows, numbers_in(rows, columns, path), strict=True), 1)
    ]
