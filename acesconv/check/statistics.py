"""Measures how bright and how saturated a sequence gets, for `info --stats`."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.check.header import Outline, outline_of
from acesconv.colour.primaries import AP1, MID_GREY, rgb_to_xyz
from acesconv.data import published_table
from acesconv.engine.planes import Plane
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message
from acesconv.measure.regions import MeasuredPicture
from acesconv.media.clip import ReaderPool, SourceFrame
from acesconv.pipeline.route import Route

_MARGIN = 1e-3  # in x and y: a half's rounding can push a spectral colour this far out
_SURELY_INSIDE = 0.1  # an ACEScg colour is possible if its least channel is this share of its greatest
_CENTRE = 1 / 3  # x and y of a point within the locus


_ROUNDING = 1e-3  # a half's rounding can push a colour this share of its largest channel outside AP1


class _Boundary(NamedTuple):
    """The straight edges of the spectral locus, anticlockwise. Points are complex, x + iy, from the centre."""

    angles: Floats  # the angle of each edge's start
    starts: np.ndarray
    directions: np.ndarray  # unit vectors


def _leftwards(direction: complex | np.ndarray, offset: complex | np.ndarray) -> float | Floats:
    """Returns the cross product, which is how far an offset leads to the left of a direction."""
    return direction.real * offset.imag - direction.imag * offset.real


def _half_hull(points: list[complex]) -> list[complex]:
    """Runs Andrew's monotone chain, and drops its last point."""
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
    """Returns the convex hull of the spectral colours, which their mixtures fill."""
    _, rows = published_table("cie_1931_cmf")
    spectral = _chromaticities(np.array(rows, dtype=float)[:, 1:]).round(7)
    points = np.unique(spectral).tolist()  # sorted by x, then y
    corners = np.array(_half_hull(points) + _half_hull(points[::-1]))
    corners = corners[np.argsort(np.angle(corners))]
    edges = np.roll(corners, -1) - corners
    return _Boundary(np.angle(corners), corners, edges / np.abs(edges))


def count_impossible(acescg: Floats) -> int:
    """Counts the rows of R, G and B outside the spectral locus. Black is inside, and negative light is not."""
    r, g, b = acescg.T
    doubtful = acescg[np.minimum(np.minimum(r, g), b) < _SURELY_INSIDE * np.maximum(np.maximum(r, g), b)]
    xyz = doubtful @ np.array(rgb_to_xyz(AP1), dtype=float).T
    has_light = xyz.sum(axis=1) > 0
    points = _chromaticities(xyz[has_light])
    boundary = _boundary()
    edge = np.searchsorted(boundary.angles, np.angle(points)) - 1  # -1 is the edge that closes the loop
    inwards = _leftwards(boundary.directions[edge], points - boundary.starts[edge])
    return int(np.count_nonzero(~has_light) + np.count_nonzero(inwards < -_MARGIN))


class _Light(NamedTuple):
    """The statistics of one frame. Luminance is taken over the pixels that have some."""

    lowest: float
    highest: float
    outside_ap1: int
    outside_locus: int
    pixels: int


def _finite_pixels(outline: Outline, route: Route) -> Iterator[Floats]:
    """Yields the pixels whose stored samples are finite. The engine would turn infinity into 65504."""
    main = outline.main
    if not main:
        raise FrameError("it has no colour channels to measure. Leave out --stats.")
    read = outline.frame.reader(main.part)
    stored: dict[str, Plane] = {}

    def read_and_keep(top: int, rows: int) -> dict[str, Plane]:
        stored.update(read(top, rows))
        return stored

    picture = MeasuredPicture(replace(outline.frame, reader=lambda _: read_and_keep), route)
    for strip in picture.strips(picture.window, route):
        rows, width, _ = strip.shape
        finite = np.all([np.isfinite(stored[name].array(width, rows)) for name in main.colour], axis=0)
        yield strip.reshape(-1, 3) if finite.all() else strip[finite]


def _light_in(source: SourceFrame, readers: ReaderPool, route: Route) -> _Light:
    weights = np.array(rgb_to_xyz(AP1)[1], dtype=float)
    lowest, highest = math.inf, 0.0
    outside = impossible = count = 0
    with readers.open(source, any_storage=True) as frame:
        for pixels in _finite_pixels(outline_of(frame), route):
            r, g, b = pixels.T
            luminance = r * weights[0] + g * weights[1] + b * weights[2]
            lowest = min(lowest, float(luminance.min(where=luminance > 0, initial=math.inf)))
            highest = max(highest, float(luminance.max(initial=0)))
            margin = -_ROUNDING * np.abs(np.maximum(np.maximum(r, g), b))
            outside += int(np.count_nonzero(np.minimum(np.minimum(r, g), b) < margin))
            impossible += count_impossible(pixels)
            count += len(luminance)
    return _Light(lowest, highest, outside, impossible, count)


def light_facts(frames: list[SourceFrame], route: Route, threads: int) -> dict[str, Any]:
    """Returns "stats", or else the "error" of the first frame that fails. The route leads to ACEScg."""
    throttle = Throttle()

    def measure(source: SourceFrame) -> _Light | str:
        try:
            return throttle.run(lambda _: _light_in(source, readers, route))
        except FRAME_FAILURES as error:
            return failure_message(source.label, error)

    with closing(ReaderPool()) as readers:
        finished = sorted(in_parallel(measure, frames, threads), key=lambda pair: pair[0])
    measured = []
    for _, result in finished:
        if isinstance(result, str):
            return {"error": result}
        measured.append(result)
    lowest = min(each.lowest for each in measured)
    highest = max(each.highest for each in measured)
    pixels = sum(each.pixels for each in measured)
    stats = {
        "min_stops": math.log2(lowest / MID_GREY) if highest else None,
        "max_stops": math.log2(highest / MID_GREY) if highest else None,
        "outside_ap1_fraction": sum(each.outside_ap1 for each in measured) / max(1, pixels),
        "outside_locus_fraction": sum(each.outside_locus for each in measured) / max(1, pixels),
    }
    return {"stats": stats}
