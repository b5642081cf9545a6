"""What each operation means, in float64 numpy. kernel/ops.h follows this file operation for operation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour import ops
from acesconv.colour.ops import Affine, Clamp, Cube, Curve, Line, Op, Transfer
from acesconv.engine import elementary

if TYPE_CHECKING:
    # Changes colour of shape (3, pixels) in place; the second argument is alpha.
    Step = Callable[[Floats, Floats], None]

_POWERS = np.array(elementary.POWERS)
_LOGARITHMS = np.array(elementary.LOGARITHMS)
_RECIPROCALS = np.array(elementary.RECIPROCALS)
_SIXTEENTHS = 1.5 * 2.0**48  # adding this rounds to a sixteenth, whose count lands in the low bits
_WHOLES = 1.5 * 2.0**52


def _polynomial_times_x(coefficients: Sequence[float], x: Floats) -> Floats:
    result = x * coefficients[0]
    for coefficient in coefficients[1:]:
        result += coefficient
        result *= x
    return result


def exp2(x: Floats) -> Floats:
    x = np.fmin(np.fmax(x, -elementary.EXP2_LIMIT), elementary.EXP2_LIMIT)
    rounded = x + _SIXTEENTHS
    x -= rounded - _SIXTEENTHS
    count = rounded.view(np.int64)
    power = _POWERS.take(count & 15, mode="wrap")
    result = _polynomial_times_x(elementary.EXP2_POLYNOMIAL, x)
    result *= power
    result += power
    count >>= 4
    count <<= 52
    count += result.view(np.int64)
    return rounded


def log2(x: Floats) -> Floats:
    low, high = elementary.LOG2_DOMAIN
    bits = np.fmin(np.fmax(x, low), high).view(np.int64)
    nearest = (bits + (1 << 47)) & -(1 << 48)
    index = (nearest >> 48) & 15
    exponent = (nearest >> 52) - 1023
    scale = exponent << 52
    z = ((bits - scale).view(np.float64) - (nearest - scale).view(np.float64)) * _RECIPROCALS.take(index)
    result: Floats = (exponent + _LOGARITHMS.take(index)) + _polynomial_times_x(elementary.LOG2_POLYNOMIAL, z)
    return result


def _along(line: Line, x: Floats) -> Floats:
    return x * line.slope + line.intercept


def _affine(op: Affine) -> Step:
    matrix, offset = np.array(op.matrix, dtype=float), np.array(op.offset, dtype=float)[:, None]

    def scale(rgb: Floats, _: Floats) -> None:
        rgb *= np.diagonal(matrix)[:, None]
        rgb += offset

    def mix(rgb: Floats, _: Floats) -> None:
        total = matrix[:, 0:1] * rgb[0]
        total += matrix[:, 1:2] * rgb[1]
        total += matrix[:, 2:3] * rgb[2]
        np.add(total, offset, out=rgb)

    return mix if op.mixes_channels else scale


def _curve(op: Curve) -> Step:
    starts, slopes, intercepts = np.array(op.segments()).T.copy()

    def step(rgb: Floats, _: Floats) -> None:
        for x in rgb if op.channel is None else [rgb[op.channel]]:
            if len(starts) > 16:
                index = np.searchsorted(starts[1:], x, side="right")
            else:  # counting is several times faster than searching a short list
                count = np.zeros(x.shape, np.uint8)
                for start in starts[1:]:
                    count += (x >= start).view(np.uint8)
                index = count.astype(np.intp)
            x *= slopes.take(index, mode="wrap")
            x += intercepts.take(index, mode="wrap")

    return step


def _transfer(op: Transfer, rgb: Floats, _: Floats) -> None:
    for x, exponent in zip(rgb, op.exponents, strict=True):
        y = _along(op.inner, x)
        if op.function == "log2":
            y = log2(y)
        elif op.function == "exp2":
            y = exp2(y)
        elif exponent != 1:
            y = exp2(log2(y) * exponent)
        y = _along(op.outer, y)
        x[:] = y if op.cut == -math.inf else np.where(x <= op.cut, _along(op.toe, x), y)


def _clamp(op: Clamp, rgb: Floats, _: Floats) -> None:
    # Adding zero settles the sign of a zero, which min and max leave open.
    np.add(np.fmin(np.fmax(rgb, op.low), op.high), 0.0, out=rgb)


def cube_corners(size: int, rgb: Floats) -> tuple[list[Floats], list[np.typing.NDArray[np.intp]]]:
    """The weights and the flat node numbers of the four corners of each pixel's tetrahedron."""
    position = np.fmin(np.fmax(rgb, 0.0), 1.0) * (size - 1)
    cell = np.minimum(position.astype(np.intp), size - 2)
    strides = np.array([size * size, size, 1])
    order = np.argsort(cell - position, axis=0, kind="stable")
    high, middle, low = np.take_along_axis(position - cell, order, axis=0)
    first = strides @ cell
    second = first + strides[order[0]]
    weights = [1 - high, high - middle, middle - low, low]
    return weights, [first, second, second + strides[order[1]], first + strides.sum()]


def _cube(op: Cube, rgb: Floats, _: Floats) -> None:
    table = np.frombuffer(op.table, np.float64).reshape(-1, 3).T
    a, b, c, d = (table[:, node] * weight for weight, node in zip(*cube_corners(op.size, rgb), strict=True))
    rgb[:] = a + b + c + d + 0.0


def _basic(op: Op, rgb: Floats, alpha: Floats) -> None:
    if op == ops.ROUND_TO_EVEN:
        rgb[:] = (rgb + _WHOLES) - _WHOLES
    elif op == ops.DIVIDE_BY_ALPHA:
        rgb /= np.where(alpha > 0, alpha, 1.0)
    elif op == ops.RESTORE_ALPHA:
        rgb *= np.where(alpha > 0, alpha, 1.0)
    else:
        rgb *= alpha


def step_for(op: Op) -> Step:
    match op:
        case Affine():
            return _affine(op)
        case Curve():
            return _curve(op)
        case Transfer():
            return partial(_transfer, op)
        case Clamp():
            return partial(_clamp, op)
        case Cube():
            return partial(_cube, op)
    return partial(_basic, op)
