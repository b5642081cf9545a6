"""What differs between the containers that we write: FFmpeg's options, HDR metadata, and MXF's identifiers."""

from __future__ import annotations

import math
import struct

from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.formats.format import Format
from acesconv.formats.movie import MKV, MOV, MXF
from acesconv.formats.movie.header import MasteringDisplay, MovieHeader

_LEAST_TICKS_A_SECOND = 10_000
# The index stands before the pictures, so that a player can start at once. Room is left for it, which spares FFmpeg's
# `faststart` its second pass over the file. The sample tables take at most 45 bytes a frame (ISO/IEC 14496-12, 8.6-7).
_INDEX_BYTES = 4096
_INDEX_BYTES_A_FRAME = 48

_HEAD_BYTES = 256 << 10  # These hold every container's description of the pictures, and the longest reel name.
_BLACK = 1  # in ten-thousandths of a nit. The renderings go down to no light, which ST 2086 has no number for.
_UNMEASURED = (0xFFFE, 0xFFFD)  # These hold the places of MaxCLL and MaxFALL until the pictures are made.
_TO_SAMPLE_ENTRY = ((b"moov", 8), (b"trak", 8), (b"mdia", 8), (b"minf", 8), (b"stbl", 8), (b"stsd", 16))
_BLANK_UMID = bytes.fromhex("060a2b340101010501010d0013") + bytes(18)  # SMPTE ST 330, but for its last byte


def muxer_name(container: Format) -> str:
    return "matroska" if container is MKV else container.name


def holds_reel_in_metadata(container: Format) -> bool:
    """In QuickTime it is the timecode track's `name` atom. FFmpeg takes it from the file's metadata for the others."""
    return container is not MOV


def muxer_options(header: MovieHeader, other_index_bytes: int) -> dict[str, str]:
    options = {"fflags": "+bitexact"}
    if header.form.container is MXF:
        return options
    if header.form.container is MKV:
        return options | ({"write_crc32": "0"} if header.hdr else {})  # `state_light` changes bytes that it covers.
    ticks_a_second = header.rate.numerator  # so that each frame, and the whole movie, lasts a whole number of ticks
    while ticks_a_second < _LEAST_TICKS_A_SECOND:
        ticks_a_second *= 10
    index_bytes = _INDEX_BYTES + _INDEX_BYTES_A_FRAME * header.frames + len(header.reel.encode())
    has_metadata = header.reel and holds_reel_in_metadata(header.form.container)
    return options | {
        "movflags": "+write_colr+use_metadata_tags" if has_metadata else "+write_colr",
        "moov_size": str(index_bytes + other_index_bytes),
        "movie_timescale": str(ticks_a_second),
        "video_track_timescale": str(ticks_a_second),
        "write_tmcd": "1",
    }


def _box(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I4s", 8 + len(content), kind) + content


def _light_box(brightest_pixel: int, brightest_average: int) -> bytes:
    return _box(b"clli", struct.pack(">HH", brightest_pixel, brightest_average))


def _light_elements(brightest_pixel: int, brightest_average: int) -> bytes:
    """Returns Matroska's MaxCLL and MaxFALL (RFC 9559, 5.1.4.1.28)."""
    return b"\x55\xbc\x82" + brightest_pixel.to_bytes(2) + b"\x55\xbd\x82" + brightest_average.to_bytes(2)


def _display_box(display: MasteringDisplay) -> bytes:
    """Follows ISO/IEC 14496-12, 12.1.7. Its primaries are green, blue and red."""
    steps = [round(each * 50_000) for each in display.primaries]
    numbers = (*steps[2:6], *steps[:2], *steps[6:], display.peak_nits * 10_000, _BLACK)
    return _box(b"mdcv", struct.pack(">8H2I", *numbers))


def with_hdr_boxes(movie: bytes, display: MasteringDisplay | None) -> bytes:
    """Takes a small MP4 or QuickTime file of one track, whose index is at its end."""
    boxes = _light_box(*_UNMEASURED) + (_display_box(display) if display else b"")
    result, at, starts = bytearray(movie), 0, []
    for kind, header_bytes in _TO_SAMPLE_ENTRY:
        while movie[at + 4 : at + 8] != kind:
            at += int.from_bytes(movie[at : at + 4])
        starts.append(at)
        at += header_bytes
    for start in (*starts, at):
        struct.pack_into(">I", result, start, int.from_bytes(movie[start : start + 4]) + len(boxes))
    first_box = at + 86  # after the fields of a visual sample entry
    result[first_box:first_box] = boxes
    return bytes(result)


def _replace_in_head(file: AtomicFile, old: bytes, new: bytes, most: int = -1) -> None:
    file.write_at(0, platform.read_at(file.descriptor, min(_HEAD_BYTES, file.size), 0).replace(old, new, most))


def state_light(file: AtomicFile, container: Format, light: tuple[float, float]) -> None:
    """Gives a finished movie its MaxCLL and MaxFALL, of which 0 would mean unknown. MXF has no place for them."""
    if container is not MXF:
        stated = _light_elements if container is MKV else _light_box
        nits = [max(1, math.floor(each + 0.5)) for each in light]
        _replace_in_head(file, stated(*_UNMEASURED), stated(*nits), most=1)


def identify_packages(file: AtomicFile, identity: bytes) -> None:
    """Editing systems tell MXF media apart by their UMIDs, which FFmpeg makes either random or the same in all."""
    _replace_in_head(file, _BLANK_UMID, _BLANK_UMID[:-15] + identity[:15])
