"""Translates the steps that are a few numbers: matrices, ranges, exponents, logs and grades."""

import math
from typing import Any

from acesconv.colour import portable
from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine, Clamp, Line, Mirrored, Op, Transfer
from acesconv.lazy import ocio
from acesconv.looks.cdl.grade import Cdl

_LEAST_LOG_ARGUMENT = 2.0**-126  # OpenColorIO's: the least normal float32
_LN_2 = 0.6931471805599453


def _rounded(row: list[float]) -> list[float]:
    """Rounds away the last bits, which differ between OpenColorIO's x86 and Arm builds.

    The step is half a unit in the largest entry's 13th digit. No entry of the built-in configs falls between two.
    """
    _, exponent = f"{max(map(abs, row)):.6e}".split("e")
    return [round(2 * entry, 12 - int(exponent)) / 2 for entry in row]


def matrix(step: Any, inverse: bool) -> list[Op]:
    entries = step.getMatrix()
    offset = step.getOffset()
    rows = [_rounded([*entries[4 * row : 4 * row + 3], offset[row]]) for row in range(3)]
    op = Affine([row[:3] for row in rows], [row[3] for row in rows])
    return [op.inverse() if inverse else op]


def value_range(step: Any, inverse: bool) -> list[Op] | None:
    if inverse or step.getStyle() != ocio.RANGE_CLAMP:  # a processor holds neither
        return None
    low = step.getMinOutValue() if step.hasMinOutValue() else -math.inf
    high = step.getMaxOutValue() if step.hasMaxOutValue() else math.inf
    if math.isinf(low) or math.isinf(high):  # a range with one end only clamps
        return [Clamp(low, high)]
    low_in = exact(step.getMinInValue())
    gain = (exact(high) - exact(low)) / (exact(step.getMaxInValue()) - low_in)
    return [Affine.uniform(gain, exact(low) - gain * low_in), Clamp(low, high)]


def _with_negatives(curve: Transfer, step: Any) -> list[Op]:
    return [Mirrored((curve,))] if step.getNegativeStyle() == ocio.NEGATIVE_MIRROR else [curve]


def exponent(step: Any, inverse: bool) -> list[Op] | None:
    r, g, b, _ = step.getValue()
    if min(r, g, b) <= 0:
        return None
    negatives = Line() if step.getNegativeStyle() == ocio.NEGATIVE_PASS_THRU else Line(0.0)
    exponents = (1 / r, 1 / g, 1 / b) if inverse else (r, g, b)
    return _with_negatives(Transfer("power", cut=0.0, toe=negatives, exponents=exponents), step)


def _shared(values: list[float]) -> float:
    r, g, b = values[:3]
    if not r == g == b:
        raise ValueError("our curves have one toe for all channels")
    return r


def exponent_with_toe(step: Any, inverse: bool) -> list[Op]:
    """Translates a power curve with a toe that meets it smoothly, as sRGB's does."""
    gamma = _shared(step.getGamma())
    offset = _shared(step.getOffset())
    inner = Line(1 / (1 + offset), offset / (1 + offset))
    cut = offset / (gamma - 1)
    toe = Line(portable.power(cut * inner.slope + inner.intercept, gamma) / cut)
    curve = Transfer("power", inner, cut=cut, toe=toe, exponents=(gamma, gamma, gamma))
    return _with_negatives(curve.inverse() if inverse else curve, step)


def log(step: Any, inverse: bool) -> list[Op]:
    stops = portable.log(step.getBase(), 2)
    if inverse:
        return [Transfer("exp2", Line(stops))]
    return [Clamp(low=_LEAST_LOG_ARGUMENT), Transfer("log2", outer=Line(1 / stops))]


def affine_log(step: Any, inverse: bool) -> list[Op]:
    linear_side = Affine.per_channel(step.getLinSideSlopeValue(), step.getLinSideOffsetValue())
    log_side = Affine.per_channel(step.getLogSideSlopeValue(), step.getLogSideOffsetValue())
    if inverse:
        return [log_side.inverse(), *log(step, inverse), linear_side.inverse()]
    return [linear_side, *log(step, inverse), log_side]


def _to_13_digits(number: float) -> float:
    return float(f"{number:.13g}")


def camera_log(step: Any, inverse: bool) -> list[Op]:
    inner = Line(_shared(step.getLinSideSlopeValue()), _shared(step.getLinSideOffsetValue()))
    per_stop = _to_13_digits(_shared(step.getLogSideSlopeValue()) / portable.log(step.getBase(), 2))
    outer = Line(per_stop, _shared(step.getLogSideOffsetValue()))
    cut = _shared(step.getLinSideBreakValue())
    argument_at_cut = inner.slope * cut + inner.intercept
    at_cut = _to_13_digits(per_stop * portable.log(argument_at_cut, 2) + outer.intercept)
    slopes = step.getLinearSlopeValue()
    smooth_slope = per_stop * inner.slope / (argument_at_cut * _LN_2)
    slope = smooth_slope if math.isnan(slopes[0]) else _shared(slopes)
    curve = Transfer("log2", inner, outer, cut, Line(slope, at_cut - slope * cut))
    return [curve.inverse() if inverse else curve]


def cdl(step: Any, inverse: bool) -> list[Op] | None:
    grade = Cdl(tuple(step.getSlope()), tuple(step.getOffset()), tuple(step.getPower()), step.getSat())
    if grade == Cdl() or (inverse and 0 in (*grade.slope, grade.saturation)):
        return None
    return grade.ops(clamp=step.getStyle() == ocio.CDL_ASC, inverse=inverse)
