"""An OpenColorIO processor as our own operations."""

import math
from typing import Any

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine, Function, Line, Op, Transfer
from acesconv.lazy import ocio

_FLOAT32_LIMIT = 1e30


def direction(inverse: bool) -> Any:
    return ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD


def _own_op(transform: Any) -> Op | None:
    """Matrices and camera log curves run in our engine: in float64, and alike on every CPU."""
    op: Affine | Transfer
    if isinstance(transform, ocio.MatrixTransform):
        m = transform.getMatrix()
        op = Affine((m[0:3], m[4:7], m[8:11]), transform.getOffset()[:3])
    elif isinstance(transform, ocio.LogCameraTransform):
        names = ("LinSideSlope", "LinSideOffset", "LogSideSlope", "LogSideOffset", "LinSideBreak")
        parameters = [getattr(transform, f"get{name}Value")() for name in names]
        if any(len(set(triple)) > 1 for triple in parameters):
            return None
        lin_slope, lin_offset, log_slope, log_offset, cut = (triple[0] for triple in parameters)
        # Rounded, because the last bit of the maths library's logarithm depends on the machine.
        per_stop = float(f"{log_slope / math.log2(transform.getBase()):.13g}")
        at_cut = float(f"{per_stop * math.log2(lin_slope * cut + lin_offset) + log_offset:.13g}")
        slope = transform.getLinearSlopeValue()[0]
        if math.isnan(slope):
            slope = per_stop * lin_slope / ((lin_slope * cut + lin_offset) * 0.6931471805599453)
        toe = Line(slope, at_cut - slope * cut)
        op = Transfer("log2", Line(lin_slope, lin_offset), Line(per_stop, log_offset), cut, toe)
    else:
        return None
    return op.inverse() if transform.getDirection() == ocio.TRANSFORM_DIR_INVERSE else op


def ops_of(processor: Any, identity: str = "") -> list[Op]:
    own = [_own_op(step) for step in processor.getOptimizedProcessor(ocio.OPTIMIZATION_LOSSLESS).createGroupTransform()]
    if None not in own:
        return [op for op in own if op is not None]
    cpu = processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS)

    def apply(pixels: Floats) -> Floats:
        single = pixels.clip(-_FLOAT32_LIMIT, _FLOAT32_LIMIT).astype("float32")
        cpu.applyRGB(single)
        return single.astype("float64")

    return [Function(apply, f"OpenColorIO {ocio.__version__} {identity or cpu.getCacheID()}")]


def gamut_compression_ops(inverse: bool) -> list[Op]:
    """The ACES 1.3 Reference Gamut Compression, ACES2065-1 in and out, whatever the config."""
    transform = ocio.BuiltinTransform("ACES-LMT - ACES 1.3 Reference Gamut Compression")
    return ops_of(ocio.Config.CreateRaw().getProcessor(transform, direction(inverse)))
