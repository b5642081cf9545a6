"""The colour spaces and displays of an OpenColorIO config, as encodings.

Where a display's codes are decoded to the light that it emits, 1 is SDR white, or 100 nits in HDR, as in OpenColorIO.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

from acesconv.colour import matrices
from acesconv.colour.ops import HALF_MAX, Affine, Clamp, Op, Transfer
from acesconv.colour.primaries import REC2020, rgb_to_xyz
from acesconv.colour.signals import CINEMA_XYZ, GAMMAS, GAMUTS, HDR_CURVES, LINEAR, Signal
from acesconv.colour.transfers import REC1886, SRGB
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.looks.ocio import displays
from acesconv.looks.ocio.academy import builtin_ops
from acesconv.looks.ocio.config import Config, Space
from acesconv.looks.ocio.probing import XYZ_TO_ACES
from acesconv.pipeline.encodings.encoding import ACES, Encoding, Kind, fixed_encodings, linear_rgb, reversible

DISPLAY_XYZ = Encoding(
    "display XYZ", "CIE XYZ with a D65 white", "linear", ACES, reversible(lambda: Affine(XYZ_TO_ACES))
)
_DCDM_TO_LIGHT = Affine.uniform(52.37 / 48)  # SMPTE ST 428-1


_DCDM_BITS = 12  # SMPTE ST 428-1
_PROBES = (0.1, 0.5, 0.7, 0.9, 1.0)
_BEYOND_WHITE = 1.5  # a code of 1 stands for more light than this only in log, in HDR, or after a tone scale
_COLOURS = ((0.2, 0.2, 0.2), (0.6, 0.6, 0.6), (0.5, 0.4, 0.3), (0.3, 0.4, 0.5))
_AGREEMENT = 0.01  # of the largest channel; it leaves room for another adaptation, and for tables
_SCENE_GAMUTS = ("ap0", "ap1")  # no display has these, so a curve on them makes a texture
# The signals that have a display ID in the Color Interop Forum's recommendation.
_WITH_IDS = (
    *("srgb_rec709", "g24_rec709", "g22_rec709", "srgb_p3d65", "g22_adobergb", "g26_p3d65", "g26_xyzd65"),
    *("pq_p3d65", "pq_rec2020", "pq_xyzd65", "hlg_rec2020"),
)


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


def _light_of(signal: Signal, adapt: str) -> Encoding:
    """Returns a signal's encoding. A signal has one name, so codes pass unchanged between two that share it."""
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


def _kind_by_behaviour(light: list[float]) -> Kind:
    """Classifies a curve. Equal steps of code are equal steps of light if linear, and of stops if log."""
    dark, middle, light_grey, bright, top = light
    if math.isclose(middle - dark, bright - middle, rel_tol=0.002):
        return "linear"
    if min(middle, light_grey, bright) <= 0 or top <= _BEYOND_WHITE:
        return "video"
    has_even_stops = math.isclose(math.log(light_grey / middle), math.log(bright / light_grey), rel_tol=0.2)
    return "log" if has_even_stops else "video"


def _stated_kind(space: Space) -> Kind | None:
    if space.encoding.endswith(("video", "cinema")):
        return "video"
    if space.encoding.endswith("linear"):
        return "linear"
    return "log" if space.encoding == "log" else None


def _kind(config: Config, space: Space, signal: Signal) -> Kind:
    if stated := _stated_kind(space):
        return stated
    # A space that has no way back to ACES can still be a target.
    with suppress(RequestError):
        kind = _kind_by_behaviour(config.light_of_greys(space.name, _PROBES))
        if kind == "linear" or not signal.is_known:  # PQ and some tone scales are much like log
            return kind
    return "video"


def _display_id(space: Space, signal: Signal) -> str:
    words = "_".join(signal)
    return space.interop_id or (f"{words}_display" if words in _WITH_IDS else "")


def _light(config: Config, space: Space, signal: Signal, adapt: str) -> Encoding | None:
    if signal.is_known and signal.curve != LINEAR:
        return _light_of(signal, adapt)
    if space.is_display_referred and config.display_xyz:
        edge = cache(partial(config.space_ops, space.name, reference=config.display_xyz))
        return Encoding(f"the light of {space.name}", "", "video", DISPLAY_XYZ, edge, is_display_referred=True)
    return None


def space_encoding(config: Config, space: Space, adapt: str) -> Encoding:
    encoding = Encoding(
        space.name,
        "from the config",
        _stated_kind(space) or "video",
        ACES,
        cache(partial(config.space_ops, space.name)),
        space.interop_id,
        transform_id=next((each for each in space.transform_ids if ".ACES_to_" not in each and ":Inv" not in each), ""),
    )
    if encoding.kind != "video" and not space.is_display_referred:
        return encoding
    signal, is_rendered = displays.of_space(config, space)
    kind = _kind(config, space, signal)
    if not space.is_display_referred and (kind != "video" or signal.gamut in _SCENE_GAMUTS):
        return encoding._replace(kind=kind, signal=signal if kind == "video" else Signal())
    is_for_a_display = is_rendered or space.is_display_referred or signal.curve in HDR_CURVES
    return encoding._replace(
        kind=kind,
        interop_id=_display_id(space, signal) if is_for_a_display else space.interop_id,
        is_display_referred=True,
        is_rendered=is_rendered,
        signal=signal,
        light=_light(config, space, signal, adapt),
    )


def agrees_with(config: Config, space: Space, own: Encoding) -> bool:
    """Tells whether a config's space and one of our encodings give the same numbers the same meaning."""
    if space.name == config.aces:
        return own is ACES
    try:
        ours = evaluate([own.from_unit(), *(op for each in own.lineage() for op in each.edge(True))], _COLOURS)
        theirs = evaluate(config.space_ops(space.name, to_aces=True), _COLOURS)
    except RequestError:
        return False
    largest = abs(ours).max(axis=1)
    return bool(((abs(ours - theirs).max(axis=1) <= _AGREEMENT * largest) | (largest >= HALF_MAX)).all())


def display_encoding(config: Config, name: str, view: str | None, adapt: str) -> Encoding:
    """Returns the encoding of a display. `name` is DISPLAY or DISPLAY/VIEW."""
    if "/" in name and name not in config.displays():
        name, view = name.split("/", 1)
    display, view_name, caveat = displays.find(config, name, view)
    space = config.display_space(display, view_name)
    signal, is_rendered = displays.of_view(config, display, view_name)

    @cache
    def edge(to_aces: bool) -> Sequence[Op]:
        ops = config.display_ops(display, view_name, to_aces)
        if to_aces:
            # The inverse means nothing for a signal that the display cannot show.
            shown = Clamp(0.0, HALF_MAX if space.encoding == "edr-video" else 1.0)
            return [shown, *ops, Clamp(-HALF_MAX, HALF_MAX)]
        return ops

    return Encoding(
        f"display:{display}/{view_name}",
        "the Output Transform",
        "video",
        ACES,
        edge,
        _display_id(space, signal),
        transform_id=next((each for each in space.transform_ids if ":Inv" not in each), ""),
        caveat=caveat,
        top_bits=_DCDM_BITS if signal.gamut == CINEMA_XYZ else 0,
        is_display_referred=displays.is_picture(space),
        is_rendered=is_rendered,
        asked_view=view_name if view else "",
        signal=signal,
        light=_light(config, space, signal, adapt),
    )
