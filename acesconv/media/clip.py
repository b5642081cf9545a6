"""A clip is a source of numbered frames, however they are stored. Each kind of clip is a subclass of Clip."""

from __future__ import annotations

import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

from acesconv.errors import FrameError
from acesconv.formats.attributes import Attributes
from acesconv.formats.frame import CodeRange, Frame
from acesconv.formats.seal import Content
from acesconv.formats.standard_attributes import reel_name, stated_rate
from acesconv.formats.timecode import stated_timecode
from acesconv.media.numbering import Pattern
from acesconv.media.ranges import FrameRange, format_spans
from acesconv.notes import Note
from acesconv.timecode import Timecode

_LONGEST_LISTED_GAP = 100


class Span(NamedTuple):
    """A span is a run of frames that share a pattern, and are all present or all absent."""

    pattern: Pattern
    numbers: range
    present: bool = True


class SourceFrame(NamedTuple):
    """One frame of a clip, which has not been opened."""

    clip: Clip
    label: str  # Messages and JSON name the frame by this. Only its clip knows whether it is a path.
    number: int | None
    pattern: Pattern  # This has the frame's own padding and letter case.
    present: bool = True
    gap: range | None = None  # It stands for all these absent frames, where they are too many for a line each.

    @property
    def frames(self) -> int:
        """This is the number of frames that it stands for."""
        return len(self.gap) if self.gap else 1

    @property
    def numbers(self) -> range:
        if self.number is None:
            return range(0)
        return self.gap or range(self.number, self.number + 1)

    @property
    def digits(self) -> int:
        return self.pattern.padding or 0

    @property
    def file_name(self) -> str:
        """The frame has this name as a file of its own. Outputs in a folder are named after it."""
        return self.pattern.name(self.number)

    @contextmanager
    def open(self, any_storage: bool = False) -> Iterator[Frame]:
        """This is for one frame alone. A run of frames shares a reader."""
        with closing(self.clip.reader()) as reader, reader.open(self, any_storage) as frame:
            yield frame


class ClipReader(Protocol):
    """A reader serves one thread, and has one frame open at a time. Any order works, but a rising one may be faster."""

    def open(self, source: SourceFrame, any_storage: bool = False) -> AbstractContextManager[Frame]:
        """With `any_storage`, a frame whose pixels we cannot decode still opens, for its header."""

    def content(self, frame: Frame) -> Content:
        """This gives the hash by which --resume knows the open frame, and the state of its seal."""

    def has_broken_seal(self, frame: Frame) -> bool:
        """This is quicker than `content` for a frame that has no seal."""

    def has_changed(self, frame: Frame) -> bool:
        """This says whether the frame has been written to since it was opened."""

    def close(self) -> None: ...


@dataclass(frozen=True, eq=False)
class PlateFacts:
    """A pull knows these of a plate, from its edit."""

    edit: str  # This is the edit's path.
    where: str  # This is the event's place in it.
    grade: tuple[float, ...] | None  # The numbers are the slope, the offset, the power and the saturation.
    grade_error: str | None
    # The rest are written to frames that do not state them.
    reel: str
    rate: Fraction
    first_timecode: int | None  # Frame 0 would lie so many frames after midnight. None leaves timecode alone.
    drop_frame: bool


def _today() -> str:
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    return time.strftime("%Y-%m-%d", time.gmtime(int(epoch[:11])) if epoch.isdecimal() else time.localtime())


