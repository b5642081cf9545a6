"""A file for each family of operations. Its `step` defines them in numpy; its `instruction` is for the kernel."""

from typing import Any

from acesconv.colour.ops import Affine, Basic, Clamp, Cube, Curve, Op, Transfer
from acesconv.engine.instruction import Instruction, Step
from acesconv.engine.operations import affine, basic, clamp, cube, curve, transfer

_FAMILIES: dict[type, Any] = {
    Affine: affine,
    Basic: basic,
    Clamp: clamp,
    Cube: cube,
    Curve: curve,
    Transfer: transfer,
}


def _family(op: Op) -> Any:
    for kind, family in _FAMILIES.items():
        if isinstance(op, kind):
            return family
    raise TypeError(f"{op!r} is not an operation")


def step_for(op: Op) -> Step:
    step: Step = _family(op).step(op)
    return step


def instruction_for(op: Op) -> Instruction:
    instruction: Instruction = _family(op).instruction(op)
    return instruction
