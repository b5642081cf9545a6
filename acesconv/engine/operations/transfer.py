"""Log and gamma curves."""

import math
import struct

from acesconv.arrays import Floats
from acesconv.colour.ops import Line, Transfer
from acesconv.engine.elementary import exp2, log2
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np

_FUNCTIONS = ("log2", "exp2", "power", "reciprocal")  # in the kernel's order


def _along(line: Line, x: Floats) -> Floats:
    return x * line.slope + line.intercept


def _of_channel(op: Transfer, exponent: float, x: Floats) -> Floats:
    y = _along(op.inner, x)
    if op.function == "log2":
        y = log2(y)
    elif op.function == "exp2":
        y = exp2(y)
    elif op.function == "reciprocal":
        y = 1 / y
    elif exponent != 1:
        y = exp2(log2(y) * exponent)
    y = _along(op.outer, y)
    if op.cut == -math.inf:
        return y
    return np.where(x <= op.cut, _along(op.toe, x), y)


def step(op: Transfer) -> Step:
    def transfer(rgb: Floats, _: Floats) -> None:
        for x, exponent in zip(rgb, op.exponents, strict=True):
            x[:] = _of_channel(op, exponent, x)

    return transfer


def instruction(op: Transfer) -> Instruction:
    function = struct.pack("<q", _FUNCTIONS.index(op.function))
    return Instruction(Opcode.TRANSFER, function + doubles([*op.inner, *op.outer, op.cut, *op.toe, *op.exponents]))
