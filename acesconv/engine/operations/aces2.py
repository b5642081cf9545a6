"""The ACES 2 Output Transform, in float32: to appearance, tone scale, chroma and gamut compression, and back.

A colour moves along a straight line, which leaves the J axis at its `foot` and leans towards the focus lightness.
The display's boundary is two power curves, which meet at the cusp.
"""

import struct
from typing import NamedTuple

from acesconv.arrays import Floats
from acesconv.colour.aces2 import CONTRAST, FLARE, HALF_SATURATION, LIGHTNESS_EXPONENT, SIGNAL_EXPONENT, WHITE_SIGNAL
from acesconv.colour.ops import Aces2, Aces2Numbers
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.engine.singles import (
    TINY,
    Singles,
    angle_from_axis,
    at_least,
    at_most,
    log2,
    narrowed,
    power,
    signed_like,
)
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


CUSP_SMOOTHING = 0.12
_LOG10_OF_2 = 0.30103


class Cusp(NamedTuple):
    j: Singles
    m: Singles
    upper_exponent: Singles


class Path(NamedTuple):
    foot: Singles
    slope: Singles  # of J against M
    boundary: Singles  # the M at which it leaves the display's gamut


def _foot(j: Singles, m: Singles, focus: Singles, lean: Singles, peak: float) -> Singles:
    """The root of a quadratic, in the form that is stable for small M."""
    quadratic = m * lean
    scaled = quadratic * focus
    below = j < focus
    linear = np.where(below, 1 - scaled, 1 + scaled + quadratic * peak)
    constant = np.where(below, j, j + scaled * peak)
    product = quadratic * constant * 4
    foot: Singles = constant * 2 / (linear + np.sqrt(linear * linear + np.where(below, product, -product)))
    return foot


def _smooth_minimum(a: Singles, b: Singles, width: Singles) -> Singles:
    overlap = at_least(width - np.abs(a - b), 0)
    share = overlap / width
    return at_most(a, b) - share * share * overlap * (1 / 6)


def path_through(j: Singles, m: Singles, cusp: Cusp, numbers: Aces2Numbers) -> Path:
    peak = numbers.peak_j
    focus = cusp.j + (numbers.grey_j - cusp.j) * at_most(1.3 - cusp.j / peak, 1)
    # From 30% of the way between the cusp and the peak, the lines grow level.
    nearness = at_least((peak - cusp.j) * 0.7 / at_least(peak - j, 0.0001), 1)
    decades = log2(nearness) * _LOG10_OF_2
    lean = 1 / ((decades * decades + 1) * peak * numbers.focus_distance * focus)
    foot = _foot(j, m, focus, lean, peak)
    cusp_foot = _foot(cusp.j, cusp.m, focus, lean, peak)
    slope = np.where(foot < focus, foot, peak - foot) * (foot - focus) * lean

    rise = slope * cusp.m
    lower = power(foot / cusp_foot, numbers.lower_hull_exponent) * cusp_foot * cusp.m / (cusp.j - rise)
    headroom = peak - cusp_foot
    upper = power((peak - foot) / headroom, cusp.upper_exponent) * headroom * cusp.m / (peak - cusp.j + rise)
    return Path(foot, slope, _smooth_minimum(lower, upper, cusp.m * CUSP_SMOOTHING))


def compress_gamut(
    j: Singles, m: Singles, cusp: Cusp, reach: Singles, numbers: Aces2Numbers
) -> tuple[Singles, Singles]:
    """The new J and M. What lies between a threshold and AP1's edge goes between that and the display's edge."""
    peak = numbers.peak_j
    foot, slope, boundary = path_through(j, m, cusp, numbers)
    furthest = power(foot / peak, 1 / LIGHTNESS_EXPONENT) * peak * reach / (peak - slope * reach)
    proportion = at_least(boundary / furthest, 0.75)
    threshold = proportion * boundary
    excess = m - threshold
    room = (boundary - threshold) * (furthest - threshold)
    compressed = threshold + excess * room / (room + excess * (furthest - boundary))
    new_m = np.where((threshold < m) & (proportion < 1), compressed, m)
    new_j = j + (new_m - m) * slope
    has_colour = (j < peak) & (boundary > 0)
    return np.where(has_colour, new_j, j), np.where(has_colour, new_m, 0)


HUES = 360  # the tables have one more row, which repeats the first
SPANS = 16
_BLACK = 1e-5  # an achromatic response that renders below 1e-14 nits
_PARTS = ("rendering", "to appearance", "from appearance", "upper hull")  # in the kernel's order


def _interpolated(columns: Singles, position: Singles) -> Singles:
    position = at_most(at_least(position, 0), HUES)
    row = np.minimum(position.astype(np.intp), HUES - 1)
    before = columns[..., row]
    result: Singles = before + (columns[..., row + 1] - before) * (position - row.astype(np.float32))
    return result


def _look_up(tables: bytes, hue: Singles) -> tuple[Cusp, Singles]:
    """The display's cusp, and the M that AP1 reaches at the peak. hue_tables.py explains the layout."""
    numbers = np.frombuffer(tables, np.float32)
    first_hues, first_rows, rows_per_degree = numbers[: 3 * SPANS].reshape(3, SPANS)
    columns = numbers[3 * SPANS :].reshape(HUES + 1, 4).T
    span = np.searchsorted(first_hues[1:], hue, side="right")
    position = (hue - first_hues[span]) * rows_per_degree[span] + first_rows[span]
    return Cusp(*_interpolated(columns[:3], position)), _interpolated(columns[3], hue)


def _rendering(op: Aces2, cones: Singles) -> Singles:
    scene = to_appearance(cones)
    is_black = scene.achromatic < _BLACK
    scene = scene._replace(achromatic=at_least(scene.achromatic, _BLACK))
    cusp, reach = _look_up(op.tables, scene.hue)
    toned = tone_scale(scene.achromatic, op.numbers)
    j = lightness(toned, op.numbers)
    m = compress_chroma(scene, toned, j, reach, op.numbers)
    j, m = compress_gamut(j, m, cusp, reach, op.numbers)
    return np.where(is_black, 0, from_appearance(j, m * scene.cosine, m * scene.sine, op.numbers))


def _upper_hull(op: Aces2, cusp_j: Singles, a: Singles, b: Singles, exponent: Singles) -> Singles:
    cusp_m, cosine, sine = polar(a, b)
    j = cusp_j + (op.numbers.peak_j - cusp_j) * op.height
    foot, slope, m = path_through(j, cusp_m, Cusp(cusp_j, cusp_m, exponent), op.numbers)
    return np.stack([foot + slope * m, m * cosine, m * sine])


def step(op: Aces2) -> Step:
    def aces2(rgb: Floats, alpha: Floats) -> None:
        channels = narrowed(rgb)
        first, second, third = channels
        if op.part == "rendering":
            rgb[:] = _rendering(op, channels)
        elif op.part == "to appearance":
            seen = to_appearance(channels)
            rgb[:] = lightness(seen.achromatic, op.numbers), seen.m, seen.hue
        elif op.part == "from appearance":
            rgb[:] = from_appearance(first, second, third, op.numbers)
        else:
            rgb[:] = _upper_hull(op, first, second, third, narrowed(alpha))

    return aces2


def instruction(op: Aces2) -> Instruction:
    head = struct.pack("<i13f", _PARTS.index(op.part), op.height, *op.numbers)
    return Instruction(Opcode.ACES2, head + op.tables)
