"""Encodes a movie's sound: as AAC in MP4, and as PCM in every other container."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from acesconv.arrays import Floats
from acesconv.errors import FrameError
from acesconv.formats.format import Format
from acesconv.formats.movie import MP4, MXF
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.sound import SoundForm, frame_of
from acesconv.lazy import np

AAC = "aac"  # This stands where PCM has its depth.
_USUAL_RATE = 48_000  # MXF has no other.
_DEPTHS = ("16", "24", "32", "float")
_ENCODERS = {  # Each depth has FFmpeg's encoder, and the type of sample that it takes.
    "16": ("pcm_s16le", "s16"),
    "24": ("pcm_s24le", "s32"),
    "32": ("pcm_s32le", "s32"),
    "float": ("pcm_f32le", "flt"),
    AAC: ("aac", "flt"),
}
_AAC_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000)
# These are AAC's channel configurations (ISO/IEC 14496-3, table 1.19), and 6.1.
_AAC_LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
_AAC_FRAME = 1024  # samples
_AAC_BITS_A_CHANNEL = 128_000
_INDEX_BYTES = 2048
_INDEX_BYTES_A_PACKET = 36


def sample_at(seconds: Fraction, rate: int) -> int:
    """Returns the sample nearest to an instant. Counting each from one origin keeps the roundings from adding up."""
    return math.floor(seconds * rate + Fraction(1, 2))


def track_form(sounds: Sequence[SoundForm], container: Format) -> SoundForm:
    """Returns the form that holds all these sounds, as nearly as the container can."""
    rate, channels = max(each.rate for each in sounds), max(each.channels for each in sounds)
    depth = max((each.depth for each in sounds), key=_DEPTHS.index)
    layouts = {each.layout for each in sounds if each.channels == channels}
    layout = layouts.pop() if len(layouts) == 1 else None
    if container is MP4:
        if channels not in _AAC_LAYOUTS:
            limit = f"AAC holds up to {max(_AAC_LAYOUTS)}"
            raise FrameError(f"the sound has {channels} channels, and {limit}. Write a .mov, or pass --audio none.")
        return SoundForm(rate if rate in _AAC_RATES else _USUAL_RATE, channels, AAC, _AAC_LAYOUTS[channels])
    if container is MXF:
        rate, depth = _USUAL_RATE, min(depth, "24", key=_DEPTHS.index)
    return SoundForm(rate, channels, depth, layout or (_AAC_LAYOUTS[channels] if channels <= 2 else None))


def encoder_name(form: SoundForm) -> str:
    return _ENCODERS[form.depth][0]


def _stored(samples: Floats, depth: str) -> Any:
    if not depth.isdecimal():
        return samples.astype(np.float32)
    bits = int(depth)
    full_scale = 1 << (bits - 1)
    codes = np.rint(samples * full_scale).clip(-full_scale, full_scale - 1)
    return codes.astype(np.int16) if bits == 16 else codes.astype(np.int32) << (32 - bits)


class SoundTrack:
    """This is an `ExtraTrack` of the movie's writer. `by_frame` gives the samples of each frame in turn."""

    def __init__(self, form: SoundForm, header: MovieHeader, by_frame: Iterator[Floats]) -> None:
        self._form = form
        self._header = header
        self._by_frame = by_frame
        self._layout = form.layout or f"{form.channels} channels"
        self._frames = self._samples = 0
        self._stream: Any = None

    @property
    def index_bytes(self) -> int:
        frames = self._header.frames
        packets = frames + sample_at(frames / self._header.rate, self._form.rate) // _AAC_FRAME
        return _INDEX_BYTES + _INDEX_BYTES_A_PACKET * packets

    def add_to(self, container: Any) -> None:
        """AAC's encoder stamps its priming with times before 0, which the muxer's edit list then leaves out."""
        form = self._form
        self._stream = container.add_stream(encoder_name(form), form.rate, {"flags": "+bitexact"}, layout=self._layout)
        self._stream.codec_context.time_base = Fraction(1, form.rate)
        if form.depth == AAC:
            self._stream.codec_context.bit_rate = form.channels * min(_AAC_BITS_A_CHANNEL, 4 * form.rate)

    def packets_until(self, frames: int) -> Iterator[Any]:
        form = self._form
        while self._frames < frames:
            samples = next(self._by_frame)
            frame = frame_of(_stored(samples, form.depth), _ENCODERS[form.depth][1], self._layout, form.rate)
            frame.pts, frame.time_base = self._samples, Fraction(1, form.rate)
            self._samples += len(samples)
            self._frames += 1
            yield from self._stream.encode(frame)
        if frames == self._header.frames:
            yield from self._stream.encode(None)
