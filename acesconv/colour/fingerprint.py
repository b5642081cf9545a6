"""Hashes a list of operations, so that --resume can tell whether their results would change."""

from collections.abc import Iterable, Iterator

import xxhash

from acesconv.colour.ops import Aces2, Cube, Function, Op, Spline, Table, TrilinearCube


def _content(op: Op) -> Iterator[bytes]:
    """Yields an operation's bytes. Tables are hashed raw, since formatting one takes longer than a frame."""
    if isinstance(op, Cube):
        yield op.table
    elif isinstance(op, Function):
        yield ascii(op.identity).encode()
    elif isinstance(op, Table | TrilinearCube | Spline | Aces2):
        yield type(op).__name__.encode()
        for field in op:
            yield xxhash.xxh3_128_digest(field if isinstance(field, bytes) else ascii(field).encode())
    else:
        yield ascii(op).encode()


def fingerprint(ops: Iterable[Op]) -> str:
    """Hashes the numbers themselves, so the result follows the content of a grade or LUT and not its path."""
    digest = xxhash.xxh3_128()
    for op in ops:
        for content in _content(op):
            digest.update(content)
    return digest.hexdigest()
