"""The two sweeteners of the ACES 1 rendering, in float32 (the Academy's ACESlib.RRT_Common)."""

import struct

from acesconv.arrays import Floats
from acesconv.colour.ops import Glow, RedModifier
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.engine.singles import TINY, Singles, angle_from_axis, at_least, at_most, narrowed, signed_like
from acesconv.lazy import np


def _saturation(r: Singles, g: Singles, b: Singles) -> Singles:
    """The floors keep negative values and dark noise from counting as saturated."""
    largest = at_least(at_least(r, g), b)
    smallest = at_most(at_most(r, g), b)
    spread: Singles = at_least(largest, 1e-10) - at_least(smallest, 1e-10)
    return spread / at_least(largest, 0.01)


def _glow(op: Glow, rgb: Floats) -> None:
    r, g, b = narrowed(rgb)
    chroma = np.sqrt(((r - g) * (r - g) + (g - b) * (g - b) + (b - r) * (b - r)) * 0.5)
    brightness = (r + g + b + chroma * 1.75) * (1 / 3)
    darkness = at_most(at_least(op.middle / at_least(brightness, TINY) - 0.5, 0), 1)
    # A sigmoid of two parabolas, from 0 at no saturation to 1 at 0.8.
    offset = (_saturation(r, g, b) - 0.4) * 2.5
    remainder = at_least(1 - np.abs(offset), 0)
    weight = (signed_like(1 - remainder * remainder, offset) + 1) * 0.5
    rgb *= weight * darkness * op.gain + 1


def _red_modifier(op: RedModifier, rgb: Floats) -> None:
    r, g, b = narrowed(rgb)
    angle = angle_from_axis(r + r - (g + b), (g - b) * 1.7320508)
    # A cubic B-spline of four spans, which is 1 at pure red.
    outer = at_least(2 - angle * (4 / op.width), 0)
    inner = at_least(outer - 1, 0)
    weight = outer * outer * outer * 0.25 - inner * inner * inner
    rgb[0] += weight * _saturation(r, g, b) * (op.pivot - r) * (1 - op.scale)


def step(op: Glow | RedModifier) -> Step:
    if isinstance(op, Glow):
        return lambda rgb, _: _glow(op, rgb)
    return lambda rgb, _: _red_modifier(op, rgb)


def instruction(op: Glow | RedModifier) -> Instruction:
    if isinstance(op, Glow):
        return Instruction(Opcode.GLOW, struct.pack("<2f", op.gain, op.middle))
    return Instruction(Opcode.RED_MODIFIER, struct.pack("<3f4x", 1 - op.scale, op.pivot, 4 / op.width))
