"""Shortens a list of operations without changing what it means."""

from collections.abc import Iterable

from acesconv.colour.matrices import IDENTITY, ZERO
from acesconv.colour.ops import Affine, Op
from acesconv.errors import RequestError

_LARGEST = 10**300


def _is_too_large(op: Affine) -> bool:
    return any(abs(entry) > _LARGEST for row in (*op.matrix, op.offset) for entry in row)


def optimise(ops: Iterable[Op]) -> list[Op]:
    """Folds neighbouring matrices, exactly, and drops those that do nothing."""
    result: list[Op] = []
    for op in ops:
        if isinstance(op, Affine):
            previous = result[-1] if result else None
            if isinstance(previous, Affine):
                op = previous.then(op)
                result.pop()
            if op.matrix == IDENTITY and op.offset == ZERO:
                continue
            if _is_too_large(op):
                raise RequestError("the conversion has a gain beyond float64. Check the stages' numbers.")
        result.append(op)
    return result
