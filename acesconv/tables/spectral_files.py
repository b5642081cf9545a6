"""Reads spectra from plain tables and from Sekonic, UPRtek, CGATS and rawtoaces files."""

import json
import os
import re
from collections.abc import Sequence

import numpy as np

from acesconv.errors import RequestError
from acesconv.tables.grid import Row, cell_number, numbers_in, read_grid, refuse_wide_rows, split_words
from acesconv.tables.spectra import Spectrum, Unit
from acesconv.tables.text import parse_number, read_text

_NANOMETRES = (100, 3000)
# Sekonic's "Spectral Data 380[nm]", UPRtek's "380nm", and CGATS field names such as SPEC_380.
_LABELLED = r"(?i:spectral data |spec_?|spectral_(?:nm_?)?|nm_?)?([0-9]{3,4}(?:[.,][0-9]+)?) *(?i:\[nm\]|nm)?"
_ONLY_A_UNIT = r"(?i)[\[(]?(-*|%|percent|od|density|a\.?u\.?)[\])]?"


def _wavelength(cell: str) -> float | None:
    match = re.fullmatch(_LABELLED, cell)
    number = parse_number(match[1] if match else cell)
    return number if number is not None and _NANOMETRES[0] <= number <= _NANOMETRES[1] else None


def _unit(heading: str, cells: Sequence[str]) -> Unit | None:
    # "18% grey" is a name; "T (%)" and "%T" are units.
    if re.search(r"(?i)(?<![0-9])(?<![0-9] )%|percent", heading) or any(cell.endswith("%") for cell in cells):
        return "percent"
    # "neutral density" is a name too.
    density = r"(?i)(spectral |optical )?density|od|absorbance|.*[\[(](od|density)[\])]"
    return "density" if re.fullmatch(density, heading) else None


def _spectrum(name: str, wavelengths: Sequence[float], values: Sequence[float], unit: Unit | None) -> Spectrum:
    order = np.argsort(wavelengths)
    return Spectrum(name, np.array(wavelengths, dtype=float)[order], np.array(values, dtype=float)[order], unit)


def _samples_in_rows(header: Row, rows: list[Row], path: str, stem: str) -> list[Spectrum]:
    bands = {column: nm for column, cell in enumerate(header.cells) if (nm := _wavelength(cell)) is not None}
    others = [column for column in range(len(header.cells)) if column not in bands]
    others.sort(key=lambda column: "name" not in header.cells[column].lower())
    refuse_wide_rows(rows, len(header.cells), path)
    return [
        _spectrum(row.cell(others[0]) if others else stem, list(bands.values()), values, _unit("", row.cells[1:]))
        for row, values in zip(rows, numbers_in(rows, bands, path), strict=True)
    ]


def _cgats(text: str, path: str, stem: str) -> list[Spectrum]:
    keywords: dict[str, float | None] = {}
    fields: list[str] = []
    rows: list[Row] = []
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = split_words(line)
        if not words or line.lstrip().startswith("#"):
            continue
        if (keyword := words[0].upper()) in ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA"):
            section = keyword
            if section == "END_DATA":
                break
        elif section == "BEGIN_DATA_FORMAT":
            fields += words
        elif section == "BEGIN_DATA":
            # A set may run over several lines.
            if rows and len(rows[-1].cells) < len(fields):
                rows[-1].cells.extend(words)
            else:
                rows.append(Row(number, words))
        elif len(words) > 1:
            keywords[keyword] = parse_number(words[1])
    if section != "END_DATA" or keywords.get("NUMBER_OF_SETS", len(rows)) != len(rows):
        raise RequestError(f"{path}: END_DATA is missing or NUMBER_OF_SETS is wrong. Export the file again.")
    spectra = _samples_in_rows(Row(0, fields), rows, path, stem)
    start, end, norm = (keywords.get(f"SPECTRAL_{key}") for key in ("START_NM", "END_NM", "NORM"))
    if start and end and spectra and keywords.get("SPECTRAL_BANDS") == len(spectra[0].values):
        # The field names are rounded to whole nanometres.
        grid = np.linspace(min(start, end), max(start, end), len(spectra[0].values))
        spectra = [spectrum._replace(wavelengths=grid) for spectrum in spectra]
    if not norm or norm == 1:  # the norm of densities too
        return spectra
    return [each._replace(values=each.values * (100 / norm), unit="percent") for each in spectra]


def _rawtoaces(text: str, path: str) -> list[Spectrum]:
    try:
        spectral = json.loads(text)["spectral_data"]
        names, data = spectral["index"]["main"], spectral["data"]["main"]
        wavelengths = [float(key) for key in data]
        values = np.array(list(data.values()), dtype=float).reshape(len(data), len(names))
        if not np.isfinite(values).all():
            raise ValueError("a value is not a finite number")
        unit = _unit(str(spectral.get("units")), [])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise RequestError(f"{path}: not rawtoaces spectral JSON ({error}). Check spectral_data in it.") from error
    return [
        _spectrum(str(name), wavelengths, column, unit) for name, column in zip(names, values.T.tolist(), strict=True)
    ]


def _finest_block(rows: list[Row]) -> list[Row]:
    """A Sekonic meter writes its spectrum twice, at 5 nm and at 1 nm."""
    blocks: list[list[Row]] = []
    for row in rows:
        if not blocks or (_wavelength(row.cells[0]) or 0) < (_wavelength(blocks[-1][-1].cells[0]) or 0):
            blocks.append([])
        blocks[-1].append(row)
    return max(blocks, key=len)


