"""A short text that changes whenever the results of a list of operations would. --resume compares it."""

from collections.abc import Iterable

import xxhash

from acesconv.colour.ops import Cube, Function, Op


def fingerprint(ops: Iterable[Op]) -> str:
    """The numbers themselves, so it follows the content of a grade or LUT and not its path."""
    digest = xxhash.xxh3_128()
    for op in ops:
        if isinstance(op, Cube):
            digest.update(op.table)
        elif isinstance(op, Function):
            digest.update(ascii(op.identity).encode())
        else:
            digest.update(ascii(op).encode())
    return digest.hexdigest()
