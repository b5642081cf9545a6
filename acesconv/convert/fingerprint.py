"""A fingerprint, which --resume compares, is the hash of everything in a recipe that decides the output.

It walks whatever it is given, and refuses a type that it does not know. So a new field of a recipe is either in the
hash or stops every test.
"""

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction

import xxhash

from acesconv.colour.fingerprint import fingerprint as fingerprint_of_ops
from acesconv.colour.ops import Op
from acesconv.colour.signals import words_of_id
from acesconv.engine.program import Program
from acesconv.formats.format import Format
from acesconv.formats.movie.codecs import MovieForm
from acesconv.pipeline.encodings.encoding import Encoding

_REVISION = 2  # raise it when the same recipe would give other bytes, so that --resume redoes old frames
_SIGNAL_IN_NAME = tuple(
    f"{prefix}{display} - Display" for prefix in ("", "display:") for display in ("P3-DCI", "Rec.1886 Rec.2020")
)


class HashedProgram(Program):
    """A recipe can hold this program. Its hash follows the numbers of a grade or LUT, and not the file's path."""

    def __init__(self, ops: Sequence[Op], codes: tuple[int, int]) -> None:
        super().__init__(ops, codes)
        self.hash = f"{fingerprint_of_ops(ops)} {codes}"


def _signal_beyond_id(encoding: Encoding) -> tuple[str, ...]:
    """The signal decides an output's tags. It is left out where the ID or the name, which are hashed, settles it."""
    is_settled = encoding.signal == words_of_id(encoding.interop_id) or encoding.name.startswith(_SIGNAL_IN_NAME)
    return encoding.signal if encoding.signal.is_known and not is_settled else ()


def _add(digest: xxhash.xxh3_128, value: object) -> None:
    if value is None or isinstance(value, str | int | float | Fraction | Enum):
        digest.update(f"{value!a},".encode())
    elif isinstance(value, Format):
        _add(digest, value.name)
    elif isinstance(value, MovieForm):
        _add(digest, value.stamped)
    elif isinstance(value, bytes):
        _add(digest, len(value))
        digest.update(value)
    elif isinstance(value, HashedProgram):
        _add(digest, value.hash)
    elif isinstance(value, Encoding):  # its operations are in the programs
        _add(digest, (value.name, value.kind, value.interop_id, value.primaries, *_signal_beyond_id(value)))
    elif isinstance(value, dict):
        _add(digest, list(value.items()))
    elif isinstance(value, list | tuple):
        _add(digest, len(value))
        for item in value:
            _add(digest, item)
    else:
        raise TypeError(f"a recipe's fingerprint cannot follow a {type(value).__name__}")


def fingerprint(value: object) -> str:
    digest = xxhash.xxh3_128()
    _add(digest, (_REVISION, value))
    return digest.hexdigest()
