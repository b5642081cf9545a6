"""Splits text into rows of cells, finding the separator from the numbers that it yields."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

HEADER_ROWS = 100  # how far down a header is looked for
_SAMPLE_CHARACTERS = 200_000
# "#1,…" is a patch, "#,R,G,B" a header and "#N/A,…" a spreadsheet's error; any other # starts a comment.
COMMENT = r"#(?![0-9,;\t]|N/A|[A-Z/0]{3,}[!?](?:[,;\t]| +.*[0-9]))"
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def count_numbers(self) -> int:
        return sum(cell_number(cell) is not None for cell in self.cells)


class _Yield(NamedTuple):
    """What a separator makes of a text. The greater is the likelier."""

    full_rows: int
    numbers: int
    cells: int


def cell_number(cell: str) -> float | None:
    return parse_number(cell.removeprefix("'").removesuffix("%"))


def split_words(line: str) -> list[str]:
    """Splits on white space, keeping quoted text whole."""
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def _split(text: str, separator: str) -> list[Row]:
    if separator == " ":
        # The headings "Status M R" and "APD R" stay whole.
        lines = re.sub(r"(?i)\b(status) (m) |\b(apd) (?=[rgb])", r"\1\2\3_", text).split("\n")
        rows = [Row(number, split_words(line)) for number, line in enumerate(lines, 1)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    return [row for row in rows if row.cells]


def _separator(text: str, least_numbers: int) -> str:
    def tried(separator: str) -> _Yield:
        rows = _split(text[:_SAMPLE_CHARACTERS], separator)
        counts = [row.count_numbers() for row in rows]
        return _Yield(
            full_rows=sum(count >= least_numbers for count in counts),
            numbers=sum(counts),
            cells=sum(len(row.cells) for row in rows),
        )

    best = max("\t;,|", key=tried)
    # Names hold spaces too, so spaces separate only where nothing else comes near.
    return " " if tried(" ").full_rows > 2 * tried(best).full_rows else best


def _holds_rows(cell: str) -> bool:
    return "\n" in cell and Row(0, re.split(r"[\s,;]", cell)).count_numbers() > 2


def _indent(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def read_grid(text: str, path: str, least_numbers: int) -> list[Row]:
    """The rows that hold something, less any empty columns on their left."""
    text = re.sub(rf'(?m)^ *({COMMENT}.*|"?sep=."?)$', "", text)
    try:
        rows = _split(text, _separator(text, least_numbers))
    except csv.Error as error:
        raise RequestError(f"{path}: not a table ({error}). Look for a stray quotation mark.") from error
    for row in rows:
        if any(_holds_rows(cell) for cell in row.cells):
            raise RequestError(f"{path}, line {row.line}: a quotation mark has swallowed rows above. Remove it.")
    margin = min((_indent(row) for row in rows if row.count_numbers()), default=0)
    for row in rows:
        if _indent(row) >= margin:
            del row.cells[:margin]
    return rows


def _number_in(row: Row, column: int, has_points: bool, path: str) -> float:
    cell = row.cell(column)
    where = f"{path}, line {row.line}, column {column + 1}"
    number = cell_number(cell)
    if number is None:
        found = f"{cell[:40]!r} is not a finite number" if cell else "a number is missing"
        raise RequestError(f"{where}: {found}. Correct or remove the row.")
    if has_points and _MAYBE_THOUSANDS.fullmatch(cell):
        raise RequestError(f"{where}: the comma in {cell!r} may mark decimals or thousands. Use points only.")
    return number


def numbers_in(rows: Sequence[Row], columns: Collection[int], path: str) -> list[list[float]]:
    """The numbers in these columns of every row; anything else there is an error."""
    has_points = any("." in row.cell(column) for row in rows for column in columns)
    return [[_number_in(row, column, has_points, path) for column in columns] for row in rows]


def refuse_wide_rows(rows: Iterable[Row], width: int, path: str) -> None:
    for row in rows:
        if len(row.cells) > width:
            raise RequestError(
                f"{path}, line {row.line}: {len(row.cells)} cells where the table has {width} columns. "
                "Separate columns by semicolons or tabs if numbers have decimal commas or names have spaces."
            )
