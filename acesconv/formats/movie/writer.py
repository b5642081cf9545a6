"""Writes a movie: its segments are encoded side by side, and stored in order with its other tracks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Protocol

from acesconv.engine.threads import in_turns
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.movie import MP4
from acesconv.formats.movie.encoder import PictureAt, encode_segment, set_up
from acesconv.formats.movie.header import MovieHeader
from acesconv.lazy import av

_ENCODER_BYTES_A_THREAD = 150 << 20
_MOST_SEGMENTS_AT_ONCE = 16
_LEAST_TICKS_A_SECOND = 10_000
# The index stands before the pictures, so that a player can start at once. Room is left for it, which spares FFmpeg's
# `faststart` its second pass over the file. The sample tables take at most 45 bytes a frame (ISO/IEC 14496-12, 8.6-7).
_INDEX_BYTES = 4096
_INDEX_BYTES_A_FRAME = 48


class Track(Protocol):
    """A track that runs beside the pictures, such as sound."""

    @property
    def index_bytes(self) -> int:
        """Returns the most room that it takes in the index of an MP4 or QuickTime file."""

    def add_to(self, container: Any) -> None:
        """Adds its stream to PyAV's container, after the pictures' own."""

    def packets_until(self, frames: int) -> Iterable[Any]:
        """Returns its next packets, up to the end of so many frames. It is asked after every frame."""


class _Sink:
    """The file, as FFmpeg writes to one. A failed write is kept for later, since it cannot be raised through C."""

    def __init__(self, file: AtomicFile) -> None:
        self.error: OSError | None = None
        self._file = file
        self._position = 0

    def write(self, data: bytes) -> int:
        if self.error is None:
            try:
                self._file.write_at(self._position, data)
            except OSError as error:
                self.error = error
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int) -> int:
        starts = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._file.size}
        self._position = starts[whence] + offset
        return self._position

    def tell(self) -> int:
        return self._position


def _holds_reel_in_metadata(header: MovieHeader) -> bool:
    """Its place is the timecode track's `name` atom, but FFmpeg writes that only in QuickTime."""
    return bool(header.reel) and header.form.container is MP4


def _container_options(header: MovieHeader, tracks: Sequence[Track]) -> dict[str, str]:
    ticks_a_second = header.rate.numerator  # so that each frame, and the whole movie, lasts a whole number of ticks
    while ticks_a_second < _LEAST_TICKS_A_SECOND:
        ticks_a_second *= 10
    index_bytes = _INDEX_BYTES + _INDEX_BYTES_A_FRAME * header.frames + len(header.reel.encode())
    return {
        "fflags": "+bitexact",
        "movflags": "+write_colr+use_metadata_tags" if _holds_reel_in_metadata(header) else "+write_colr",
        "moov_size": str(index_bytes + sum(track.index_bytes for track in tracks)),
        "movie_timescale": str(ticks_a_second),
        "video_track_timescale": str(ticks_a_second),
        "write_tmcd": "1",
    }


def _add_pictures(container: Any, header: MovieHeader) -> Any:
    """The stream's own encoder is given no picture. It only describes those of the segments."""
    stream = container.add_stream(header.form.codec.encoder, header.rate)
    set_up(stream.codec_context, header, threads=1)
    stream.metadata["timecode"] = str(header.timecode)
    if header.reel:
        holder = container if _holds_reel_in_metadata(header) else stream
        holder.metadata["reel_name"] = header.reel
    return stream


def _segments_at_once(header: MovieHeader, threads: int) -> int:
    encoder_bytes = header.codec.bytes_a_pixel * header.width * header.height
    return max(1, min(threads, threads * _ENCODER_BYTES_A_THREAD // encoder_bytes, _MOST_SEGMENTS_AT_ONCE))


def _encode(header: MovieHeader, picture_at: PictureAt, store: Callable[[Any], None], threads: int) -> None:
    """`store` is given every packet in order. Of several failures, the one that is earliest in the movie is raised."""
    length = header.segment_frames
    starts = range(0, header.frames, length)
    at_once = _segments_at_once(header, threads)
    left_over = len(starts) % at_once

    def encode(start: int) -> list[Any] | Exception:
        sharing = left_over if left_over and start >= starts[-left_over] else at_once
        places = range(start, min(start + length, header.frames))
        try:
            return encode_segment(header, places, picture_at, threads // sharing)
        except Exception as error:
            return error

    def commit(packets: list[Any] | Exception) -> None:
        if isinstance(packets, Exception):
            raise packets
        while packets:
            store(packets.pop(0))

    in_turns(lambda: encode, commit, starts, at_once)


def write_movie(
    file: AtomicFile,
    header: MovieHeader,
    picture_at: PictureAt,
    threads: int,
    on_stored: Callable[[int], None],
    tracks: Sequence[Track] = (),
) -> None:
    """Writes all but the seal. `on_stored` hears how many frames are stored, each time that one more is."""
    sink = _Sink(file)
    options = _container_options(header, tracks)
    container = av.open(sink, "w", format=header.form.container.name, container_options=options)
    stored = 0

    def store(packet: Any) -> None:
        nonlocal stored
        stored += 1
        packet.stream = stream
        container.mux(packet)
        for track in tracks:
            container.mux(list(track.packets_until(stored)))
        if sink.error:
            raise sink.error
        on_stored(stored)

    try:
        stream = _add_pictures(container, header)
        for track in tracks:
            track.add_to(container)
        _encode(header, picture_at, store, threads)
        container.close()
    except av.FFmpegError as error:
        cause = f"the {header.form.codec.title} encoder failed at {header.width}x{header.height} ({error.strerror})"
        raise FrameError(f"{cause}. Try another --codec, or another size.") from error
    finally:
        with suppress(av.FFmpegError):
            container.close()
    if sink.error:
        raise sink.error
