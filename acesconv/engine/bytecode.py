"""Operations as the program that the native kernel interprets (kernel/program.h)."""

import struct
from collections.abc import Sequence

from acesconv.colour.ops import Op
from acesconv.engine import elementary
from acesconv.engine.instruction import doubles
from acesconv.engine.operations import instruction_for

CONSTANTS = doubles(
    [
        *elementary.POWERS,
        *elementary.LOGARITHMS,
        *elementary.RECIPROCALS,
        *elementary.EXP2_POLYNOMIAL,
        *elementary.LOG2_POLYNOMIAL,
        elementary.EXP2_LIMIT,
        *elementary.LOG2_DOMAIN,
    ]
) + struct.pack(
    "<20f", *elementary.SINGLE_LOG2_POLYNOMIAL, *elementary.SINGLE_EXP2_POLYNOMIAL, *elementary.SINGLE_ATAN_POLYNOMIAL
)


def assemble(ops: Sequence[Op]) -> bytes:
    """Each instruction is its opcode, the size of its parameters, and the parameters."""
    parts = []
    for op in ops:
        opcode, parameters = instruction_for(op)
        parts += [struct.pack("<II", opcode, len(parameters)), parameters]
    return b"".join(parts)
