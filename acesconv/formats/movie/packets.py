"""Lists where a movie's coded pictures lie in its file, so that any of them can be read without those before it.

FFmpeg gives this list for QuickTime and MP4. For Matroska and MXF it gives none, and its seeking goes by times that
are rounded or estimated, so we walk those files' own headers, and pass over the data between them.
"""

import re
from array import array
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.source_file import SourceFile

MAX_FRAMES = 1_000_000
_MAX_PACKET_BYTES = 1 << 30
_UNKNOWN = 2  # whether a packet is a key frame, until its first bytes are read
_PARAMETER_BYTES = 1 << 14  # These hold what stands before a picture's first slice.
_H264_SLICE = re.compile(rb"\0\0\x01[\x01\x21\x41\x61\x25\x45\x65](.)", re.DOTALL)
_H264_PARAMETERS = re.compile(rb"\0\0\x01[\x27\x47\x67]")
_MPEG2_SEQUENCE, MPEG2_PICTURE = b"\0\0\x01\xb3", b"\0\0\x01\0"


def too_long() -> FrameError:
    return FrameError(f"it is over the limit of {MAX_FRAMES:,} frames. Cut it into parts first.")


def _starts_decoding(codec: str, start: bytes) -> bool:
    """Tells a key frame by its first bytes."""
    if codec == "h264":  # The slice's type is I (ITU-T H.264, 7.3.3), and parameters come with it.
        first = _H264_SLICE.search(start)
        return bool(first and _H264_PARAMETERS.search(start) and (first[1][0] == 0x88 or first[1][0] >> 4 == 0xB))
    if codec == "mpeg2video":  # The same holds here (ITU-T H.262, 6.2.3).
        before, _, picture = start.partition(MPEG2_PICTURE)
        return _MPEG2_SEQUENCE in before and len(picture) > 1 and picture[1] >> 3 & 7 == 1
    if codec == "ffv1":  # This is the range coder's first decision (RFC 9043, 4.4).
        return start[:2] >= b"\x7f\x80"
    return True


class Packets:
    """A packet's position counts in the order of decoding, and a frame's index in the order of showing.

    Between two key frames, both orders hold the same pictures. An edit list may hide some, which have no index.
    """

    def __init__(self, codec: str) -> None:
        self._codec = codec
        self._offsets = array("q")
        self._sizes = array("q")
        self._keys = bytearray()
        self._shown = array("q")  # positions
        self.end = 0  # The file must be this long to hold them all.
        self.times = array("q")  # of the shown packets, in any order and unit, where the container has them

    def add(self, offset: int, size: int, is_key: bool | None, is_hidden: bool = False) -> None:
        if len(self._offsets) >= MAX_FRAMES:
            raise too_long()
        if not is_hidden:
            self._shown.append(len(self._offsets))
        self._offsets.append(offset)
        self._sizes.append(size)
        self.end = max(self.end, offset + size)
        self._keys.append(_UNKNOWN if is_key is None else is_key)

    def __len__(self) -> int:
        return len(self._offsets)

    @property
    def frames(self) -> int:
        return len(self._shown)

    def position_near(self, index: int) -> int:
        """This packet lies between the same two key frames as the frame's own."""
        return self._shown[index]

    def frames_before(self, position: int) -> int:
        return bisect_left(self._shown, position)

    def is_shown(self, position: int) -> bool:
        return self.frames_before(position + 1) > self.frames_before(position)

    def may_follow_cut(self, position: int) -> bool:
        """Tells whether an edit list may jump to this packet from another part of the stream."""
        goes_back = self._offsets[position] <= self._offsets[position - 1]
        return goes_back or not (self.is_shown(position - 1) and self.is_shown(position))

    def is_key(self, file: SourceFile, position: int) -> bool:
        if self._keys[position] == _UNKNOWN:
            start = file.read(self._offsets[position], min(self._sizes[position], _PARAMETER_BYTES))
            self._keys[position] = _starts_decoding(self._codec, start)
        return bool(self._keys[position])

    def key_at_or_before(self, file: SourceFile, position: int) -> int | None:
        return next((each for each in range(position, -1, -1) if self.is_key(file, each)), None)

    def extent(self, file: SourceFile, position: int) -> tuple[int, int]:
        """Returns the packet's offset and size, if the file holds all of it."""
        offset, size = self._offsets[position], self._sizes[position]
        if offset + size > file.size:
            raise cut_short()
        if offset < 0 or not 0 < size <= _MAX_PACKET_BYTES:
            raise FrameError("the movie's index is damaged here. Copy the movie again.")
        return offset, size


def cut_short() -> FrameError:
    return FrameError("the movie is truncated, and lacks this frame. Copy the movie again.")


def quicktime_packets(container: Any, stream: Any) -> Packets:
    if not stream.frames:  # A fragmented file's index grows as it is read.
        for _ in container.demux(stream):
            pass
    packets = Packets(stream.codec_context.name)
    for entry in stream.index_entries:
        packets.add(entry.pos, entry.size, entry.is_keyframe, entry.is_discard)
    return packets


# Matroska's elements (RFC 9559, 5.1).
_SEGMENT, _TRACKS, _TRACK, _CLUSTER, _BLOCK_GROUP = 0x18538067, 0x1654AE6B, 0xAE, 0x1F43B675, 0xA0
_TRACK_NUMBER, _TRACK_TYPE, _CONTENT_ENCODINGS = 0xD7, 0x83, 0x6D80
_CLUSTER_TIME, _SIMPLE_BLOCK, _BLOCK, _REFERENCE = 0xE7, 0xA3, 0xA1, 0xFB
_VIDEO_TRACK, _KEY_FLAG, _LACING_FLAGS = 1, 0x80, 0x06


