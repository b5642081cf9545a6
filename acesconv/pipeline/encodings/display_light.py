"""A display's codes as the light that it gives off. 1 is SDR white, or 100 nits in HDR, as in OpenColorIO."""

from collections.abc import Sequence
from functools import cache, partial

from acesconv.colour import matrices
from acesconv.colour.ops import Affine, Op, Transfer
from acesconv.colour.primaries import REC2020, rgb_to_xyz
from acesconv.colour.signals import CINEMA_XYZ, GAMMAS, GAMUTS, Signal
from acesconv.colour.transfers import REC1886, SRGB
from acesconv.looks.ocio.academy import builtin_ops
from acesconv.looks.ocio.probing import XYZ_TO_ACES
from acesconv.pipeline.encodings.encoding import ACES, Encoding, fixed_encodings, linear_rgb, reversible

DISPLAY_XYZ = Encoding(
    "display XYZ", "CIE XYZ with a D65 white", "linear", ACES, reversible(lambda: Affine(XYZ_TO_ACES))
)
_DCDM_TO_LIGHT = Affine.uniform(52.37 / 48)  # SMPTE ST 428-1


def _power(power: Op, exponent: float) -> Op:
    assert isinstance(power, Transfer)
    return power._replace(exponents=(exponent, exponent, exponent))


def _curve_ops(signal: Signal, to_light: bool) -> Sequence[Op]:
    if signal.curve == "pq":
        return builtin_ops("CURVE - ST-2084_to_LINEAR" if to_light else "CURVE - LINEAR_to_ST-2084", inverse=False)
    if signal.curve == "hlg":
        ops = builtin_ops("DISPLAY - CIE-XYZ-D65_to_REC.2100-HLG-1000nit", inverse=to_light)
        to_xyz = rgb_to_xyz(REC2020)
        return [*ops, Affine(matrices.inverse(to_xyz))] if to_light else [Affine(to_xyz), *ops]
    gamma = GAMMAS[signal.curve]
    if gamma is None:
        return SRGB.decode if to_light else SRGB.encode
    gain = _DCDM_TO_LIGHT if signal.gamut == CINEMA_XYZ else Affine.uniform(1)
    if to_light:
        return [_power(REC1886.decode[0], gamma), gain]
    return [gain.inverse(), _power(REC1886.encode[0], 1 / gamma)]


def light_of(signal: Signal, adapt: str) -> Encoding:
    """One signal has one name, so that codes pass unchanged between two encodings that share it."""
    own = fixed_encodings(adapt)
    if same := next((each for each in own if each.signal == signal), None):
        return same
    if signal.gamut == CINEMA_XYZ:
        linear = DISPLAY_XYZ
    else:
        name = f"lin-{signal.gamut}"
        linear = linear_rgb(name, "a display's linear RGB", GAMUTS[signal.gamut], adapt)
    name = f"{signal.curve}_{signal.gamut}_display"
    edge = cache(partial(_curve_ops, signal))
    return Encoding(name, "a display's light", "video", linear, edge, is_display_referred=True, signal=signal)
