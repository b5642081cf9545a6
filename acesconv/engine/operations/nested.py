"""Curves that are made of other curves."""

import struct
from collections.abc import Sequence

from acesconv.arrays import Floats
from acesconv.colour.ops import Mirrored, Op, Spliced
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.engine.operations import step_for
from acesconv.engine.program import assemble
from acesconv.lazy import np


def _in_turn(ops: Sequence[Op]) -> Step:
    steps = [step_for(op) for op in ops]

    def in_turn(rgb: Floats, alpha: Floats) -> None:
        for each in steps:
            each(rgb, alpha)

    return in_turn


def _mirrored(op: Mirrored) -> Step:
    curve = _in_turn(op.curve)

    def mirrored(rgb: Floats, alpha: Floats) -> None:
        signs = np.where(rgb >= 0, 1.0, -1.0)
        rgb *= signs
        curve(rgb, alpha)
        rgb *= signs

    return mirrored


def _spliced(op: Spliced) -> Step:
    below = _in_turn(op.below)
    above = _in_turn(op.above)

    def spliced(rgb: Floats, alpha: Floats) -> None:
        lower = rgb.copy()
        upper = rgb.copy()
        below(lower, alpha)
        above(upper, alpha)
        rgb[:] = np.where(rgb <= op.cut, lower, upper)

    return spliced


def step(op: Mirrored | Spliced) -> Step:
    return _mirrored(op) if isinstance(op, Mirrored) else _spliced(op)


def instruction(op: Mirrored | Spliced) -> Instruction:
    if isinstance(op, Mirrored):
        curve = assemble(op.curve)
        return Instruction(Opcode.MIRRORED, struct.pack("<Q", len(curve)) + curve)
    below = assemble(op.below)
    above = assemble(op.above)
    return Instruction(Opcode.SPLICED, struct.pack("<dII", op.cut, len(below), len(above)) + below + above)
