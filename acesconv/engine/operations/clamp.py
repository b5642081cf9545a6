"""Holding values to a range."""

from acesconv.arrays import Floats
from acesconv.colour.ops import Clamp
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np


def step(op: Clamp) -> Step:
    def clamp(rgb: Floats, _: Floats) -> None:
        # Adding zero settles the sign of a zero, which min and max leave open.
        np.add(np.fmin(np.fmax(rgb, op.low), op.high), 0.0, out=rgb)

    return clamp


def instruction(op: Clamp) -> Instruction:
    return Instruction(Opcode.CLAMP, doubles((op.low, op.high)))
