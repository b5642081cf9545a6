"""This module names the output of each source frame: a file of its own, or the movie that it goes into."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from acesconv.errors import FrameError, RequestError
from acesconv.files.paths import NewNames, ends_as_a_folder, folded
from acesconv.files.streams import is_stream
from acesconv.formats.registry import written_extension
from acesconv.media.clip import Clip, SourceFrame, Span
from acesconv.media.numbering import parse_pattern, split_at
from acesconv.media.selection import Clock
from acesconv.media.tokens import differs_by_clip, fill_path

_UNPLANNED_TIMECODE = "HH:MM:SS:FF"  # A movie is planned from a recipe, which so has no track to show.
StartFrame = int | Literal["timecode"]


class Job(NamedTuple):
    """A job is one frame to convert."""

    source: SourceFrame
    output: str
    number: int | None  # This is the output's.
    timecode: str | None = None  # A burn-in shows this, where the output has a timecode track of its own.

    @property
    def clip(self) -> Clip:
        return self.source.clip


class Chunk(NamedTuple):
    """A chunk is one of several contiguous parts of the frames, counted from 1."""

    number: int = 1
    out_of: int = 1


class OutputName(NamedTuple):
    """All the outputs of one clip go by this name."""

    stem: str  # It has no folder, frame number or extension.
    pattern: str  # This is the path, with a # for each digit of the frame number.
    frames: tuple[int, int] | None


def _shot_name(plate: Clip) -> str:
    return fill_path("{shot}", plate)


def is_folder(destination: str) -> bool:
    return ends_as_a_folder(destination) or os.path.isdir(destination)


def output_path(path: str, clip: Clip) -> str:
    """Every output is named before any is written, so a token without a value refuses the request."""
    try:
        return fill_path(path, clip)
    except FrameError as error:
        raise RequestError(error.named(str(clip))) from None


class _RealPaths:
    """This follows the links in outputs' paths. Each folder is looked up once, since a show has many frames."""

    def __init__(self) -> None:
        self._folders: dict[str, tuple[str, bool]] = {}
        self._names = NewNames()

    def of(self, path: str) -> str:
        folder, name = os.path.split(path)
        if folder not in self._folders:
            real_folder = os.path.realpath(folder)
            self._folders[folder] = real_folder, os.path.isdir(real_folder)
        real_folder, folder_exists = self._folders[folder]
        real = os.path.join(real_folder, name)
        if folder_exists and os.path.islink(real) and not is_stream(real):
            real = os.path.realpath(real)
        return self._names.first_spelling(real)


def _shared_output(path: str, other_path: str, remedy: str) -> str:
    """Returns the end of a message about two outputs that are one file: the file, and the remedy."""
    if path == other_path:
        return f"{path}. {remedy}"
    if folded(path) == folded(other_path):
        return f"one file, since this disk takes {other_path} and {path} for the same name. Rename one source."
    return f"one file, since a link makes {other_path} and {path} the same. Remove the link."


def _refuse_clashes(jobs: Iterable[Job]) -> None:
    real_paths = _RealPaths()
    claimed: dict[str, Job] = {}
    for job in jobs:
        other = claimed.setdefault(real_paths.of(job.output), job)
        if other is not job:
            output = _shared_output(job.output, other.output, "Convert them separately.")
            raise RequestError(f"{other.source.label} and {job.source.label} would both become {output}")


