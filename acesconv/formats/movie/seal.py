"""The seal at the end of a movie of ours: what the movie was made from, and a hash of its own bytes.

Players pass over it, and programs that rewrite a movie drop it. In MP4 and QuickTime it is a `uuid` box (ISO/IEC
14496-12, 4.2). In Matroska it is a Void element that ends the Segment (RFC 8794, 11.3.2). In MXF it is a fill item
before the random index pack, which must come last (SMPTE ST 377-1, 6.3.3 and 12). Each of these holds:

16 bytes   acesconv's movie
1          the version
256        from version 2, the name of the pictures' encoding in UTF-8, and then zeros
32         the stamp, in hexadecimal
32, 32     from version 2, the hashes of the first frame's recipe and of its source, in hexadecimal
32         the content hash of every other byte of the file, in hexadecimal
"""

import struct
from contextlib import closing
from typing import NamedTuple

from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.files.content_hash import ContentHash
from acesconv.formats.movie import MKV, MXF
from acesconv.formats.movie.containers import identify_packages
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.source_file import SourceFile

VERSION = 2
_HASH_BYTES = 32
_NAME = b"acesconv's movie"
_LAYOUTS = {2: struct.Struct("16sB256s32s32s32s32s"), 1: struct.Struct("16sB32s32s")}
_ENCODING_BYTES = 256
_MXF_FILL = bytes.fromhex("060e2b34010101020301021001000000")
_MXF_OPENING = bytes.fromhex("060e2b34")
_MATROSKA_SEGMENT = bytes.fromhex("1853806701")  # its ID, and the first byte of an 8-byte size
_MATROSKA_VOID = b"\xec"


class MovieStamp(NamedTuple):
    """What a movie was made from. Its first frame tells an outdated movie of this conversion from another's."""

    whole: str  # a hash of the movie's settings, and of every frame's recipe and source
    first_recipe: str | None = None
    first_source: str | None = None


class Seal(NamedTuple):
    stamp: MovieStamp
    encoding: str  # empty where it is not recorded
    content_hash: str
    end: int  # in the file

    def is_unbroken(self, file: SourceFile) -> bool:
        """Reads the whole file."""
        without = range(self.end - _HASH_BYTES, self.end)
        return ContentHash().of_file(file.descriptor, file.size, without) == self.content_hash


def _lengthen_segment(file: AtomicFile, size: int) -> None:
    start = platform.read_at(file.descriptor, 256, 0).index(_MATROSKA_SEGMENT) + len(_MATROSKA_SEGMENT)
    file.write_at(start, (size - start - 7).to_bytes(7))


def seal_movie(file: AtomicFile, header: MovieHeader, stamp: MovieStamp) -> None:
    """The movie must be otherwise finished."""
    name = header.encoding.encode(errors="replace")
    hashes = (str(each).encode() for each in stamp)
    seal = _LAYOUTS[VERSION].pack(_NAME, VERSION, name if len(name) <= _ENCODING_BYTES else b"", *hashes, b"")
    ending = b""
    if header.form.container is MXF:
        identify_packages(file, bytes.fromhex(stamp.whole))
        pack_bytes = int.from_bytes(platform.read_at(file.descriptor, 4, file.size - 4))
        ending = platform.read_at(file.descriptor, pack_bytes, file.size - pack_bytes)
        opening = _MXF_FILL + b"\x83" + len(seal).to_bytes(3)
    elif header.form.container is MKV:
        opening = _MATROSKA_VOID + (0x4000 | len(seal)).to_bytes(2)
        _lengthen_segment(file, file.size + len(opening + seal))
    else:
        opening = struct.pack(">I4s", 8 + len(seal), b"uuid")
    file.write_at(file.size - len(ending), opening + seal + ending)
    end = file.size - len(ending)
    without = range(end - _HASH_BYTES, end)
    file.write_at(without.start, file.hash.of_file(file.descriptor, file.size, without).encode())


def read_seal(file: SourceFile) -> Seal | None:
    """Reads only the file's end, and so does not say whether the seal is true."""
    end = file.size
    if end > 4 and file.read(0, 4) == _MXF_OPENING:
        end -= int.from_bytes(file.read(end - 4, 4))
    for version, layout in _LAYOUTS.items():
        found = file.read(end - layout.size, layout.size) if end >= layout.size else b""
        if len(found) == layout.size and found.startswith(_NAME + bytes([version])):
            *fields, content_hash = (each.rstrip(b"\0").decode(errors="replace") for each in layout.unpack(found)[2:])
            encoding = fields.pop(0) if version > 1 else ""
            return Seal(MovieStamp(*fields), encoding, content_hash, end)
    return None


def stamp_of_whole_movie(path: str) -> MovieStamp | None:
    """The result is None unless the movie is ours, and has not changed by a bit."""
    with closing(SourceFile(path)) as file:
        seal = read_seal(file)
        return seal.stamp if seal and seal.is_unbroken(file) else None
