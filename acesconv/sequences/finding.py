"""Finds the frames that SOURCE arguments name, grouped into sequences."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.files.guard import FRAME_EXTENSIONS
from acesconv.sequences.patterns import Pattern, parse_pattern, split_name
from acesconv.sequences.ranges import format_range, parse_range

_PREVIEW_EXTENSIONS = (".png", ".jpg", ".jpeg")


class SourceFrame(NamedTuple):
    path: str
    number: int | None = None
    digits: int = 0  # as the number is written
    present: bool = True


@dataclass
class Sequence:
    """Files that differ only in their number; or one file that has none."""

    pattern: Pattern
    frames: list[SourceFrame] = field(default_factory=list)
    ordered: set[int] | None = None  # the numbers that a range asked for

    @property
    def numbers(self) -> list[int]:
        return [frame.number for frame in self.frames if frame.number is not None]

    @property
    def clip_names(self) -> tuple[str, ...]:
        """What a grade may call it: its own name, with its number if it stands alone, then its folder's."""
        alone = [os.path.splitext(os.path.basename(self.frames[0].path))[0]] if len(self.frames) == 1 else []
        folder = os.path.basename(os.path.abspath(self.pattern.folder))
        return tuple(dict.fromkeys(filter(None, (self.pattern.head.rstrip("._- "), *alone, folder))))

    def gaps(self) -> list[tuple[int, int]]:
        """The runs of numbers missing between its ends, unless a range said which to expect."""
        pairs = pairwise(self.numbers if self.ordered is None else [])
        return [(before + 1, after - 1) for before, after in pairs if after - before > 1]

    def label(self, frames: Iterable[SourceFrame] | None = None) -> str:
        frames = list(self.frames if frames is None else frames)
        if len(frames) == 1:
            return frames[0].path
        return f"{self.pattern} [{format_range(frame.number for frame in frames if frame.number is not None)}]"


def _listing(folder: str) -> list[str]:
    try:
        with os.scandir(folder or ".") as entries:
            return sorted(entry.name for entry in entries if not entry.is_dir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise RequestError(f"{folder}: cannot be listed ({error.strerror}). Check its permissions.") from error


def _frames_in(folder: str) -> list[str]:
    """Hidden files, such as .DS_Store and ._*, are no frames; nor are previews that lie beside frames."""
    names = [name for name in _listing(folder) if not name.startswith(".")]
    for extensions in (FRAME_EXTENSIONS, _PREVIEW_EXTENSIONS):
        if found := [os.path.join(folder, name) for name in names if name.lower().endswith(extensions)]:
            return found
    raise RequestError(f"{folder}: no frames in this folder. Name the folder that holds them; subfolders are not read.")


class _Finder:
    def __init__(self) -> None:
        self.sequences: dict[tuple[str, str, str], Sequence] = {}
        self._seen: set[tuple[str, str]] = set()
        self._real_folders: dict[str, str] = {}

    def _add(self, folder: str, head: str, written: str, tail: str) -> Sequence:
        if folder not in self._real_folders:
            self._real_folders[folder] = os.path.realpath(folder)
        real, name = self._real_folders[folder], head + written + tail
        key = (real, head, tail.lower() if written else f"/{tail}")
        if key not in self.sequences:
            self.sequences[key] = Sequence(Pattern(folder, head, tail, None))
        if (real, name) not in self._seen:
            self._seen.add((real, name))
            number = int(written) if written else None
            self.sequences[key].frames.append(SourceFrame(os.path.join(folder, name), number, len(written)))
        return self.sequences[key]

    def _add_file(self, path: str) -> None:
        folder, name = os.path.split(path)
        stem, extension = os.path.splitext(name)
        self._add(folder, *(split_name(name) or (stem, "", extension)))

    def _add_pattern(self, pattern: Pattern) -> bool:
        asked = set(parse_range(pattern.range)) if pattern.range else None
        sequence = None
        for name in _listing(pattern.folder):
            if (written := pattern.number_in(name)) and (asked is None or int(written) in asked):
                sequence = self._add(pattern.folder, pattern.head, written, name[len(pattern.head) + len(written) :])
        if sequence and asked:
            sequence.ordered = asked | (sequence.ordered or set())
        return sequence is not None

    def add(self, source: str) -> None:
        if os.path.lexists(source):
            for path in _frames_in(source) if os.path.isdir(source) else [source]:
                self._add_file(path)
        elif not ((pattern := parse_pattern(source)) and self._add_pattern(pattern)):
            import glob

            if not (matches := sorted(glob.glob(source))):
                hint = "Each # is one digit; a lone # matches any padding." if pattern else "Check the path."
                raise RequestError(f"{source}: nothing matches. {hint}")
            for match in matches:
                self.add(match)


def find_sequences(sources: Iterable[str], frames: str | None = None) -> list[Sequence]:
    """A frame that a range names, and that is absent, is listed as not present."""
    asked = set(parse_range(frames)) if frames is not None else None
    finder = _Finder()
    for source in sources:
        finder.add(source)
    sequences = []
    for sequence in finder.sequences.values():
        if not (numbers := set(sequence.numbers)):
            sequences += [sequence] if asked is None else []
            continue
        padding = min(frame.digits for frame in sequence.frames)
        sequence.pattern = sequence.pattern._replace(padding=padding)
        if asked is not None:
            sequence.ordered = asked
            sequence.frames = [frame for frame in sequence.frames if frame.number in asked]
        absent = (sequence.ordered or set()) - numbers
        sequence.frames += [SourceFrame(sequence.pattern.path(n), n, padding, present=False) for n in absent]
        sequence.frames.sort(key=lambda frame: (frame.number, frame.path))
        sequences.append(sequence)
    if not any(frame.present for sequence in sequences for frame in sequence.frames):
        found = ", ".join(
            str(sequence.pattern) if sequence.numbers or sequence.ordered else sequence.frames[0].path
            for sequence in list(finder.sequences.values())[:3]
        )
        raise RequestError(
            f"{found or 'no source'}: nothing matches --frames {frames}. `acesconv info` shows the range."
        )
    return sequences
