"""Decodes any frame of a movie, to the same picture whichever frames were decoded before it.

No time stamp is trusted: in MXF they may be in the order of decoding, and in Matroska they are rounded. A decoder
gives its pictures in the order of showing, so we start it at a key frame and count them, and see that none is lost.
"""

from __future__ import annotations

import threading
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any

from acesconv.errors import FrameError, raise_if_shortage
from acesconv.formats.movie import MKV
from acesconv.formats.movie.packets import MPEG2_PICTURE, Packets, cut_short
from acesconv.formats.movie.source import MAX_PIXELS, Track
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import av

_MOST_LEADING_PICTURES = 16
DECODER_OPTIONS = {
    "strict": "strict",  # H.264 then waits for as many pictures as its level may reorder, and does not guess.
    "flags": "+unaligned",  # A crop on the left is exact.
    "max_pixels": str(MAX_PIXELS),
    "threads": "1",
}


_CHECKS = {"err_detect": "crccheck+bitstream+buffer+explode"}  # A damaged picture fails, and is not patched up.
_PRORES_FRAME = b"icpf"
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_WIPED = bytes(32)


def _has_sound_crcs(packet: Any) -> bool:
    """Each slice of FFV1 may end in a CRC that leaves no remainder (RFC 9043, 4.9.3), and then so does the whole."""
    return zlib.crc32(bytes(packet).translate(_REVERSED_BITS), 0xFFFFFFFF) == 0xFFFFFFFF


def _damaged() -> FrameError:
    return FrameError("the movie is damaged in this frame, or in one that it depends on. Copy the movie again.")


