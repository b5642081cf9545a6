"""Spectra, and their resampling from one wavelength grid to another."""

from typing import Literal, NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.data import published_table
from acesconv.errors import RequestError
from acesconv.notes import Note

Unit = Literal["fraction", "percent", "density"]
_LARGEST_FRACTION = 1.5  # leaves room for noise and fluorescence


def interpolated(at: Floats, x: Floats, y: Floats, beyond: float | None = None) -> Floats:
    """Does what np.interp does, in separate steps. Its compiled loop fuses two of them on some CPUs."""
    held = np.clip(at, x[0], x[-1])
    cell = np.minimum(np.searchsorted(x, held, side="right") - 1, len(x) - 2)
    slopes = np.diff(y) / np.diff(x)
    values = np.where(held == x[-1], y[-1], slopes[cell] * (held - x[cell]) + y[cell])
    return values if beyond is None else np.where(held == at, values, beyond)


class Spectrum(NamedTuple):
    name: str
    wavelengths: Floats  # rising, in nm
    values: Floats
    unit: Unit | None = None  # set only if the file states it
    quantity: str = ""  # such as "radiance", if the file says that it is no transmittance or reflectance

    def on_grid(self, grid: Floats, beyond: float | None = None) -> Floats:
        """Resamples the spectrum.

        Coarser data are interpolated. Finer data are averaged under a triangle about each point, so that a narrow line
        keeps its energy. `beyond`, or else the end values, stand for what was not measured.
        """
        inside = self.wavelengths[(self.wavelengths > grid[0]) & (self.wavelengths < grid[-1])]
        points = np.union1d(grid, inside)
        widths = np.gradient(points)
        widths[[0, -1]] /= 2
        cell = np.minimum(np.searchsorted(grid, points, side="right") - 1, len(grid) - 2)
        share = (points - grid[cell]) / np.diff(grid)[cell]

        def spread(amounts: Floats) -> Floats:
            below = np.bincount(cell, amounts * (1 - share), len(grid))
            return np.asarray(below + np.bincount(cell + 1, amounts * share, len(grid)), dtype=np.float64)

        values = interpolated(points, self.wavelengths, self.values, beyond)
        return spread(values * widths) / spread(widths)

    def as_fraction(self, stated: Unit | None, path: str, remedy: str) -> "Spectrum":
        """Converts to a transmittance or reflectance of 0…1. `stated` is the unit that the user gave."""
        if stated and self.unit and stated != self.unit:
            raise RequestError(f"{path}: the file gives {self.name!r} as {self.unit}, not {stated}. Drop --{stated}.")
        unit = stated or self.unit
        if unit == "density":
            values = 10.0 ** -np.clip(self.values, -300, 300)
        elif unit == "percent":
            values = self.values / 100
        else:
            values = self.values
        extreme = np.abs(values).argmax()
        if abs(values[extreme]) > _LARGEST_FRACTION:
            shown = f"{self.values[extreme]:g}"
            if unit == "percent":
                shown += "%"
            if unit or values[extreme] < 0:
                remedy = "Check its values and their unit."
            raise RequestError(f"{path}: {self.name!r} reaches {shown}, which is out of range. {remedy}")
        return self._replace(values=values, unit="fraction")

    def warn_if_short(
        self, grid: Floats, weights: Floats, path: str, warnings: list[Note], negligible: float = 0
    ) -> None:
        """Warns if the weights, a column a channel, count wavelengths that were not measured."""
        low, high = self.wavelengths[[0, -1]]
        unmeasured = (grid < low) | (grid > high)
        missing = float((weights[unmeasured].sum(axis=0) / weights.sum(axis=0)).max())
        needed = grid[weights.any(axis=1)]
        cause = f"{path}: the data cover {low:g}–{high:g} nm, but {needed[0]:g}–{needed[-1]:g} nm are needed"
        if missing > 0.5:
            raise RequestError(f"{cause}. Measure the whole range.")
        if missing > negligible:
            warnings.append(
                Note("short-spectrum", f"{cause}; the end values stand in for {missing:.2%} of a channel's weight.")
            )


class SpectralTable(NamedTuple):
    names: list[str]
    wavelengths: Floats
    values: Floats  # a row a wavelength, a column a name

    def spectra(self) -> list[Spectrum]:
        columns = zip(self.names, self.values.T, strict=True)
        return [Spectrum(name, self.wavelengths, column) for name, column in columns]


def published_spectra(name: str) -> SpectralTable:
    """Loads a table from acesconv/data."""
    header, rows = published_table(name)
    table = np.array(rows, dtype=np.float64)
    return SpectralTable(header[1:], table[:, 0], table[:, 1:])
