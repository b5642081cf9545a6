"""The operations without parameters."""

from acesconv.arrays import Floats
from acesconv.colour.ops import DIVIDE_BY_ALPHA, MULTIPLY_BY_ALPHA, RESTORE_ALPHA, ROUND_TO_EVEN, Basic
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.lazy import np

_WHOLES = 1.5 * 2.0**52  # adding this leaves no bits for a fraction


def _round_to_even(rgb: Floats, _: Floats) -> None:
    rgb[:] = (rgb + _WHOLES) - _WHOLES


def _divide_by_alpha(rgb: Floats, alpha: Floats) -> None:
    rgb /= np.where(alpha > 0, alpha, 1.0)


def _restore_alpha(rgb: Floats, alpha: Floats) -> None:
    rgb *= np.where(alpha > 0, alpha, 1.0)


def _multiply_by_alpha(rgb: Floats, alpha: Floats) -> None:
    rgb *= alpha


_STEPS: dict[Basic, Step] = {
    ROUND_TO_EVEN: _round_to_even,
    DIVIDE_BY_ALPHA: _divide_by_alpha,
    RESTORE_ALPHA: _restore_alpha,
    MULTIPLY_BY_ALPHA: _multiply_by_alpha,
}
_OPCODES = {
    ROUND_TO_EVEN: Opcode.ROUND_TO_EVEN,
    DIVIDE_BY_ALPHA: Opcode.DIVIDE_BY_ALPHA,
    RESTORE_ALPHA: Opcode.RESTORE_ALPHA,
    MULTIPLY_BY_ALPHA: Opcode.MULTIPLY_BY_ALPHA,
}


def step(op: Basic) -> Step:
    return _STEPS[op]


def instruction(op: Basic) -> Instruction:
    return Instruction(_OPCODES[op])
