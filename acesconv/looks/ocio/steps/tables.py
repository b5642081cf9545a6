"""Translates 1D and 3D LUTs."""

import math
from array import array
from collections.abc import Sequence
from itertools import chain, product, starmap
from typing import Any

from acesconv.arrays import Floats
from acesconv.colour.ops import Cube, Op, Spline, Table, TrilinearCube
from acesconv.lazy import np, ocio
from acesconv.looks.ocio.steps.built_in_curves import formula_for

_FINITE_HALVES = 0x7C00  # of each sign
_NEGATIVE_HALVES = 0x8000
_HALF_ONE = 0x3C00
_SMALL_CUBE = 40  # up to this size, asking for each node takes less time than loading numpy


def _inverse_spline(inputs: Floats, outputs: Floats, channel: int) -> Spline:
    """Inverts straight lines through points whose outputs never fall. The result is flat beyond both ends."""
    rises = np.flatnonzero(np.diff(outputs) > 0)
    if not len(rises):
        raise ValueError("a flat curve has no inverse")
    # A segment starts just above its output, so that a flat stretch is undone to its first input.
    starts = np.nextafter(outputs[rises], np.inf)
    slopes = np.diff(inputs)[rises] / np.diff(outputs)[rises]
    end = rises[-1] + 1
    starts = np.concatenate([outputs[:1], starts, outputs[end : end + 1]])
    values = np.concatenate([inputs[rises[:1]], inputs[rises], inputs[end : end + 1]])
    slopes = np.concatenate([[0.0], slopes, [0.0]])
    return Spline(starts.tobytes(), values.tobytes(), slopes.tobytes(), bytes(starts.nbytes), channel)


def _inverse_over_unit(column: Floats, channel: int) -> Spline:
    """Inverts a table over 0…1. A reversal counts as flat, as it does in OpenColorIO."""
    inputs = np.arange(len(column)) / (len(column) - 1)
    if column[0] < column[-1]:
        return _inverse_spline(inputs, np.maximum.accumulate(column), channel)
    return _inverse_spline(inputs[::-1], np.minimum.accumulate(column)[::-1], channel)


def _inverse_over_halves(column: Floats, channel: int) -> Spline:
    """Inverts a half-domain table. Reversals are flattened outwards from zero."""
    sizes = np.arange(_FINITE_HALVES, dtype=np.uint16).view(np.float16).astype(np.float64)
    positive = column[:_FINITE_HALVES]
    negative = np.concatenate([column[:1], column[_NEGATIVE_HALVES + 1 : _NEGATIVE_HALVES + _FINITE_HALVES]])
    inputs = np.concatenate([-sizes[::-1], sizes])
    if column[0] < column[_HALF_ONE]:
        lower, upper = negative, positive
    else:
        lower, upper, inputs = positive, negative, -inputs
    outputs = np.concatenate([np.minimum.accumulate(lower)[::-1], np.maximum.accumulate(upper)])
    return _inverse_spline(inputs, outputs, channel)


def lut_1d(step: Any, inverse: bool) -> Sequence[Op] | None:
    if step.getHueAdjust() != ocio.HUE_NONE:
        return None
    formula = formula_for(step, inverse)
    if formula:
        return formula
    half_domain = step.getInputHalfDomain()
    columns = np.nan_to_num(step.getData()).reshape(-1, 3).T
    if not inverse:
        return [Table(step.getLength(), columns.tobytes(), half_domain)]
    undo = _inverse_over_halves if half_domain else _inverse_over_unit
    return [undo(column.astype(np.float64), channel) for channel, column in enumerate(columns)]


def _nodes(step: Any) -> bytes:
    size = step.getGridSize()
    if size <= _SMALL_CUBE:
        nodes = array("d", chain.from_iterable(starmap(step.getValue, product(range(size), repeat=3))))
    else:
        nodes = array("d", step.getData().astype(np.float64).tobytes())
    if not math.isfinite(sum(nodes)):
        raise ValueError("OpenColorIO has its own stand-ins for NaN and infinity")
    return nodes.tobytes()


def lut_3d(step: Any, inverse: bool) -> list[Op] | None:
    if inverse:
        return None
    if step.getInterpolation() in (ocio.INTERP_TETRAHEDRAL, ocio.INTERP_BEST):
        return [Cube(step.getGridSize(), _nodes(step))]
    return [TrilinearCube(step.getGridSize(), _nodes(step))]
