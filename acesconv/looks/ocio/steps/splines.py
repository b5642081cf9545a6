"""The quadratic B-splines that are ACES 1's tone scales."""

from array import array
from itertools import pairwise
from typing import Any, NamedTuple

from acesconv.colour.ops import Op, Spline
from acesconv.engine.instruction import doubles
from acesconv.lazy import ocio

_FLOAT32_NOISE = 2e-6  # in a slope between two control points


class _Point(NamedTuple):
    x: float
    y: float
    slope: float


class _Segment(NamedTuple):
    start: float
    value: float
    slope: float
    curvature: float = 0.0


def _parabola(point: _Point, end: float, end_slope: float) -> _Segment:
    return _Segment(*point, (end_slope - point.slope) / (2 * (end - point.x)))


def _knot_share(first: _Point, last: _Point) -> float:
    """How far along two parabolas must meet to have both slopes (Schumaker, 1983); 1 if one parabola will do."""
    secant = (last.y - first.y) / (last.x - first.x)
    first_excess = first.slope - secant
    last_excess = last.slope - secant
    if abs(first_excess + last_excess) < _FLOAT32_NOISE:
        return 1.0
    if first_excess * last_excess >= 0:
        return 0.5
    return last_excess / (last_excess - first_excess)


def _between(first: _Point, last: _Point) -> list[_Segment]:
    share = _knot_share(first, last)
    if share == 1:
        return [_parabola(first, last.x, last.slope)]
    width = last.x - first.x
    slope = 2 * (last.y - first.y) / width - share * first.slope - (1 - share) * last.slope
    knot = _Point(first.x + share * width, first.y + share * width * (first.slope + slope) / 2, slope)
    return [_parabola(first, knot.x, knot.slope), _parabola(knot, last.x, last.slope)]


def _single(number: float) -> float:
    return array("f", [number])[0]


def _eased(points: list[_Point]) -> list[_Point]:
    """Lowers the slopes at both ends of any stretch that would fall.

    OpenColorIO judges this in float32, in which the flat top of two of ACES 1's HDR curves just falls.
    """
    eased = list(points)
    for index, (first, last) in enumerate(pairwise(points)):
        share = _knot_share(first, last)
        first, last = eased[index : index + 2]
        width = _single(last.x - first.x)
        rise = _single(last.y - first.y)
        blend = share * first.slope + (1 - share) * last.slope
        if 2 * rise < _single(width * blend):
            least = min(0.005 * (first.slope + last.slope), rise / width)
            gain = (2 * rise / width - least) / blend
            eased[index] = first._replace(slope=first.slope * gain)
            eased[index + 1] = last._replace(slope=last.slope * gain)
    return eased


def _is_identity(curve: Any) -> bool:
    return curve.slopesAreDefault() and all(point.x == point.y for point in curve.getControlPoints())


def master_curve(step: Any, inverse: bool) -> list[Op] | None:
    """One curve for all channels, on log or video values, whose slopes are given."""
    curves = step.getValue()
    if inverse or step.getStyle() == ocio.GRADING_LIN or curves.master.slopesAreDefault():
        return None
    if not all(_is_identity(curve) for curve in (curves.red, curves.green, curves.blue)):
        return None
    pairs = zip(curves.master.getControlPoints(), curves.master.getSlopes(), strict=True)
    points = _eased([_Point(point.x, point.y, slope) for point, slope in pairs])
    first = points[0]
    segments = [_Segment(first.x - 1, first.y - first.slope, first.slope)]  # beyond both ends it runs on straight
    for before, after in pairwise(points):
        segments += _between(before, after)
    segments.append(_Segment(*points[-1]))
    starts, values, slopes, curvatures = (doubles(column) for column in zip(*segments, strict=True))
    return [Spline(starts, values, slopes, curvatures)]
