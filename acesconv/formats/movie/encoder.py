"""Encodes a segment of a movie: a run of frames that starts with a key frame and needs no frame outside itself.

Each segment has a new encoder and a length that the movie alone decides. So segments can be encoded side by side, and
the number of threads changes no byte.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from acesconv.engine.threads import in_turns
from acesconv.errors import RequestError
from acesconv.formats.movie.codecs import Codec
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.prores import encode_prores
from acesconv.formats.movie.ycbcr import Light, Picture
from acesconv.lazy import av, load_pyav

# This takes a frame's place in the movie and the threads that it may use, and returns its picture.
# It is called from any thread and in any order. It may return a picture again, but only to the same thread.
PictureAt = Callable[[int, int], Picture]

_LEGAL_RANGE, _FULL_RANGE = 1, 2  # FFmpeg's AVCOL_RANGE_MPEG and AVCOL_RANGE_JPEG
_PROGRESSIVE = 1  # FFmpeg's AV_FIELD_PROGRESSIVE
_MOST_FRAMES_AT_ONCE = 8  # Each holds a picture, and more would only wait for the encoder.


class Segment(NamedTuple):
    packets: list[Any]  # in the order of their decoding
    light: Light


def require_encoder(codec: Codec) -> None:
    if codec.encoder not in load_pyav().codecs_available:
        raise RequestError(f"this PyAV was built without {codec.encoder}. Install its wheel, or use another --codec.")


def _tag(target: Any, header: MovieHeader) -> None:
    """Tags an encoder or a picture. ProRes takes the tags in its bitstream from each picture."""
    target.color_primaries, target.color_trc, target.colorspace = header.tags
    target.color_range = _FULL_RANGE if header.codes and not header.codes.is_legal else _LEGAL_RANGE


def set_up(encoder: Any, header: MovieHeader, threads: int) -> None:
    """Gives a codec context of PyAV's all the movie's settings."""
    codec = header.codec
    options = codec.options | {"flags": "+global_header"}
    if not codec.keeps_codes:
        options["chroma_sample_location"] = "left"
    if header.form.crf is not None:
        options["crf"] = str(header.form.crf)
    if codec.job_options:
        options |= codec.job_options(threads)
    encoder.options = options
    encoder.width, encoder.height = header.width, header.height
    encoder.pix_fmt = codec.pixel_format
    encoder.framerate = header.rate
    encoder.time_base = 1 / header.rate
    encoder.sample_aspect_ratio = header.pixel_aspect
    encoder.field_order = _PROGRESSIVE
    encoder.thread_count = threads
    encoder.thread_type = "SLICE"
    if codec.tag:
        encoder.codec_tag = codec.tag
    _tag(encoder, header)


def _new_encoder(header: MovieHeader, threads: int) -> Any:
    encoder = av.CodecContext.create(header.codec.encoder, "w")
    set_up(encoder, header, threads)
    return encoder


def encode_segment(header: MovieHeader, places: range, picture_at: PictureAt, threads: int) -> Segment:
    """Threads make its pictures side by side, and encode them in turn."""
    codec = header.codec
    if len(places) == 1:  # The picture and then the encoder have all the threads.
        for_encoder, for_pictures = (1 if codec.has_one_thread else threads), threads
    else:
        for_encoder = 1 if codec.has_one_thread else max(1, threads // 2)
        for_pictures = threads - for_encoder + 1  # The thread whose turn it is waits for the encoder's.
    at_once = min(for_pictures, len(places), _MOST_FRAMES_AT_ONCE)
    encoder = None if codec.macroblock_bits else _new_encoder(header, for_encoder)
    packets: list[Any] = []
    light = Light()

    def make(place: int) -> Picture:
        picture = picture_at(place, for_pictures // at_once)
        _tag(picture.frame, header)
        picture.frame.pts = place
        return picture

    def encode(picture: Picture) -> None:
        nonlocal light
        light = light.with_another(picture.light)
        if encoder:
            packets.extend(encoder.encode(picture.frame))
        else:
            packets.append(encode_prores(picture.frame, codec, lambda: _new_encoder(header, for_encoder)))

    in_turns(lambda: make, encode, places, at_once)
    if encoder:
        packets += encoder.encode(None)
    delay = codec.reordering if header.key_frame_interval > 1 else 0
    for place, packet in zip(places, packets, strict=True):
        packet.dts, packet.duration = place - delay, 1  # An encoder's own times depend on its segment's length.
    return Segment(packets, light)
