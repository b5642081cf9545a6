"""What an operation becomes: a step for numpy, or an instruction for the kernel (native/colour/program.h)."""

from array import array
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple, SupportsFloat

from acesconv.arrays import Floats

# Changes colour of shape (3, pixels) in place; the second argument is alpha.
Step = Callable[[Floats, Floats], None]


class Opcode(IntEnum):
    SCALE = 0
    MIX = 1
    CURVE = 2
    CLAMP = 3
    CUBE = 4
    TRANSFER = 5
    ROUND_TO_EVEN = 6
    DIVIDE_BY_ALPHA = 7
    RESTORE_ALPHA = 8
    MULTIPLY_BY_ALPHA = 9
    SPLINE = 10
    TABLE = 11
    TRILINEAR_CUBE = 12
    MIRRORED = 13
    SPLICED = 14
    GAMUT_COMPRESSION = 15
    GLOW = 16
    RED_MODIFIER = 17
    SURROUND = 18
    ACES2 = 19
    BACKGROUND = 20


class Instruction(NamedTuple):
    opcode: Opcode
    parameters: bytes = b""  # the operation's struct, in native/colour/operations


def doubles(numbers: Iterable[SupportsFloat]) -> bytes:
    return array("d", map(float, numbers)).tobytes()
