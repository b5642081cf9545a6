"""Straight lines through points."""

import struct

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Curve
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np

_SHORT = 16  # segments; the kernel holds this many in registers
_EVERY_CHANNEL = -1


def _segment_of(starts: Floats, x: Floats) -> Array:
    if len(starts) > _SHORT:
        return np.searchsorted(starts[1:], x, side="right")
    # Counting is several times faster than searching a short list.
    count = np.zeros(x.shape, np.uint8)
    for start in starts[1:]:
        count += (x >= start).view(np.uint8)
    return count.astype(np.intp)


def step(op: Curve) -> Step:
    starts, slopes, intercepts = np.array(op.segments()).T.copy()
    channels = range(3) if op.channel is None else [op.channel]

    def curve(rgb: Floats, _: Floats) -> None:
        for channel in channels:
            x = rgb[channel]
            index = _segment_of(starts, x)
            x *= slopes.take(index, mode="wrap")
            x += intercepts.take(index, mode="wrap")

    return curve


def instruction(op: Curve) -> Instruction:
    segments = op.segments()
    while len(segments) < _SHORT:
        segments.append(segments[-1])
    head = struct.pack("<ii", _EVERY_CHANNEL if op.channel is None else op.channel, len(segments))
    columns = [doubles(column) for column in zip(*segments, strict=True)]
    return Instruction(Opcode.CURVE, head + b"".join(columns))
