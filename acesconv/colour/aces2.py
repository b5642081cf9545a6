"""The constants of the ACES 2 Output Transform (the Academy's Lib.Academy.OutputTransform and Tonescale, 2.0)."""

import math
from functools import cache

from acesconv.colour.matrices import Matrix, diagonal, exact, inverse, product, transform
from acesconv.colour.ops import Aces2Numbers
from acesconv.colour.portable import log, power
from acesconv.colour.primaries import MID_GREY, Primaries, rgb_to_xyz

# The appearance model, after Hellwig and Fairchild (2022), in a dim surround.
_CONES = Primaries(0.8336, 0.1735, 2.3854, -1.4659, 0.087, -0.125, 0.333, 0.333)
WHITE_SIGNAL = 0.7937005275461673  # F_L, for an adapting field of 100 nits: the cones' signal for 100 nits
SIGNAL_EXPONENT = 0.42
HALF_SATURATION = 27.13
LIGHTNESS_EXPONENT = 0.59 * (1.48 + math.sqrt(20 / 100))

# The tone scale.
CONTRAST = 1.15
FLARE = 0.04
_GREY_AT_100_NITS = 0.10013


@cache
def rgb_to_cones(primaries: Primaries) -> Matrix:
    """Returns the matrix from RGB to cone signals, fully adapted to the white of `primaries`."""
    xyz_to_cones = inverse(rgb_to_xyz(_CONES))
    gains = diagonal(exact(WHITE_SIGNAL) / white for white in transform(xyz_to_cones, primaries.white()))
    return product(gains, product(xyz_to_cones, rgb_to_xyz(primaries)))


def _response(luminance: float) -> float:
    """Returns the cones' response to a luminance, where 1 is 100 nits."""
    signal = power(luminance * WHITE_SIGNAL, SIGNAL_EXPONENT)
    return signal / (signal + HALF_SATURATION)


def _with_flare(luminance: float) -> float:
    """Inverts the tone scale's toe, x² / (x + FLARE)."""
    return (luminance + math.sqrt(luminance * (luminance + 4 * FLARE))) / 2


def roof(peak_nits: float) -> float:
    """Returns the scene value that reaches the display's peak."""
    return 128 + (896 - 128) * log(peak_nits / 100, 100)


def _tone_scale(peak_nits: float, grey: float) -> tuple[float, float]:
    """Returns the knee and gain with which gain · (x / (x + knee))^CONTRAST takes mid grey to `grey`."""
    top = _with_flare(peak_nits / 100)
    headroom = roof(peak_nits) / top
    first_gain = top / power(headroom / (headroom + 1), CONTRAST)
    grey_share = power(_with_flare(grey) / first_gain, 1 / CONTRAST)
    exposure = MID_GREY * (1 - grey_share) / (top * grey_share)
    return exposure * top, top / power(headroom / (headroom + exposure), CONTRAST)


def numbers_for(peak_nits: float) -> Aces2Numbers:
    decades = log(peak_nits / 100, 10)
    grey = _GREY_AT_100_NITS * (1 + 0.14 * log(peak_nits / 100, 2))
    knee, gain = _tone_scale(peak_nits, grey)
    white_response = _response(1.0)
    peak_response = _response(peak_nits / 100)
    return Aces2Numbers(
        white_response=white_response,
        peak_response=peak_response,
        peak_j=100 * power(peak_response / white_response, LIGHTNESS_EXPONENT),
        grey_j=100 * power(_response(grey) / white_response, LIGHTNESS_EXPONENT),
        tone_knee=knee * WHITE_SIGNAL,
        tone_gain=gain,
        chroma_scale=power(0.03379 * peak_nits, 0.30596) - 0.45135,
        chroma_expansion=max(0.2, 1.3 * (1 - 0.69 * decades)),
        chroma_expansion_threshold=0.5 / peak_nits,
        chroma_compression=2.4 * (1 + 3.3 * decades),
        focus_distance=1.35 * (1 + 1.75 * decades),
        lower_hull_exponent=1 / (1.14 + 0.07 * decades),
    )
