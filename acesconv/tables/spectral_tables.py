"""Reads spectra from plain tables, with a column or a row for each sample, as Sekonic's and UPRtek's meters write."""

import re
from collections.abc import Sequence

import numpy as np

from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.grid import HEADER_ROWS, Row, cell_number, numbers_in, read_grid, refuse_wide_rows, unguarded
from acesconv.tables.spectra import Spectrum, Unit
from acesconv.tables.summaries import without_summaries
from acesconv.tables.text import parse_number

_SHORTEST_NM = 100
_LONGEST_NM = 3000
_LEAST_BANDS = 8  # a row needs this many to be taken as the wavelengths
# Sekonic's "Spectral Data 380[nm]", UPRtek's "380nm", and CGATS field names such as SPEC_380.
_LABELLED = (
    r"(?i:spectral data |spec_?|spectral_(?:nm_?)?|spectrum_|nm_?|r_)?([0-9]{3,4}(?:[.,][0-9]+)?) *(?i:\[nm\]|nm)?"
)
_WAVELENGTH_HEADING = r"(?i)(nm|wavelength|lambda|λ)\W*+(nm)?\W*+"
_ONLY_A_UNIT = r"(?i)[\[(]?(-*|%|percent|od|density|a\.?u\.?)[\])]?"
_NO_ROW = Row(0, [])


def _wavelength(cell: str) -> float | None:
    match = re.fullmatch(_LABELLED, cell)
    number = parse_number(match[1] if match else cell)
    if number is None or not _SHORTEST_NM <= number <= _LONGEST_NM:
        return None
    return number


def _bands(row: Row) -> dict[int, float]:
    """Returns the wavelengths in a row, keyed by column."""
    wavelengths = map(_wavelength, row.cells)
    return {column: nm for column, nm in enumerate(wavelengths) if nm is not None}


def stated_unit(heading: str, cells: Sequence[str] = ()) -> Unit | None:
    # "18% grey" is a name; "T (%)" and "%T" are units.
    if re.search(r"(?i)(?<![0-9])(?<![0-9] )%|percent", heading) or any(cell.endswith("%") for cell in cells):
        return "percent"
    # "neutral density" is a name too.
    density = r"(?i)(spectral |optical )?density|od|absorbance|.*[\[(](od|density)[\])]"
    return "density" if re.fullmatch(density, heading) else None


def samples_in_rows(header: Row, rows: list[Row], path: str, stem: str, warnings: list[Note]) -> list[Spectrum]:
    bands = _bands(header)
    wavelengths = np.array(list(bands.values()))
    rows = without_summaries(rows, bands, path, warnings)
    others = [column for column in range(len(header.cells)) if column not in bands]
    name_columns = [column for column in others if "name" in header.cells[column].lower()] or others
    refuse_wide_rows(rows, len(header.cells), path)
    spectra = []
    for row, values in zip(rows, numbers_in(rows, bands, path), strict=True):
        name = unguarded(row.cell(name_columns[0])) if name_columns else stem
        spectra.append(Spectrum(name, wavelengths, np.array(values), stated_unit("", row.cells[1:])))
    return spectra


def _finest_block(rows: list[Row]) -> list[Row]:
    """Picks the longest run of wavelengths. A Sekonic meter writes its spectrum twice, at 5 nm and 1 nm."""
    blocks: list[list[Row]] = []
    previous = float("inf")
    for row in rows:
        nm = _wavelength(row.cells[0]) or 0
        if nm < previous:
            blocks.append([])
        blocks[-1].append(row)
        previous = nm
    return max(blocks, key=len)


def _is_damaged_row(row: Row, nm_column: int) -> bool:
    """Tells a row of values whose wavelength is mistyped from a title or a footer."""
    values = [cell for column, cell in enumerate(row.cells) if column != nm_column]
    looks_like_one = re.fullmatch(r"[0-9].{0,6}|#.*", row.cell(nm_column))
    return bool(looks_like_one and values) and all(cell_number(cell) is not None for cell in values)


def _wavelength_column(grid: list[Row]) -> int:
    for row in grid[:HEADER_ROWS]:
        if row.count_numbers():
            continue
        for column, cell in enumerate(row.cells):
            if re.fullmatch(_WAVELENGTH_HEADING, cell):
                return column
    return 0


