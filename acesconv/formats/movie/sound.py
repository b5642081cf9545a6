"""Reads the sound of a WAV file or a movie, a block at a time and exactly to the sample.

Samples are floats from -1 to 1, with a row for each instant and a column for each channel. Sample 0 is a sound file's
first, and in a movie the one that sounds as its first frame is shown.
"""

from __future__ import annotations

import math
import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from acesconv.arrays import Floats
from acesconv.errors import FrameError, raise_if_shortage
from acesconv.files.guard import note_input
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import av, np

# FFmpeg is kept from playlists and the like, which would have it open other files or the network.
_OPTIONS = {"format_whitelist": "wav,w64,aiff,caf,flac,mp3,mov,mxf,matroska,avi,mpegts", "protocol_whitelist": "file"}
_SEEK_EXACTLY = ("wav", "w64", "mov")  # These do so in PCM. Any other sound is counted from its start.
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_TIMESTAMP_SLACK = Fraction(1, 200)  # seconds. Matroska rounds its timestamps, so only a longer jump is a gap.
_LONGEST_SKIP = 60  # seconds. Further than this, seeking is quicker than decoding.
_MOST_CHUNKS = 100
_LONGEST_IXML = 1 << 20
_MOST_CHANNELS = 64
_RATES = range(1000, 768_001)
_RESAMPLING_MARGIN = 512  # samples of the lower rate, which is more than the filter reaches


class SoundForm(NamedTuple):
    rate: int
    channels: int
    depth: str  # 16, 24, 32 or float
    layout: str | None = None  # This is FFmpeg's name for the loudspeakers, where the sound states them.


class Sound(NamedTuple):
    """A sound is what the header of a file says of its samples."""

    path: str
    form: SoundForm
    tracks: tuple[int, ...]  # These streams give its channels, in order.
    other_tracks: int
    samples: range
    time_reference: int | None  # A Broadcast WAV starts this many samples after midnight (EBU Tech 3285, 2.3).
    timecode_speed: Fraction | None  # Its iXML may say how many seconds of timecode pass in a second.
    has_picture: bool


@contextmanager
def _blaming_the_file(path: str) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise_if_shortage(error)
        if isinstance(error, OSError):
            raise FrameError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
        cause = "its sound is damaged, or of no kind that is known"
        raise FrameError(f"{path} cannot be read: {cause}. Copy it again, or give --audio a WAV.") from None


def _opened(path: str) -> Any:
    return av.open(f"file:{os.path.abspath(path)}", container_options=_OPTIONS, metadata_errors="replace")


def _picture(container: Any) -> Any:
    covers = av.stream.Disposition.attached_pic
    return next((stream for stream in container.streams.video if not stream.disposition & covers), None)


def _start(stream: Any) -> Fraction:
    return Fraction((stream.start_time or 0) * stream.time_base)


def _depth(decoder: Any) -> str:
    """Compressed sound has no depth of its own, and gets that of editorial."""
    kind = decoder.name.removeprefix("pcm_")[:3]
    depths = {"u8": "16", "s8": "16", "s16": "16", "s32": "32", "s64": "32", "f32": "float", "f64": "float"}
    return depths.get(kind, "24")


def _form(decoders: list[Any]) -> SoundForm:
    first = decoders[0]
    is_stated = len(decoders) == 1 and " " not in first.layout.name
    channels = sum(decoder.layout.nb_channels for decoder in decoders)
    return SoundForm(first.sample_rate, channels, _depth(first), first.layout.name if is_stated else None)


def _ixml(path: str) -> bytes:
    """FFmpeg passes over this chunk of a WAV. In RF64, the first chunk has the size of the samples (EBU Tech 3306)."""
    with closing(SourceFile(path)) as file:
        offset = 12
        for _ in range(_MOST_CHUNKS):
            name, size = file.read(offset, 4), int.from_bytes(file.read(offset + 4, 4), "little")
            if name == b"iXML":
                return file.read(offset + 8, min(size, _LONGEST_IXML))
            if name == b"data" and file.read(12, 4) == b"ds64":
                size = int.from_bytes(file.read(28, 8), "little")
            offset += 8 + size + size % 2
    return b""


