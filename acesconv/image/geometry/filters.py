"""The filters, their weights, and one pass of a filter. This defines the pass; the kernel gives the same bytes.

Positions are exact fractions and the sine is our own, so that no maths library decides a last bit.

A line is a row when the pass goes down, and a piece of a column when it goes across.

Negative lobes sharpen, but beside a highlight they dig a dark ring, and go below zero. So a result must lie within the
range of the samples under the filter's main lobe. One that would leave it turns back towards the main lobe's own
average: to stop at the darkest sample would still leave a ring on a grainy ground.
"""

import math
from array import array
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from mmap import mmap
from typing import NamedTuple

from acesconv import native
from acesconv.arrays import Floats
from acesconv.files import platform
from acesconv.image.geometry.reformat import HALF, Axis, FilterName
from acesconv.lazy import np

_LOBES = 3
# Taylor's series of sin(x)/x in x², highest power first. Up to π/2 it errs by less than 1e-18.
_SINE_SERIES = [(-1) ** n / math.factorial(2 * n + 1) for n in reversed(range(11))]


LANES = 16  # a line's length is a multiple of this, so the kernel has only whole vectors
SAMPLE_BYTES = 8
_TURN_BACK = 0.25  # a share of the excess, small enough that the peak of a smooth hill keeps its shape


def _sin_pi(x: float) -> float:
    """Returns sin(πx), which is exactly 0 at whole numbers."""
    whole = round(x)
    angle = math.pi * (x - whole)
    square = angle * angle
    series = 0.0
    for coefficient in _SINE_SERIES:
        series = series * square + coefficient
    return -angle * series if whole % 2 else angle * series


def _lanczos3(x: float) -> float:
    """Follows Duchon, "Lanczos filtering in one and two dimensions" (1979)."""
    if x == 0:
        return 1.0
    return _LOBES * _sin_pi(x) * _sin_pi(x / _LOBES) / (math.pi * math.pi * x * x)


def _b_spline(x: float) -> float:
    """Evaluates the cubic with B = 1 and C = 0 in Mitchell and Netravali (1988)."""
    if x < 1:
        return (4 + x * x * (3 * x - 6)) / 6
    return (2 - x) * (2 - x) * (2 - x) / 6


class Filter(NamedTuple):
    """A filter kernel. Its distances are in source pixels, between centres."""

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
        """Returns the taps of some of the outputs, counted from the first."""
        return self._replace(starts=self.starts[start:stop], phases=self.phases[start:stop])

    def sources(self) -> range:
        """Returns the source pixels that the taps read."""
        first = min(max(self.starts[0], self.first), self.last)
        last = min(max(self.starts[-1] + self.per_output - 1, self.first), self.last)
        return range(first, last + 1)


def _normalised(weights: list[float]) -> list[float]:
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def _phase_weights(chosen: Filter, offset: Fraction, count: int) -> list[float]:
    """Returns one phase's weights. `offset` is from its first source pixel's centre to the output's."""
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


def allocate_samples(samples: int) -> mmap:
    """Allocates zeroed samples. Unlike a bytearray they start on a page, so no vector straddles two cache lines."""
    try:
        return platform.zeroed_pages(max(1, samples) * SAMPLE_BYTES)
    except OSError:
        raise MemoryError from None


class Lines(NamedTuple):
    """Neighbouring lines of float64 samples, one after another. A line that nothing holds is all zeros."""

    buffer: mmap
    first: int
    held: int  # how many


class Target(NamedTuple):
    """The buffer that filtered lines go to. Its offset and strides are counted in samples."""

    buffer: mmap
    offset: int
    pitch: int  # the stride to the next line
    step: int  # along a line


# Takes the taps, the lines in rising order, those of their straight alpha or none, the lines' length, and the target.
Pass = Callable[[Taps, Sequence[Lines], Sequence[Lines], int, Target], None]


def _reached(taps: Taps, held: Sequence[Lines], length: int) -> Floats:
    """Gathers every line that the taps reach, from the first output's first to the last output's last."""
    numbers = np.arange(taps.starts[0], taps.starts[-1] + taps.per_output).clip(taps.first, taps.last)
    reached = np.zeros((len(numbers), length))
    for lines in held:
        stored = np.frombuffer(lines.buffer, count=lines.held * length).reshape(-1, length)
        is_here = (numbers >= lines.first) & (numbers < lines.first + lines.held)
        reached[is_here] = stored[numbers[is_here] - lines.first]
    return reached


def _limited(sharp: Floats, soft: Floats, low: Floats, high: Floats) -> Floats:
    soft = np.minimum(np.maximum(soft, low), high)  # it can be out by a last bit, and flat must stay flat
    floor = np.minimum(soft, low + (low - sharp) * _TURN_BACK)
    ceiling = np.maximum(soft, high + (high - sharp) * _TURN_BACK)
    return np.minimum(np.maximum(sharp, floor), ceiling)


class _Sums:
    """The running sums of the whole filter and of its main lobe, and the range of the samples under that lobe."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.sharp = np.zeros(shape)
        self.soft = np.zeros(shape)
        self.low = np.full(shape, np.inf)
        self.high = np.full(shape, -np.inf)

    def add(self, samples: Floats, weight: Floats, lobe_weight: Floats) -> None:
        self.sharp += weight * samples
        is_near = lobe_weight > 0
        if is_near.any():
            self.soft += lobe_weight * samples
            np.minimum(self.low, samples, out=self.low, where=is_near)
            np.maximum(self.high, samples, out=self.high, where=is_near)


def _filtered(taps: Taps, lines: Floats, alpha: Floats | None) -> Floats:
    starts = np.array(taps.starts) - taps.starts[0]
    weights = np.frombuffer(taps.weights).reshape(-1, taps.per_output, 2, 1)[np.array(taps.phases)]
    shape = (len(starts), lines.shape[1])
    plain = _Sums(shape)
    for tap in range(taps.per_output):
        plain.add(lines[starts + tap], weights[:, tap, 0], weights[:, tap, 1])
    result = _limited(plain.sharp, plain.soft, plain.low, plain.high)
    if alpha is None:
        return result

    # Straight colour counts as much as it covers. Where nothing covers, the plain result stands.
    covered = _Sums(shape)
    sharp_cover = np.zeros(shape)
    soft_cover = np.zeros(shape)
    for tap in range(taps.per_output):
        cover = np.maximum(alpha[starts + tap], 0.0)
        weight = weights[:, tap, 0] * cover
        lobe_weight = weights[:, tap, 1] * cover
        covered.add(lines[starts + tap], weight, lobe_weight)
        sharp_cover += weight
        soft_cover += lobe_weight
    soft = covered.soft / soft_cover
    sharp = np.where(sharp_cover > 0, covered.sharp / sharp_cover, soft)
    return np.where(soft_cover > 0, _limited(sharp, soft, covered.low, covered.high), result)


def _numpy_pass(taps: Taps, lines: Sequence[Lines], alpha: Sequence[Lines], length: int, target: Target) -> None:
    with np.errstate(all="ignore"):
        result = _filtered(taps, _reached(taps, lines, length), _reached(taps, alpha, length) if alpha else None)
    strides = (target.pitch * SAMPLE_BYTES, target.step * SAMPLE_BYTES)
    view: Floats = np.ndarray(result.shape, np.float64, target.buffer, target.offset * SAMPLE_BYTES, strides)
    view[:] = result + 0.0  # makes -0 into 0, for CPUs differ on which of the two is less


def pass_in_use() -> Pass:
    if native.is_in_use():
        return partial(native.kernels.filter_lines, native.vector_set())
    return _numpy_pass
