"""Laying premultiplied colour over a background."""

from acesconv.arrays import Floats
from acesconv.colour.ops import Background
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np


def step(op: Background) -> Step:
    def add_background(rgb: Floats, alpha: Floats) -> None:
        uncovered = np.fmin(np.fmax(1.0 - alpha, 0.0), 1.0)
        for channel, value in zip(rgb, op, strict=True):
            channel += uncovered * value

    return add_background


def instruction(op: Background) -> Instruction:
    return Instruction(Opcode.BACKGROUND, doubles(op))