def _timecode_speed(ixml: bytes) -> Fraction | None:
    rate = re.search(rb"<TIMECODE_RATE>\s*[0-9]+/(1|1000|1001)\s*<", ixml)
    if not rate:
        return None
    is_slow = rate[1] == b"1001" and not re.search(rb"<TIMECODE_FLAG>\s*DF", ixml)
    return Fraction(1000, 1001) if is_slow else Fraction(1)


def sound_in(path: str) -> Sound | None:
    """Cameras write a mono track for each channel, so such tracks are one sound. Of any others, the first is taken."""
    note_input(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise FrameError(f"{path} is not a regular file, which sound must be read from. Give --audio a WAV.")
    with _blaming_the_file(path), _opened(path) as container:
        every = list(container.streams.audio)
        if not every:
            return None
        if not every[0].codec_context or every[0].sample_rate not in _RATES:
            raise FrameError(f"the sound of {path} has an unknown codec or rate. Give a PCM WAV to --audio.")
        alike = [each for each in every if each.codec_context and each.sample_rate == every[0].sample_rate]
        streams = alike if all(each.layout.nb_channels == 1 for each in alike) else every[:1]
        form = _form([stream.codec_context for stream in streams])
        if not 0 < form.channels <= _MOST_CHANNELS:
            raise FrameError(f"{path} has {form.channels} channels of sound, and the limit is {_MOST_CHANNELS}.")
        first, picture = streams[0], _picture(container)
        start = round((_start(first) - _start(picture or first)) * form.rate)
        seconds = (
            first.duration * first.time_base if first.duration else Fraction(container.duration or 0, av.time_base)
        )
        stated = container.metadata.get("time_reference", "")
        return Sound(
            path,
            form,
            tuple(stream.index for stream in streams),
            len(every) - len(streams),
            range(start, start + round(seconds * form.rate)),
            int(stated) if stated.isdecimal() and not picture else None,
            _timecode_speed(_ixml(path)) if container.format.name == "wav" else None,
            picture is not None,
        )


def samples_of(frame: Any) -> Floats:
    dtype = np.dtype(_SAMPLE_TYPES[frame.format.packed.name])
    channels = frame.layout.nb_channels
    if frame.format.is_planar:
        planes = (av.audio.plane.AudioPlane(frame, index) for index in range(channels))
        stored = np.stack([np.frombuffer(plane, dtype, frame.samples) for plane in planes], axis=1)
    else:
        plane = av.audio.plane.AudioPlane(frame, 0)
        stored = np.frombuffer(plane, dtype, frame.samples * channels).reshape(-1, channels)
    samples: Floats = stored.astype(np.float64)
    if dtype.kind == "f":
        return np.nan_to_num(samples, copy=False, posinf=1, neginf=-1)
    samples /= 1 << (8 * dtype.itemsize - 1)
    return samples - 1 if dtype.kind == "u" else samples


def frame_of(stored: Any, sample_format: str, layout: str, rate: int) -> Any:
    """`stored` has a row for each instant, and `sample_format` is an interleaved one."""
    frame = av.AudioFrame(sample_format, layout, len(stored))
    memoryview(av.audio.plane.AudioPlane(frame, 0))[: stored.nbytes] = stored.tobytes()
    frame.sample_rate = rate
    return frame


class _StreamDecoder:
    """Decodes one stream forwards, and keeps only the samples that may be asked for again."""

    def __init__(self, sound: Sound, index: int, start: int) -> None:
        self._container = _opened(sound.path)
        self._stream = self._container.streams[index]
        self._rate = sound.form.rate
        self._channels = self._stream.layout.nb_channels
        self._origin = _start(_picture(self._container) or self._stream)
        for stream in self._container.streams:
            if stream is not self._stream:
                stream.discard = av.stream.Discard.all
        is_pcm = self._stream.codec_context.name.startswith("pcm_") and self._stream.time_base == Fraction(
            1, self._rate
        )
        if is_pcm and self._container.format.name.split(",")[0] in _SEEK_EXACTLY and start > 0:
            self._container.seek(
                min(start, sound.samples.stop - 1) + int(self._origin * self._rate), stream=self._stream
            )
        self._frames = self._container.decode(self._stream)
        self._blocks: deque[tuple[int, Floats]] = deque()
        self._end: int | None = None

    def _decode_next(self) -> bool:
        frame = next(self._frames, None)
        if frame is None:
            return False
        if (frame.sample_rate, frame.layout.nb_channels) != (self._rate, self._channels):
            raise FrameError("its sound changes its rate or its channels part of the way. Give a WAV to --audio.")
        position = self._end or 0
        if frame.pts is not None:
            stamped = round((frame.pts * self._stream.time_base - self._origin) * self._rate)
            if self._end is None or abs(stamped - position) > self._rate * _TIMESTAMP_SLACK:
                position = stamped
        self._blocks.append((position, samples_of(frame)))
        self._end = position + frame.samples
        return True

    def read(self, start: int, count: int) -> Floats:
        while True:
            while self._blocks and self._blocks[0][0] + len(self._blocks[0][1]) <= start:
                self._blocks.popleft()
            if (self._end is not None and self._end >= start + count) or not self._decode_next():
                break
        samples = np.zeros((count, self._channels))
        for position, block in self._blocks:
            first, last = max(position, start), min(position + len(block), start + count)
            if first < last:
                samples[first - start : last - start] = block[first - position : last - position]
        return samples

    def close(self) -> None:
        self._container.close()


class SoundReader:
    """A reader gives a sound at one rate, with silence before and after it. Reading onwards is quickest."""

    def __init__(self, sound: Sound, rate: int) -> None:
        self._sound = sound
        self._rate = rate
        self._tracks: list[_StreamDecoder] = []
        self._last_start = 0

    def _stored(self, start: int, count: int) -> Floats:
        sound = self._sound
        samples = np.zeros((count, sound.form.channels))
        first, last = max(start, sound.samples.start), min(start + count, sound.samples.stop)
        if first < last:
            if not 0 <= first - self._last_start <= _LONGEST_SKIP * sound.form.rate:
                self.close()
            self._last_start = first
            for index in sound.tracks[len(self._tracks) :]:
                self._tracks.append(_StreamDecoder(sound, index, first))
            samples[first - start : last - start] = np.hstack([each.read(first, last - first) for each in self._tracks])
        return samples

    def _resampled(self, start: int, count: int) -> Floats:
        """Each block is resampled by itself, from an instant before it at which both rates have a sample."""
        form = self._sound.form
        ratio = Fraction(form.rate, self._rate)
        margin = math.ceil(_RESAMPLING_MARGIN / min(ratio, Fraction(1)))
        first = (start - margin) // ratio.denominator * ratio.denominator
        stored = self._stored(int(first * ratio), math.ceil((start + count + margin - first) * ratio))
        channels = []
        for channel in stored.T:
            resampler = av.AudioResampler("dbl", "mono", self._rate)
            frames = [*resampler.resample(frame_of(channel, "dbl", "mono", form.rate)), *resampler.resample(None)]
            channels.append(np.vstack([samples_of(frame) for frame in frames])[start - first : start - first + count])
        return np.hstack(channels)

    def read(self, start: int, count: int) -> Floats:
        with _blaming_the_file(self._sound.path):
            return self._stored(start, count) if self._rate == self._sound.form.rate else self._resampled(start, count)

    def close(self) -> None:
        while self._tracks:
            self._tracks.pop().close()
