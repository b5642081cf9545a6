"""Reads a file of spectra in any supported format, as plain spectra, as samples or as a device's three channels."""

import json
import os

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.cgats import Cgats, is_cgats, parse_cgats
from acesconv.tables.grid import numbers_in, refuse_wide_rows
from acesconv.tables.readings import CHANNELS, words_of
from acesconv.tables.spectra import Spectrum, Unit
from acesconv.tables.spectral_tables import samples_in_rows, stated_unit, table_spectra
from acesconv.tables.text import parse_number, read_text
from acesconv.tables.xml import descendants, parse_xml

# What TM-27, rawtoaces and Argyll call a spectrum that is no transmittance or reflectance.
_OTHER_QUANTITIES = {
    *("flux", "intensity", "irradiance", "radiance", "exitance", "absorptance"),
    *("emission", "emission_flash", "ambient", "ambient_flash", "display", "emisinput"),
}
_PAIRED_UNITS: dict[str, Unit | None] = {"SPECTRAL_PCT": "percent", "SPECTRAL_DEC": None}


_TRACING_ERROR_NM = 5.0  # how far a traced curve may wander before it returns to a wavelength
_STEP_NM = 1e-6  # the width that is given to a vertical step
_NOTABLE_RESPONSE = 0.05  # a share of the channel's peak


def _other_quantity(word: str) -> str:
    word = word.strip().lower()
    return word if word in _OTHER_QUANTITIES else ""


def _cgats_pairs(table: Cgats, path: str, stem: str) -> list[Spectrum]:
    """Reads the standard's own form, in which each SPECTRAL_NM field is followed by its value."""
    fields = [field.upper() for field in table.header.cells]
    nm_columns = [column for column, field in enumerate(fields) if field == "SPECTRAL_NM"]
    value_columns = [column for column, field in enumerate(fields) if field in _PAIRED_UNITS]
    kinds = {fields[column] for column in value_columns}
    if len(nm_columns) != len(value_columns) or len(kinds) != 1:
        raise RequestError(f"{path}: each SPECTRAL_NM needs one SPECTRAL_PCT or SPECTRAL_DEC. Export the file again.")
    unit = _PAIRED_UNITS[kinds.pop()]
    refuse_wide_rows(table.rows, len(fields), path)
    wavelengths = np.array(numbers_in(table.rows, nm_columns, path))
    values = np.array(numbers_in(table.rows, value_columns, path))
    name_columns = [fields.index(field) for field in ("SAMPLE_NAME", "SAMPLE_ID") if field in fields]
    names = [row.cell(name_columns[0]) if name_columns else stem for row in table.rows]
    if len(nm_columns) == 1:  # one spectrum, with a set for each wavelength
        return [Spectrum(stem, wavelengths.ravel(), values.ravel(), unit)]
    return [Spectrum(name, wavelengths[row], values[row], unit) for row, name in enumerate(names)]


def _cgats_fields(table: Cgats, path: str, stem: str, warnings: list[Note]) -> list[Spectrum]:
    """Reads the usual form, which has a field such as SPEC_380 for each wavelength."""
    spectra = samples_in_rows(table.header, table.rows, path, stem, warnings)
    start = table.number("SPECTRAL_START_NM")
    end = table.number("SPECTRAL_END_NM")
    if start and end and spectra and table.number("SPECTRAL_BANDS") == len(spectra[0].values):
        # The field names are rounded to whole nanometres.
        exact = np.empty(len(spectra[0].values))
        exact[np.argsort(spectra[0].wavelengths)] = np.linspace(min(start, end), max(start, end), len(exact))
        spectra = [spectrum._replace(wavelengths=exact) for spectrum in spectra]
    norm = table.number("SPECTRAL_NORM")
    if not norm and table.is_argyll_chart:
        norm = 100
    if not norm or norm == 1:  # the norm of densities too
        return spectra
    return [each._replace(values=each.values * (100 / norm), unit="percent") for each in spectra]


def _cgats_spectra(text: str, path: str, stem: str, warnings: list[Note]) -> list[Spectrum]:
    table = parse_cgats(text, path, warnings)
    if any(field.upper() == "SPECTRAL_NM" for field in table.header.cells):
        spectra = _cgats_pairs(table, path, stem)
    else:
        spectra = _cgats_fields(table, path, stem, warnings)
    quantity = _other_quantity(table.keywords.get("MEAS_TYPE") or table.keywords.get("DEVICE_CLASS", ""))
    return [spectrum._replace(quantity=quantity) for spectrum in spectra]


