"""Curves in segments: straight lines through points, and quadratic splines."""

import struct

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Curve, Spline
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np

_SHORT = 16  # segments; the kernel holds this many in registers
_EVERY_CHANNEL = -1
_DOUBLE = 8  # bytes


def _segment_of(starts: Floats, x: Floats) -> Array:
    if len(starts) > _SHORT:
        return np.searchsorted(starts[1:], x, side="right")
    # Counting is several times faster than searching a short list.
    count = np.zeros(x.shape, np.uint8)
    for start in starts[1:]:
        count += (x >= start).view(np.uint8)
    return count.astype(np.intp)


def _columns(op: Curve | Spline) -> list[bytes]:
    """As float64, and padded with the last segment to the length that the kernel wants."""
    if isinstance(op, Spline):
        columns = [op.starts, op.values, op.slopes, op.curvatures]
    else:
        columns = [doubles(column) for column in zip(*op.segments(), strict=True)]
    missing = max(0, _SHORT - len(columns[0]) // _DOUBLE)
    return [column + column[-_DOUBLE:] * missing for column in columns]


def _channels(op: Curve | Spline) -> list[int]:
    return [0, 1, 2] if op.channel is None else [op.channel]


def _curve(op: Curve) -> Step:
    starts, slopes, intercepts = np.array(op.segments()).T.copy()

    def curve(rgb: Floats, _: Floats) -> None:
        for channel in _channels(op):
            x = rgb[channel]
            index = _segment_of(starts, x)
            x *= slopes.take(index, mode="wrap")
            x += intercepts.take(index, mode="wrap")

    return curve


def _spline(op: Spline) -> Step:
    starts, values, slopes, curvatures = (np.frombuffer(column) for column in _columns(op))

    def spline(rgb: Floats, _: Floats) -> None:
        for channel in _channels(op):
            index = _segment_of(starts, rgb[channel])
            t = rgb[channel] - starts[index]
            rgb[channel] = (curvatures[index] * t + slopes[index]) * t + values[index]

    return spline


def step(op: Curve | Spline) -> Step:
    return _curve(op) if isinstance(op, Curve) else _spline(op)


def instruction(op: Curve | Spline) -> Instruction:
    columns = _columns(op)
    head = struct.pack("<ii", _EVERY_CHANNEL if op.channel is None else op.channel, len(columns[0]) // _DOUBLE)
    return Instruction(Opcode.CURVE if isinstance(op, Curve) else Opcode.SPLINE, b"".join([head, *columns]))
