"""An image sequence: the pattern of its file names, and its frames, held as spans of numbers."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from acesconv.media.ranges import FrameRange, format_spans
from acesconv.notes import Note

_RANGE = r"(?:(?<![^._ -])-)?[0-9]+(?:[-,]-?[0-9]+(?:x[0-9]+)?)+"
_NUMBER = re.compile(r"[0-9]{1,10}|-(?!0*$)[0-9]{1,10}")
_TOKEN = re.compile(
    rf"(?:(?P<range>{_RANGE})?(?P<marks>#+|@+)|%(?P<printf>[0-9]{{0,2}})d|\$F(?P<houdini>[0-9]?)"
    rf"|\[(?P<listed>{_RANGE})\])(?![^\W_])"
)


def fits_padding(written: str, padding: int) -> bool:
    """Programs disagree on whether a sign counts as a digit, so both are taken."""
    number = int(written)
    return written in (f"{number:0{padding}}", f"{number:0{padding + 1}}" if number < 0 else None)


class Pattern(NamedTuple):
    folder: str
    head: str
    tail: str
    padding: int | None  # None is any
    range: str | None = None

    def path(self, number: int, usual_padding: int = 1) -> str:
        return os.path.join(self.folder, f"{self.head}{number:0{self.padding or usual_padding}}{self.tail}")

    def number_in(self, name: str) -> str | None:
        """The frame number, in any padding, of a name that matches. The extension's letter case is ignored."""
        written = name[len(self.head) : len(name) - len(self.tail)]
        before_extension, dot, extension = self.tail.rpartition(".")
        if not name.lower().endswith((dot + extension).lower()):
            return None
        if not name.startswith(self.head + written + before_extension) or not _NUMBER.fullmatch(written):
            return None
        may_have_sign = not self.head or self.head.endswith((".", "_", "-", " "))
        return written if may_have_sign or not written.startswith("-") else None

    def __str__(self) -> str:
        return os.path.join(self.folder, f"{self.head}{'#' * (self.padding or 1)}{self.tail}")


def parse_pattern(path: str) -> Pattern | None:
    """The last token in the file's name is the frame number; any before it are text."""
    folder, name = os.path.split(path)
    if not (tokens := list(_TOKEN.finditer(name))):
        return None
    token = tokens[-1]
    padding: int | None
    if listed := token["listed"]:
        first = re.findall("[0-9]+", listed)[0]
        padding = len(first) if len(first) > 1 and first.startswith("0") else None
    elif token["marks"]:
        padding = None if token["marks"] == "#" else len(token["marks"])
    else:
        padding = int(token["printf"] or token["houdini"] or 1) or 1
    return Pattern(folder, name[: token.start()], name[token.end() :], padding, token["range"] or listed)


LONGEST_LISTED_GAP = 100


class SourceFrame(NamedTuple):
    path: str
    number: int | None = None
    pattern: Pattern | None = None  # of just this name: its own padding and letter case
    present: bool = True
    gap: range | None = None  # where it stands for more absent frames than are worth a line each

    @property
    def digits(self) -> int:
        """As its number is written."""
        return (self.pattern.padding or 0) if self.pattern else 0

    @property
    def frames(self) -> int:
        """How many it stands for."""
        return len(self.gap) if self.gap else 1

    @property
    def numbers(self) -> range:
        if self.number is None:
            return range(0)
        return self.gap or range(self.number, self.number + 1)


class Span(NamedTuple):
    """Frames whose names one pattern gives."""

    pattern: Pattern
    numbers: range
    present: bool = True

    def frames(self) -> Iterator[SourceFrame]:
        if not self.present and len(self.numbers) > LONGEST_LISTED_GAP:
            first = self.numbers.start
            yield SourceFrame(self.pattern.path(first), first, self.pattern, present=False, gap=self.numbers)
            return
        for number in self.numbers:
            yield SourceFrame(self.pattern.path(number), number, self.pattern, self.present)


@dataclass(eq=False)
class Sequence:
    """Files that differ only in their number; or one file that has none, and so no spans."""

    pattern: Pattern
    spans: list[Span] = field(default_factory=list)  # rising
    ordered: FrameRange | None = None  # the numbers that a range asked for
    below: str = ""  # its folder's path from the root of a tree, which a folder of outputs mirrors
    notes: list[Note] = field(default_factory=list)  # of files beside it that were left out

    @property
    def count(self) -> int:
        """Of its frames, present or not."""
        return sum(len(span.numbers) for span in self.spans) or 1

    @property
    def repeats_a_number(self) -> bool:
        return any(before.numbers[-1] == after.numbers.start for before, after in pairwise(self.spans))

    def frames_between(self, start: int, end: int) -> Iterator[SourceFrame]:
        """By their places in it, from 0."""
        if not self.spans and start <= 0 < end:
            yield SourceFrame(os.path.join(self.pattern.folder, self.pattern.head + self.pattern.tail))
        for span in self.spans:
            if start < len(span.numbers) and end > 0:
                yield from span._replace(numbers=span.numbers[max(start, 0) : end]).frames()
            start -= len(span.numbers)
            end -= len(span.numbers)

    def frame_at(self, place: int) -> SourceFrame:
        return next(self.frames_between(place, place + 1))

    @cached_property
    def frames(self) -> list[SourceFrame]:
        return list(self.frames_between(0, self.count))

    def present_paths(self) -> Iterator[str]:
        yield from (frame.path for frame in self.frames_between(0, self.count) if frame.present)

    @property
    def folder_name(self) -> str:
        return os.path.basename(os.path.abspath(self.pattern.folder))

    @property
    def name(self) -> str:
        """Without its frame number and extension: `sh010`, or `sh010.left`. Its folder's, if that leaves nothing."""
        if self.count == 1 and self.pattern.head[-1:].isalpha() and (self.pattern.padding or 0) < 4:
            return os.path.splitext(os.path.basename(self.frame_at(0).path))[0]  # Rec709 is no frame 709
        after_number = self.pattern.tail.rpartition(".")[0]
        return (self.pattern.head.rstrip("._- ") + after_number).strip("._- ") or self.folder_name

    @property
    def clip_names(self) -> tuple[str, ...]:
        """What a grade may call it: its own name, with its number if it stands alone, then its folder's."""
        names = [self.pattern.head.rstrip("._- ")]
        if self.count == 1:
            names.append(os.path.splitext(os.path.basename(self.frame_at(0).path))[0])
        names.append(self.folder_name)
        return tuple(dict.fromkeys(name for name in names if name))

    def gaps(self) -> list[range]:
        """The runs of numbers missing between its ends, unless a range said which to expect."""
        if self.ordered is not None:
            return []
        between = (range(before.numbers[-1] + 1, after.numbers.start) for before, after in pairwise(self.spans))
        return [gap for gap in between if gap]

    def label(self, frames: Iterable[SourceFrame]) -> str:
        """Names some of its frames, for people."""
        frames = list(frames)
        if len(frames) == 1 and not frames[0].gap:
            return frames[0].path
        return f"{self.pattern} [{format_spans(frame.numbers for frame in frames)}]"
