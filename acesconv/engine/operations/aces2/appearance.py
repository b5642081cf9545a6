"""ACES 2's appearance model: between the cones' signals and lightness (J), colourfulness (M) and hue."""

from typing import NamedTuple

from acesconv.colour.aces2 import HALF_SATURATION, LIGHTNESS_EXPONENT, SIGNAL_EXPONENT
from acesconv.colour.rendering_ops import Aces2Numbers
from acesconv.engine.singles import TINY, Singles, angle_from_axis, at_least, at_most, power, signed_like
from acesconv.lazy import np

_OPPONENT_GAIN = 400 * 43 * 0.9  # the responses' full scale, and the model's factors for a dim surround
_LARGEST_RESPONSE = 0.99


class Appearance(NamedTuple):
    achromatic: Singles  # the response that a grey of this lightness gives
    m: Singles
    hue: Singles  # in degrees
    cosine: Singles
    sine: Singles


def response_to(signal: Singles) -> Singles:
    raised = power(signal, SIGNAL_EXPONENT)
    return raised / (raised + HALF_SATURATION)


def signal_for(response: Singles) -> Singles:
    held = at_most(response, _LARGEST_RESPONSE)
    return power(held * HALF_SATURATION / (1 - held), 1 / SIGNAL_EXPONENT)


def lightness(achromatic: Singles, numbers: Aces2Numbers) -> Singles:
    return power(achromatic / numbers.white_response, LIGHTNESS_EXPONENT) * 100


def polar(a: Singles, b: Singles) -> tuple[Singles, Singles, Singles]:
    """M, and the cosine and sine of the hue. Grey has neither."""
    m = np.sqrt(a * a + b * b)
    reciprocal = 1 / at_least(m, TINY)
    return m, a * reciprocal, b * reciprocal


def to_appearance(cones: Singles) -> Appearance:
    long, medium, short = signed_like(response_to(np.abs(cones)), cones)
    achromatic = (long + long + medium + short * 0.05) * (1 / 3.05)
    # Written as differences, so that grey has no colour at all.
    a = ((long - medium) + (short - medium) * (1 / 11)) * _OPPONENT_GAIN
    b = ((long - short) + (medium - short)) * (_OPPONENT_GAIN / 9)
    angle = angle_from_axis(a, b)
    m, cosine, sine = polar(a, b)
    return Appearance(achromatic, m, np.where(b < 0, 360 - angle, angle), cosine, sine)


def from_appearance(j: Singles, a: Singles, b: Singles, numbers: Aces2Numbers) -> Singles:
    achromatic = power(j * 0.01, 1 / LIGHTNESS_EXPONENT) * numbers.white_response
    a = a * (1 / (1403 * _OPPONENT_GAIN))
    b = b * (1 / (1403 * _OPPONENT_GAIN))
    long = achromatic + (a * 451 + b * 288)
    medium = achromatic - (a * 891 + b * 261)
    short = achromatic - (a * 220 + b * 6300)
    responses = np.stack([long, medium, short])
    return signed_like(signal_for(np.abs(responses)), responses)
