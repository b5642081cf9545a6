"""Calculates densities from spectral transmittance (S-2008-002 Equation 6), and the light of a projected print."""

import math
import os
import re
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.adx import TEN_TO_THE
from acesconv.notes import Note
from acesconv.tables.spectra import Spectrum, interpolated, published_spectra
from acesconv.tables.spectral_files import read_channels, read_spectra, warn_if_cut_short

_STEP_NM = 2  # as Annex A's table
_WIDEST = np.array([300.0, 1100.0])  # what a scanner's silicon sees
_VISIBLE = (360.0, 780.0)


class Responsivities(NamedTuple):
    wavelengths: Floats
    weights: Floats  # a column a channel, with the light included
    negligible: float = 0.0  # the share of a channel's weight that may go unmeasured without a warning


def printing_responsivities() -> Responsivities:
    table = published_spectra("apd_responsivities")
    return Responsivities(table.wavelengths, table.values)


def _grid(low: float, high: float) -> Floats:
    steps = np.arange(math.floor(low / _STEP_NM), math.ceil(high / _STEP_NM) + 1, dtype=np.float64)
    return steps * _STEP_NM


def status(letter: str) -> Responsivities:
    """Interpolates the logarithms that ISO 5-3 tabulates for Status M or A. Their tails never quite reach 0."""
    table = published_spectra(f"status_{letter}_log_products")
    grid = _grid(table.wavelengths[0], table.wavelengths[-1])
    logarithms = [interpolated(grid, table.wavelengths, channel) for channel in table.values.T]
    return Responsivities(grid, evaluate([TEN_TO_THE], np.stack(logarithms, axis=1)), negligible=0.001)


def _measured(path: str, warnings: list[Note]) -> Responsivities:
    channels = read_channels(path, warnings)
    low = min(channel.wavelengths[0] for channel in channels)
    high = max(channel.wavelengths[-1] for channel in channels)
    grid = _grid(low, high)
    warn_if_cut_short(channels, _WIDEST, path, warnings)
    weights = np.stack([channel.on_grid(grid, beyond=0.0) for channel in channels], axis=1)
    if not (weights.sum(axis=0) > 0).all():
        raise RequestError(f"{path}: a channel responds to no light. Check its values.")
    return Responsivities(grid, weights, negligible=0.001)


def find_responsivities(name: str, option: str, warnings: list[Note]) -> Responsivities:
    if named := re.fullmatch("status[-_ ]?([ma])", name.strip().lower()):
        return status(named[1])
    if name != "-" and not os.path.exists(name):
        raise RequestError(f"{option} {name!r} is neither status-m, status-a nor a file. Give one of those.")
    return _measured(name, warnings)


def _lamp(name: str, grid: Floats, observer: Floats, warnings: list[Note]) -> Spectrum:
    if name.strip().lower() == "xenon":
        return published_spectra("xenon_projector").spectra()[0]
    if name != "-" and not os.path.exists(name):
        raise RequestError(f"--projector {name!r} is neither xenon nor a file. Give one of the two.")
    lamp, *others = read_spectra(name, warnings)
    if others:
        raise RequestError(f"{name}: it holds {len(others) + 1} spectra. Give only the light of the open gate.")
    lamp.warn_if_short(grid, observer, name, warnings, negligible=0.005)
    if lamp.unit == "density" or not (lamp.on_grid(grid) @ observer > 0).all():
        raise RequestError(f"{name}: {lamp.name!r} is no spectrum of white light. Give its power at each wavelength.")
    return lamp


def projector(name: str, warnings: list[Note]) -> Responsivities:
    """Returns the weights that take a print's transmittance to the XYZ on the screen. The open gate has Y = 1."""
    grid = _grid(*_VISIBLE)
    matching = published_spectra("cie_1931_cmf").spectra()
    observer = np.stack([interpolated(grid, each.wavelengths, each.values) for each in matching], axis=1)
    weights = observer * _lamp(name, grid, observer, warnings).on_grid(grid)[:, None]
    return Responsivities(grid, weights / math.fsum(weights[:, 1]), negligible=0.001)


def _weighed(sample: Spectrum, responsivities: Responsivities, path: str, warnings: list[Note]) -> Floats:
    grid, weights, negligible = responsivities
    sample.warn_if_short(grid, weights, path, warnings, negligible)
    return sample.on_grid(grid) @ weights


def projected_xyz(sample: Spectrum, projection: Responsivities, path: str, warnings: list[Note]) -> list[float]:
    xyz: list[float] = _weighed(sample, projection, path, warnings).tolist()
    return xyz


def density_of(sample: Spectrum, responsivities: Responsivities, path: str, warnings: list[Note]) -> list[float]:
    passed = _weighed(sample, responsivities, path, warnings) / responsivities.weights.sum(axis=0)
    if not (passed > 0).all():
        raise RequestError(f"{path}: {sample.name!r} passes no light, so has no density. Check its values.")
    densities: list[float] = (0.0 - np.log10(passed)).tolist()  # clear film is 0.0, never −0.0
    return densities