def _tm27_spectra(text: str, path: str, stem: str) -> list[Spectrum]:
    """Reads IES TM-27-14 and TM-27-20, the .spdx files of lamp makers and light meters."""
    distributions = list(descendants(parse_xml(text, path), "spectraldistribution"))
    if not distributions:
        raise RequestError(f"{path}: this XML is not an IES TM-27 spectrum. Export it as .spdx, CGATS or CSV.")
    spectra = []
    for number, distribution in enumerate(distributions, 1):
        wavelengths = []
        values = []
        for point in descendants(distribution, "spectraldata"):
            stated = point.get("wavelength", "")
            nm = parse_number(stated)
            value = parse_number(point.text or "")
            if nm is None or value is None:
                raise RequestError(
                    f"{path}: the SpectralData at wavelength {stated[:40]!r} lacks a number. Correct it."
                )
            wavelengths.append(nm)
            values.append(value)
        name = stem if len(distributions) == 1 else f"{stem} {number}"
        quantity = _other_quantity(distribution.findtext("spectralquantity", ""))
        spectra.append(Spectrum(name, np.array(wavelengths), np.array(values), quantity=quantity))
    return spectra


def _rawtoaces_spectra(text: str, path: str) -> list[Spectrum]:
    try:
        spectral = json.loads(text)["spectral_data"]
        names = spectral["index"]["main"]
        data = spectral["data"]["main"]
        wavelengths = np.array([float(key) for key in data])
        values = np.array(list(data.values()), dtype=float).reshape(len(data), len(names))
        if not np.isfinite(values).all():
            raise ValueError("a value is not a finite number")
        units = str(spectral.get("units"))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise RequestError(f"{path}: not rawtoaces spectral JSON ({error}). Check spectral_data in it.") from error
    return [
        Spectrum(str(name), wavelengths, column, stated_unit(units), _other_quantity(units))
        for name, column in zip(names, values.T, strict=True)
    ]


def _parsed(text: str, path: str, warnings: list[Note]) -> list[Spectrum]:
    stem, _ = os.path.splitext(os.path.basename(path))
    if text.lstrip().startswith("{"):
        return _rawtoaces_spectra(text, path)
    if text.lstrip().startswith("<"):
        return _tm27_spectra(text, path, stem)
    if is_cgats(text):
        return _cgats_spectra(text, path, stem, warnings)
    return table_spectra(text, path, stem, warnings)


def _with_steps(spectrum: Spectrum, path: str, warnings: list[Note]) -> Spectrum:
    """Reads a repeated wavelength as a vertical step.

    A curve traced from a data sheet repeats a wavelength where it is steep. Two samples in one column repeat them too,
    but far apart or throughout, and that is an error.
    """
    indices_by_nm: dict[float, list[int]] = {}
    for index, nm in enumerate(spectrum.wavelengths.tolist()):
        indices_by_nm.setdefault(nm, []).append(index)
    repeats = {nm: indices for nm, indices in indices_by_nm.items() if len(indices) > 1}
    steps = [nm for nm, indices in repeats.items() if np.ptp(spectrum.values[indices]) > 0]
    wavelengths = spectrum.wavelengths.copy()
    for nm, indices in repeats.items():
        between = spectrum.wavelengths[indices[0] : indices[-1]]
        if np.abs(between - nm).max() > _TRACING_ERROR_NM or len(steps) > 0.75 * len(indices_by_nm):
            raise RequestError(f"{path}: {nm:g} nm appears twice. Put each sample in a column of its own.")
        wavelengths[indices] += np.linspace(-_STEP_NM, _STEP_NM, len(indices))
    if steps:
        warnings.append(
            Note(
                "repeated-wavelength",
                f"{path}: a wavelength with several values, as {steps[0]:g} nm has, is read as a vertical step.",
            )
        )
    return spectrum._replace(wavelengths=wavelengths)


