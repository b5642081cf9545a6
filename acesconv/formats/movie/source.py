"""Reads what a movie's headers state. FFmpeg is handed the open file and told its format, so it opens no other."""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from acesconv.errors import FrameError
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.movie import MKV, MOV, MP4, MXF
from acesconv.formats.movie.packets import (
    MAX_FRAMES,
    Packets,
    matroska_packets,
    mxf_packets,
    quicktime_packets,
    too_long,
)
from acesconv.formats.source_file import SourceFile
from acesconv.formats.standard_attributes import frame_rate, stated_rate
from acesconv.lazy import av, load_pyav
from acesconv.timecode import Timecode

MAX_SIDE = 16_384
MAX_PIXELS = 1 << 27
# These are FFmpeg's names for the codecs, and ours.
CODEC_NAMES = {
    "prores": "prores",
    "dnxhd": "dnxhd",
    "h264": "h264",
    "hevc": "h265",
    "mpeg2video": "mpeg2",
    "ffv1": "ffv1",
}
_DEMUXERS = {MOV: "mov", MP4: "mov", MXF: "mxf", MKV: "matroska"}
_SIGNATURES = {
    MP4: rb"....ftyp(?!qt  )",
    MOV: rb"....(ftyp|moov|mdat|wide|free|skip)",
    MXF: rb"\x06\x0e\x2b\x34",
    MKV: rb"\x1a\x45\xdf\xa3",
}
_PLAYLIST = rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|file |\[playlist\]|<\?xml|<MPD|v=0)"
_RAW_DEVELOPERS = {
    "ProRes RAW": "Final Cut Pro or DaVinci Resolve",
    "BRAW": "DaVinci Resolve",
    "R3D": "REDCINE-X",
    "ARRIRAW": "the ARRI Reference Tool",
}
_RAW_TAGS = {"ProRes RAW": rb"apr[nh]", "BRAW": rb"br(aw|xq|hq|st|vm|vl|lt|vn|vo)", "R3D": rb"R3D[12]"}
# This is the label of ARRIRAW's essence container (SMPTE RDD 54).
_ARRIRAW_IN_MXF = re.compile(rb"\x06\x0e\x2b\x34\x04\x01\x01.\x0d\x01\x03\x01\x02\x21", re.DOTALL)
_MXF_HEAD_BYTES = 1 << 12
_ROOM_FOR_AN_INDEX = 64 << 20
_MOST_BOXES = 10_000
_SAMPLE_TABLE = (b"moov", b"trak", b"mdia", b"minf", b"stbl")
_UNEVEN = 0.25  # of a frame's usual duration. Clocks that round or jitter stay within it.


class Track(NamedTuple):
    """A movie's headers state this of its pictures."""

    format: Format
    codec: str  # FFmpeg's name
    prores_tag: str  # which gives the depth
    extradata: bytes | None
    width: int
    height: int
    frames: int  # including any that a truncated file lacks
    rate: Fraction | None
    timecode: Timecode | None  # of the first frame, as the track counts
    reel: str
    metadata: dict[str, str]  # the container's and the streams'
    video_tracks: int


def camera_raw_movie(kind: str) -> FrameError:
    return FrameError(
        f"it is {kind}, a camera raw format, which is not read. Develop it to OpenEXR or ProRes first, with "
        f"{_RAW_DEVELOPERS[kind]}."
    )


def _reference() -> FrameError:
    return FrameError("it is a playlist or a reference to other media, which is not followed. Name the media itself.")


def _unreadable(reason: str) -> FrameError:
    return FrameError(f"the movie is truncated or damaged ({reason}). Copy it again.")


def _boxes(file: SourceFile, path: tuple[bytes, ...], start: int, end: int) -> Iterator[tuple[int, int]]:
    """Yields where the contents of the boxes at this path start and end (ISO/IEC 14496-12, 4.2)."""
    for _ in range(_MOST_BOXES):
        if start + 8 > end or len(head := file.read(start, 16)) < 8:
            return
        size, header_bytes = int.from_bytes(head[:4]) or end - start, 8
        if size == 1:
            size, header_bytes = int.from_bytes(head[8:]), 16
        if size < header_bytes:
            return
        if head[4:8] == path[0] and len(path) == 1:
            yield start + header_bytes, start + size
        elif head[4:8] == path[0]:
            yield from _boxes(file, path[1:], start + header_bytes, start + size)
        start += size


