"""The numpy engine defines the answer, and is the fallback where the C extension was not built."""

from collections.abc import Sequence

from acesconv.arrays import Floats
from acesconv.colour.ops import HALF_MAX, Op
from acesconv.engine.operations import step_for
from acesconv.engine.planes import Plane
from acesconv.lazy import np

_BLOCK_PIXELS = 32768  # long enough that threads seldom wait for the GIL, short enough to stay in cache
_ALPHA = 3


def _load(plane: Plane, out: Floats, width: int, rows: int) -> int:
    words = plane.array(width, rows)
    if plane.bits:
        out[:] = ((words >> plane.shift) & ((1 << plane.bits) - 1)).ravel()
        return 0
    out.reshape(rows, width)[:] = words
    nonfinite = out.size - int(np.count_nonzero(np.isfinite(out)))
    if nonfinite:
        np.nan_to_num(out, copy=False, nan=0.0, posinf=HALF_MAX, neginf=-HALF_MAX)
    return nonfinite


def _confine(x: Floats, low: float, high: float) -> int:
    """Clamps in place and counts what moved. NaN becomes the allowed value nearest to zero."""
    if x.min() >= low and x.max() <= high:
        return 0
    outside = x.size - int(np.count_nonzero((x >= low) & (x <= high)))
    x[np.isnan(x)] = 0.0
    np.clip(x, low, high, out=x)
    return outside


def _store(x: Floats, plane: Plane, codes: tuple[int, int], merge: bool, width: int, rows: int) -> int:
    words = plane.array(width, rows)
    if not plane.bits:
        largest = float(np.finfo(plane.dtype).max)
        clipped = _confine(x, -largest, largest)
        words[:] = x.reshape(rows, width)
        return clipped
    rounded = np.floor(x + 0.5)
    clipped = _confine(rounded, *codes)
    shifted = rounded.astype(np.uint32).reshape(rows, width) << plane.shift
    words[:] = words | shifted if merge else shifted
    return clipped


def _load_block(sources: Sequence[Plane], block: Floats, width: int, rows: int) -> int:
    """Returns how many colour samples were NaN or infinite. A channel without a plane is 1."""
    block[len(sources) :] = 1.0
    nonfinite = 0
    for channel, plane in enumerate(sources):
        fixed = _load(plane, block[channel], width, rows)
        if channel != _ALPHA:
            nonfinite += fixed
        elif plane.bits:
            block[_ALPHA] /= (1 << plane.bits) - 1
    return nonfinite


def _store_block(block: Floats, targets: Sequence[Plane], codes: tuple[int, int], width: int, rows: int) -> int:
    """Returns how many samples were clamped."""
    clipped = 0
    for channel, plane in enumerate(targets):
        shares_a_word = channel > 0 and plane.word_bytes == 4  # a 32-bit word holds all three codes
        clipped += _store(block[channel], plane, codes, shares_a_word, width, rows)
    return clipped


class NumpyKernel:
    def __init__(self, ops: Sequence[Op]) -> None:
        self._steps = [step_for(op) for op in ops]

    def __call__(
        self, sources: Sequence[Plane], targets: Sequence[Plane], codes: tuple[int, int], width: int, rows: int
    ) -> tuple[int, int]:
        clipped = nonfinite = 0
        block_rows = max(1, _BLOCK_PIXELS // width)
        with np.errstate(all="ignore"):
            for top in range(0, rows, block_rows):
                count = min(block_rows, rows - top)
                block = np.empty((4, count * width))
                nonfinite += _load_block([plane.at(0, top) for plane in sources], block, width, count)
                for step in self._steps:
                    step(block[:_ALPHA], block[_ALPHA])
                clipped += _store_block(block, [plane.at(0, top) for plane in targets], codes, width, count)
        return clipped, nonfinite
