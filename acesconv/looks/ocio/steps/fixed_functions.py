"""OpenColorIO's fixed functions: the Academy's renderings and gamut compression, and the video standards' parts."""

from collections.abc import Sequence
from typing import Any

from acesconv.colour import portable
from acesconv.colour.ops import Op
from acesconv.colour.primaries import Primaries
from acesconv.colour.rendering_ops import GamutCompression, Glow, RedModifier, Surround
from acesconv.engine.hue_tables import aces2_ops
from acesconv.lazy import ocio
from acesconv.looks.ocio.steps.built_in_curves import PQ

_AP1_LUMINANCE = (0.27222871678091454, 0.67408176581114831, 0.053689517407937051)
_REC2100_LUMINANCE = (0.2627, 0.6780, 0.0593)
_DARK_TO_DIM = 0.9811
_REC2100_FLOOR = 1e-4


def _gamut_compression(parameters: list[float], inverse: bool) -> GamutCompression:
    """Each scale takes its channel's limit to a distance of 1, which is the edge of AP1."""
    limits, thresholds, power = parameters[:3], parameters[3:6], parameters[6]
    scales = []
    for limit, threshold in zip(limits, thresholds, strict=True):
        squeeze = portable.power((limit - threshold) / (1 - threshold), power)
        scales.append((limit - threshold) / portable.power(squeeze - 1, 1 / power))
    return GamutCompression(tuple(thresholds), tuple(scales), power, inverse)


def _rec2100_surround(gamma: float, inverse: bool) -> Surround:
    if inverse:
        return Surround(_REC2100_LUMINANCE, 1 / gamma, portable.power(_REC2100_FLOOR, gamma), mirrored=True)
    return Surround(_REC2100_LUMINANCE, gamma, _REC2100_FLOOR, mirrored=True)


def fixed_function(step: Any, inverse: bool) -> Sequence[Op] | None:
    parameters = list(step.getParams())
    match step.getStyle():
        case ocio.FIXED_FUNCTION_ACES_OUTPUT_TRANSFORM_20 if not inverse:
            peak_nits, *chromaticities = parameters
            return aces2_ops(peak_nits, Primaries(*chromaticities))
        case ocio.FIXED_FUNCTION_ACES_GAMUT_COMP_13:
            return [_gamut_compression(parameters, inverse)]
        case ocio.FIXED_FUNCTION_ACES_GLOW_10 if not inverse:
            return [Glow(gain=0.05, middle=0.08)]
        case ocio.FIXED_FUNCTION_ACES_RED_MOD_10 if not inverse:
            return [RedModifier(scale=0.82, pivot=0.03, width=135.0)]
        case ocio.FIXED_FUNCTION_ACES_DARK_TO_DIM_10:
            return [Surround(_AP1_LUMINANCE, 1 / _DARK_TO_DIM if inverse else _DARK_TO_DIM, 1e-10, mirrored=False)]
        case ocio.FIXED_FUNCTION_REC2100_SURROUND:
            return [_rec2100_surround(parameters[0], inverse)]
        case ocio.FIXED_FUNCTION_LIN_TO_PQ:
            return PQ.decode if inverse else PQ.encode
    return None
