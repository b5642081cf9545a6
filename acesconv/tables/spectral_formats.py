"""Spectra in formats of their own: CGATS, IES TM-27 and rawtoaces. Wavelengths come in the file's order."""

import json

import numpy as np

from acesconv.errors import RequestError
from acesconv.tables.cgats import Cgats, parse_cgats
from acesconv.tables.grid import numbers_in, refuse_wide_rows
from acesconv.tables.spectra import Spectrum, Unit
from acesconv.tables.spectral_tables import samples_in_rows, stated_unit
from acesconv.tables.text import parse_number
from acesconv.tables.xml import descendants, parse_xml

# What TM-27, rawtoaces and Argyll call a spectrum that is no transmittance or reflectance.
_OTHER_QUANTITIES = {
    *("flux", "intensity", "irradiance", "radiance", "exitance", "absorptance"),
    *("emission", "emission_flash", "ambient", "ambient_flash", "display", "emisinput"),
}
_PAIRED_UNITS: dict[str, Unit | None] = {"SPECTRAL_PCT": "percent", "SPECTRAL_DEC": None}


def _other_quantity(word: str) -> str:
    word = word.strip().lower()
    return word if word in _OTHER_QUANTITIES else ""


def _cgats_pairs(table: Cgats, path: str, stem: str) -> list[Spectrum]:
    """The standard's own form, in which each SPECTRAL_NM field is followed by the value at that wavelength."""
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


def _cgats_fields(table: Cgats, path: str, stem: str, warnings: list[str]) -> list[Spectrum]:
    """The usual form, with a field such as SPEC_380 for each wavelength."""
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


def cgats_spectra(text: str, path: str, stem: str, warnings: list[str]) -> list[Spectrum]:
    table = parse_cgats(text, path, warnings)
    if any(field.upper() == "SPECTRAL_NM" for field in table.header.cells):
        spectra = _cgats_pairs(table, path, stem)
    else:
        spectra = _cgats_fields(table, path, stem, warnings)
    quantity = _other_quantity(table.keywords.get("MEAS_TYPE") or table.keywords.get("DEVICE_CLASS", ""))
    return [spectrum._replace(quantity=quantity) for spectrum in spectra]


def tm27_spectra(text: str, path: str, stem: str) -> list[Spectrum]:
    """IES TM-27-14 and TM-27-20, the .spdx files of lamp makers and light meters."""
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


def rawtoaces_spectra(text: str, path: str) -> list[Spectrum]:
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
