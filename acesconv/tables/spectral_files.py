"""Reads spectra from plain tables and from Sekonic, UPRtek, CGATS and rawtoaces files."""

import json
import os

import numpy as np

from acesconv.errors import RequestError
from acesconv.tables.cgats import is_cgats, parse_cgats
from acesconv.tables.spectra import Spectrum, sorted_spectrum
from acesconv.tables.spectral_tables import samples_in_rows, stated_unit, table_spectra
from acesconv.tables.text import read_text


def _cgats_spectra(text: str, path: str, stem: str) -> list[Spectrum]:
    table = parse_cgats(text, path)
    spectra = samples_in_rows(table.header, table.rows, path, stem)
    start = table.number("SPECTRAL_START_NM")
    end = table.number("SPECTRAL_END_NM")
    if start and end and spectra and table.number("SPECTRAL_BANDS") == len(spectra[0].values):
        # The field names are rounded to whole nanometres.
        grid = np.linspace(min(start, end), max(start, end), len(spectra[0].values))
        spectra = [spectrum._replace(wavelengths=grid) for spectrum in spectra]
    norm = table.number("SPECTRAL_NORM")
    if not norm or norm == 1:  # the norm of densities too
        return spectra
    return [each._replace(values=each.values * (100 / norm), unit="percent") for each in spectra]


def _rawtoaces_spectra(text: str, path: str) -> list[Spectrum]:
    try:
        spectral = json.loads(text)["spectral_data"]
        names = spectral["index"]["main"]
        data = spectral["data"]["main"]
        wavelengths = [float(key) for key in data]
        values = np.array(list(data.values()), dtype=float).reshape(len(data), len(names))
        if not np.isfinite(values).all():
            raise ValueError("a value is not a finite number")
        unit = stated_unit(str(spectral.get("units")))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise RequestError(f"{path}: not rawtoaces spectral JSON ({error}). Check spectral_data in it.") from error
    columns = values.T.tolist()
    return [sorted_spectrum(str(name), wavelengths, column, unit) for name, column in zip(names, columns, strict=True)]


def read_spectra(path: str) -> list[Spectrum]:
    text = read_text(path)
    stem, _ = os.path.splitext(os.path.basename(path))
    if text.lstrip().startswith("{"):
        spectra = _rawtoaces_spectra(text, path)
    elif is_cgats(text):
        spectra = _cgats_spectra(text, path, stem)
    else:
        spectra = table_spectra(text, path, stem)
    if not spectra or len(spectra[0].wavelengths) < 2 or not np.isfinite(spectra[0].wavelengths).all():
        raise RequestError(f"{path}: no spectrum found. It needs values at two or more wavelengths, in nm.")
    if not all((np.abs(each.values) < 1e100).all() for each in spectra):
        raise RequestError(f"{path}: it holds a value too large for any spectrum. Correct it.")
    wavelengths = spectra[0].wavelengths
    repeated = wavelengths[1:][np.diff(wavelengths) == 0]
    if len(repeated):
        raise RequestError(f"{path}: {repeated[0]:g} nm appears twice. Put each sample in a column of its own.")
    return spectra