def _split_off_data(grid: list[Row], nm_column: int, path: str) -> tuple[list[Row], list[Row]]:
    """Returns the rows above the data, and the rows of data."""
    found = [index for index, row in enumerate(grid) if _wavelength(row.cell(nm_column)) and len(row.cells) > 1]
    if not found:
        raise RequestError(f"{path}: no spectrum found. Give a wavelength in nm and its values on each line.")
    start = found[0]
    if start > 0 and _is_damaged_row(grid[start - 1], nm_column):
        start -= 1
    if grid[start].cells[0].lower().startswith("spectral data"):
        return [], _finest_block(
            [grid[index] for index in found if grid[index].cells[0].lower().startswith("spectral")]
        )
    stop = found[-1] + 1
    if stop < len(grid) and (_wavelength(grid[stop].cell(nm_column)) or _is_damaged_row(grid[stop], nm_column)):
        stop += 1
    return grid[:start], grid[start:stop]


def _header(above: list[Row], nm_column: int) -> Row | None:
    if not above or len(above[-1].cells) < 2:
        return None
    row = above[-1]
    is_a_setting = nm_column == 0 and len(row.cells) == 2 and row.count_numbers() and not stated_unit(row.cell(1))
    return None if is_a_setting else row  # an instrument lists its settings above the data


def _wavelengths(rows: list[Row], nm_column: int, path: str) -> list[float]:
    wavelengths = []
    for row in rows:
        cell = row.cell(nm_column)
        nm = _wavelength(cell)
        if nm is None:
            raise RequestError(f"{path}, line {row.line}: {cell[:40]!r} is not a wavelength in nm. Fix it.")
        wavelengths.append(nm)
    return wavelengths


def _sample_columns(rows: list[Row], nm_column: int) -> list[int]:
    numeric = {column for row in rows for column, cell in enumerate(row.cells) if cell_number(cell) is not None}
    columns = sorted(numeric - {nm_column})
    if len(columns) > 1 and columns[0] < nm_column:
        first_values = [cell_number(row.cell(columns[0])) for row in rows]
        counting = list(range(len(rows) + 1))
        if first_values in (counting[:-1], counting[1:]):  # row numbers, as pandas and R write them
            return columns[1:]
    return columns


def _samples_in_columns(grid: list[Row], path: str, stem: str) -> list[Spectrum]:
    nm_column = _wavelength_column(grid)
    above, rows = _split_off_data(grid, nm_column, path)
    header = _header(above, nm_column)
    width = len(header.cells if header else rows[0].cells)
    refuse_wide_rows(rows, width, path)
    wavelengths = np.array(_wavelengths(rows, nm_column, path))
    columns = _sample_columns(rows, nm_column)

    names = units = header or _NO_ROW
    has_two_headers = header and len(above) > 1 and len(above[-2].cells) == width
    if has_two_headers and all(re.fullmatch(_ONLY_A_UNIT, units.cell(column)) for column in columns):
        names = above[-2]
    table = np.array(numbers_in(rows, columns, path))
    spectra = []
    for index, column in enumerate(columns):
        numbered_name = stem if len(columns) == 1 else f"{stem} {column}"
        unit = stated_unit(units.cell(column), [row.cell(column) for row in rows]) or stated_unit(names.cell(column))
        spectra.append(Spectrum(unguarded(names.cell(column)) or numbered_name, wavelengths, table[:, index], unit))
    return spectra


def _lists_wavelengths(row: Row) -> bool:
    bands = list(_bands(row).values())
    if len(bands) < _LEAST_BANDS:
        return False
    steps = np.diff(bands)
    return bool((steps >= 0).all() or (steps <= 0).all()) and max(bands) - min(bands) >= 100


def table_spectra(text: str, path: str, stem: str, warnings: list[Note]) -> list[Spectrum]:
    """Reads a table's spectra, and leaves the wavelengths in the file's order."""
    # A label such as "380nm" must count as a number while the separator is being found.
    bare = re.sub(r"(?m)^(\"?[0-9.]{3,}) *(?i:nm)", r"\1", text)
    grid = read_grid(bare, path, least_numbers=1 if "[nm]" in text else 2)
    for index, row in enumerate(grid[:HEADER_ROWS]):
        if _lists_wavelengths(row):
            below = grid[index + 1 :]
            led_by_a_wavelength = [each for each in below if _wavelength(each.cells[0])]
            if len(led_by_a_wavelength) < _LEAST_BANDS:
                return samples_in_rows(row, below, path, stem, warnings)
            break
    return _samples_in_columns(grid, path, stem)
