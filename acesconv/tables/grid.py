"""Splits a table's text into rows of cells, whatever its separator, and writes our own CSV.

In the CSV that we write, text stays text: no spreadsheet runs it as a formula, and we read back what we wrote.
"""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

HEADER_ROWS = 100  # how far down a header is looked for
_SAMPLE_CHARACTERS = 200_000
_MOST_CELLS = 16_000_000  # no file within the size limit fills more
# "#1,…" is a patch, "#,R,G,B" a header and "#N/A,…" a spreadsheet's error; any other # starts a comment.
COMMENT = r"#(?![0-9,;\t]|N/A|[A-Z/0]{3,}[!?](?:[,;\t]| .*[0-9]))"
_NOT_A_ROW = re.compile(rf' *({COMMENT}.*|"?sep=."?)')  # a comment, or Excel's hint
_OUR_HEADER = "name,r,g,b"
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


_FORMULA = re.compile(r"'*\s*[-=+@]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]|^\s*#')  # unquoted, a line that starts with # is a comment


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def count_numbers(self) -> int:
        return sum(cell_number(cell) is not None for cell in self.cells)


class _SeparatorScore(NamedTuple):
    """A measure of how well a separator splits a text. The highest score wins."""

    full_rows: int
    numbers: int
    cells: int


def cell_number(cell: str) -> float | None:
    return parse_number(cell.removeprefix("'").removesuffix("%"))


def _records(text: str, separator: str) -> Iterator[Row]:
    """Splits the text as CSV. A line within quotation marks is never a comment."""
    within_record = False

    def lines() -> Iterator[str]:
        nonlocal within_record
        for line in text.split("\n"):
            is_skipped = not within_record and _NOT_A_ROW.fullmatch(line)
            within_record = True
            yield "\n" if is_skipped else line + "\n"

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        within_record = False
        yield Row(reader.line_num, [cell.strip() for cell in cells])


def _lines_of_words(text: str) -> Iterator[Row]:
    """Splits on white space. Quoted text stays whole, and so do the headings "Status M R" and "APD R"."""
    joined = re.sub(r"(?i)\b(status) (m) |\b(apd|aces) (?=[rgb])", r"\1\2\3_", text)
    for number, line in enumerate(joined.split("\n"), 1):
        if not _NOT_A_ROW.fullmatch(line):
            yield Row(number, [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)])


def _split(text: str, separator: str) -> list[Row]:
    rows = list(_lines_of_words(text) if separator == " " else _records(text, separator))
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    return [row for row in rows if row.cells]


def _separator(text: str, least_numbers: int) -> str:
    if text.startswith(_OUR_HEADER):  # whatever numbers its names and notes hold
        return ","
    sample = re.sub(rf"(?m)^ *{COMMENT}[^\"\n]*$", "", text)[:_SAMPLE_CHARACTERS]

    def tried(separator: str) -> _SeparatorScore:
        try:
            rows = _split(sample, separator)
        except csv.Error:  # the wrong separator makes one huge cell of a long line
            rows = []
        counts = [row.count_numbers() for row in rows]
        return _SeparatorScore(
            full_rows=sum(count >= least_numbers for count in counts),
            numbers=sum(counts),
            cells=sum(len(row.cells) for row in rows),
        )

    best = max("\t;,|", key=tried)
    # Names hold spaces too, so spaces separate only where nothing else comes near.
    return " " if tried(" ").full_rows > 2 * tried(best).full_rows else best


def _looks_like_rows(cell: str) -> bool:
    """Tells whether a stray quotation mark could have made this cell. A leading apostrophe marks it as text."""
    if "\n" not in cell or cell.startswith("'"):
        return False
    return Row(0, re.split(r"[\n\t,;|]", cell)).count_numbers() > 2


def _indent(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _margin(rows: list[Row]) -> int:
    """Counts the empty columns on the left of the numbers and their header. A title may stand in them."""
    numeric = [row for row in rows if row.count_numbers()]
    if not numeric:
        return 0
    as_wide = [row for row in rows if len(row.cells) >= len(numeric[0].cells)]
    return min(_indent(row) for row in numeric + as_wide)


def read_grid(text: str, path: str, least_numbers: int) -> list[Row]:
    """Returns the rows that are not empty, without any empty columns on their left."""
    try:
        rows = _split(text, _separator(text, least_numbers))
    except csv.Error as error:
        raise RequestError(f"{path}: not a table ({error}). Look for a stray quotation mark.") from error
    for row in rows:
        if any(_looks_like_rows(cell) for cell in row.cells):
            raise RequestError(f"{path}, line {row.line}: a quotation mark has swallowed rows above. Remove it.")
    margin = _margin(rows)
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
    """Returns the numbers in these columns of every row. Anything else there is an error."""
    has_points = any("." in row.cell(column) for row in rows for column in columns)
    return [[_number_in(row, column, has_points, path) for column in columns] for row in rows]


def refuse_wide_rows(rows: Sequence[Row], width: int, path: str) -> None:
    if len(rows) * width > _MOST_CELLS:
        raise RequestError(f"{path}: {len(rows)} rows of {width} columns are over {_MOST_CELLS:,} cells. Split it.")
    for row in rows:
        if len(row.cells) > width:
            raise RequestError(
                f"{path}, line {row.line}: {len(row.cells)} cells where the table has {width} columns. "
                "Separate columns by semicolons or tabs if numbers have decimal commas or names have spaces."
            )


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) or _looks_like_rows(text.lstrip("'"))


def unguarded(cell: str) -> str:
    """Removes the apostrophe that marks a cell as text."""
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
