"""Which colours no light can make: those outside the spectral locus and its purple line (ST 2065-1 §4.3.2.2)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.primaries import AP1, rgb_to_xyz
from acesconv.data import published_table

_MARGIN = 1e-3  # in x and y: a half's rounding can push a spectral colour this far out
_SURELY_INSIDE = 0.1  # an ACEScg colour is possible if its least channel is this share of its greatest
_CENTRE = 1 / 3  # x and y of a point within the locus


class _Boundary(NamedTuple):
    """Straight edges, anticlockwise. Points are complex numbers, x + iy, from the centre."""

    angles: Floats  # of each edge's start
    starts: np.ndarray
    directions: np.ndarray  # of length 1


def _leftwards(direction: complex | np.ndarray, offset: complex | np.ndarray) -> float | Floats:
    """The cross product: how far an offset leads to the left of a direction."""
    return direction.real * offset.imag - direction.imag * offset.real


def _half_hull(points: list[complex]) -> list[complex]:
    """Andrew's monotone chain, less its last point."""
    chain: list[complex] = []
    for point in points:
        while len(chain) > 1 and _leftwards(chain[-1] - chain[-2], point - chain[-2]) <= 0:
            chain.pop()
        chain.append(point)
    return chain[:-1]


def _chromaticities(xyz: Floats) -> np.ndarray:
    total = xyz.sum(axis=1)
    return np.asarray((xyz[:, 0] / total - _CENTRE) + 1j * (xyz[:, 1] / total - _CENTRE))


@cache
def _boundary() -> _Boundary:
    """Mixtures of spectral colours fill their convex hull."""
    _, rows = published_table("cie_1931_cmf")
    spectral = _chromaticities(np.array(rows, dtype=float)[:, 1:]).round(7)
    points = np.unique(spectral).tolist()  # sorted by x, then y
    corners = np.array(_half_hull(points) + _half_hull(points[::-1]))
    corners = corners[np.argsort(np.angle(corners))]
    edges = np.roll(corners, -1) - corners
    return _Boundary(np.angle(corners), corners, edges / np.abs(edges))


def count_impossible(acescg: Floats) -> int:
    """Takes rows of R, G and B. Black is possible, and less than no light is not."""
    r, g, b = acescg.T
    doubtful = acescg[np.minimum(np.minimum(r, g), b) < _SURELY_INSIDE * np.maximum(np.maximum(r, g), b)]
    xyz = doubtful @ np.array(rgb_to_xyz(AP1), dtype=float).T
    has_light = xyz.sum(axis=1) > 0
    points = _chromaticities(xyz[has_light])
    boundary = _boundary()
    edge = np.searchsorted(boundary.angles, np.angle(points)) - 1  # -1 is the edge that closes the loop
    inwards = _leftwards(boundary.directions[edge], points - boundary.starts[edge])
    return int(np.count_nonzero(~has_light) + np.count_nonzero(inwards < -_MARGIN))
