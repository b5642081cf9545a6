"""Reads a file of spectra, whatever its format: as they stand, as samples, or as a device's three channels."""

import os

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import RequestError
from acesconv.tables.cgats import is_cgats
from acesconv.tables.headings import CHANNELS, words_of
from acesconv.tables.spectra import Spectrum, Unit
from acesconv.tables.spectral_formats import cgats_spectra, rawtoaces_spectra, tm27_spectra
from acesconv.tables.spectral_tables import table_spectra
from acesconv.tables.text import read_text

_TRACING_SLIP_NM = 5.0  # how far a tracing hand may wander before it comes back to a wavelength
_STEP_NM = 1e-6  # the width that is given to a vertical step
_NOTABLE = 0.05  # of a channel's peak


def _parsed(text: str, path: str, warnings: list[str]) -> list[Spectrum]:
    stem, _ = os.path.splitext(os.path.basename(path))
    if text.lstrip().startswith("{"):
        return rawtoaces_spectra(text, path)
    if text.lstrip().startswith("<"):
        return tm27_spectra(text, path, stem)
    if is_cgats(text):
        return cgats_spectra(text, path, stem, warnings)
    return table_spectra(text, path, stem, warnings)


def _with_steps(spectrum: Spectrum, path: str, warnings: list[str]) -> Spectrum:
    """A curve that was traced from a data sheet repeats a wavelength where it is steep. Two samples in one column
    repeat them too, but far apart or throughout."""
    places: dict[float, list[int]] = {}
    for index, nm in enumerate(spectrum.wavelengths.tolist()):
        places.setdefault(nm, []).append(index)
    repeats = {nm: indices for nm, indices in places.items() if len(indices) > 1}
    steps = [nm for nm, indices in repeats.items() if np.ptp(spectrum.values[indices]) > 0]
    wavelengths = spectrum.wavelengths.copy()
    for nm, indices in repeats.items():
        between = spectrum.wavelengths[indices[0] : indices[-1]]
        if np.abs(between - nm).max() > _TRACING_SLIP_NM or len(steps) > 0.75 * len(places):
            raise RequestError(f"{path}: {nm:g} nm appears twice. Put each sample in a column of its own.")
        wavelengths[indices] += np.linspace(-_STEP_NM, _STEP_NM, len(indices))
    if steps:
        warnings.append(
            f"{path}: a wavelength with several values, as {steps[0]:g} nm has, is read as a vertical step."
        )
    return spectrum._replace(wavelengths=wavelengths)


def _rising(spectrum: Spectrum, path: str, warnings: list[str]) -> Spectrum:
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


def read_spectra(path: str, warnings: list[str] | None = None) -> list[Spectrum]:
    """What the user must be told joins `warnings`."""
    warnings = [] if warnings is None else warnings
    spectra = _parsed(read_text(path), path, warnings)
    if not spectra:
        raise RequestError(f"{path}: no spectrum found. It needs values at two or more wavelengths, in nm.")
    return [_rising(spectrum, path, warnings) for spectrum in spectra]


def read_samples(path: str, stated: Unit | None, remedy: str, warnings: list[str]) -> list[Spectrum]:
    """Transmittances or reflectances, as fractions. `stated` is the user's word on the unit."""
    spectra = read_spectra(path, warnings)
    for spectrum in spectra:
        if spectrum.quantity:
            warnings.append(f"{path}: it is marked {spectrum.quantity}, but is read as a transmittance or reflectance.")
    return [spectrum.as_fraction(stated, path, remedy) for spectrum in spectra]


def _named_channel(name: str) -> int | None:
    channels = {CHANNELS[word] for word in words_of(name) if word in CHANNELS}
    return channels.pop() if len(channels) == 1 else None


def _in_channel_order(spectra: list[Spectrum], path: str, warnings: list[str]) -> list[Spectrum]:
    by_name = {_named_channel(spectrum.name): spectrum for spectrum in spectra}
    if by_name.keys() == {0, 1, 2}:
        return [by_name[0], by_name[1], by_name[2]]
    peaks = [spectrum.wavelengths[spectrum.values.argmax()] for spectrum in spectra]
    order = sorted(range(3), key=lambda index: -peaks[index])
    if order != [0, 1, 2]:
        names = ", ".join(repr(spectra[index].name) for index in order)
        warnings.append(f"{path}: by their peaks, R, G and B are taken to be {names}.")
    return [spectra[index] for index in order]


def read_channels(path: str, warnings: list[str]) -> list[Spectrum]:
    """A camera's or a scanner's R, G and B responses: known by their names, or else by their peaks."""
    spectra = read_spectra(path, warnings)
    if len(spectra) != 3:
        raise RequestError(f"{path}: it needs three spectra, and holds {len(spectra)}. Give the columns nm, r, g, b.")
    for spectrum in spectra:
        peak = spectrum.values.max()
        if spectrum.unit == "density" or peak <= 0 or spectrum.values.sum() <= 0:
            raise RequestError(f"{path}: {spectrum.name!r} is no linear response. Undo any logarithm, and check it.")
    return _in_channel_order(spectra, path, warnings)


def warn_if_cut_short(channels: list[Spectrum], grid: Floats, path: str, warnings: list[str]) -> None:
    """A response is nothing where it was not measured, which is doubtful if it has not died away there."""
    for channel in channels:
        for end, is_short in ((0, channel.wavelengths[0] > grid[0]), (-1, channel.wavelengths[-1] < grid[-1])):
            share = channel.values[end] / channel.values.max()
            if is_short and share > _NOTABLE:
                warnings.append(
                    f"{path}: {channel.name!r} stops at {channel.wavelengths[end]:g} nm, still at {share:.0%} of its "
                    "peak. Beyond that it is taken as 0."
                )
