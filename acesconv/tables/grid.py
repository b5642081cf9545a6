"""Splits text into rows of cells, finding the separator from the numbers that it yields."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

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


def cell_number(cell: str) -> float | None:
    return parse_number(cell.removeprefix("'").removesuffix("%"))


def split_words(line: str) -> list[str]:
    """Splits on white space, keeping quoted text whole."""
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)]


def _split(text: str, separator: str) -> list[Row]:
    if separator == " ":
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
    def score(separator: str) -> tuple[int, int, int]:
        rows = _split(text[:_SAMPLE_CHARACTERS], separator)
        counts = [row.count_numbers() for row in rows]
        return sum(count >= least_numbers for count in counts), sum(counts), sum(len(row.cells) for row in rows)

    best = max("\t;,|", key=score)
    # Names hold spaces too, so spaces separate only where nothing else comes near.
    return " " if score(" ")[0] > 2 * score(best)[0] else best


def read_grid(text: str, path: str, least_numbers: int) -> list[Row]:
    """The rows that hold something, less any empty columns on their left."""
    text = re.sub(rf'(?m)^ *({COMMENT}.*|"?sep=."?)$', "", text)
    try:
        rows = _split(text, _separator(text, least_numbers))
    except csv.Error as error:
        raise RequestError(f"{path}: not a table ({error}). Look for a stray quotation mark.") from error
    for row in rows:
        if any(cell.count("\n") and Row(0, re.split(r"[\s,;]", cell)).count_numbers() > 2 for cell in row.cells):
            raise RequestError(f"{path}, line {row.line}: a quotation mark has swallowed rows above. Remove it.")
    margin = min(
        (next(i for i, cell in enumerate(row.cells) if cell) for row in rows if row.count_numbers()), default=0
    )
    return [row if any(row.cells[:margin]) else Row(row.line, row.cells[margin:]) for row in rows]


def numbers_in(rows: Sequence[Row], columns: Iterable[int], path: str) -> list[list[float]]:
    """The numbers in these columns of every row; anything else there is an error."""
    columns = list(columns)
    has_points = any("." in row.cell(column) for row in rows for column in columns)
    table = []
    for row in rows:
        numbers = []
        for column in columns:
            cell = row.cell(column)
            where = f"{path}, line {row.line}, column {column + 1}"
            if (number := cell_number(cell)) is None:
                found = f"{cell[:40]!r} is not a finite number" if cell else "a number is missing"
                raise RequestError(f"{where}: {found}. Correct or remove the row.")
            if has_points and _MAYBE_THOUSANDS.fullmatch(cell):
                raise RequestError(f"{where}: the comma in {cell!r} may mark decimals or thousands. Use points only.")
            numbers.append(number)
        table.append(numbers)
    return table


def refuse_wide_rows(rows: Iterable[Row], width: int, path: str) -> None:
    for row in rows:
        if len(row.cells) > width:
            raise RequestError(
                f"{path}, line {row.line}: {len(row.cells)} cells where the table has {width} columns. "
                "Separate columns by semicolons or tabs if numbers have decimal commas or names have spaces."
            )