class Decoder:
    """A decoder serves one thread at a time. Each picture's `pts` is its packet's position."""

    def __init__(self, file: SourceFile, track: Track, packets: Packets, is_strict: bool = True) -> None:
        self._file = file
        self._track = track
        self._packets = packets
        self._context = context = av.CodecContext.create(track.codec, "r")
        context.width, context.height, context.extradata = track.width, track.height, track.extradata
        if track.prores_tag.isalnum():
            context.codec_tag = track.prores_tag
        context.options = DECODER_OPTIONS | (_CHECKS if is_strict else {})
        context.thread_count = 1

    @property
    def delay(self) -> int:
        """It may hold back this many pictures."""
        return int(self._context.reorder_depth)

    def packet(self, position: int) -> Any:
        offset, size = self._packets.extent(self._file, position)
        header = b""
        if self._track.codec == "prores" and self._file.read(offset + 4, 4) != _PRORES_FRAME:  # Matroska strips it.
            header = (size + 8).to_bytes(4) + _PRORES_FRAME if self._track.format is MKV else b""
        packet = av.Packet(len(header) + size)
        memoryview(packet)[: len(header)] = header
        self._file.fill(memoryview(packet)[len(header) :], offset)
        packet.pts = position
        return packet

    @cached_property
    def _has_crcs(self) -> bool:
        """PyAV does not say so, but a few packets show it."""
        for position in {0, len(self._packets) // 2, len(self._packets) - 1}:
            with suppress(FrameError):
                if _has_sound_crcs(self.packet(position)):
                    return True
        return False

    def _would_be_patched_up(self, packet: Any) -> bool:
        """The decoders pass over this damage in silence."""
        if self._track.codec == "mpeg2video":
            return MPEG2_PICTURE not in bytes(packet)
        if self._track.codec == "ffv1":
            return memoryview(packet)[: len(_WIPED)] == _WIPED or (self._has_crcs and not _has_sound_crcs(packet))
        return False

    def decode(self, packet: Any) -> list[Any]:
        """None ends the stream, and gives the pictures that were held back."""
        if packet is not None and self._would_be_patched_up(packet):
            raise _damaged()
        try:
            pictures: list[Any] = self._context.decode(packet)
        except av.FFmpegError as error:
            raise_if_shortage(error)
            raise _damaged() from error
        if any(picture.is_corrupt or picture.pts is None for picture in pictures):
            raise _damaged()
        return pictures

    def reset(self) -> None:
        self._context.flush_buffers()

    def decode_alone(self, packet: Any) -> Any:
        """Takes a key frame on which no other picture depends."""
        self.reset()
        pictures = self.decode(packet) or self.decode(None)
        if len(pictures) != 1:
            raise _damaged()
        return pictures[0]


class GroupDecoder:
    """This decodes pictures that depend on others. Threads share it, since they ask for neighbouring frames."""

    def __init__(self, path: str, track: Track, packets: Packets) -> None:
        self._file = SourceFile(path)
        self._packets = packets
        self._track = track
        self._decoder = Decoder(self._file, track, packets)
        self._lock = threading.Lock()
        self._run: Iterator[tuple[int, Any]] = iter(())
        self._run_start = 0  # the first index that the last run gave
        self._next: int | None = None  # the index that the run gives next
        self._passed: dict[int, Any] = {}  # Another thread may be about to ask for these.
        self._failure: tuple[int, int, str] | None = None  # a key frame, the first index that failed after it, and why

    def close(self) -> None:
        self._run = iter(())
        self._file.close()

    def _group(self, key: int, most: int) -> range:
        """These are the positions from a key frame to the next."""
        limit = min(key + most, len(self._packets))
        return range(key, next((at for at in range(key + 1, limit) if self._packets.is_key(self._file, at)), limit))

    def _trial(self, positions: range) -> tuple[list[int], list[int]]:
        """The first list's packets give pictures, in this order, if decoding starts here. The second's are damaged."""
        decoder = Decoder(self._file, self._track, self._packets, is_strict=False)
        given, damaged = [], []
        for position in positions:
            try:
                given += [each.pts for each in decoder.decode(decoder.packet(position))]
            except FrameError:
                damaged.append(position)
        with suppress(FrameError):
            given += [each.pts for each in decoder.decode(None)]
        return given, damaged

    def _leading(self, key: int) -> tuple[range, set[int]]:
        """In an open group, these follow the key frame but are shown before it. The set is of those that are lost."""
        group = self._group(key, 1 + _MOST_LEADING_PICTURES)
        if self._track.codec == "ffv1" or self._trial(group[:2])[0] == list(group[:2]):
            return range(0), set()
        given = list(chain(*self._trial(group)))
        trailing = given[given.index(key) + 1 :] if key in given else group[1:]
        leading = range(key + 1, min(trailing, default=group.stop))
        return leading, set(leading) - set(given)

    def _pictures(self, key: int, lost: set[int], through: int) -> Iterator[Any]:
        """The run ends where an edit list may cut, but not before the position `through`."""
        decoder, packets = self._decoder, self._packets
        decoder.reset()
        held: set[int] = set()
        for position in range(key, len(packets)):
            if packets.is_key(self._file, position):
                if position > through and packets.may_follow_cut(position):
                    break
                key = position
            try:
                pictures = decoder.decode(decoder.packet(position))
                held |= {position} - lost
                if len(held) - len(pictures) > decoder.delay:  # The decoder has dropped one in silence.
                    raise _damaged()
            except FrameError:
                if position in lost:  # It may well complain of the pictures that it lacks.
                    continue
                if position == key:  # Then the pictures that are held are the last of a whole group.
                    yield from self._last_pictures(held)
                raise
            held -= {picture.pts for picture in pictures}
            yield from pictures
        else:
            if packets.frames < self._track.frames:  # A lost picture may belong before those that are held.
                raise cut_short()
        yield from self._last_pictures(held)

    def _last_pictures(self, held: set[int]) -> list[Any]:
        pictures = self._decoder.decode(None)
        if {picture.pts for picture in pictures} != held:
            raise _damaged()
        return pictures

    def _start(self, key: int, index: int, through: int) -> None:
        """Starts a run at this key frame. It will give the frame at `index`, or fail."""
        packets = self._packets
        leading, lost = self._leading(key)
        is_leading = index < packets.frames_before(key) + sum(map(packets.is_shown, leading))
        if is_leading and (earlier := packets.key_at_or_before(self._file, key - 1)) is not None:
            key = earlier
            _, lost = self._leading(key)
        first = packets.frames_before(key) + sum(map(packets.is_shown, lost))
        self._run_start = first
        if index < first:
            raise _lacks_key_frame()
        shown = (each for each in self._pictures(key, lost, through) if packets.is_shown(each.pts))
        self._run, self._next = enumerate(shown, first), first

    def _advance(self, index: int, kept: int) -> Any:
        """Returns None if the run ends first."""
        self._next = None
        for reached, picture in self._run:
            if reached == index:
                self._next = index + 1
                return picture
            if index - reached < kept:
                self._passed[reached] = picture
                while len(self._passed) >= kept:
                    del self._passed[next(iter(self._passed))]
        return None

    def picture(self, index: int, threads: int) -> Any:
        """`threads` says how many may be asking."""
        packets = self._packets
        with self._lock:
            if index in self._passed:
                return self._passed.pop(index)
            key = packets.key_at_or_before(self._file, packets.position_near(index))
            if key is None:
                raise _lacks_key_frame()
            if self._next is not None and packets.frames_before(key) - threads <= self._next <= index:
                with suppress(FrameError):  # The fault may lie in an earlier group, which this frame does not need.
                    if (picture := self._advance(index, threads)) is not None:
                        return picture
            if self._failure and self._failure[0] == key and self._failure[1] <= index:
                raise FrameError(self._failure[2])
            try:
                return self._sought(key, index, threads)
            except FrameError as error:
                if self._run_start >= packets.frames_before(key):  # The rest of the group would fail alike.
                    self._failure = key, index, str(error)
                raise

    def _sought(self, key: int, index: int, threads: int) -> Any:
        """H.264 may mark a key frame at which a decoder cannot start, as with intra refresh. Its first serves."""
        position = self._packets.position_near(index)
        try:
            return self._decoded_from(key, index, threads)
        except FrameError:
            if self._track.codec != "h264" or not key or self._trial(range(key, position + 1))[1]:
                raise
            own_start = self._run_start
        try:
            return self._decoded_from(0, index, threads)
        finally:
            self._run_start = own_start

    def _decoded_from(self, key: int, index: int, threads: int) -> Any:
        self._next = None
        self._start(key, index, self._packets.position_near(index))
        if (picture := self._advance(index, threads)) is None:
            raise cut_short()
        return picture


def _lacks_key_frame() -> FrameError:
    return FrameError("this frame depends on one from before the movie's start. Leave it out with --frames.")
