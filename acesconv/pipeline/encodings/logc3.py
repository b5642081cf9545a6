"""ARRI LogC3 at each exposure index. The built-in configs have only EI 800."""

import math
from typing import NamedTuple

from acesconv.colour import portable
from acesconv.colour.ops import LOG2_OF_10, Affine, Curve, Line, Op, Transfer
from acesconv.colour.primaries import AP0, Primaries, rgb_to_rgb
from acesconv.colour.transfers import Coding
from acesconv.pipeline.encodings.encoding import ACES, Encoding

_WIDE_GAMUT_3 = Primaries(0.6840, 0.3130, 0.2210, 0.8480, 0.0861, -0.1020, 0.3127, 0.3290)
_A = 5.555556


class _LogC3Curve(NamedTuple):
    """c · log10(a · x + b) + d above the cut, and e · x + f up to it."""

    cut: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def to_log(self) -> Transfer:
        return Transfer("log2", Line(_A, self.b), Line(self.c / LOG2_OF_10, self.d), self.cut, Line(self.e, self.f))


# ARRI, "ALEXA Log C Curve: Usage in VFX": SUP 3.x, for exposure values. Above EI 1600 the curve has a shoulder.
_CURVES = {
    160: _LogC3Curve(0.005561, 0.080216, 0.269036, 0.381991, 5.842037, 0.092778),
    200: _LogC3Curve(0.006208, 0.076621, 0.266007, 0.382478, 5.776265, 0.092782),
    250: _LogC3Curve(0.006871, 0.072941, 0.262978, 0.382966, 5.710494, 0.092786),
    320: _LogC3Curve(0.007622, 0.068768, 0.259627, 0.383508, 5.637732, 0.092791),
    400: _LogC3Curve(0.008318, 0.064901, 0.256598, 0.383999, 5.571960, 0.092795),
    500: _LogC3Curve(0.009031, 0.060939, 0.253569, 0.384493, 5.506188, 0.092800),
    640: _LogC3Curve(0.009840, 0.056443, 0.250219, 0.385040, 5.433426, 0.092805),
    800: _LogC3Curve(0.010591, 0.052272, 0.247190, 0.385537, 5.367655, 0.092809),
    1000: _LogC3Curve(0.011361, 0.047996, 0.244161, 0.386036, 5.301883, 0.092814),
    1280: _LogC3Curve(0.012235, 0.043137, 0.240810, 0.386590, 5.229121, 0.092819),
    1600: _LogC3Curve(0.013047, 0.038625, 0.237781, 0.387093, 5.163350, 0.092824),
}
_WITH_A_SHOULDER = (2000, 2560, 3200)
_SHOULDER_START = 0.8
_SHOULDER_LINES = 128  # They are within 2e-5 of the cubic's light.


def _designed_curve(exposure_index: int) -> tuple[Transfer, float]:
    """Derives the curve as ARRI's Input Transforms do. The number is the signal at which the sensor clips."""
    gain = exposure_index / 400
    cut = 1 / 9
    slope = portable.log(math.e, 10) / cut
    intercept = portable.log(cut, 10) - slope * cut
    per_decade = (1 - 0.11 * portable.log(gain, 2) / 3) * 0.525 * 500 / 1023
    offset = grey = 400 / 1023
    for _ in range(3):
        black = ((95 / 1023 - offset) / per_decade - intercept) / slope
        offset = grey - portable.log(1 + black, 10) * per_decade
    toe = Line(per_decade * slope / 0.18, per_decade * (slope * black + intercept) + offset)
    to_log = Transfer("log2", Line(1 / 0.18, black), Line(per_decade / LOG2_OF_10, offset), (cut - black) * 0.18, toe)
    return to_log, portable.log((1 - 16 / 4095) * gain / 0.01 + black, 10) * per_decade + offset


def _without_shoulder(clipping: float) -> Curve:
    """ARRI's shoulder is a Hermite cubic that brings the sensor's limit down to a signal of 1. This undoes it."""
    width, height = 1 - _SHOULDER_START, clipping - _SHOULDER_START
    end_slope = height * height / (width * width)
    points = [(0.0, 0.0)]
    for index in range(_SHOULDER_LINES + 1):
        t = index / _SHOULDER_LINES
        rise = height * (3 - 2 * t) * t * t + width * t * (1 - t) * (1 - t - end_slope * t)
        points.append((_SHOULDER_START + width * t, _SHOULDER_START + rise))
    return Curve(tuple(points))


def _coding(exposure_index: int) -> Coding:
    if exposure_index in _CURVES:
        to_log = _CURVES[exposure_index].to_log()
        return Coding((to_log.inverse(),), (to_log,))
    to_log, clipping = _designed_curve(exposure_index)
    straightening = _without_shoulder(clipping)
    shoulder = Curve(tuple((y, x) for x, y in straightening.points))
    return Coding((straightening, to_log.inverse()), (to_log, shoulder))


def logc3_name(exposure_index: int | str) -> str:
    return f"ARRI LogC3 (EI{exposure_index})"


def _logc3(exposure_index: int) -> Encoding:
    def edge(to_aces: bool) -> list[Op]:
        decode, encode = _coding(exposure_index)
        to_ap0 = Affine(rgb_to_rgb(_WIDE_GAMUT_3, AP0, "cat02"))  # as in ARRI's own Input Transforms
        return [*decode, to_ap0] if to_aces else [to_ap0.inverse(), *encode]

    summary = f"ARRI LogC3 and Wide Gamut 3, at exposure index {exposure_index}"
    transform_id = f"urn:ampas:aces:transformId:v1.5:IDT.ARRI.Alexa-v3-logC-EI{exposure_index}.a1.v2"
    return Encoding(logc3_name(exposure_index), summary, "log", ACES, edge, transform_id=transform_id)


LOGC3_AT_800 = _logc3(800)  # for a config that lacks it
OTHER_LOGC3 = [_logc3(exposure_index) for exposure_index in (*_CURVES, *_WITH_A_SHOULDER) if exposure_index != 800]
