"""Compares a strip of two channels as plain numbers."""

from acesconv.arrays import Floats
from acesconv.check.survey import stored_values
from acesconv.compare.delta_e import Totals
from acesconv.engine.planes import Plane
from acesconv.lazy import np

NOTHING = Totals(0.0, 0.0, 0, 0)


def _form(plane: Plane) -> tuple[object, ...]:
    return plane.step, plane.dtype, plane.bits, plane.shift


def have_same_bytes(a: Plane, b: Plane, width: int, rows: int) -> bool:
    """A quick proof that the samples are equal. They may be so without it: other channels can lie between them."""
    if _form(a) != _form(b) or a.step <= 0:
        return False
    first, second = memoryview(a.buffer).cast("B"), memoryview(b.buffer).cast("B")
    size = (width - 1) * a.step + a.word_bytes
    for row in range(rows):
        start_a, start_b = a.offset + row * a.pitch, b.offset + row * b.pitch
        # Bytes are compared many at a time, and memoryviews one by one.
        if not bytes(first[start_a : start_a + size]).startswith(second[start_b : start_b + size]):
            return False
    return True


def _numbers(plane: Plane, width: int, rows: int) -> Floats:
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers = stored_values(plane, width, rows).astype(np.float64)
    return numbers / ((1 << plane.bits) - 1) if plane.bits else numbers


def _have_same_words(a: Plane, b: Plane, width: int, rows: int) -> bool:
    if (a.dtype, a.bits) != (b.dtype, b.bits):
        return False
    first, second = (stored_values(each.as_integers(), width, rows) for each in (a, b))
    return np.array_equal(first, second)


def sample_totals(a: Plane, b: Plane, width: int, rows: int, only_nonfinite: bool = False) -> Totals:
    """NaN equals NaN, and is infinitely far from all else."""
    if have_same_bytes(a, b, width, rows) or _have_same_words(a, b, width, rows):
        return NOTHING
    first, second = _numbers(a, width, rows), _numbers(b, width, rows)
    differs = (first != second) & ~(np.isnan(first) & np.isnan(second))
    if only_nonfinite:
        differs &= ~(np.isfinite(first) & np.isfinite(second))
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.where(differs, np.abs(first - second), 0)
    distance[np.isnan(distance)] = np.inf
    return Totals(0.0, float(distance.max()), int(distance.argmax()), int(np.count_nonzero(differs)))
