"""A processor from a user's file, whose matrices may have a fourth column. Our operations see no alpha."""

from typing import Any

from acesconv.arrays import Floats
from acesconv.colour.ops import Function, Op
from acesconv.lazy import np, ocio
from acesconv.looks.ocio.environment import lossless_on_cpu
from acesconv.looks.ocio.translate import ops_of


def _takes_colour_from_alpha(step: Any) -> bool:
    return isinstance(step, ocio.MatrixTransform) and any(step.getMatrix()[3:12:4])


def ops_on_opaque(processor: Any, identity: str = "") -> list[Op]:
    """What it does to pixels whose alpha is 1."""
    if not any(map(_takes_colour_from_alpha, processor.createGroupTransform())):
        return ops_of(processor, identity)
    cpu = lossless_on_cpu(processor)

    def apply(pixels: Floats) -> Floats:
        rgba = np.ones((len(pixels), 4), "float32")
        rgba[:, :3] = pixels.clip(-1e30, 1e30)
        cpu.applyRGBA(rgba)
        return rgba[:, :3].astype("float64")

    return [Function(apply, f"OpenColorIO {ocio.__version__} opaque {cpu.getCacheID()} {identity}")]
