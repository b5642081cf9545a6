"""Translates OpenColorIO's fixed functions, and the B-splines that are ACES 1's tone scales."""

from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from acesconv.colour import portable
from acesconv.colour.ops import GamutCompression, Glow, Op, RedModifier, Spline, Surround
from acesconv.colour.primaries import Primaries
from acesconv.engine.hue_tables import aces2_ops
from acesconv.engine.instruction import doubles
from acesconv.lazy import ocio
from acesconv.looks.ocio.steps.built_in_curves import PQ

_AP1_LUMINANCE = (0.27222871678091454, 0.67408176581114831, 0.053689517407937051)
_REC2100_LUMINANCE = (0.2627, 0.6780, 0.0593)
_DARK_TO_DIM = 0.9811
_REC2100_FLOOR = 1e-4


_FLOAT32_NOISE = 2e-6  # in a slope between two control points


def _gamut_compression(parameters: list[float], inverse: bool) -> GamutCompression:
    """Finds the scales that take each channel's limit to a distance of 1, which is the edge of AP1."""
    limits, thresholds, power = parameters[:3], parameters[3:6], parameters[6]
    scales = []
    for limit, threshold in zip(limits, thresholds, strict=True):
        squeeze = portable.power((limit - threshold) / (1 - threshold), power)
        scales.append((limit - threshold) / portable.power(squeeze - 1, 1 / power))
    return GamutCompression(tuple(thresholds), tuple(scales), power, inverse)


def _rec2100_surround(gamma: float, inverse: bool) -> Surround:
    if inverse:
        return Surround(_REC2100_LUMINANCE, 1 / gamma, portable.power(_REC2100_FLOOR, gamma), mirrored=True)
    return Surround(_REC2100_LUMINANCE, gamma, _REC2100_FLOOR, mirrored=True)


def fixed_function(step: Any, inverse: bool) -> Sequence[Op] | None:
    parameters = list(step.getParams())
    match step.getStyle():
        case ocio.FIXED_FUNCTION_ACES_OUTPUT_TRANSFORM_20 if not inverse:
            peak_nits, *chromaticities = parameters
            return aces2_ops(peak_nits, Primaries(*chromaticities))
        case ocio.FIXED_FUNCTION_ACES_GAMUT_COMP_13:
            return [_gamut_compression(parameters, inverse)]
        case ocio.FIXED_FUNCTION_ACES_GLOW_10 if not inverse:
            return [Glow(gain=0.05, middle=0.08)]
        case ocio.FIXED_FUNCTION_ACES_RED_MOD_10 if not inverse:
            return [RedModifier(scale=0.82, pivot=0.03, width=135.0)]
        case ocio.FIXED_FUNCTION_ACES_DARK_TO_DIM_10:
            return [Surround(_AP1_LUMINANCE, 1 / _DARK_TO_DIM if inverse else _DARK_TO_DIM, 1e-10, mirrored=False)]
        case ocio.FIXED_FUNCTION_REC2100_SURROUND:
            return [_rec2100_surround(parameters[0], inverse)]
        case ocio.FIXED_FUNCTION_LIN_TO_PQ:
            return PQ.decode if inverse else PQ.encode
    return None


class _Knot(NamedTuple):
    x: float
    y: float
    slope: float


class _Segment(NamedTuple):
    start: float
    value: float
    slope: float
    curvature: float = 0.0


def _parabola(point: _Knot, end: float, end_slope: float) -> _Segment:
    return _Segment(*point, (end_slope - point.slope) / (2 * (end - point.x)))


def _knot_share(first: _Knot, last: _Knot) -> float:
    """Returns where two parabolas must meet to have both slopes (Schumaker, 1983), or 1 if one will do."""
    secant = (last.y - first.y) / (last.x - first.x)
    first_excess = first.slope - secant
    last_excess = last.slope - secant
    if abs(first_excess + last_excess) < _FLOAT32_NOISE:
        return 1.0
    if first_excess * last_excess >= 0:
        return 0.5
    return last_excess / (last_excess - first_excess)


def _between(first: _Knot, last: _Knot) -> list[_Segment]:
    share = _knot_share(first, last)
    if share == 1:
        return [_parabola(first, last.x, last.slope)]
    width = last.x - first.x
    slope = 2 * (last.y - first.y) / width - share * first.slope - (1 - share) * last.slope
    knot = _Knot(first.x + share * width, first.y + share * width * (first.slope + slope) / 2, slope)
    return [_parabola(first, knot.x, knot.slope), _parabola(knot, last.x, last.slope)]


def _single(number: float) -> float:
    return array("f", [number])[0]


def _eased(points: list[_Knot]) -> list[_Knot]:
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
    """Translates one curve for all channels, on log or video values, whose slopes are given."""
    curves = step.getValue()
    if inverse or step.getStyle() == ocio.GRADING_LIN or curves.master.slopesAreDefault():
        return None
    if not all(_is_identity(curve) for curve in (curves.red, curves.green, curves.blue)):
        return None
    pairs = zip(curves.master.getControlPoints(), curves.master.getSlopes(), strict=True)
    points = _eased([_Knot(point.x, point.y, slope) for point, slope in pairs])
    first = points[0]
    segments = [_Segment(first.x - 1, first.y - first.slope, first.slope)]  # beyond both ends it runs on straight
    for before, after in pairwise(points):
        segments += _between(before, after)
    segments.append(_Segment(*points[-1]))
    starts, values, slopes, curvatures = (doubles(column) for column in zip(*segments, strict=True))
    return [Spline(starts, values, slopes, curvatures)]
