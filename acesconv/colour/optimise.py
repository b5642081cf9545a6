"""Shortens a list of operations without changing what it means."""

from collections.abc import Iterable

from acesconv.colour.matrices import IDENTITY, ZERO
from acesconv.colour.ops import Affine, Op


def optimise(ops: Iterable[Op]) -> list[Op]:
    """Folds neighbouring matrices, exactly, and drops those that do nothing."""
    result: list[Op] = []
    for op in ops:
        if isinstance(op, Affine):
            if result and isinstance(previous := result[-1], Affine):
                op = previous.then(op)
                result.pop()
            if op.matrix == IDENTITY and op.offset == ZERO:
                continue
        result.append(op)
    return result
