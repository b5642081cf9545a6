"""The seal: a hash of a frame's own bytes, kept in the frame.

Other programs copy our attributes into frames that they rewrite, and that is not damage. So a seal also records where
it stands in its file, and stands where a rewrite drops it or moves it:

EXR        in our attribute, which ends the first header, although libraries sort theirs by name
DPX        in the padding before the pixels
PNG, JPEG  in a chunk or segment of its own, just before the end
TIFF       after the end
"""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

from acesconv.files.atomic import AtomicFile
from acesconv.files.content_hash import ContentHash
from acesconv.formats.source_file import SourceFile

SealState = Literal["whole", "broken", "absent"]  # absent: not our frame, an older one, or one since rewritten

_OPENING, _CLOSING = b"<acesconv-seal ", b" acesconv-seal>"
_FIELDS = re.compile(rb"([0-9a-f]{12}):([0-9a-f]{32}):([0-9a-f]{8})")  # its offset, the hash, and a CRC of those two
UNSEALED = _OPENING + b"-" * 54 + _CLOSING  # holds the place in a header until the pixels are written
_PNG, _JPEG, _TIFF = b"\x89PNG", b"\xff\xd8\xff", (b"II", b"MM")
_TAIL_BYTES = 256
_HEAD_SEARCHES = (16 << 10, 2 << 20, 65 << 20)  # a usual header, the largest DPX user area, the largest EXR header


class _Wrapping(NamedTuple):
    """How a format holds a seal at the end of its file."""

    before: bytes = b""
    ending_bytes: int = 0  # of the format's own last marker, which follows the seal
    has_crc: bool = False

    def around(self, seal: bytes) -> bytes:
        crc = struct.pack(">I", zlib.crc32(self.before[4:] + seal)) if self.has_crc else b""
        return self.before + seal + crc


def _wrapping(signature: bytes) -> _Wrapping | None:
    """None where the seal is in the header."""
    if signature.startswith(_PNG):  # by its letter case: ancillary, private, and not to be copied
        return _Wrapping(struct.pack(">I4s", len(UNSEALED), b"acSL"), ending_bytes=12, has_crc=True)
    if signature.startswith(_JPEG):  # APP15
        return _Wrapping(struct.pack(">2H", 0xFFEF, len(UNSEALED) + 2), ending_bytes=2)
    return _Wrapping() if signature.startswith(_TIFF) else None


def _seal(offset: int, content_hash: str) -> bytes:
    fields = f"{offset:012x}:{content_hash}".encode()
    return _OPENING + fields + b":%08x" % zlib.crc32(fields) + _CLOSING


def starts_seal(content: bytes, offset: int) -> bool:
    return content.startswith(_OPENING, offset)


def _place_held(descriptor: int) -> int:
    for count in _HEAD_SEARCHES:
        offset = os.pread(descriptor, count, 0).find(UNSEALED)
        if offset >= 0:
            return offset
    raise AssertionError("the writer held no place for the seal")


def apply_seal(file: AtomicFile) -> None:
    """To a frame that is otherwise finished."""
    wrapping = _wrapping(os.pread(file.descriptor, 4, 0))
    if wrapping is None:
        wrapping = _Wrapping()
        start = _place_held(file.descriptor)
    else:
        start = file.size - wrapping.ending_bytes
        ending = os.pread(file.descriptor, wrapping.ending_bytes, start)
        file.write_at(start + len(wrapping.around(UNSEALED)), ending)
    room = range(start, start + len(wrapping.around(UNSEALED)))
    content_hash = file.hash.of_file(file.descriptor, max(file.size, room.stop), without=room)
    file.write_at(start, wrapping.around(_seal(start + len(wrapping.before), content_hash)))


def _candidates(file: SourceFile, start: int, count: int) -> Iterator[int]:
    """Where seals start. Either mark finds one, so that damage to the other is seen."""
    content = file.read(start, count)
    for mark, into_seal in ((_OPENING, 0), (_CLOSING, len(UNSEALED) - len(_CLOSING))):
        at = content.find(mark)
        while at >= 0:
            yield start + at - into_seal
            at = content.find(mark, at + 1)


def _was_copied(file: SourceFile, offset: int) -> bool:
    """Whether it is a sound seal that was written for another place."""
    found = file.read(offset, len(UNSEALED))
    fields = _FIELDS.match(found, len(_OPENING))
    if not fields:
        return False
    stated_offset = int(fields[1], 16)
    return found == _seal(stated_offset, fields[2].decode()) and stated_offset != offset


class Content(NamedTuple):
    hash: str
    seal: SealState


def _own_seal(file: SourceFile, wrapping: _Wrapping | None, header_bytes: int) -> int | None:
    if wrapping:
        offsets = _candidates(file, max(0, file.size - _TAIL_BYTES), _TAIL_BYTES)
    else:
        offsets = _candidates(file, 0, header_bytes + _HEAD_SEARCHES[0])
    return next((offset for offset in offsets if offset >= 0 and not _was_copied(file, offset)), None)


def has_seal(file: SourceFile, header_bytes: int) -> bool:
    return _own_seal(file, _wrapping(file.read(0, 4)), header_bytes) is not None


def read_content(file: SourceFile, header_bytes: int) -> Content:
    """Reads the whole file. `header_bytes` is about how many its first attributes take."""
    wrapping = _wrapping(file.read(0, 4))
    offset = _own_seal(file, wrapping, header_bytes)
    if offset is None:
        return Content(ContentHash().of_file(file.descriptor, file.size), "absent")
    wrapping = wrapping or _Wrapping()
    start = offset - len(wrapping.before)
    room = range(start, start + len(wrapping.around(UNSEALED)))
    content_hash = ContentHash().of_file(file.descriptor, file.size, without=room)
    is_whole = file.read(start, len(room)) == wrapping.around(_seal(offset, content_hash))
    return Content(content_hash, "whole" if is_whole else "broken")
