"""Finds out which signal a config's transform gives, from what it does to a few colours or from its name."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from acesconv.colour import matrices
from acesconv.colour.primaries import AP0, MID_GREY, P3_D65, REC709, Primaries, rgb_to_rgb, rgb_to_xyz
from acesconv.colour.signals import CINEMA_XYZ, GAMMAS, GAMUTS, OTHER, Signal
from acesconv.lazy import ocio
from acesconv.looks.ocio.library import lossless_on_cpu

Colour = Sequence[float]
Probe = Callable[[Colour], Colour]

XYZ_TO_ACES = matrices.product(rgb_to_rgb(REC709, AP0), matrices.inverse(rgb_to_xyz(REC709)))  # from a D65 white

_GREYS = (0.01, 0.05, 0.18, 0.5, 0.9)
_COLOURS = ((0.6, 0.1, 0.1), (0.1, 0.6, 0.1), (0.1, 0.1, 0.6))
_BRIGHTEST = (8192.0, 60000.0)
_CURVE_TOLERANCE = 0.02
_GAMUT_TOLERANCE = 0.008  # of a channel's share; it leaves room for another adaptation than Bradford's
_HLG_SYSTEM_GAMMA = 1.2  # ITU-R BT.2100, at 1000 nits
_LONGEST_ENCODING = 6  # steps
# A projector with the ACES white has no name in a tag, but must not pass for its neighbour.
_GAMUTS = {**GAMUTS, OTHER: Primaries(*P3_D65[:6], *AP0[6:])}

_NOT_FOR_A_DISPLAY = r"log(?![a-z]{3}|o\b)|logfilm|acescc|\blin(ear)?\b|\braw\b|false"
_LIMITING_GAMUT = r"(rec ?\d+|p3 ?(d6\d|dci)?) ?lim(ited)?"
_CURVE_WORDS = {
    "pq": r"(?<![a-z])pq(?![a-z])|2084|hdr ?10\b",
    "hlg": r"hlg",
    "g18": r"g(amma)? ?18",
    "g22": r"g(amma)? ?22",
    "g24": r"g(amma)? ?24|1886",
    "g26": r"g(amma)? ?26",
    "srgb": r"srgb|display ?p3",
}
_GAMUT_WORDS = {
    CINEMA_XYZ: r"dcdm",
    "rec2020": r"(rec|bt) ?(2020|2100)",
    OTHER: r"p3 ?d60(?! ?sim)",
    "p3dci": r"p3 ?dci|dci ?p3(?! ?d65)",
    "p3d65": r"p3 ?d65|display ?p3",
    "adobergb": r"adobe ?rgb",
    "rec709": r"709|srgb",
}
_USUAL_CURVES = {"rec709": "g24", "rec2020": "g24", "p3dci": "g26", "p3d65": "g26", CINEMA_XYZ: "g26"}
_USUAL_GAMUTS = {"hlg": "rec2020", "g24": "rec709"}


def probe_of(processor: Any) -> Probe:
    cpu = lossless_on_cpu(processor)
    return lambda colour: cpu.applyRGB([float(value) for value in colour])


def _times(matrix: matrices.Matrix, colour: Colour) -> Colour:
    return [sum(float(entry) * value for entry, value in zip(row, colour, strict=True)) for row in matrix]


def _light(curve: str, code: float) -> float:
    """Decodes a code to light in any unit, which for HLG is scene light."""
    code = min(max(code, 0.0), 1.5)
    if curve == "pq":  # SMPTE ST 2084
        power = code ** (32 / 2523)
        return float((max(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)) ** (16384 / 2610))
    if curve == "hlg":  # ITU-R BT.2100
        return code * code / 3 if code <= 0.5 else (math.exp((code - 0.55991073) / 0.17883277) + 0.28466892) / 12
    if gamma := GAMMAS[curve]:
        return float(code**gamma)
    return code / 12.92 if code <= 0.04045 else float(((code + 0.055) / 1.055) ** 2.4)


def _curve_of(encode: Probe) -> str:
    """Names the curve that decodes the greys correctly, apart from a gain."""
    codes = [encode((grey, grey, grey))[1] for grey in _GREYS]
    for curve, gamma in (*((name, 1.0) for name in (*GAMMAS, "pq", "hlg")), ("hlg", _HLG_SYSTEM_GAMMA)):
        gains = [_light(curve, code) ** gamma / grey for code, grey in zip(codes, _GREYS, strict=True)]
        if min(gains) > 0 and max(gains) < min(gains) * (1 + _CURVE_TOLERANCE):
            return curve
    return ""


@cache
def _to_aces(gamut: str) -> matrices.Matrix:
    return XYZ_TO_ACES if gamut == CINEMA_XYZ else rgb_to_rgb(_GAMUTS[gamut], AP0)


def _gamut_error(encode: Probe, curve: str, gamut: str) -> float:
    errors = []
    for colour in _COLOURS:
        light = [_light(curve, code) for code in encode(_times(_to_aces(gamut), colour))]
        total = sum(light) or 1.0
        errors += [abs(got / total - wanted / sum(colour)) for got, wanted in zip(light, colour, strict=True)]
    return max(errors)


def plain_signal(encode: Probe) -> Signal:
    """Identifies a transform from ACES2065-1 that is only a matrix and a curve. Any other gives nothing."""
    curve = _curve_of(encode)
    if not curve:
        return Signal()
    error, gamut = min((_gamut_error(encode, curve, gamut), gamut) for gamut in (*_GAMUTS, CINEMA_XYZ))
    return Signal(curve, gamut if error < _GAMUT_TOLERANCE else "")


def through_xyz(encode: Probe) -> Probe:
    """Makes a transform from CIE XYZ with a D65 white take ACES2065-1."""
    to_xyz = matrices.inverse(XYZ_TO_ACES)
    return lambda colour: encode(_times(to_xyz, colour))


def signal_of_last_steps(processor: Any) -> Signal:
    """Identifies a rendering by its last steps, which are usually a matrix from XYZ and a curve."""
    steps = list(processor.createGroupTransform())
    curve = ""
    for count in range(1, min(len(steps), _LONGEST_ENCODING) + 1):
        encode = probe_of(ocio.Config.CreateRaw().getProcessor(ocio.GroupTransform(steps[-count:])))
        found = plain_signal(through_xyz(encode))
        if found.gamut not in ("", CINEMA_XYZ):  # a curve with no matrix looks like XYZ
            return found
        curve = curve or _curve_of(encode)
    return Signal(curve)


def _greens(render: Probe, *greys: float) -> list[float]:
    return [render((grey, grey, grey))[1] for grey in greys]


def has_tone_scale(render: Probe) -> bool:
    """Tells whether a transform from ACES2065-1 leaves room above diffuse white, and is more than a curve."""
    grey, white, highlight, bright, brightest = _greens(render, MID_GREY, 1.0, 2.0, *_BRIGHTEST)
    is_linear = math.isclose(highlight - white, (white - grey) / (1 - MID_GREY), rel_tol=0.01)
    levels_off_above_1 = bright > 1.1 and brightest - bright < 0.01  # as for an extended range
    has_room = white < highlight < 0.995 or levels_off_above_1
    return grey < white and has_room and not is_linear and not _curve_of(render)


def curve_by_levels(render: Probe, is_said_to_be_hdr: bool) -> str:
    """Infers the curve of a baked rendering. Only PQ has diffuse white near half and a peak well below 1."""
    black, grey, white, bright, brightest = _greens(render, 0.0, MID_GREY, 1.0, *_BRIGHTEST)
    has_low_peak = brightest < 0.93 and brightest - bright < 0.01
    if is_said_to_be_hdr:
        return "pq" if has_low_peak or white < 0.6 else "hlg"
    return "pq" if has_low_peak and black < 0.05 and 0.2 < grey < 0.42 < white < 0.6 else ""


def _plain_words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower().replace(".", ""))


def is_named_as_no_picture(name: str) -> bool:
    """Tells whether the name says log, linear, raw or false colour."""
    return bool(re.search(_NOT_FOR_A_DISPLAY, _plain_words(name)))


def signal_in_name(name: str) -> Signal:
    """Returns the curve and gamut that the name states, and assumes nothing more."""
    words = re.sub(_LIMITING_GAMUT, "", _plain_words(name))
    curve = next((curve for curve, pattern in _CURVE_WORDS.items() if re.search(pattern, words)), "")
    gamut = next((gamut for gamut, pattern in _GAMUT_WORDS.items() if re.search(pattern, words)), "")
    if not gamut and curve == "pq" and re.search(r"p3|hdr ?10\b", words):
        gamut = "p3d65" if "p3" in words else "rec2020"
    return Signal(curve, gamut)


def as_usual(signal: Signal) -> Signal:
    """Completes a signal by convention: Rec.709 has Rec.1886's curve, and HLG has Rec.2020's primaries."""
    return signal.completed_by(Signal(_USUAL_CURVES.get(signal.gamut, ""), _USUAL_GAMUTS.get(signal.curve, "")))
