"""The filters, and the weights that they give to source pixels.

Places are exact fractions and the sine is our own, so that no maths library decides a last bit.
"""

import math
from array import array
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from acesconv.geometry.axis import HALF, Axis
from acesconv.geometry.reformat import FilterName

_LOBES = 3
# Taylor's series of sin(x)/x in x², highest power first. Up to π/2 it errs by less than 1e-18.
_SINE_SERIES = [(-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(11))]


def _sin_pi(x: float) -> float:
    """sin(πx), exactly 0 at whole numbers."""
    whole = round(x)
    angle = math.pi * (x - whole)
    square = angle * angle
    series = 0.0
    for coefficient in _SINE_SERIES:
        series = series * square + coefficient
    return -angle * series if whole % 2 else angle * series


def _lanczos3(x: float) -> float:
    """Duchon, "Lanczos filtering in one and two dimensions" (1979)."""
    if x == 0:
        return 1.0
    return _LOBES * _sin_pi(x) * _sin_pi(x / _LOBES) / (math.pi * math.pi * x * x)


def _b_spline(x: float) -> float:
    """The cubic with B = 1 and C = 0 in Mitchell and Netravali (1988)."""
    if x < 1:
        return (4 + x * x * (3 * x - 6)) / 6
    return (2 - x) * (2 - x) * (2 - x) / 6


class Filter(NamedTuple):
    """Distances are in source pixels, between centres."""

    reach: Fraction  # a pixel this far away has no weight
    main_lobe: Fraction  # nearer than this, every weight is positive
    weight: Callable[[float], float]


def filter_for(name: FilterName, axis: Axis) -> Filter:
    width = max(axis.scale, Fraction(1))  # in shrinking, a filter widens to the output's pixels
    unit = float(width)
    if name == "nearest" or axis.only_moves:
        return Filter(HALF, HALF, lambda _: 1.0)
    if name == "lanczos3":
        return Filter(_LOBES * width, width, lambda distance: _lanczos3(distance / unit))
    if name == "cubic":
        return Filter(2 * width, 2 * width, lambda distance: _b_spline(distance / unit))
    reach = (axis.scale + 1) / 2
    widest_overlap = min(float(axis.scale), 1.0)
    no_overlap = float(reach)
    return Filter(reach, reach, lambda distance: min(no_overlap - distance, widest_overlap))


class Taps(NamedTuple):
    """The source pixels that make each of a run of output pixels. Outputs that lie alike on theirs share a phase."""

    starts: "array[int]"  # each output's first source pixel, which may be beyond the picture
    phases: "array[int]"  # each output's phase
    weights: "array[float]"  # for each phase and each of its pixels: the filter's weight, then the main lobe's alone
    per_output: int
    first: int  # as in Axis
    last: int

    def of(self, start: int, stop: int) -> "Taps":
        """Of some of its outputs, counted from its first."""
        return self._replace(starts=self.starts[start:stop], phases=self.phases[start:stop])

    def sources(self) -> range:
        """The pixels of the picture that it reads."""
        first = min(max(self.starts[0], self.first), self.last)
        last = min(max(self.starts[-1] + self.per_output - 1, self.first), self.last)
        return range(first, last + 1)


def _normalised(weights: list[float]) -> list[float]:
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def _phase_weights(chosen: Filter, offset: Fraction, count: int) -> list[float]:
    """`offset` is how far the output's centre lies after that of its first source pixel."""
    if count == 1:
        return [1.0, 1.0]
    numerator, denominator = offset.as_integer_ratio()
    distances = [abs(tap * denominator - numerator) / denominator for tap in range(count)]
    reach = float(chosen.reach)
    main_lobe = float(chosen.main_lobe)
    whole = [chosen.weight(distance) if distance < reach else 0.0 for distance in distances]
    near = [weight if distance < main_lobe else 0.0 for weight, distance in zip(whole, distances, strict=True)]
    return [weight for pair in zip(_normalised(whole), _normalised(near), strict=True) for weight in pair]


@lru_cache(maxsize=8)  # the frames of a sequence are nearly always alike
def taps_for(name: FilterName, axis: Axis, outputs: range) -> Taps:
    chosen = filter_for(name, axis)
    count = math.ceil(2 * chosen.reach)
    advance, period = axis.scale.as_integer_ratio()  # after `period` outputs, all repeats `advance` pixels on
    weights = array("d")
    first_starts = []
    for pixel in outputs[:period]:
        index = axis.centre(pixel) - HALF
        start = math.floor(index - chosen.reach) + 1
        first_starts.append(start)
        weights.extend(_phase_weights(chosen, index - start, count))
    numbers = range(len(outputs))
    starts = array("i", [first_starts[number % period] + number // period * advance for number in numbers])
    phases = array("i", [number % period for number in numbers])
    return Taps(starts, phases, weights, count, axis.first, axis.last)
