"""Calculates APD, Status M or a scanner's densities from spectral transmittance (S-2008-002 Equation 6)."""

import math
import os
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.tables.spectra import Spectrum, published_spectra
from acesconv.tables.spectral_files import read_channels, warn_if_cut_short

_STEP_NM = 2  # as Annex A's table
_WIDEST = np.array([300.0, 1100.0])  # what a scanner's silicon sees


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


def _status_m() -> Responsivities:
    """Interpolates the logarithms that ISO 5-3 tabulates. Their tails never quite reach 0."""
    table = published_spectra("status_m_log_products")
    grid = _grid(table.wavelengths[0], table.wavelengths[-1])
    logarithms = [np.interp(grid, table.wavelengths, channel) for channel in table.values.T]
    return Responsivities(grid, 10 ** np.stack(logarithms, axis=1), negligible=0.001)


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


def find_responsivities(name: str, warnings: list[Note]) -> Responsivities:
    if name.strip().lower() in ("status-m", "status m", "status_m", "statusm"):
        return _status_m()
    if name != "-" and not os.path.exists(name):
        raise RequestError(f"--responsivities {name!r} is neither status-m nor a file. Give one of the two.")
    return _measured(name, warnings)


def density_of(sample: Spectrum, responsivities: Responsivities, path: str, warnings: list[Note]) -> list[float]:
    grid, weights, negligible = responsivities
    sample.warn_if_short(grid, weights, path, warnings, negligible)
    passed = sample.on_grid(grid) @ weights / weights.sum(axis=0)
    if not (passed > 0).all():
        raise RequestError(f"{path}: {sample.name!r} passes no light, so has no density. Check its values.")
    densities: list[float] = (0.0 - np.log10(passed)).tolist()  # clear film is 0.0, never −0.0
    return densities
