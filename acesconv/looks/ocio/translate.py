"""Translates an OpenColorIO processor into our own operations, step by step."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from acesconv.arrays import Floats
from acesconv.colour.ops import Function, Op
from acesconv.lazy import np, ocio
from acesconv.looks.ocio.library import lossless, lossless_on_cpu
from acesconv.looks.ocio.steps import formulas, renderings, tables

_FLOAT32_LIMIT = 1e30

# Each takes a step and whether it is inverted. It returns None for one that must stay with OpenColorIO.
_TRANSLATORS: dict[str, Callable[[Any, bool], Sequence[Op] | None]] = {
    "MatrixTransform": formulas.matrix,
    "RangeTransform": formulas.value_range,
    "ExponentTransform": formulas.exponent,
    "ExponentWithLinearTransform": formulas.exponent_with_toe,
    "LogTransform": formulas.log,
    "LogAffineTransform": formulas.affine_log,
    "LogCameraTransform": formulas.camera_log,
    "CDLTransform": formulas.cdl,
    "Lut1DTransform": tables.lut_1d,
    "Lut3DTransform": tables.lut_3d,
    "GradingRGBCurveTransform": renderings.master_curve,
    "FixedFunctionTransform": renderings.fixed_function,
}


def _takes_colour_from_alpha(step: Any) -> bool:
    return isinstance(step, ocio.MatrixTransform) and any(step.getMatrix()[3:12:4])


def ops_on_opaque(processor: Any, identity: str = "") -> list[Op]:
    """Translates what the processor does to pixels whose alpha is 1."""
    if not any(map(_takes_colour_from_alpha, processor.createGroupTransform())):
        return ops_of(processor, identity)
    cpu = lossless_on_cpu(processor)

    def apply(pixels: Floats) -> Floats:
        rgba = np.ones((len(pixels), 4), "float32")
        rgba[:, :3] = pixels.clip(-1e30, 1e30)
        cpu.applyRGBA(rgba)
        return rgba[:, :3].astype("float64")

    return [Function(apply, f"OpenColorIO {ocio.__version__} opaque {cpu.getCacheID()} {identity}")]


def direction(inverse: bool) -> Any:
    return ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD


def _own_ops(step: Any) -> Sequence[Op] | None:
    translator = _TRANSLATORS.get(type(step).__name__)
    if translator is None:
        return None
    try:
        return translator(step, step.getDirection() == ocio.TRANSFORM_DIR_INVERSE)
    except (ArithmeticError, ValueError):  # numbers outside a formula's domain, of which OpenColorIO makes what it can
        return None


def _through_opencolorio(steps: list[Any], identity: str) -> Function:
    processor = ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(steps))
    cpu = lossless_on_cpu(processor)

    def apply(pixels: Floats) -> Floats:
        single = pixels.clip(-_FLOAT32_LIMIT, _FLOAT32_LIMIT).astype("float32")
        cpu.applyRGB(single)
        return single.astype("float64")

    return Function(apply, f"OpenColorIO {ocio.__version__} {cpu.getCacheID()} {identity}")


def ops_of(processor: Any, identity: str = "") -> list[Op]:
    """Translates a processor. `identity` names the content of the file that it was read from."""
    steps = lossless(processor).createGroupTransform()
    translated = [(step, _own_ops(step)) for step in steps]
    ops: list[Op] = []
    for is_left, neighbours in groupby(translated, lambda pair: pair[1] is None):
        if is_left:
            ops.append(_through_opencolorio([step for step, _ in neighbours], identity))
        else:
            ops += [op for _, own in neighbours for op in own or ()]
    return ops
