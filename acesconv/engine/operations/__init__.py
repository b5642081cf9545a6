"""A file for each family of operations. Its `step` defines them in numpy; its `instruction` is for the kernel."""

from typing import Any

from acesconv.colour import ops
from acesconv.colour.ops import Op
from acesconv.engine.instruction import Instruction, Step
from acesconv.lazy import LazyModule

# A conversion loads only the families that it uses.
_FAMILIES = {
    LazyModule(f"{__name__}.affine"): (ops.Affine,),
    LazyModule(f"{__name__}.background"): (ops.Background,),
    LazyModule(f"{__name__}.basic"): (ops.Basic,),
    LazyModule(f"{__name__}.clamp"): (ops.Clamp,),
    LazyModule(f"{__name__}.cube"): (ops.Cube, ops.TrilinearCube),
    LazyModule(f"{__name__}.curve"): (ops.Curve, ops.Spline),
    LazyModule(f"{__name__}.nested"): (ops.Mirrored, ops.Spliced),
    LazyModule(f"{__name__}.table"): (ops.Table,),
    LazyModule(f"{__name__}.transfer"): (ops.Transfer,),
    LazyModule(f"{__name__}.aces1"): (ops.Glow, ops.RedModifier),
    LazyModule(f"{__name__}.aces2"): (ops.Aces2,),
    LazyModule(f"{__name__}.gamut_compression"): (ops.GamutCompression,),
    LazyModule(f"{__name__}.surround"): (ops.Surround,),
}


def _family(op: Op) -> Any:
    for family, kinds in _FAMILIES.items():
        if isinstance(op, kinds):
            return family
    raise TypeError(f"{op!r} is not an operation")


def step_for(op: Op) -> Step:
    step: Step = _family(op).step(op)
    return step


def instruction_for(op: Op) -> Instruction:
    instruction: Instruction = _family(op).instruction(op)
    return instruction
