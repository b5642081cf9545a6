"""Encodes pictures, in order, into an MP4 or QuickTime file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from acesconv.errors import FrameError, RequestError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.movie import MP4
from acesconv.formats.movie.codecs import Codec
from acesconv.formats.movie.header import MovieHeader
from acesconv.lazy import av, load

_LEGAL_RANGE = 1  # FFmpeg's AVCOL_RANGE_MPEG
_PROGRESSIVE = 1  # FFmpeg's AV_FIELD_PROGRESSIVE
_LEAST_TICKS_A_SECOND = 10_000
# The index stands before the pictures, so that a player can start at once. Room is left for it, which spares FFmpeg's
# `faststart` its second pass over the file. The sample tables take at most 45 bytes a frame (ISO/IEC 14496-12, 8.6-7).
_INDEX_BYTES = 4096
_INDEX_BYTES_A_FRAME = 48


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


def require_encoder(codec: Codec) -> None:
    try:
        library = load("av")
    except ImportError:
        raise RequestError("movies need PyAV. Install acesconv's movie extra, or `pip install av`.") from None
    if codec.encoder not in library.codecs_available:
        raise RequestError(f"this PyAV was built without {codec.encoder}. Install its wheel, or use another --codec.")


def encoder_threads(codec: Codec, threads: int) -> int:
    """Returns the encoder's share of a job's threads."""
    return 1 if codec.has_one_thread else max(1, threads // 2)


def _encoder_options(header: MovieHeader, threads: int) -> dict[str, str]:
    options = header.codec.options | {"chroma_sample_location": "left"}
    if header.form.crf is not None:
        options["crf"] = str(header.form.crf)
    if header.codec.job_options:
        options |= header.codec.job_options(threads, header.frames)
    return options


def _holds_reel_in_metadata(header: MovieHeader) -> bool:
    """Its place is the timecode track's `name` atom, but FFmpeg writes that only in QuickTime."""
    return bool(header.reel) and header.form.container is MP4


def _container_options(header: MovieHeader) -> dict[str, str]:
    ticks_a_second = header.rate.numerator  # so that each frame, and the whole movie, lasts a whole number of ticks
    while ticks_a_second < _LEAST_TICKS_A_SECOND:
        ticks_a_second *= 10
    return {
        "fflags": "+bitexact",
        "movflags": "+write_colr+use_metadata_tags" if _holds_reel_in_metadata(header) else "+write_colr",
        "moov_size": str(_INDEX_BYTES + _INDEX_BYTES_A_FRAME * header.frames + len(header.reel.encode())),
        "movie_timescale": str(ticks_a_second),
        "video_track_timescale": str(ticks_a_second),
        "write_tmcd": "1",
    }


def _tag(target: Any, header: MovieHeader) -> None:
    """Tags an encoder or a picture. ProRes takes the tags in its bitstream from each picture."""
    target.color_primaries, target.color_trc, target.colorspace = header.tags
    target.color_range = _LEGAL_RANGE


def _add_stream(container: Any, header: MovieHeader, threads: int) -> Any:
    stream = container.add_stream(header.form.codec.encoder, header.rate, _encoder_options(header, threads))
    stream.metadata["timecode"] = str(header.timecode)
    if header.reel:
        holder = container if _holds_reel_in_metadata(header) else stream
        holder.metadata["reel_name"] = header.reel
    encoder = stream.codec_context
    encoder.width, encoder.height = header.width, header.height
    encoder.pix_fmt = header.codec.pixel_format
    encoder.time_base = 1 / header.rate
    encoder.sample_aspect_ratio = header.pixel_aspect
    encoder.field_order = _PROGRESSIVE
    encoder.thread_count = threads
    encoder.thread_type = "SLICE"
    if header.codec.tag:
        encoder.codec_tag = header.codec.tag
    _tag(encoder, header)
    return stream


class MovieWriter:
    def __init__(self, container: Any, sink: _Sink, header: MovieHeader, threads: int) -> None:
        self._container = container
        self._sink = sink
        self._header = header
        self._stream = _add_stream(container, header, threads)
        self._count = 0

    def _encode(self, picture: Any) -> None:
        for packet in self._stream.encode(picture):
            packet.duration = 1
            self._container.mux(packet)
        if self._sink.error:
            raise self._sink.error

    def append(self, picture: Any) -> None:
        """Takes a `PictureWriter`'s picture, which may be given again."""
        _tag(picture, self._header)
        picture.pts = self._count
        self._count += 1
        self._encode(picture)

    def finish(self) -> None:
        assert self._count == self._header.frames
        self._encode(None)
        self._container.close()
        if self._sink.error:
            raise self._sink.error


@contextmanager
def writing_movie(file: AtomicFile, header: MovieHeader, threads: int) -> Iterator[MovieWriter]:
    """Finishes the movie if all goes well. `threads` are the encoder's."""
    sink = _Sink(file)
    container = av.open(sink, "w", format=header.form.container.name, container_options=_container_options(header))
    try:
        writer = MovieWriter(container, sink, header, threads)
        yield writer
        writer.finish()
    except av.FFmpegError as error:
        cause = f"the {header.form.codec.title} encoder failed at {header.width}x{header.height} ({error.strerror})"
        raise FrameError(f"{cause}. Try another --codec, or another size.") from error
    finally:
        with suppress(av.FFmpegError):
            container.close()
