"""Reads tables of R, G, B readings. It finds the header and the channels' columns, and keeps any other columns."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.cgats import full_scale, is_cgats, parse_cgats
from acesconv.tables.grid import (
    COMMENT,
    HEADER_ROWS,
    Row,
    cell_number,
    numbers_in,
    read_grid,
    refuse_wide_rows,
    unguarded,
)
from acesconv.tables.summaries import without_summaries
from acesconv.tables.text import read_text

CHANNELS = {"r": 0, "red": 0, "g": 1, "green": 1, "b": 2, "blue": 2}
_XYZ_CHANNELS = {"x": 0, "y": 1, "z": 2}
_PLAIN_WORDS = {"status", "m", "statusm", "density", "d", "scanner", "in", "input"}
_CAMEL_CASE_JOIN = re.compile(r"(?<=[a-z])(?=[A-Z](?![A-Z])(?:[a-z]{2}|$))")


_NAME_HEADINGS = ("name", "patch", "sample", "step", "label", "id")


class WantedColumns(NamedTuple):
    """The sets of channels to read, where a table has several."""

    prefer: Sequence[str] = ()  # a set whose headings hold such a word is taken before plain R, G, B
    seconds: Sequence[str] = ()  # the first of these that the table has is read too: "apd" is apd_r, apd_g, apd_b


class _Columns(NamedTuple):
    numbers: list[int]  # three, and then the second set's three
    seconds: Sequence[str] = ()  # the wanted second sets that the table has


class _Spelling(NamedTuple):
    """The style of a heading. The headings of one set of channels share a style."""

    one_letter: bool
    capital: bool
    starred: bool


def words_of(heading: str) -> list[str]:
    """Splits a heading into lower-case words: `StatusM_Red` gives statusm and red."""
    return re.findall(r"[a-z]+", _CAMEL_CASE_JOIN.sub(" ", heading).lower())


def _spelling(heading: str) -> _Spelling:
    return _Spelling(len(heading) == 1, heading[0].isupper(), heading.endswith("*"))


def _only_column(header: Row, columns: list[int], like: int | None, path: str) -> int:
    """Picks the only column that names a channel, or else the only one that is spelt like the column `like`."""
    if like is not None:
        alike = [column for column in columns if _spelling(header.cells[column]) == _spelling(header.cells[like])]
        if len(alike) == 1:
            return alike[0]
    if len(columns) > 1:
        twins = " and ".join(repr(header.cells[column]) for column in columns[:2])
        raise RequestError(f"{path}, line {header.line}: two columns name the same channel, {twins}. Rename one.")
    return columns[0]


def _triples(header: Row, channels: dict[str, int], path: str) -> dict[str, list[int]]:
    """Returns the columns of each set of three channels, keyed by the other words in their headings."""
    found: dict[str, list[list[int]]] = {}
    for column, heading in enumerate(header.cells):
        words = words_of(heading)
        named = [channels[word] for word in words if word in channels]
        if len(named) == 1:
            label = " ".join(word for word in words if word not in channels and word not in _PLAIN_WORDS)
            candidates = found.setdefault(label, [[], [], []])
            candidates[named[0]].append(column)
    has_lab = {"l", "a"} <= {cell.lower().strip("*") for cell in header.cells}
    triples = {}
    for label, (first, second, third) in found.items():
        if not (first and second and third):
            continue
        like = None
        if channels is _XYZ_CHANNELS:
            like = third[0]  # beside Z, the columns X and Y are not the chromaticities x and y
        elif has_lab:
            like = first[0]  # beside R, the column B is blue, and CIELAB's b or b* is not
        triples[label] = [_only_column(header, columns, like, path) for columns in (first, second, third)]
    return triples


def _one_set(triples: dict[str, list[int]], header: Row, path: str) -> list[int]:
    if "" in triples:
        return triples[""]
    if len(triples) > 1:
        raise RequestError(f"{path}, line {header.line}: several sets of R, G, B columns. Name the wanted set R, G, B.")
    (columns,) = triples.values()
    return columns


def _labelled(triples: dict[str, list[int]], word: str) -> dict[str, list[int]]:
    return {label: columns for label, columns in triples.items() if word in label.split()}


def named_columns(header: Row, wanted: WantedColumns, path: str) -> _Columns | None:
    """Returns None unless the row is a header with the wanted sets. The second set "xyz" is X, Y, Z."""
    firsts = _triples(header, CHANNELS, path)
    if not firsts and not wanted.seconds:
        firsts = _triples(header, _XYZ_CHANNELS, path)
    seconds = {}
    for word in wanted.seconds:
        found = _triples(header, _XYZ_CHANNELS, path) if word == "xyz" else _labelled(firsts, word)
        if found:
            seconds[word] = found
        firsts = {label: columns for label, columns in firsts.items() if word not in label.split()}
    for word in wanted.prefer:
        firsts = _labelled(firsts, word) or firsts
    if not firsts or (wanted.seconds and not seconds):
        return None
    numbers = _one_set(firsts, header, path)
    if seconds:
        numbers = numbers + _one_set(next(iter(seconds.values())), header, path)
    return _Columns(numbers, list(seconds))


class _TableLayout(NamedTuple):
    headings: list[str]
    columns: _Columns
    rows: list[Row]
    full_scales: Sequence[int] = ()  # what stands for 1 in each of the columns, where the format says


def _header_remedy(wanted: WantedColumns) -> str:
    sets = ["X, Y, Z" if word == "xyz" else f"{word}_r, {word}_g, {word}_b" for word in wanted.seconds]
    if not sets:
        return "Give it a header with the columns r, g, b."
    return f"Give it a header with the columns r, g, b, and {'; or '.join(sets)}."


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Tells whether the first column counts the rows, from 0 or from 1."""
    first_cells = [row.cell(0) for row in rows]
    counting = [str(number) for number in range(len(rows) + 1)]
    return len(rows) > 1 and first_cells in (counting[:-1], counting[1:])


