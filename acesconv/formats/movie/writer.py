"""Writes a movie: its segments are encoded side by side, and stored in order with its other tracks."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Protocol

from acesconv.engine.threads import in_turns
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.movie import containers
from acesconv.formats.movie.encoder import PictureAt, Segment, encode_segment, set_up
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.ycbcr import Light, black_picture
from acesconv.lazy import av

_ENCODER_BYTES_A_THREAD = 150 << 20
_MOST_SEGMENTS_AT_ONCE = 16


class ExtraTrack(Protocol):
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


def _plain_stream(container: Any, header: MovieHeader) -> Any:
    """The stream's own encoder is given no picture. It only describes those of the segments."""
    stream = container.add_stream(header.form.codec.encoder, header.rate)
    set_up(stream.codec_context, header, threads=1)
    return stream


def _hdr_stream(container: Any, header: MovieHeader) -> Any:
    """PyAV cannot set HDR metadata, but copies it with a stream. So the stream is copied from a movie of one frame."""
    assert header.hdr
    sample = io.BytesIO()
    with av.open(sample, "w", format="mp4" if header.codec.keeps_codes else "mov") as movie:
        stream = _plain_stream(movie, header)
        (packet,) = encode_segment(header, range(1), lambda *_: black_picture(header), threads=1).packets
        packet.stream = stream
        movie.mux(packet)
        extradata = stream.codec_context.extradata
    with av.open(io.BytesIO(containers.with_hdr_boxes(sample.getvalue(), header.hdr.display))) as movie:
        stream = container.add_stream_from_template(movie.streams.video[0])
    set_up(stream.codec_context, header, threads=1)
    stream.codec_context.extradata = extradata  # in the encoder's form, as the packets are
    stream.time_base = 1 / header.rate
    return stream


def _add_pictures(container: Any, header: MovieHeader) -> Any:
    stream = _hdr_stream(container, header) if header.hdr else _plain_stream(container, header)
    stream.metadata["timecode"] = str(header.timecode)
    if header.reel:
        holder = container if containers.holds_reel_in_metadata(header.form.container) else stream
        holder.metadata["reel_name"] = header.reel
    return stream


def _segments_at_once(header: MovieHeader, threads: int) -> int:
    encoder_bytes = header.codec.bytes_a_pixel * header.width * header.height
    return max(1, min(threads, threads * _ENCODER_BYTES_A_THREAD // encoder_bytes, _MOST_SEGMENTS_AT_ONCE))


def _encode(header: MovieHeader, picture_at: PictureAt, store: Callable[[Any], None], threads: int) -> Light:
    """`store` is given every packet in order. Of several failures, the one that is earliest in the movie is raised."""
    length = header.segment_frames
    starts = range(0, header.frames, length)
    at_once = _segments_at_once(header, threads)
    left_over = len(starts) % at_once
    light = Light()

    def encode(start: int) -> Segment | Exception:
        sharing = left_over if left_over and start >= starts[-left_over] else at_once
        places = range(start, min(start + length, header.frames))
        try:
            return encode_segment(header, places, picture_at, threads // sharing)
        except Exception as error:
            return error

    def commit(segment: Segment | Exception) -> None:
        nonlocal light
        if isinstance(segment, Exception):
            raise segment
        light = light.with_another(segment.light)
        while segment.packets:
            store(segment.packets.pop(0))

    in_turns(lambda: encode, commit, starts, at_once)
    return light


def write_movie(
    file: AtomicFile,
    header: MovieHeader,
    picture_at: PictureAt,
    threads: int,
    on_stored: Callable[[int], None],
    tracks: Sequence[ExtraTrack] = (),
) -> Light:
    """Writes all but the seal, and returns the light of HDR pictures.

    `on_stored` hears how many frames are stored, each time that one more is.
    """
    sink = _Sink(file)
    options = containers.muxer_options(header, sum(track.index_bytes for track in tracks))
    container = av.open(sink, "w", format=containers.muxer_name(header.form.container), container_options=options)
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
        light = _encode(header, picture_at, store, threads)
        container.close()
    except av.FFmpegError as error:
        cause = f"the {header.form.codec.title} encoder failed at {header.width}x{header.height} ({error.strerror})"
        raise FrameError(f"{cause}. Try another --codec, or another size.") from error
    finally:
        with suppress(av.FFmpegError):
            container.close()
    if sink.error:
        raise sink.error
    if header.hdr:
        containers.state_light(file, header.form.container, light)
    return light
