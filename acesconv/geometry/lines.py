"""One pass of a filter, which makes lines from lines. This defines it; kernel/ gives the same bytes sooner.

A line is a row when the pass goes down, and a piece of a column when it goes across.

Negative lobes sharpen, but beside a highlight they dig a dark ring, and go below zero. So a result must lie within the
range of the samples under the filter's main lobe. One that would leave it turns back towards the main lobe's own
average: to stop at the darkest sample would still leave a ring on a grainy ground.
"""

from collections.abc import Callable, Sequence
from functools import partial
from mmap import MAP_PRIVATE, mmap
from typing import NamedTuple

from acesconv.arrays import Floats
from acesconv.engine.program import engine_name, vector_set
from acesconv.geometry.filters import Taps
from acesconv.lazy import np

try:
    from acesconv.geometry import _kernel
except ImportError:  # installed without a C compiler
    _KERNEL_IS_BUILT = False
else:
    _KERNEL_IS_BUILT = True

LANES = 16  # a line's length is a multiple of this, so the kernel has only whole vectors
SAMPLE_BYTES = 8
_TURN_BACK = 0.25  # of the excess; little enough that the peak of a smooth hill keeps its shape


def room_for(samples: int) -> mmap:
    """Zeros. Unlike a bytearray they start on a page, so no vector straddles two lines of the cache."""
    try:
        return mmap(-1, max(1, samples) * SAMPLE_BYTES, MAP_PRIVATE)
    except OSError:
        raise MemoryError from None


class Lines(NamedTuple):
    """Neighbouring lines of float64 samples, one after another. A line that nothing holds is all zeros."""

    buffer: mmap
    first: int
    held: int  # how many


class Target(NamedTuple):
    """Where the new lines go, counted in samples."""

    buffer: mmap
    offset: int
    pitch: int  # to the next line
    step: int  # along a line


# Takes the taps, the lines in rising order, those of their straight alpha or none, the lines' length, and the target.
Pass = Callable[[Taps, Sequence[Lines], Sequence[Lines], int, Target], None]


def _reached(taps: Taps, held: Sequence[Lines], length: int) -> Floats:
    """Every line from the first output's first to the last output's last."""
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
    """Of the whole filter and of its main lobe, and the range of the samples under the main lobe."""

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
    if _KERNEL_IS_BUILT and engine_name() == "native":
        return partial(_kernel.filter_lines, vector_set())
    return _numpy_pass
