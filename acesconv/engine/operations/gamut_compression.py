"""The ACES 1.3 Reference Gamut Compression, and its inverse."""

import math

from acesconv.arrays import Floats
from acesconv.colour.ops import GamutCompression
from acesconv.engine.elementary import exp2, log2
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np

_LARGEST_EXCESS = 1e30


def _sign(op: GamutCompression) -> float:
    """x / (1 + x^p)^(1/p) is undone by x / (1 − x^p)^(1/p)."""
    return -1.0 if op.inverse else 1.0


def _reach(op: GamutCompression) -> float:
    """The inverse leaves alone what no colour compresses to."""
    return 1.0 if op.inverse else math.inf


def step(op: GamutCompression) -> Step:
    def compress(rgb: Floats, _: Floats) -> None:
        grey = np.where(rgb[0] > rgb[1], rgb[0], rgb[1])
        grey = np.where(grey > rgb[2], grey, rgb[2])
        size = np.abs(grey)
        for x, threshold, scale in zip(rgb, op.thresholds, op.scales, strict=True):
            beyond = (grey - x) - size * threshold
            excess = np.fmin(beyond / (size * scale), _LARGEST_EXCESS)
            chosen = (beyond > 0) & (excess < _reach(op))
            excess = excess[chosen]
            raised = exp2(log2(excess) * op.power)
            gain = exp2(log2(raised * _sign(op) + 1) * (-1 / op.power))
            x[chosen] = grey[chosen] - (excess * gain * scale + threshold) * size[chosen]

    return compress


def instruction(op: GamutCompression) -> Instruction:
    return Instruction(Opcode.GAMUT_COMPRESSION, doubles([*op.thresholds, *op.scales, op.power, _sign(op), _reach(op)]))