def _video_boxes(file: SourceFile, *path: bytes) -> Iterator[bytes]:
    """Yields the first bytes of these boxes in the media information of each video track."""
    for media in _boxes(file, _SAMPLE_TABLE[:3], 0, file.size):
        if any(file.read(start + 8, 4) == b"vide" for start, _ in _boxes(file, (b"hdlr",), *media)):
            for start, end in _boxes(file, (b"minf", *path), *media):
                yield file.read(start, min(end - start, 1 << 16))


def sample_description(file: SourceFile) -> bytes:
    """This describes a QuickTime or MP4 file's first video track. It is empty for any other file."""
    return next(_video_boxes(file, b"stbl", b"stsd"), b"")


def _refuse_raw_and_references(file: SourceFile) -> None:
    tag = sample_description(file)[12:16]
    for kind, tags in _RAW_TAGS.items():
        if re.fullmatch(tags, tag):
            raise camera_raw_movie(kind)
    # A data reference has the flag 1 where the data is in the same file (ISO/IEC 14496-12, 8.7.2).
    is_elsewhere = any(len(each) > 19 and not each[19] & 1 for each in _video_boxes(file, b"dinf", b"dref"))
    if is_elsewhere or any(_boxes(file, (b"moov", b"rmra"), 0, file.size)):
        raise _reference()


def _format_of(file: SourceFile) -> Format:
    if not file.size:
        raise FrameError(
            "it is a pipe. Save it to a file first." if is_stream(file.path) else "the file is empty. Copy it again."
        )
    head = file.read(0, _MXF_HEAD_BYTES)
    found = next((each for each, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)
    if found is None and re.match(_PLAYLIST, head):
        raise _reference()
    if found is None:
        raise FrameError("it is no MOV, MP4, MXF or MKV movie, whatever its name says. Copy it again, or rewrap it.")
    if found is MXF and _ARRIRAW_IN_MXF.search(head):
        raise camera_raw_movie("ARRIRAW")
    if found in (MOV, MP4):
        _refuse_raw_and_references(file)
    return found


class _Source:
    """The file, as FFmpeg reads one. It has no name, which FFmpeg could take for a protocol."""

    def __init__(self, file: SourceFile) -> None:
        self.error: OSError | None = None  # It cannot be raised through C.
        self._file = file
        self._position = 0

    def read(self, count: int) -> bytes:
        try:
            data = self._file.read(self._position, count)
        except OSError as error:
            self.error, data = error, b""
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int) -> int:
        self._position = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._file.size}[whence]
        return self._position

    def tell(self) -> int:
        return self._position


@contextmanager
def opened_container(file: SourceFile, file_format: Format, decodes: bool = False) -> Iterator[Any]:
    """Unless it `decodes`, FFmpeg learns nothing from the pictures, which is much quicker."""
    load_pyav()
    options = {"protocol_whitelist": "none", "probesize": "32", "max_pixels": str(MAX_PIXELS), "threads": "1"}
    options["codec_whitelist"] = ",".join(CODEC_NAMES) if decodes else "none"
    source = _Source(file)
    try:
        with av.open(source, "r", _DEMUXERS[file_format], options, metadata_errors="replace") as container:
            yield container
    except av.FFmpegError as error:
        bytes(_ROOM_FOR_AN_INDEX)  # FFmpeg calls an impossible table a lack of memory. This fails if that is true.
        raise source.error or _unreadable("its index or its headers cannot be read") from error
    if source.error:
        raise source.error


def _video_streams(container: Any) -> list[Any]:
    """Cover pictures do not count."""
    return [each for each in container.streams.video if not each.disposition & each.disposition.attached_pic]


def video_stream(container: Any) -> Any:
    if not (streams := _video_streams(container)):
        raise FrameError("it has no pictures of its own. Leave it out of the sources, or name the file that has them.")
    context = streams[0].codec_context
    if context is None or context.name not in CODEC_NAMES:
        codec = context.codec.long_name if context else "unknown"
        raise FrameError(
            f"its codec ({codec}) is not read, only ProRes, DNxHD, DNxHR, H.264, H.265, MPEG-2 and FFV1. "
            "Export it as one of those, or as frames."
        )
    if max(context.width, context.height) > MAX_SIDE or context.width * context.height > MAX_PIXELS:
        size = f"{context.width}x{context.height}"
        raise FrameError(f"it is {size}, over the limit of {MAX_SIDE} a side and 2^27 pixels. Export it as frames.")
    return streams[0]


