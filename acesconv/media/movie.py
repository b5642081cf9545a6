"""A movie is the kind of clip whose frames all lie in one file. They are numbered from 1."""

from __future__ import annotations

import os
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

import xxhash

from acesconv.errors import FrameError
from acesconv.files.guard import own_inputs
from acesconv.files.paths import ends_as_a_folder
from acesconv.formats.attributes import Attribute
from acesconv.formats.frame import CodeRange, Frame
from acesconv.formats.movie import MP4
from acesconv.formats.movie.decoder import Decoder, GroupDecoder
from acesconv.formats.movie.packets import Packets, cut_short
from acesconv.formats.movie.pictures import Overrides, Pictures, movie_frame, read_pictures
from acesconv.formats.movie.planes import hash_of_picture
from acesconv.formats.movie.seal import Seal, read_seal
from acesconv.formats.movie.source import Track, read_packets, read_track
from acesconv.formats.opening import open_file
from acesconv.formats.seal import Content
from acesconv.formats.source_file import SourceFile
from acesconv.formats.standard_attributes import reel_name
from acesconv.media.clip import Clip, SourceFrame, Span
from acesconv.media.numbering import Pattern
from acesconv.media.ranges import FrameRange
from acesconv.media.tokens import differs_by_clip, fill_path
from acesconv.timecode import Timecode

Read = TypeVar("Read")
Key = TypeVar("Key")


def _state_of(file: SourceFile) -> tuple[int, int]:
    return file.size, file.modified


class _MovieFile:
    """The readers of one movie share this. It reads each thing once, and holds no handle while nobody is reading."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.state: tuple[int, int] | None = None  # the file's, when it was first read
        self.readers = 0
        self._lock = threading.RLock()
        self._known: dict[object, Any] = {}
        self._group_decoder: GroupDecoder | None = None

    def _once(self, key: object, read: Callable[[SourceFile], Read]) -> Read:
        with self._lock:
            if key not in self._known:
                try:
                    with open_file(self.path) as file:
                        self.state = self.state or _state_of(file)
                        self._known[key] = read(file)
                except FrameError as error:
                    self._known[key] = FrameError(str(error))
            found: Read = self._known[key]
        if isinstance(found, FrameError):
            raise FrameError(str(found))
        return found

    def track(self) -> Track:
        return self._once("track", read_track)

    def packets(self) -> Packets:
        return self._once("packets", lambda file: read_packets(file, self.track()))

    def pictures(self, overrides: Overrides) -> Pictures:
        return self._once(overrides, lambda file: read_pictures(file, self.track(), self.packets(), overrides))

    def seal(self) -> Seal | None:
        return self._once("seal", read_seal)

    def has_broken_seal(self) -> bool:
        """This hashes the whole of a movie that we wrote."""
        seal = self.seal()
        return seal is not None and not self._once("unbroken", seal.is_unbroken)

    def group_decoder(self) -> GroupDecoder:
        with self._lock:
            self._group_decoder = self._group_decoder or GroupDecoder(self.path, self.track(), self.packets())
            return self._group_decoder

    def count_reader(self, change: int) -> None:
        with self._lock:
            self.readers += change
            if not self.readers and self._group_decoder:
                self._group_decoder.close()
                self._group_decoder = None


class _MovieReader:
    """A frame that depends on no other is decoded by the reader's own thread, and only if its pixels are read."""

    def __init__(self, movie: _MovieFile, overrides: Overrides) -> None:
        self._movie = movie
        self._overrides = overrides
        self._file: SourceFile | None = None
        self._decoder: Decoder | None = None
        self._lock = threading.Lock()  # The threads of one frame's strips share its picture.
        self._index = 0
        self._packet: Any = None
        self._picture: Any = None

    def _opened_file(self) -> SourceFile:
        if self._file is None:
            self._file = SourceFile(self._movie.path)
            self._movie.count_reader(+1)
        return self._file

    def _own_decoder(self) -> Decoder:
        self._decoder = self._decoder or Decoder(self._opened_file(), self._movie.track(), self._movie.packets())
        return self._decoder

    def _lone_packet(self) -> Any:
        """Returns None unless the open frame is a group of its own."""
        file, packets = self._opened_file(), self._movie.packets()
        position = packets.position_near(self._index)
        if position + 1 < len(packets):
            ends_group = packets.is_key(file, position + 1)
        else:
            ends_group = packets.frames >= self._movie.track().frames
        if self._packet is None and ends_group and packets.is_key(file, position):
            self._packet = self._own_decoder().packet(position)
        return self._packet

    def _decoded(self) -> Any:
        with self._lock:
            if self._picture is None and (packet := self._lone_packet()) is not None:
                self._picture = self._own_decoder().decode_alone(packet)
            elif self._picture is None:
                self._picture = self._movie.group_decoder().picture(self._index, self._movie.readers)
            return self._picture

    @contextmanager
    def open(self, source: SourceFrame, any_storage: bool = False) -> Iterator[Frame]:
        track = self._movie.track()
        self._index = index = (1 if source.number is None else source.number) - 1
        if not 0 <= index < track.frames:
            times = f", at {track.timecode}-{track.timecode + (track.frames - 1)}" if track.timecode else ""
            raise FrameError(f"the frame is missing: the movie has 1-{track.frames}{times}. Narrow the range.")
        pictures = self._movie.pictures(self._overrides)
        if index >= self._movie.packets().frames:
            raise cut_short()
        frame = movie_frame(self._opened_file(), track, pictures, index, self._decoded)
        frame.label = source.label
        if seal := self._movie.seal():
            frame.sealed_encoding = seal.encoding
        try:
            yield frame
        finally:
            self._packet = self._picture = None

    def content(self, frame: Frame) -> Content:
        """The hash follows this frame alone, and the way in which its samples are read."""
        pictures = self._movie.pictures(self._overrides)
        if (packet := self._lone_packet()) is not None:
            digest = xxhash.xxh3_128(memoryview(packet))
            digest.update(self._movie.track().extradata or b"")
        else:
            digest = xxhash.xxh3_128(hash_of_picture(self._decoded(), pictures.stored).encode())
        digest.update(repr((tuple(pictures.ycbcr or ()), tuple(pictures.turn))).encode())
        return Content(digest.hexdigest(), "absent")

    def has_broken_seal(self, frame: Frame) -> bool:
        return self._movie.has_broken_seal()

    def has_changed(self, frame: Frame) -> bool:
        return frame.file.has_changed() or _state_of(frame.file) != self._movie.state

    def close(self) -> None:
        if self._file:
            self._file.close()
            self._movie.count_reader(-1)
        self._file = self._decoder = None


