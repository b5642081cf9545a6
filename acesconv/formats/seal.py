"""The seal: a hash of a frame's own bytes, kept in the frame.

Other programs copy our attributes into frames that they rewrite, and that is not damage. So a seal also records where
it stands in its file, and stands where a rewrite drops it or moves it. Each format's record says where that is.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.files.content_hash import ContentHash
from acesconv.formats.format import SEAL_BYTES, Format, SealTrailer
from acesconv.formats.frame import Frame
from acesconv.formats.source_file import SourceFile

SealState = Literal["whole", "broken", "absent"]  # absent: not our frame, an older one, or one since rewritten

_OPENING, _CLOSING = b"<acesconv-seal ", b" acesconv-seal>"
_FIELDS = re.compile(rb"([0-9a-f]{12}):([0-9a-f]{32}):([0-9a-f]{8})")  # its offset, the hash, and a CRC of those two
# This holds the place in a header until the pixels are written.
UNSEALED = _OPENING + b"-" * (SEAL_BYTES - len(_OPENING + _CLOSING)) + _CLOSING
_TAIL_BYTES = 256
_HEAD_SEARCHES = (16 << 10, 2 << 20, 65 << 20)  # a usual header, the largest DPX user area, the largest EXR header


def _wrapped(seal: bytes, wrapping: SealTrailer) -> bytes:
    crc = struct.pack(">I", zlib.crc32(wrapping.before[4:] + seal)) if wrapping.has_crc else b""
    return wrapping.before + seal + crc


def _trailer(file_format: Format) -> SealTrailer | None:
    """The result is None where the seal is in the header."""
    return file_format.seal if isinstance(file_format.seal, SealTrailer) else None


def _seal(offset: int, content_hash: str) -> bytes:
    fields = f"{offset:012x}:{content_hash}".encode()
    return _OPENING + fields + b":%08x" % zlib.crc32(fields) + _CLOSING


def starts_seal(content: bytes, offset: int) -> bool:
    return content.startswith(_OPENING, offset)


def _place_held(descriptor: int) -> int:
    for count in _HEAD_SEARCHES:
        offset = platform.read_at(descriptor, count, 0).find(UNSEALED)
        if offset >= 0:
            return offset
    raise AssertionError("the writer held no place for the seal")


def apply_seal(file: AtomicFile, file_format: Format) -> None:
    """The frame must be otherwise finished."""
    wrapping = _trailer(file_format)
    if wrapping is None:
        wrapping = SealTrailer()
        start = _place_held(file.descriptor)
    else:
        start = file.size - wrapping.ending_bytes
        ending = platform.read_at(file.descriptor, wrapping.ending_bytes, start)
        file.write_at(start + len(_wrapped(UNSEALED, wrapping)), ending)
    room = range(start, start + len(_wrapped(UNSEALED, wrapping)))
    content_hash = file.hash.of_file(file.descriptor, max(file.size, room.stop), without=room)
    file.write_at(start, _wrapped(_seal(start + len(wrapping.before), content_hash), wrapping))


def _candidates(file: SourceFile, start: int, count: int) -> Iterator[int]:
    """Returns where seals start. Either mark finds one, so that damage to the other is seen."""
    content = file.read(start, count)
    for mark, into_seal in ((_OPENING, 0), (_CLOSING, len(UNSEALED) - len(_CLOSING))):
        at = content.find(mark)
        while at >= 0:
            yield start + at - into_seal
            at = content.find(mark, at + 1)


def _was_copied(file: SourceFile, offset: int) -> bool:
    """Tells whether it is a sound seal that was written for another place."""
    found = file.read(offset, len(UNSEALED))
    fields = _FIELDS.match(found, len(_OPENING))
    if not fields:
        return False
    stated_offset = int(fields[1], 16)
    return found == _seal(stated_offset, fields[2].decode()) and stated_offset != offset


class Content(NamedTuple):
    hash: str
    seal: SealState


def _header_bytes(frame: Frame) -> int:
    """The first part's header is no longer than this."""
    attributes, channels = frame.parts[0].attributes, frame.parts[0].channels
    framing = 64 * (len(attributes) + len(channels))
    names = 4 * sum(map(len, [*attributes, *channels]))
    return framing + names + sum(len(each.type) + len(each.value) for each in attributes.values())


def _own_seal(frame: Frame) -> int | None:
    file = frame.file
    if _trailer(frame.format):
        offsets = _candidates(file, max(0, file.size - _TAIL_BYTES), _TAIL_BYTES)
    else:
        offsets = _candidates(file, 0, _header_bytes(frame) + _HEAD_SEARCHES[0])
    return next((offset for offset in offsets if offset >= 0 and not _was_copied(file, offset)), None)


def content_of(frame: Frame) -> Content:
    """Hashes the whole file, and says whether that is the hash that it was sealed with."""
    file = frame.file
    offset = _own_seal(frame)
    if offset is None:
        state: SealState = "broken" if frame.format.has_wiped_seal(frame) else "absent"
        return Content(ContentHash().of_file(file.descriptor, file.size), state)
    wrapping = _trailer(frame.format) or SealTrailer()
    start = offset - len(wrapping.before)
    room = range(start, start + len(_wrapped(UNSEALED, wrapping)))
    content_hash = ContentHash().of_file(file.descriptor, file.size, without=room)
    is_whole = file.read(start, len(room)) == _wrapped(_seal(offset, content_hash), wrapping)
    return Content(content_hash, "whole" if is_whole else "broken")


def has_broken_seal(frame: Frame) -> bool:
    """Reads no more than the header of a frame that has no seal."""
    if _own_seal(frame) is None:
        return frame.format.has_wiped_seal(frame)
    return content_of(frame).seal == "broken"
