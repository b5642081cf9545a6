"""The byte filters that come before deflate in EXR and PNG. These define them; native/ gives the same bytes sooner."""

from collections.abc import Callable
from typing import NamedTuple

from acesconv import native
from acesconv.arrays import Array
from acesconv.lazy import np

_BIAS = 128
_SUB = 1
_PAETH = 4


def _bytes_of(buffer: memoryview) -> Array:
    return np.frombuffer(buffer, np.uint8)


def _predict(samples: memoryview, deltas: memoryview) -> None:
    """OpenEXR's ZIP puts a chunk's even bytes before its odd ones, then stores each less the one before, plus 128."""
    source = _bytes_of(samples)
    split = np.concatenate([source[0::2], source[1::2]])
    target = _bytes_of(deltas)
    target[0] = split[0]
    target[1:] = np.diff(split) + _BIAS


def _unpredict(deltas: memoryview, samples: memoryview) -> None:
    steps = _bytes_of(deltas).copy()
    steps[1:] -= _BIAS
    target = _bytes_of(samples)
    target[0::2], target[1::2] = np.split(np.cumsum(steps, dtype=np.uint8), 2)


def _filter_png(pixels: memoryview, filtered: memoryview, row_bytes: int, pixel_bytes: int) -> None:
    """Applies Paeth's filter (PNG third edition, 9.4). The first row stands alone: below zeros, Paeth's is Sub."""
    rows = _bytes_of(pixels).reshape(-1, row_bytes)
    padded = np.pad(rows, ((1, 0), (pixel_bytes, 0))).astype(np.int16)
    left = padded[1:, :-pixel_bytes]
    above = padded[:-1, pixel_bytes:]
    corner = padded[:-1, :-pixel_bytes]
    estimate = left + above - corner
    from_left, from_above, from_corner = (np.abs(estimate - neighbour) for neighbour in (left, above, corner))
    other = np.where(from_above <= from_corner, above, corner)
    nearest = np.where(from_left <= np.minimum(from_above, from_corner), left, other)
    target = _bytes_of(filtered).reshape(-1, 1 + row_bytes)
    target[0, 0] = _SUB
    target[1:, 0] = _PAETH
    target[:, 1:] = rows - nearest.astype(np.uint8)


class Filters(NamedTuple):
    """Each reads its first buffer and fills its second."""

    predict: Callable[[memoryview, memoryview], None]
    unpredict: Callable[[memoryview, memoryview], None]
    filter_png: Callable[[memoryview, memoryview, int, int], None]


def filters_in_use() -> Filters:
    if native.is_in_use():
        return Filters(native.kernels.predict, native.kernels.unpredict, native.kernels.filter_png)
    return Filters(_predict, _unpredict, _filter_png)
