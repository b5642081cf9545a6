"""Gives each source frame its output."""

import os
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.sequences.finding import Sequence, SourceFrame
from acesconv.sequences.patterns import parse_pattern, split_name


class Job(NamedTuple):
    """One frame to convert."""

    source: SourceFrame
    output: str
    number: int | None  # of the output
    sequence: Sequence
    clip_names: tuple[str, ...]


class Chunk(NamedTuple):
    """One of several contiguous parts of the jobs, counted from 1."""

    number: int
    out_of: int

    def of(self, jobs: list[Job]) -> list[Job]:
        start = len(jobs) * (self.number - 1) // self.out_of
        end = len(jobs) * self.number // self.out_of
        return jobs[start:end]


def is_folder(destination: str) -> bool:
    return destination.endswith("/") or os.path.isdir(destination)


def _name_in_folder(frame: SourceFrame, number: int | None, sequence: Sequence, extension: str) -> str:
    name = os.path.basename(frame.path)
    if number is not None and number != frame.number:
        head, _, tail = split_name(name) or (f"{sequence.pattern.head}.", "", sequence.pattern.tail)
        name = f"{head}{number:0{sequence.pattern.padding or 4}}{tail}"
    stem, old_extension = os.path.splitext(name)
    ends_in_its_number = old_extension[1:].isdecimal()
    return (name if ends_in_its_number else stem) + extension


def _refuse_clashes(jobs: list[Job]) -> None:
    claimed: dict[str, Job] = {}
    for job in jobs:
        other = claimed.setdefault(job.output, job)
        if other is not job:
            raise RequestError(
                f"{other.source.path} and {job.source.path} would both become {job.output}. Convert them separately."
            )


def jobs_for(sequences: list[Sequence], destination: str, start_frame: int | None, extension: str) -> list[Job]:
    to_folder = is_folder(destination)
    pattern = None if to_folder or os.path.isfile(destination) else parse_pattern(destination)
    count = sum(len(sequence.frames) for sequence in sequences)
    if pattern and pattern.range:
        raise RequestError(f"{destination}: an output pattern takes no range. Use --frames and --start-frame.")
    if not to_folder and not pattern and count > 1:
        raise RequestError(
            f"{destination}: one file for {count} frames. Use a pattern (a.####{extension}) or a folder/."
        )

    def output_of(frame: SourceFrame, number: int | None, sequence: Sequence) -> str:
        if to_folder:
            return os.path.join(destination, _name_in_folder(frame, number, sequence, extension))
        if not pattern:
            return destination
        if number is None:
            raise RequestError(f"{frame.path}: it has no frame number for {destination}. Pass --start-frame.")
        return pattern.path(number, sequence.pattern.padding or 1)

    jobs = []
    for sequence in sequences:
        first = sequence.frames[0].number or 0
        clip_names = sequence.clip_names
        for frame in sequence.frames:
            number = frame.number if start_frame is None else (frame.number or 0) - first + start_frame
            jobs.append(Job(frame, output_of(frame, number, sequence), number, sequence, clip_names))
    _refuse_clashes(jobs)
    return jobs
