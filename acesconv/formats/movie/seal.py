"""The box that ends a movie of ours: what the movie was made from, and a hash of its own bytes.

Players pass over a `uuid` box that they do not know (ISO/IEC 14496-12, 4.2), and programs that rewrite a movie drop it.

4 bytes    the box's size, big-endian
4          uuid
16         acesconv's movie, which names the kind of box
1          the version
32         the stamp, in hexadecimal
32         the content hash of every byte before it, in hexadecimal
"""

import struct
from contextlib import closing

from acesconv.files.atomic import AtomicFile
from acesconv.files.content_hash import ContentHash
from acesconv.formats.source_file import SourceFile

VERSION = 1
_HASH_BYTES = 32
_BOX_BYTES = 25 + 2 * _HASH_BYTES
_OPENING = struct.pack(">I4s16sB", _BOX_BYTES, b"uuid", b"acesconv's movie", VERSION)


def seal_movie(file: AtomicFile, stamp: str) -> None:
    """To a movie that is otherwise finished."""
    file.append(_OPENING + stamp.encode())
    file.append(file.hash.of_file(file.descriptor, file.size).encode())


def stamp_of_whole_movie(path: str) -> str | None:
    """None unless the movie is ours, and has not changed by a bit."""
    with closing(SourceFile(path)) as file:
        box = file.read(file.size - _BOX_BYTES, _BOX_BYTES)
        if not box.startswith(_OPENING):
            return None
        stamp, stated_hash = box[len(_OPENING) : -_HASH_BYTES], box[-_HASH_BYTES:]
        if ContentHash().of_file(file.descriptor, file.size - _HASH_BYTES).encode() != stated_hash:
            return None
        return stamp.decode("ascii", "replace")
