"""ACES 2's tone scale, and the compression of colourfulness that goes with it."""

from acesconv.colour.aces2 import CONTRAST, FLARE, WHITE_SIGNAL
from acesconv.colour.rendering_ops import Aces2Numbers
from acesconv.engine.operations.aces2.appearance import Appearance, response_to, signal_for
from acesconv.engine.singles import Singles, at_least, power
from acesconv.lazy import np


def tone_scale(achromatic: Singles, numbers: Aces2Numbers) -> Singles:
    """From the scene's achromatic response to the display's."""
    signal = signal_for(achromatic)
    curved = power(signal / (signal + numbers.tone_knee), CONTRAST) * numbers.tone_gain
    return response_to(curved * curved / (curved + FLARE) * WHITE_SIGNAL)


def _usual_m(cosine: Singles, sine: Singles) -> Singles:
    """A fit to the colourfulness of AP1's cusp: three harmonics of the hue."""
    cosine_2 = cosine * cosine * 2 - 1
    sine_2 = cosine * sine * 2
    cosine_3 = (cosine_2 * 2 - 1) * cosine
    sine_3 = (cosine_2 * 2 + 1) * sine
    cosines = cosine * 11.34072 + cosine_2 * 16.46899 + cosine_3 * 7.8838
    sines = sine * 14.66441 - sine_2 * 6.37224 + sine_3 * 9.19364
    m: Singles = cosines + sines + 77.12896
    return m


def _toe(x: Singles, limit: Singles, strength: Singles, softness: Singles) -> Singles:
    """Presses values towards zero, and leaves those above `limit` alone."""
    k2 = at_least(softness, 0.001)
    k1 = np.sqrt(strength * strength + k2 * k2)
    scaled = (limit + k1) / (limit + k2) * x
    shifted = scaled - k1
    return np.where(limit < x, x, (shifted + np.sqrt(shifted * shifted + k2 * scaled * 4)) * 0.5)


def compress_chroma(scene: Appearance, toned: Singles, j: Singles, reach: Singles, numbers: Aces2Numbers) -> Singles:
    """The new M. `toned` and `j` are the display's achromatic response and lightness."""
    height = j / numbers.peak_j
    depth = at_least(1 - height, 0)
    unit = _usual_m(scene.cosine, scene.sine) * numbers.chroma_scale
    scale = toned / unit
    limit = scale * reach / numbers.peak_response
    m = scale * scene.m / scene.achromatic
    softness = np.sqrt(height * height + numbers.chroma_expansion_threshold)
    m = limit - _toe(limit - m, limit - 0.001, depth * numbers.chroma_expansion, softness)
    return _toe(m, limit, height * numbers.chroma_compression, depth) * unit