def _headed_layout(rows: list[Row], wanted: WantedColumns, path: str) -> _TableLayout | None:
    for index, header in enumerate(rows[:HEADER_ROWS]):
        columns = named_columns(header, wanted, path)
        if columns:
            below = [row for row in rows[index + 1 :] if row.cells != header.cells]
            return _TableLayout(header.cells, columns, below)
    return None


def _bare_layout(rows: list[Row], wanted: WantedColumns, path: str, warnings: list[Note]) -> _TableLayout:
    count = 6 if wanted.seconds else 3
    remedy = _header_remedy(wanted)
    start = next((index for index, row in enumerate(rows) if row.count_numbers() >= count), None)
    if start is None:
        raise RequestError(f"{path}: no row holds {count} numbers. {remedy}")
    first = rows[start]
    for row in rows[:start]:
        has_a_rows_shape = len(row.cells) == len(first.cells) and all(row.cells[1:])
        if has_a_rows_shape or row.count_numbers() >= 2:
            shown = ", ".join(row.cells)[:60]
            raise RequestError(f"{path}, line {row.line}: {shown!r} is neither readings nor a known header. {remedy}")
    numeric = [column for column, cell in enumerate(first.cells) if cell_number(cell) is not None]
    rows = without_summaries(rows[start:], numeric[-count:], path, warnings)
    if len(numeric) == count + 1 and _are_numbered(rows):
        numeric = numeric[1:]
    if len(numeric) != count:
        raise RequestError(f"{path}, line {first.line}: {len(numeric)} numbers in a row, not {count}. {remedy}")
    return _TableLayout([""] * len(first.cells), _Columns(numeric, wanted.seconds[:1]), rows)


def _uncomment_header(text: str) -> str | None:
    """Makes a header of the opening comment's last line, which is where numpy and gnuplot write it."""
    for mark in re.finditer(rf"(?m)^ *{COMMENT}", text):
        comment_goes_on = re.compile(r".*\n *#").match(text, mark.end())
        if not comment_goes_on:
            return text[: mark.start()] + text[mark.end() :].lstrip(" ")
    return None


def _rewritings(text: str) -> Iterator[str]:
    """Yields other readings of a text, which count only if they give a header that fits every row."""
    if not re.search(r"[\t;]", text):
        yield "\n".join(re.sub("  +", "\t", line.strip()) for line in text.split("\n"))  # aligned, as we print tables
    uncommented = _uncomment_header(text)
    if uncommented:
        yield uncommented