def _rising(spectrum: Spectrum, path: str, warnings: list[Note]) -> Spectrum:
    distinct = np.unique(spectrum.wavelengths)
    if len(distinct) < 2 or not ((distinct > 0) & (distinct < 1e5)).all():
        raise RequestError(f"{path}: no spectrum found. It needs values at two or more wavelengths, in nm.")
    if not (np.abs(spectrum.values) < 1e100).all():
        raise RequestError(f"{path}: it holds a value too large for any spectrum. Correct it.")
    if spectrum.wavelengths[0] > spectrum.wavelengths[-1]:
        spectrum = spectrum._replace(wavelengths=spectrum.wavelengths[::-1], values=spectrum.values[::-1])
    if len(distinct) < len(spectrum.wavelengths):
        spectrum = _with_steps(spectrum, path, warnings)
    order = np.argsort(spectrum.wavelengths)
    return spectrum._replace(wavelengths=spectrum.wavelengths[order], values=spectrum.values[order])


def read_spectra(path: str, warnings: list[Note] | None = None) -> list[Spectrum]:
    """Reads every spectrum in the file, with its wavelengths in rising order."""
    warnings = [] if warnings is None else warnings
    spectra = _parsed(read_text(path), path, warnings)
    if not spectra:
        raise RequestError(f"{path}: no spectrum found. It needs values at two or more wavelengths, in nm.")
    return [_rising(spectrum, path, warnings) for spectrum in spectra]


def read_samples(path: str, stated: Unit | None, remedy: str, warnings: list[Note]) -> list[Spectrum]:
    """Reads transmittances or reflectances, as fractions. `stated` is the unit that the user gave."""
    spectra = read_spectra(path, warnings)
    for spectrum in spectra:
        if spectrum.quantity:
            warnings.append(
                Note(
                    "quantity-mismatch",
                    f"{path}: it is marked {spectrum.quantity}, but is read as a transmittance or reflectance.",
                )
            )
    return [spectrum.as_fraction(stated, path, remedy) for spectrum in spectra]


def _named_channel(name: str) -> int | None:
    channels = {CHANNELS[word] for word in words_of(name) if word in CHANNELS}
    return channels.pop() if len(channels) == 1 else None


def _in_channel_order(spectra: list[Spectrum], path: str, warnings: list[Note]) -> list[Spectrum]:
    by_name = {_named_channel(spectrum.name): spectrum for spectrum in spectra}
    if by_name.keys() == {0, 1, 2}:
        return [by_name[0], by_name[1], by_name[2]]
    peaks = [spectrum.wavelengths[spectrum.values.argmax()] for spectrum in spectra]
    order = sorted(range(3), key=lambda index: -peaks[index])
    if order != [0, 1, 2]:
        names = ", ".join(repr(spectra[index].name) for index in order)
        warnings.append(Note("assumed-channel-order", f"{path}: by their peaks, R, G and B are taken to be {names}."))
    return [spectra[index] for index in order]


def read_channels(path: str, warnings: list[Note]) -> list[Spectrum]:
    """Reads a camera's or scanner's R, G and B responses, told apart by their names or else their peaks."""
    spectra = read_spectra(path, warnings)
    if len(spectra) != 3:
        raise RequestError(f"{path}: it needs three spectra, and holds {len(spectra)}. Give the columns nm, r, g, b.")
    for spectrum in spectra:
        peak = spectrum.values.max()
        if spectrum.unit == "density" or peak <= 0 or spectrum.values.sum() <= 0:
            raise RequestError(f"{path}: {spectrum.name!r} is no linear response. Undo any logarithm, and check it.")
    return _in_channel_order(spectra, path, warnings)


def warn_if_cut_short(channels: list[Spectrum], grid: Floats, path: str, warnings: list[Note]) -> None:
    """Warns of a response that ends before it has died away, since it counts as 0 beyond its data."""
    for channel in channels:
        for end, is_short in ((0, channel.wavelengths[0] > grid[0]), (-1, channel.wavelengths[-1] < grid[-1])):
            share = channel.values[end] / channel.values.max()
            if is_short and share > _NOTABLE_RESPONSE:
                warnings.append(
                    Note(
                        "short-spectrum",
                        f"{path}: {channel.name!r} stops at {channel.wavelengths[end]:g} nm, "
                        f"still at {share:.0%} of its "
                        "peak. Beyond that it is taken as 0.",
                    )
                )
