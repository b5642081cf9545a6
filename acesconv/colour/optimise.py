"""Shortens a list of operations without changing what it means."""

from collections.abc import Iterable

from acesconv.colour.matrices import IDENTITY, ZERO
from acesconv.colour.ops import Affine, Clamp, Mirrored, Op
from acesconv.errors import RequestError

_LARGEST = 10**300
_MOST_BITS = 8192  # of a denominator; fractions grow with every fold, and their cost with them


def _is_too_large(op: Affine) -> bool:
    return any(abs(entry) > _LARGEST for row in (*op.matrix, op.offset) for entry in row)


def _bounded(op: Affine) -> Affine:
    """Past the bound, it is rounded to float64, as it would have been had it run unfolded."""
    if all(entry.denominator.bit_length() <= _MOST_BITS for row in (*op.matrix, op.offset) for entry in row):
        return op
    return Affine([map(float, row) for row in op.matrix], map(float, op.offset))


def optimise(ops: Iterable[Op]) -> list[Op]:
    """Folds neighbouring matrices, exactly. Drops those that do nothing, and mirrors that see no negatives."""
    result: list[Op] = []
    for op in ops:
        previous = result[-1] if result else None
        if isinstance(op, Mirrored) and isinstance(previous, Clamp) and previous.low >= 0:
            result.extend(op.curve)
            continue
        if isinstance(op, Affine):
            if isinstance(previous, Affine):
                op = previous.then(op)
                result.pop()
            if op.matrix == IDENTITY and op.offset == ZERO:
                continue
            if _is_too_large(op):
                raise RequestError("the conversion has a gain beyond float64. Check the stages' numbers.")
            op = _bounded(op)
        result.append(op)
    return result