def _best_headed_layout(text: str, rows: list[Row], wanted: WantedColumns, path: str) -> _TableLayout | None:
    layout = _headed_layout(rows, wanted, path)
    if layout and all(len(row.cells) <= len(layout.headings) for row in layout.rows):
        return layout
    for rewritten in _rewritings(text):
        other = _headed_layout(read_grid(rewritten, path, least_numbers=3), wanted, path)
        if other and other.rows and all(len(row.cells) == len(other.headings) for row in other.rows):
            return other
    return layout


def _cgats_layout(text: str, wanted: WantedColumns, path: str, warnings: list[Note]) -> _TableLayout:
    table = parse_cgats(text, path, warnings)
    fields = table.header.cells
    columns = named_columns(table.header, wanted, path)
    if not columns:
        remedy = _header_remedy(wanted) if wanted.seconds else "Export D_RED, D_GREEN and D_BLUE, or RGB or XYZ."
        raise RequestError(f"{path}: this CGATS file lacks the fields to read. {remedy}")
    read = [fields[column] for column in columns.numbers]
    full_scales = [full_scale(table, field) for field in read]
    if read[0].upper().startswith("RGB_") and wanted.seconds:
        raise RequestError(f"{path}: RGB_R, RGB_G and RGB_B are device values. Give densities, as D_RED and so on.")
    for first in range(0, len(read), 3):
        if read[first].upper().startswith(("RGB_", "XYZ_")):
            how = "as they stand" if full_scales[first] == 1 else f"and divided by {full_scales[first]}"
            warnings.append(
                Note("extra-table-data", f"{path}: the fields {', '.join(read[first : first + 3])} are read, {how}.")
            )
    return _TableLayout(fields, columns, table.rows, full_scales)


def _find_layout(text: str, wanted: WantedColumns, path: str, warnings: list[Note]) -> _TableLayout:
    """Finds the header and the rows of readings. Totals and averages are left out."""
    layout: _TableLayout | None
    if is_cgats(text):
        layout = _cgats_layout(text, wanted, path, warnings)
    else:
        rows = read_grid(text, path, least_numbers=3)
        layout = _best_headed_layout(text, rows, wanted, path)
        if not layout:
            return _bare_layout(rows, wanted, path, warnings)
    return layout._replace(rows=without_summaries(layout.rows, layout.columns.numbers, path, warnings))


class Reading(NamedTuple):
    name: str
    values: tuple[float, ...]
    extras: dict[str, str]
    is_status_m: bool = False  # its heading says so
    second: str = ""  # the set that its last three values are from, if it has six


def _refuse_percentages(layout: _TableLayout, path: str) -> None:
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
    """Gives a unique label to each extra column that is carried through to the output."""
    labels = {}
    taken = {"name", "r", "g", "b"}
    for column, heading in headings.items():
        label = unguarded(heading) or f"column {column + 1}"
        if label in taken:
            label = f"{label} (column {column + 1})"
        taken.add(label)
        labels[column] = label
    return labels


def _values(layout: _TableLayout, path: str) -> list[list[float]]:
    _refuse_percentages(layout, path)
    table = numbers_in(layout.rows, layout.columns.numbers, path)
    if not layout.full_scales:
        return table
    return [[number / scale for number, scale in zip(row, layout.full_scales, strict=True)] for row in table]


def read_readings(
    path: str, warnings: list[Note] | None = None, *, prefer: Sequence[str] = (), seconds: Sequence[str] = ()
) -> list[Reading]:
    """Reads three values a row, or six with `seconds` (see `WantedColumns`)."""
    warnings = [] if warnings is None else warnings
    layout = _find_layout(read_text(path), WantedColumns(prefer, seconds), path, warnings)
    if not layout.rows:
        raise RequestError(f"{path}: a header but no readings. Add a row for each patch.")
    refuse_wide_rows(layout.rows, len(layout.headings), path)
    columns, sets = layout.columns
    second = sets[0] if sets else ""
    if len(sets) > 1:
        warnings.append(
            Note(
                "extra-table-data",
                f"{path}: its {second} columns are read, and not its {' or '.join(sets[1:])} columns.",
            )
        )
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
