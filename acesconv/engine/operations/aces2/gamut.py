"""ACES 2's compression to the display's gamut, in the plane of J and M of each hue.

A colour moves along a straight line, which leaves the J axis at its `foot` and leans towards the focus lightness.
The display's boundary is two power curves, which meet at the cusp.
"""

from typing import NamedTuple

from acesconv.colour.aces2 import LIGHTNESS_EXPONENT
from acesconv.colour.rendering_ops import Aces2Numbers
from acesconv.engine.singles import Singles, at_least, at_most, log2, power
from acesconv.lazy import np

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
