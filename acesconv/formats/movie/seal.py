"""The box that ends a movie of ours: what the movie was made from, and a hash of its own bytes.

Players pass over a `uuid` box that they do not know (ISO/IEC 14496-12, 4.2), and programs that rewrite a movie drop it.

4 bytes    the box's size, big-endian
4          uuid
16         acesconv's movie, which names the kind of box
1          the version
32         the stamp, in hexadecimal
32, 32     from version 2, the hashes of the first frame's recipe and of its source, in hexadecimal
32         the content hash of every byte before it, in hexadecimal
"""

import struct
from contextlib import closing
from typing import NamedTuple

from acesconv.files.atomic import AtomicFile
from acesconv.files.content_hash import ContentHash
from acesconv.formats.source_file import SourceFile

VERSION = 2
_HASH_BYTES = 32
_HASHES_BY_VERSION = {2: 4, 1: 2}


class MovieStamp(NamedTuple):
    """What a movie was made from. Its first frame tells an outdated movie of this conversion from another's."""

    whole: str  # a hash of the movie's settings, and of every frame's recipe and source
    first_recipe: str | None = None
    first_source: str | None = None


def _opening(version: int) -> bytes:
    layout = struct.Struct(">I4s16sB")
    return layout.pack(layout.size + _HASHES_BY_VERSION[version] * _HASH_BYTES, b"uuid", b"acesconv's movie", version)


def seal_movie(file: AtomicFile, stamp: MovieStamp) -> None:
    """The movie must be otherwise finished."""
    file.append(_opening(VERSION) + f"{stamp.whole}{stamp.first_recipe}{stamp.first_source}".encode())
    file.append(file.hash.of_file(file.descriptor, file.size).encode())


def _stated_hashes(file: SourceFile) -> list[str] | None:
    for version, count in _HASHES_BY_VERSION.items():
        opening = _opening(version)
        size = len(opening) + count * _HASH_BYTES
        box = file.read(file.size - size, size)
        if box.startswith(opening):
            digits = box[len(opening) :].decode("ascii", "replace")
            return [digits[start : start + _HASH_BYTES] for start in range(0, len(digits), _HASH_BYTES)]
    return None


def stamp_of_whole_movie(path: str) -> MovieStamp | None:
    """The result is None unless the movie is ours, and has not changed by a bit."""
    with closing(SourceFile(path)) as file:
        hashes = _stated_hashes(file)
        if not hashes or ContentHash().of_file(file.descriptor, file.size - _HASH_BYTES) != hashes[-1]:
            return None
        return MovieStamp(*hashes[:-1])
