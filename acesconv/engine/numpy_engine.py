"""The engine that defines the answer, and the fallback where no C compiler exists."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.ops import HALF_MAX, Op
from acesconv.engine.numpy_ops import step_for
from acesconv.engine.planes import Plane

_BLOCK_PIXELS = 32768  # long enough that threads seldom wait for the GIL, short enough to stay in cache
_LARGEST = {"f2": HALF_MAX, "f4": float(np.finfo(np.float32).max), "f8": float(np.finfo(np.float64).max)}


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
        largest = _LARGEST[plane.dtype[1:]]
        clipped = _confine(x, -largest, largest)
        words[:] = x.reshape(rows, width)
        return clipped
    rounded = np.floor(x + 0.5)
    clipped = _confine(rounded, *codes)
    shifted = rounded.astype(np.uint32).reshape(rows, width) << plane.shift
    words[:] = words | shifted if merge else shifted
    return clipped


class NumpyKernel:
    def __init__(self, ops: Sequence[Op]) -> None:
        self._steps = [step_for(op) for op in ops]

    def __call__(
        self, sources: Sequence[Plane], targets: Sequence[Plane], codes: tuple[int, int], width: int, rows: int
    ) -> tuple[int, int]:
        clipped = nonfinite = 0
        shared_word = len(targets) == 3 and targets[0].bits > 0 and targets[0].dtype[2] == "4"
        block_rows = max(1, _BLOCK_PIXELS // width)
        with np.errstate(all="ignore"):
            for top in range(0, rows, block_rows):
                count = min(block_rows, rows - top)
                block = np.empty((4, count * width))
                block[min(len(sources), 3) :] = 1.0
                for index, plane in enumerate(sources):
                    fixed = _load(plane.at(0, top), block[index], width, count)
                    nonfinite += fixed if index < 3 else 0
                    if index == 3 and plane.bits:
                        block[3] /= (1 << plane.bits) - 1
                for step in self._steps:
                    step(block[:3], block[3])
                for index, plane in enumerate(targets):
                    clipped += _store(block[index], plane.at(0, top), codes, shared_word and index > 0, width, count)
        return clipped, nonfinite
