"""A 1D LUT, interpolated linearly."""

import struct

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import HALF_MAX, Table
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.lazy import np

_LARGEST_HALF = 0x7BFF
_NEGATIVE_HALVES = 0x8000


def _among_halves(x: Floats) -> tuple[Array, Floats]:
    """The bits of the half float that is next towards zero, and how far x is from it to the one after."""
    size = np.fmin(np.fmax(np.abs(x), 0.0), HALF_MAX)
    exponent = (np.fmax(size, 2.0**-14).view(np.int64) >> 52) - 1023
    position = np.ldexp(size, 10 - exponent) + (exponent + 14) * 1024
    entry = np.minimum(position.astype(np.intp), _LARGEST_HALF - 1)
    return np.where(x >= 0, entry, entry + _NEGATIVE_HALVES), position - entry


def _evenly(x: Floats, length: int) -> tuple[Array, Floats]:
    position = np.fmin(np.fmax(x, 0.0), 1.0) * (length - 1)
    entry = np.minimum(position.astype(np.intp), length - 2)
    return entry, position - entry


def step(op: Table) -> Step:
    columns = np.frombuffer(op.columns, np.float32).reshape(3, -1).astype(np.float64)

    def table(rgb: Floats, _: Floats) -> None:
        for x, column in zip(rgb, columns, strict=True):
            entry, fraction = _among_halves(x) if op.half_domain else _evenly(x, op.length)
            x[:] = column[entry] * (1 - fraction) + column[entry + 1] * fraction + 0.0

    return table


def instruction(op: Table) -> Instruction:
    padding = bytes(len(op.columns) % 8)
    return Instruction(Opcode.TABLE, struct.pack("<ii", op.length, op.half_domain) + op.columns + padding)
