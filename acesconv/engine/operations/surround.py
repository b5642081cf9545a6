"""A gamma on luminance alone: ACES 1's change from a dark to a dim surround, and HLG's system gamma."""

import struct

from acesconv.arrays import Floats
from acesconv.colour.ops import Surround
from acesconv.engine.elementary import exp2, log2
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np


def step(op: Surround) -> Step:
    red_weight, green_weight, blue_weight = op.weights

    def surround(rgb: Floats, _: Floats) -> None:
        luminance = rgb[0] * red_weight + rgb[1] * green_weight + rgb[2] * blue_weight
        if op.mirrored:
            luminance = np.abs(luminance)
        rgb *= exp2(log2(np.fmax(luminance, op.floor)) * (op.gamma - 1))

    return surround


def instruction(op: Surround) -> Instruction:
    return Instruction(Opcode.SURROUND, doubles([*op.weights, op.gamma, op.floor]) + struct.pack("<q", op.mirrored))