@dataclass(eq=False)
class Movie(Clip):
    """The pattern of `A001.mov` is `A001.####.mov`, after which its frames are named.

    Its name, rate, timecode, reel and length come from the headers, and nothing is decoded for them.
    """

    overrides: Overrides = field(default_factory=Overrides)
    file: _MovieFile = field(default=None, repr=False)  # type: ignore[assignment]  # Copies of the clip share it.

    def __post_init__(self) -> None:
        self.file = self.file or _MovieFile(self.movie_path)

    def __str__(self) -> str:
        return self.movie_path

    @property
    def movie_path(self) -> str:
        return self.pattern._replace(head=self.pattern.head[:-1]).path(None)

    @property
    def track(self) -> Track | None:
        """It is None if the movie cannot be opened. Opening a frame then says why."""
        with suppress(FrameError, OSError):
            return self.file.track()
        return None

    def frame_label(self, pattern: Pattern, number: int | None) -> str:
        return f"{self} [{number}]" if number is not None and self.track else str(self)

    def reader(self) -> _MovieReader:
        return _MovieReader(self.file, self.overrides)

    def files(self) -> Iterator[str]:
        yield self.movie_path

    def own_file(self, source: SourceFrame) -> None:
        return None

    def with_frames(self, asked: FrameRange | None) -> Movie:
        """Without a range it has all its frames. One that cannot be opened has a single frame, which says why."""
        if asked is None or not self.track:
            return replace(self, spans=[Span(self.pattern, self.whole)], ordered=None, notes=[])
        spans = []
        for numbers in asked.spans:
            start, end = bisect_left(numbers, 1), bisect_right(numbers, self.whole[-1])
            pieces = ((numbers[:start], False), (numbers[start:end], True), (numbers[end:], False))
            spans += [Span(self.pattern, piece, is_present) for piece, is_present in pieces if piece]
        return replace(self, spans=spans, ordered=asked, notes=[])

    def overrule_tags(self, code_range: CodeRange | None, matrix: str | None) -> bool:
        self.overrides = Overrides(code_range, matrix)
        return True

    @property
    def can_be_opened(self) -> bool:
        return self.track is not None

    @property
    def whole(self) -> range:
        return range(1, (self.track.frames if self.track else 1) + 1)

    @property
    def sound_file(self) -> str:
        return self.movie_path

    @property
    def name(self) -> str:
        return self.pattern.head[:-1]

    @property
    def grade_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name in (self.name, self.reel, self.folder_name) if name))

    @property
    def rate(self) -> Fraction | None:
        return self.track.rate if self.track else None

    @property
    def reel(self) -> str:
        return reel_name({"reelName": Attribute.of_text(self.track.reel)}) if self.track else ""

    @property
    def start_timecode(self) -> Timecode | None:
        """Unlike a frame's header, it has its rate, and has a number for each frame above 30 a second."""
        if not self.track or not self.track.timecode:
            return None
        first = next((span.numbers.start for span in self.spans if span.present), 1)
        return self.track.timecode + (first - 1)


def _is_sealed(path: str) -> bool:
    with suppress(FrameError, OSError), open_file(path) as file:
        return read_seal(file) is not None
    return False


def earlier_outputs(movies: dict[Key, Clip], destination: str) -> list[Key]:
    """These movies are ours, and lie where the output of another of them goes."""
    is_folder = ends_as_a_folder(destination) or os.path.isdir(destination)
    sources: dict[str, list[Clip]] = {}  # by the real path of their output, less its extension in a folder

    def is_output(clip: Clip) -> bool:
        path = os.path.realpath(str(clip))
        stem, extension = os.path.splitext(path)
        others = [str(each) for each in sources.get(stem if is_folder else path, []) if each is not clip]
        if is_folder and extension != MP4.extension:  # Of two of ours that share a name, the MP4 is the review.
            others = [each for each in others if not _is_sealed(each)]
        return bool(others) and _is_sealed(path)

    with own_inputs():
        for clip in movies.values():
            with suppress(FrameError):
                path = fill_path(destination, clip)
                if is_folder:
                    path = os.path.join(path, "" if differs_by_clip(destination) else clip.below, clip.name)
                sources.setdefault(os.path.realpath(path), []).append(clip)
        return [key for key, clip in movies.items() if is_output(clip)]
