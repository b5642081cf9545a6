"""Gains and matrices."""

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np


def step(op: Affine) -> Step:
    matrix = np.array(op.matrix, dtype=float)
    offset = np.array(op.offset, dtype=float)[:, None]

    def scale(rgb: Floats, _: Floats) -> None:
        rgb *= np.diagonal(matrix)[:, None]
        rgb += offset

    def mix(rgb: Floats, _: Floats) -> None:
        total = matrix[:, 0:1] * rgb[0]
        total += matrix[:, 1:2] * rgb[1]
        total += matrix[:, 2:3] * rgb[2]
        np.add(total, offset, out=rgb)

    return mix if op.mixes_channels else scale


def instruction(op: Affine) -> Instruction:
    if op.mixes_channels:
        return Instruction(Opcode.MIX, b"".join(doubles(row) for row in (*op.matrix, op.offset)))
    lines = [doubles((op.matrix[channel][channel], op.offset[channel])) for channel in range(3)]
    return Instruction(Opcode.SCALE, b"".join(lines))