def _frame_durations(file: SourceFile) -> list[tuple[int, int]]:
    """These are a QuickTime or MP4 file's first runs of frames, each as a count and a duration."""
    table = next(_video_boxes(file, b"stbl", b"stts"), b"")[8:]
    return list(struct.iter_unpack(">II", table[: len(table) // 8 * 8]))


def _rate(file: SourceFile, file_format: Format, stream: Any) -> Fraction | None:
    rate = 1 / stream.time_base if file_format is MXF else stream.average_rate or stream.guessed_rate
    if file_format in (MOV, MP4) and (runs := _frame_durations(file)):
        count, usual = max(runs)  # One odd frame, such as the last, would bend the average.
        if usual and 2 * count >= stream.frames - 1 and len(runs) <= 3:
            rate = 1 / (usual * stream.time_base)
    attribute = frame_rate(Fraction(rate).limit_denominator(1001)) if rate else None
    return stated_rate({"framesPerSecond": attribute}) if attribute else None


def _timecode(text: str, rate: Fraction | None) -> Timecode | None:
    with suppress(ValueError):
        return Timecode.parse(text, rate) if rate else None
    return None


def _stated_frames(container: Any, stream: Any, rate: Fraction | None) -> int:
    """Matroska states a length only in seconds."""
    tagged = re.fullmatch(r"([0-9]{1,4}):([0-9]{2}):([0-9]{2}\.[0-9]{1,9})", stream.metadata.get("DURATION", ""))
    seconds = Fraction(container.duration or 0, av.time_base)
    if tagged:
        seconds = 3600 * int(tagged[1]) + 60 * int(tagged[2]) + Fraction(tagged[3])
    start: Fraction = (stream.start_time or 0) * stream.time_base
    return round((seconds - start) * (rate or 0))


def _frame_count(file: SourceFile, file_format: Format, container: Any, stream: Any, rate: Fraction | None) -> int:
    codec = stream.codec_context.name
    if file_format is MXF:
        return int(stream.duration or 0) or mxf_packets(file, codec, 0).frames
    if file_format is MKV:
        packets, is_whole = matroska_packets(file, codec)
        return packets.frames if is_whole else max(packets.frames, _stated_frames(container, stream, rate))
    if stream.frames > MAX_FRAMES:
        raise too_long()
    return quicktime_packets(container, stream).frames


def read_track(file: SourceFile) -> Track:
    file_format = _format_of(file)
    with opened_container(file, file_format) as container:
        stream = video_stream(container)
        context = stream.codec_context
        metadata: dict[str, str] = {}
        for holder in (container, *container.streams.data, stream):
            metadata |= {name.lower(): value for name, value in holder.metadata.items()}
        rate = _rate(file, file_format, stream)
        frames = _frame_count(file, file_format, container, stream, rate)
        if frames > MAX_FRAMES:
            raise too_long()
        if frames < 1:
            raise _unreadable("it has no frames")
        return Track(
            file_format,
            context.name,
            context.codec_tag if context.name == "prores" else "",
            context.extradata,
            context.width,
            context.height,
            frames,
            rate,
            _timecode(metadata.get("timecode", ""), rate),
            metadata.get("reel_name", ""),
            metadata,
            len(_video_streams(container)),
        )


def read_packets(file: SourceFile, track: Track) -> Packets:
    if track.format is MXF:
        return mxf_packets(file, track.codec, track.frames)
    if track.format is MKV:
        return matroska_packets(file, track.codec)[0]
    with opened_container(file, track.format) as container:
        return quicktime_packets(container, video_stream(container))


def has_variable_rate(file: SourceFile, packets: Packets) -> bool:
    durations = [after - before for before, after in pairwise(sorted(packets.times))]
    if runs := _frame_durations(file):
        durations = [duration for _, duration in (runs[:-1] if runs[-1][0] == 1 else runs)]  # The last may be cut.
    return bool(durations) and max(durations) - min(durations) > max(1, _UNEVEN * min(durations))
