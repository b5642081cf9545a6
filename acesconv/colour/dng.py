"""From a camera's linear RGB to CIE XYZ, by chapter 6 of the DNG specification, version 1.7.

A neutral is the camera's R, G and B for a grey. A white is the x and y of the light.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from acesconv.colour.matrices import IDENTITY, Matrix, Vector, diagonal, inverse, matrix, product, transform, vector
from acesconv.colour.primaries import AP0, adaptation, rgb_to_xyz
from acesconv.data import published_table

D50 = (0.3457, 0.3585)
_MOST_PASSES = 30
_SETTLED = 1e-9


def xyz_of(white: Sequence[float]) -> Vector:
    x, y = white
    return vector((x / y, 1, (1 - x - y) / y))


@cache
def _isotherms() -> list[tuple[float, ...]]:
    """Each has its reciprocal megakelvins, the Planckian radiator's u and v, and its slope."""
    return [tuple(map(float, row)) for row in published_table("robertson_isotherms").rows]


def _mireds_of(white: Sequence[float]) -> float:
    """Returns the reciprocal of the correlated colour temperature, by Robertson's method."""
    x, y = white
    u, v = 2 * x / (1.5 - x + 6 * y), 3 * y / (1.5 - x + 6 * y)
    distances = [
        (mireds, (v - line_v - slope * (u - line_u)) / math.sqrt(1 + slope * slope))
        for mireds, line_u, line_v, slope in _isotherms()
    ]
    for (cooler, before), (warmer, after) in pairwise(distances):
        if after <= 0:
            return cooler + (warmer - cooler) * before / (before - after) if before > 0 else cooler
    return distances[-1][0]


def planckian_white(kelvin: float) -> tuple[float, float]:
    """Takes 1667 K or more."""
    mireds = 1e6 / kelvin
    cooler, warmer = next(pair for pair in pairwise(_isotherms()) if mireds <= pair[1][0])
    share = (mireds - cooler[0]) / (warmer[0] - cooler[0])
    u, v = (before + share * (after - before) for before, after in zip(cooler[1:3], warmer[1:3], strict=True))
    return 1.5 * u / (u - 4 * v + 2), v / (u - 4 * v + 2)


def _blended(first: Matrix, second: Matrix, share: float) -> Matrix:
    rows = zip(first, second, strict=True)
    return matrix([float(a) + share * float(b - a) for a, b in zip(*pair, strict=True)] for pair in rows)


class Calibration(NamedTuple):
    """A camera's matrices under one light."""

    kelvin: float | None
    colour: Matrix  # from XYZ to the reference camera of its model
    own: Matrix = IDENTITY  # from there to this very camera
    forward: Matrix | None = None  # from the reference camera's balanced RGB to XYZ under D50


class CameraProfile(NamedTuple):
    """All that a raw file says of its colour. A singular matrix in it makes its methods raise ZeroDivisionError."""

    calibrations: tuple[Calibration, ...]
    neutral: tuple[float, ...] | None = None  # as shot
    white: tuple[float, ...] | None = None  # as shot, where a file gives this instead
    analogue_balance: tuple[float, ...] = (1, 1, 1)
    baseline_stops: float = 0.0

    def _under(self, white: Sequence[float]) -> Calibration:
        """Interpolates between two lights, in reciprocal temperature, and never beyond them."""
        first, second = self.calibrations[0], self.calibrations[-1]
        if not (first.kelvin and second.kelvin) or first.kelvin == second.kelvin:
            return first
        share = (_mireds_of(white) - 1e6 / first.kelvin) / (1e6 / second.kelvin - 1e6 / first.kelvin)
        share = min(max(share, 0.0), 1.0)
        forward = first.forward or second.forward
        if first.forward and second.forward:
            forward = _blended(first.forward, second.forward, share)
        colour = _blended(first.colour, second.colour, share)
        return Calibration(None, colour, _blended(first.own, second.own, share), forward)

    def _from_reference(self, calibration: Calibration) -> Matrix:
        return product(diagonal(self.analogue_balance), calibration.own)

    def _from_xyz(self, white: Sequence[float]) -> Matrix:
        calibration = self._under(white)
        return product(self._from_reference(calibration), calibration.colour)

    def neutral_of(self, white: Sequence[float]) -> tuple[float, ...]:
        return tuple(map(float, transform(self._from_xyz(white), xyz_of(white))))

    def white_of(self, neutral: Sequence[float]) -> tuple[float, float]:
        """The matrices depend on the white, so it is found by iteration."""
        white = D50
        for _ in range(_MOST_PASSES):
            xyz = transform(inverse(self._from_xyz(white)), vector(neutral))
            before, white = white, (float(xyz[0] / sum(xyz)), float(xyz[1] / sum(xyz)))
            if abs(white[0] - before[0]) + abs(white[1] - before[1]) < _SETTLED:
                break
        return white

    def balanced_to_xyz(self, neutral: Sequence[float]) -> Matrix:
        """Returns the matrix from RGB that is divided by the neutral to XYZ under D50. Ones become Y = 1."""
        white = self.white_of(neutral)
        calibration = self._under(white)
        if calibration.forward:
            to_reference = product(inverse(self._from_reference(calibration)), diagonal(neutral))
            balance = diagonal(1 / sum(row) for row in to_reference)
            return product(calibration.forward, product(balance, to_reference))
        to_xyz = product(inverse(self._from_xyz(white)), diagonal(neutral))
        return product(adaptation(transform(to_xyz, vector((1, 1, 1))), xyz_of(D50), "bradford"), to_xyz)


# A sensor without a colour filter gives three equal channels, which stay grey.
MONOCHROME = CameraProfile((Calibration(None, inverse(rgb_to_xyz(AP0))),), neutral=(1, 1, 1))
