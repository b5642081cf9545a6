"""ARRI LogC3 at each exposure index. The built-in configs have only EI 800."""

from typing import NamedTuple

from acesconv.colour.ops import LOG2_OF_10, Affine, Line, Op, Transfer
from acesconv.colour.primaries import AP0, Primaries, rgb_to_rgb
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


def logc3_name(exposure_index: int | str) -> str:
    return f"ARRI LogC3 (EI{exposure_index})"


def _logc3(exposure_index: int) -> Encoding:
    def edge(to_aces: bool) -> list[Op]:
        to_log = _CURVES[exposure_index].to_log()
        to_ap0 = Affine(rgb_to_rgb(_WIDE_GAMUT_3, AP0, "cat02"))  # as in ARRI's own Input Transforms
        return [to_log.inverse(), to_ap0] if to_aces else [to_ap0.inverse(), to_log]

    summary = f"ARRI LogC3 and Wide Gamut 3, at exposure index {exposure_index}"
    transform_id = f"urn:ampas:aces:transformId:v1.5:IDT.ARRI.Alexa-v3-logC-EI{exposure_index}.a1.v2"
    return Encoding(logc3_name(exposure_index), summary, "log", ACES, edge, transform_id=transform_id)


LOGC3_AT_800 = _logc3(800)  # for a config that lacks it
OTHER_LOGC3 = [_logc3(exposure_index) for exposure_index in _CURVES if exposure_index != 800]