class Outputs:
    """This names a file for each frame of some clips."""

    def __init__(
        self, clips: list[Clip], destination: str, start_frame: StartFrame | None, extension: str | None
    ) -> None:
        """Without an extension, the frames in a folder keep their sources' formats."""
        self.clips = clips
        self._destination = destination
        self._start_frame = start_frame
        self._extension = extension
        self._to_folder = is_folder(destination)
        self._pattern = None if self._to_folder or os.path.isfile(destination) else parse_pattern(destination)
        self._differs_by_clip = differs_by_clip(destination)
        self.count = sum(clip.count for clip in clips)
        if self._pattern and self._pattern.range:
            raise RequestError(f"{destination}: an output pattern takes no range. Use --frames and --start-frame.")
        count = max(clip.count for clip in clips) if self._differs_by_clip else self.count
        if not self._to_folder and not self._pattern and count > 1:
            example = f"a.####{extension or '.exr'}"
            or_one = "" if self.merges_clips else " For one frame, pass --frames middle."
            remedy = f"Use a pattern ({example}) or a folder/.{or_one}"
            raise RequestError(f"{destination}: one file for {count} frames. {remedy}")

    @property
    def merges_clips(self) -> bool:
        return len(self.clips) > 1 and not self._to_folder and not self._differs_by_clip

    def _name_in_folder(self, frame: SourceFrame, number: int | None, clip: Clip) -> str:
        name = frame.file_name
        if clip.plate and number is not None:
            name = f"{_shot_name(clip)}.{number:04}{os.path.splitext(name)[1]}"
        elif number is not None and number != frame.number:
            pattern = frame.pattern if clip.spans else clip.pattern._replace(head=f"{clip.pattern.head}.")
            name = f"{pattern.head}{number:0{clip.pattern.padding or 4}}{pattern.tail}"
        stem, old_extension = os.path.splitext(name)
        ends_in_its_number = old_extension[1:].isdecimal()
        return (name if ends_in_its_number else stem) + (self._extension or written_extension(old_extension))

    def _path(self, frame: SourceFrame, number: int | None, clip: Clip) -> str:
        if self._to_folder:
            folder = output_path(self._destination, clip)
            below = "" if self._differs_by_clip else _shot_name(clip) if clip.plate else clip.below
            return os.path.join(folder, below, self._name_in_folder(frame, number, clip))
        if not self._pattern:
            return output_path(self._destination, clip)
        if number is None:
            raise RequestError(f"{frame.label}: it has no frame number for {self._destination}. Pass --start-frame.")
        # The number goes in first, so that a # in a clip's name stays text.
        return output_path(self._pattern.path(number, clip.pattern.padding or 1), clip)

    @cached_property
    def _clocks(self) -> dict[Clip, Clock]:
        clocks = {clip: Clock(clip, "--start-frame timecode") for clip in self.clips if clip.can_be_opened}
        for clock in clocks.values():
            clock.require_unbroken()
        return clocks

    def _number(self, frame: SourceFrame, clip: Clip) -> int | None:
        if isinstance(self._start_frame, int):
            first_number = clip.spans[0].numbers.start if clip.spans else 0
            return (frame.number or 0) - first_number + self._start_frame
        if self._start_frame and clip in self._clocks:
            return self._clocks[clip].timecode(frame.number or 0).frames_since_midnight
        return frame.number

    def _jobs(self, clip: Clip, start: int, end: int) -> list[Job]:
        jobs = []
        for frame in clip.frames_between(start, end):
            number = self._number(frame, clip)
            jobs.append(Job(frame, self._path(frame, number, clip), number))
        return jobs

    def ends(self, clip: Clip) -> tuple[Job, Job]:
        """These are a whole clip's first job and its last."""
        return self._jobs(clip, 0, 1)[0], self._jobs(clip, clip.count - 1, clip.count)[0]

    def name_of(self, clip: Clip) -> OutputName:
        """The name is the whole clip's, of which a run may make only a chunk."""
        first, last = self.ends(clip)
        folder, name = os.path.split(first.output)
        if first.number is not None and last.number is not None:
            split = split_at(name, first.number, os.path.basename(last.output), last.number)
            if split:
                pattern = os.path.join(folder, split.head + "#" * len(split.written) + split.tail)
                return OutputName(split.head.rstrip("._- "), pattern, (first.number, last.number))
        return OutputName(os.path.splitext(name)[0], first.output, None)

    def _might_clash(self) -> list[Clip]:
        """These repeat a number, or have outputs that may be named as another's are."""
        real_paths = _RealPaths()
        alike: dict[str, list[Clip]] = {}
        for clip in self.clips:
            output = real_paths.of(self._jobs(clip, 0, 1)[0].output)
            alike.setdefault(re.sub(r"-?[0-9]+(?=\D*$)", "#", folded(output)), []).append(clip)
        return [each for group in alike.values() for each in group if len(group) > 1 or each.repeats_a_number]

    def jobs(self, chunk: Chunk) -> list[Job]:
        """It gives this chunk's alone, but refuses a clash with another's, or each would undo the other's work."""
        start = self.count * (chunk.number - 1) // chunk.out_of
        end = self.count * chunk.number // chunk.out_of
        jobs: list[Job] = []
        for clip in self.clips:
            if start < clip.count and end > 0:
                jobs += self._jobs(clip, start, end)
            start -= clip.count
            end -= clip.count
        _refuse_clashes(jobs)
        if chunk.out_of > 1:
            _refuse_clashes(job for each in self._might_clash() for job in self._jobs(each, 0, each.count))
        return jobs