def _is_damaged_row(row: Row, headed: int) -> bool:
    """Next to the data, a row of values whose wavelength is mistyped is no title and no footer."""
    values = [cell for column, cell in enumerate(row.cells) if column != headed]
    looks_like_one = re.fullmatch(r"[0-9].{0,6}|#.*", row.cell(headed))
    return bool(looks_like_one and values) and all(cell_number(cell) is not None for cell in values)


def _samples_in_columns(grid: list[Row], path: str, stem: str) -> list[Spectrum]:
    headed = next(
        (
            column
            for row in grid[:100]
            for column, cell in enumerate(row.cells)
            if re.fullmatch(r"(?i)(nm|wavelength|lambda|λ)\W*(nm)?\W*", cell) and not row.count_numbers()
        ),
        0,
    )
    found = [index for index, row in enumerate(grid) if _wavelength(row.cell(headed)) and len(row.cells) > 1]
    if not found:
        raise RequestError(f"{path}: no spectrum found. Give a wavelength in nm and its values on each line.")
    first = found[0] - (found[0] > 0 and _is_damaged_row(grid[found[0] - 1], headed))
    rows = grid[first : found[-1] + 1]
    title, above = [Row(0, []), Row(0, []), *grid[:first]][-2:]
    if rows[0].cells[0].lower().startswith("spectral data"):
        rows = _finest_block([grid[index] for index in found if grid[index].cells[0].lower().startswith("spectral")])
        above = Row(0, [])
    else:
        after = grid[found[-1] + 1 :][:1]
        rows += [row for row in after if _wavelength(row.cell(headed)) or _is_damaged_row(row, headed)]
    if headed == 0 and above.count_numbers() and _unit(above.cell(1), []) is None and len(above.cells) == 2:
        above = Row(0, [])  # the last of an instrument's settings, not a header
    has_header = len(above.cells) > 1
    width = len(above.cells if has_header else rows[0].cells)
    refuse_wide_rows(rows, width, path)
    wavelengths = []
    for row in rows:
        if (nm := _wavelength(row.cell(headed))) is None:
            raise RequestError(f"{path}, line {row.line}: {row.cell(headed)[:40]!r} is not a wavelength in nm. Fix it.")
        wavelengths.append(nm)
    columns = [c for c in range(width) if c != headed and any(cell_number(row.cell(c)) is not None for row in rows)]
    if len(columns) > 1 and columns[0] < headed:  # row numbers, as pandas and R write them
        numbering = [cell_number(row.cell(columns[0])) for row in rows]
        columns = columns[numbering in (list(range(len(rows))), list(range(1, len(rows) + 1))) :]
    if has_header and len(title.cells) == width and all(re.fullmatch(_ONLY_A_UNIT, above.cell(c)) for c in columns):
        names, units = title, above
    else:
        names = units = above if has_header else Row(0, [])
    spectra = []
    for column, values in zip(columns, zip(*numbers_in(rows, columns, path), strict=True), strict=True):
        name = names.cell(column) or (stem if len(columns) == 1 else f"{stem} {column}")
        unit = _unit(units.cell(column), [row.cell(column) for row in rows]) or _unit(names.cell(column), [])
        spectra.append(_spectrum(name, wavelengths, values, unit))
    return spectra


def _table(text: str, path: str, stem: str) -> list[Spectrum]:
    # A label such as "380nm" must count as a number while the separator is being found.
    grid = read_grid(re.sub(r"(?m)^(\"?[0-9.]{3,}) *(?i:nm)", r"\1", text), path, 1 if "[nm]" in text else 2)
    for index, row in enumerate(grid[:100]):
        bands = [nm for cell in row.cells if (nm := _wavelength(cell)) is not None]
        below = grid[index + 1 :]
        if len(bands) >= 8 and (np.diff(bands) * (bands[1] - bands[0]) > 0).all() and np.ptp(bands) >= 100:
            if sum(_wavelength(each.cells[0]) is not None for each in below) < 8:
                return _samples_in_rows(row, below, path, stem)
            break
    return _samples_in_columns(grid, path, stem)


def read_spectra(path: str) -> list[Spectrum]:
    text = read_text(path)
    stem = os.path.splitext(os.path.basename(path))[0]
    if text.lstrip().startswith("{"):
        spectra = _rawtoaces(text, path)
    elif re.search(r"(?i)BEGIN_DATA_FORMAT", text):
        spectra = _cgats(text, path, stem)
    else:
        spectra = _table(text, path, stem)
    if not spectra or len(spectra[0].wavelengths) < 2 or not np.isfinite(spectra[0].wavelengths).all():
        raise RequestError(f"{path}: no spectrum found. It needs values at two or more wavelengths, in nm.")
    if not all((np.abs(each.values) < 1e100).all() for each in spectra):
        raise RequestError(f"{path}: it holds a value too large for any spectrum. Correct it.")
    wavelengths = spectra[0].wavelengths
    if len(repeated := wavelengths[1:][np.diff(wavelengths) == 0]):
        raise RequestError(f"{path}: {repeated[0]:g} nm appears twice. Put each sample in a column of its own.")
    return spectra