@dataclass(eq=False)
class Clip(ABC):
    """A clip without spans is one frame that has no number."""

    pattern: Pattern  # Its frames have these names as files. Outputs, grades and `diff` go by them.
    spans: list[Span] = field(default_factory=list)  # They rise.
    ordered: FrameRange | None = None  # A range asked for these numbers.
    below: str = ""  # This is its folder's path from the root of a tree, which a folder of outputs mirrors.
    notes: list[Note] = field(default_factory=list)  # They tell of files beside it that were left out.
    tokens: dict[str, str] = field(default_factory=dict, kw_only=True)  # These values of tokens are its own.
    # Where each layer has outputs of its own, the clip stands for one of these, which its token `layer` names.
    split_layers: tuple[str, ...] = field(default=(), kw_only=True)
    assumed_rate: Fraction | None = field(default=None, kw_only=True)  # Its timecode counts so, if it states no rate.
    plate: PlateFacts | None = field(default=None, kw_only=True)  # It is set on the run that a pull takes.
    date: str = field(default_factory=_today, kw_only=True)  # A run that passes midnight keeps the day it began.

    @abstractmethod
    def __str__(self) -> str:
        """Messages name the whole clip by this."""

    @abstractmethod
    def frame_label(self, pattern: Pattern, number: int | None) -> str: ...

    @abstractmethod
    def reader(self) -> ClipReader: ...

    @abstractmethod
    def files(self) -> Iterator[str]:
        """These files hold its present frames."""

    @abstractmethod
    def own_file(self, source: SourceFrame) -> str | None:
        """This is the file that holds one frame and nothing else, if there is such a file."""

    def overrule_tags(self, code_range: CodeRange | None, matrix: str | None) -> bool:
        """A kind whose reader applies the range and the Y′CbCr matrix takes the user's here, and returns True."""
        return False

    @property
    def name(self) -> str:
        """The name has no frame number or extension: `sh010`, `sh010.left`. If that leaves none, it is the folder's."""
        if self.count == 1 and self.pattern.head[-1:].isalpha() and (self.pattern.padding or 0) < 4:
            return os.path.splitext(self.frame_at(0).file_name)[0]  # Rec709 is no frame 709.
        after_number = self.pattern.tail.rpartition(".")[0]
        return (self.pattern.head.rstrip("._- ") + after_number).strip("._- ") or self.folder_name

    @property
    def repeats_a_source(self) -> bool:
        """It does if it stands for a later layer of the same frames as the clip before it."""
        return self.tokens.get("layer") in self.split_layers[1:]

    @property
    def folder_name(self) -> str:
        return os.path.basename(os.path.abspath(self.pattern.folder))

    @cached_property
    def grade_names(self) -> tuple[str, ...]:
        """A grade may call the clip by its own name, with its number if it has one frame, or by its folder's."""
        names = [self.pattern.head.rstrip("._- ")]
        if self.count == 1:
            names.append(os.path.splitext(self.frame_at(0).file_name)[0])
        names.append(self.folder_name)
        return tuple(dict.fromkeys(name for name in names if name))

    @cached_property
    def _attributes(self) -> Attributes:
        """They are those of the first frame that opens. Where its parts differ, the earlier one counts."""
        for source in self.present_frames():
            with suppress(FrameError, OSError), source.open(any_storage=True) as frame:
                return {name: value for part in reversed(frame.parts) for name, value in part.attributes.items()}
        return {}

    @property
    def can_be_opened(self) -> bool:
        """If not, nothing is known of its timecode, and each of its frames fails with the reason."""
        return bool(self._attributes)

    @property
    def rate(self) -> Fraction | None:
        return stated_rate(self._attributes)

    @property
    def start_timecode(self) -> Timecode | None:
        """This is the timecode of the first frame that opens."""
        return stated_timecode(self._attributes)

    @property
    def reel(self) -> str:
        return reel_name(self._attributes)

    @property
    def count(self) -> int:
        """Absent frames count too."""
        return sum(len(span.numbers) for span in self.spans) or 1

    @property
    def whole(self) -> range:
        """These numbers run from its first frame to its last, with those that a range has left out."""
        return range(self.spans[0].numbers.start, self.spans[-1].numbers[-1] + 1) if self.spans else range(1)

    @property
    def sound_file(self) -> str | None:
        """This file holds the clip's own sound, if it has any."""
        return None

    @property
    def repeats_a_number(self) -> bool:
        return any(before.numbers[-1] == after.numbers.start for before, after in pairwise(self.spans))

    def frames_of(self, span: Span) -> Iterator[SourceFrame]:
        pattern, numbers, present = span
        if not present and len(numbers) > _LONGEST_LISTED_GAP:
            yield SourceFrame(self, self.frame_label(pattern, numbers.start), numbers.start, pattern, False, numbers)
            return
        for number in numbers:
            yield SourceFrame(self, self.frame_label(pattern, number), number, pattern, present)

    def frames_between(self, start: int, end: int) -> Iterator[SourceFrame]:
        """`start` and `end` are indices, from 0, and not frame numbers."""
        if not self.spans and start <= 0 < end:
            yield SourceFrame(self, self.frame_label(self.pattern, None), None, self.pattern)
        for span in self.spans:
            if start < len(span.numbers) and end > 0:
                yield from self.frames_of(span._replace(numbers=span.numbers[max(start, 0) : end]))
            start -= len(span.numbers)
            end -= len(span.numbers)

    def frame_at(self, index: int) -> SourceFrame:
        return next(self.frames_between(index, index + 1))

    @cached_property
    def frames(self) -> list[SourceFrame]:
        return list(self.frames_between(0, self.count))

    def present_frames(self) -> Iterator[SourceFrame]:
        return (frame for frame in self.frames_between(0, self.count) if frame.present)

    def gaps(self) -> list[range]:
        """These runs of numbers are missing between its ends. There are none if a range said which to expect."""
        if self.ordered is not None:
            return []
        between = (range(before.numbers[-1] + 1, after.numbers.start) for before, after in pairwise(self.spans))
        return [gap for gap in between if gap]

    def label(self, frames: Iterable[SourceFrame]) -> str:
        """This names some of its frames in a message."""
        frames = list(frames)
        if len(frames) == 1 and not frames[0].gap:
            return frames[0].label
        return f"{self} [{format_spans(frame.numbers for frame in frames)}]"


class ReaderPool:
    """The pool gives each thread a reader of its own, which lasts until that thread moves to another clip."""

    def __init__(self) -> None:
        self._by_thread: dict[int, tuple[Clip, ClipReader]] = {}

    def reader(self, clip: Clip) -> ClipReader:
        thread = threading.get_ident()
        if thread in self._by_thread and self._by_thread[thread][0] is not clip:
            self._by_thread.pop(thread)[1].close()
        if thread not in self._by_thread:
            self._by_thread[thread] = clip, clip.reader()
        return self._by_thread[thread][1]

    def open(self, source: SourceFrame, any_storage: bool = False) -> AbstractContextManager[Frame]:
        return self.reader(source.clip).open(source, any_storage)

    def close(self) -> None:
        while self._by_thread:
            _, (_, reader) = self._by_thread.popitem()
            reader.close()