def _with_gaps_as_frames(clip: Clip) -> Clip:
    """A movie has a place for every number between its ends."""
    absent = [
        Span(clip.pattern._replace(padding=clip.spans[0].pattern.padding), gap, present=False) for gap in clip.gaps()
    ]
    return replace(clip, spans=sorted([*clip.spans, *absent], key=lambda span: span.numbers.start))


class MovieOutputs(Outputs):
    """Every frame of a clip has the same output. Clips that are joined all have the first one's."""

    def __init__(
        self, clips: list[Clip], destination: str, start_frame: StartFrame | None, extension: str, join: bool
    ) -> None:
        self.clips = [_with_gaps_as_frames(clip) for clip in clips]
        self._start_frame = start_frame
        if not is_folder(destination) and not os.path.isfile(destination) and parse_pattern(destination):
            raise RequestError(
                f"{destination}: a movie has no frame number. Name it as shot{extension} or {{name}}{extension}."
            )
        self._movies = [self.clips] if join else [[clip] for clip in self.clips]
        self._paths = {
            clip: self._movie_path(movie[0], destination, extension) for movie in self._movies for clip in movie
        }
        self._refuse_clashes(extension)

    @staticmethod
    def _movie_path(clip: Clip, destination: str, extension: str) -> str:
        path = output_path(destination, clip)
        if not is_folder(destination):
            return path
        below = "" if differs_by_clip(destination) else clip.below
        return os.path.join(path, below, (_shot_name(clip) if clip.plate else clip.name) + extension)

    def _refuse_clashes(self, extension: str) -> None:
        real_paths = _RealPaths()
        claimed: dict[str, Clip] = {}
        for clip in self.clips:
            if clip.repeats_a_number:
                raise RequestError(f"{clip}: two of its files have the same number. Move one away.")
        for clip, *_ in self._movies:
            path = self._paths[clip]
            other = claimed.setdefault(real_paths.of(path), clip)
            if other is not clip:
                remedy = f"Give each its own movie, as -o '{{folder}}_{{name}}{extension}' does, or pass --join."
                if (other.folder_name, other.name) == (clip.folder_name, clip.name):
                    remedy = "Convert them separately; or with -r into a folder/, which mirrors their tree."
                output = _shared_output(path, self._paths[other], remedy)
                raise RequestError(f"{other} and {clip} would both become {output}")

    @property
    def merges_clips(self) -> bool:
        return False

    def _path(self, frame: SourceFrame, number: int | None, clip: Clip) -> str:
        return self._paths[clip]

    def ends(self, clip: Clip) -> tuple[Job, Job]:
        """They have no numbers, so that no digits of a movie's name are taken for a frame's."""
        first, last = super().ends(clip)
        return first._replace(number=None), last._replace(number=None)

    def jobs(self, chunk: Chunk) -> list[Job]:
        """A chunk is some whole movies."""
        start = len(self._movies) * (chunk.number - 1) // chunk.out_of
        end = len(self._movies) * chunk.number // chunk.out_of
        jobs = (job for movie in self._movies[start:end] for clip in movie for job in self._jobs(clip, 0, clip.count))
        return [job._replace(timecode=_UNPLANNED_TIMECODE) for job in jobs]