class _Element(NamedTuple):
    name: int
    start: int  # of its data
    size: int
    head: bytes  # the first bytes of its data

    @property
    def number(self) -> int:
        return int.from_bytes(self.head[: self.size])


def _vint_bytes(first: int) -> int:
    return 9 - first.bit_length()


def _elements(file: SourceFile, start: int, end: int, entered: tuple[int, ...] = ()) -> Iterator[_Element]:
    """The elements in `entered` give their children in their place. The walk ends where no element stands."""
    while start < end and len(head := file.read(start, 32)) > 1:
        name_bytes = _vint_bytes(head[0])
        if name_bytes > 4 or len(head) <= name_bytes or not head[name_bytes]:
            return
        size_bytes = _vint_bytes(head[name_bytes])
        header_bytes = name_bytes + size_bytes
        name = int.from_bytes(head[:name_bytes])
        size = int.from_bytes(head[name_bytes:header_bytes]) & ((1 << 7 * size_bytes) - 1)
        start += header_bytes
        if name not in entered:
            yield _Element(name, start, size, head[header_bytes:])
            start += size


def _children(file: SourceFile, parent: _Element) -> dict[int, _Element]:
    return {child.name: child for child in _elements(file, parent.start, parent.start + parent.size)}


def _stored_unusually() -> FrameError:
    return FrameError("its pictures are stored in a way that is not read. Rewrap it, as `ffmpeg -c copy` does.")


def matroska_packets(file: SourceFile, codec: str) -> tuple[Packets, bool]:
    """Returns the packets of the first video track, and whether the walk reached the file's stated end."""
    packets = Packets(codec)
    track = None
    cluster_time = reached = 0
    for element in _elements(file, 0, file.size, (_SEGMENT, _TRACKS, _CLUSTER)):
        reached = element.start + element.size
        block, is_key = (element if element.name == _SIMPLE_BLOCK else None), None
        if element.name == _TRACK and track is None:
            fields = _children(file, element)
            if {_TRACK_TYPE, _TRACK_NUMBER} <= fields.keys() and fields[_TRACK_TYPE].number == _VIDEO_TRACK:
                track = fields[_TRACK_NUMBER].number
                if _CONTENT_ENCODINGS in fields:
                    raise _stored_unusually()
        elif element.name == _CLUSTER_TIME:
            cluster_time = element.number & ((1 << 62) - 1)
        elif element.name == _BLOCK_GROUP:
            fields = _children(file, element)
            block, is_key = fields.get(_BLOCK), _REFERENCE not in fields
        if block and not any(block.head[:1]):  # It names no track, so no later frame's number would be sure.
            return packets, False
        if block and len(block.head) > 3 and block.head[0] - 0x80 == track:
            flags = block.head[3]
            if flags & _LACING_FLAGS:
                raise _stored_unusually()
            packets.add(block.start + 4, block.size - 4, bool(flags & _KEY_FLAG) if is_key is None else is_key)
            packets.times.append(cluster_time + int.from_bytes(block.head[1:3], signed=True))
    segment = next((each for each in _elements(file, 0, file.size) if each.name == _SEGMENT), None)
    return packets, segment is not None and reached >= segment.start + segment.size


_SMPTE_LABEL = b"\x06\x0e\x2b\x34"
# The key of a picture element (SMPTE ST 379-1, 7.1), or of Avid's. Its last four bytes tell the track.
_PICTURE_KEY = re.compile(rb"....\x01\x02\x01.(\x0d\x01|\x0e\x04)\x03\x01[\x05\x15]", re.DOTALL)


def _klv_items(file: SourceFile) -> Iterator[tuple[bytes, int, int]]:
    """Yields each item's key, and its value's offset and size (SMPTE ST 336). The walk ends where no key stands."""
    start = 0
    while len(head := file.read(start, 25)) > 16 and head.startswith(_SMPTE_LABEL):
        more = head[16] - 0x80 if head[16] > 0x80 else 0
        size = int.from_bytes(head[17 : 17 + more]) if more else head[16]
        start += 17 + more
        yield head[:16], start, min(size, 1 << 62)
        start += size


def mxf_packets(file: SourceFile, codec: str, stated_frames: int) -> Packets:
    """Returns the packets of the first picture track."""
    packets = Packets(codec)
    track = None
    for key, offset, size in _klv_items(file):
        if track is None and _PICTURE_KEY.match(key):
            track = key
            if _is_clip_wrapped(key, codec) and stated_frames > 1:
                return _equal_packets(codec, offset, size, stated_frames)
        if key == track:
            packets.add(offset, size, None)
    return packets


def _is_clip_wrapped(key: bytes, codec: str) -> bool:
    """Then one item holds every picture, as in Avid's media files. The element's type says so."""
    clip_wrapped = {"dnxhd": (0x06, 0x0D), "prores": (0x18,), "ffv1": (0x1E,)}
    return key[14] in clip_wrapped.get(codec, (0x06,))


def _equal_packets(codec: str, offset: int, size: int, count: int) -> Packets:
    if size % count or codec not in ("dnxhd", "h264"):
        raise _stored_unusually()
    packets = Packets(codec)
    for start in range(offset, offset + size, size // count):
        packets.add(start, size // count, None)
    return packets
