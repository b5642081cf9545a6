"""Gives each source frame its output, and refuses a job that would lose a file."""

import os
from typing import NamedTuple

from acesconv.batch.patterns import parse_pattern, split_name
from acesconv.batch.request import Request
from acesconv.batch.sequences import Sequence, SourceFrame
from acesconv.errors import RequestError


class Job(NamedTuple):
    source: SourceFrame
    output: str
    number: int | None  # of the output
    sequence: Sequence
    clip_names: tuple[str, ...]


def is_folder(destination: str) -> bool:
    return destination.endswith("/") or os.path.isdir(destination)


def _name_in_folder(frame: SourceFrame, number: int | None, sequence: Sequence, extension: str) -> str:
    name = os.path.basename(frame.path)
    if number != frame.number and number is not None:
        head, _, tail = split_name(name) or (f"{sequence.pattern.head}.", "", sequence.pattern.tail)
        name = f"{head}{number:0{sequence.pattern.padding or 4}}{tail}"
    stem, old_extension = os.path.splitext(name)
    return (name if old_extension[1:].isdecimal() else stem) + extension


def all_jobs(request: Request, sequences: list[Sequence], extension: str) -> list[Job]:
    destination, start = request.destination, request.start_frame
    folder = is_folder(destination)
    pattern = None if folder or os.path.isfile(destination) else parse_pattern(destination)
    if pattern and pattern.range:
        raise RequestError(f"{destination}: an output pattern takes no range. Use --frames and --start-frame.")
    if not folder and not pattern and (count := sum(len(sequence.frames) for sequence in sequences)) > 1:
        raise RequestError(
            f"{destination}: one file for {count} frames. Use a pattern (a.####{extension}) or a folder/."
        )
    jobs = []
    for sequence in sequences:
        first, clip_names = sequence.frames[0].number or 0, sequence.clip_names
        for frame in sequence.frames:
            number = frame.number if start is None else (frame.number or 0) - first + start
            if folder:
                output = os.path.join(destination, _name_in_folder(frame, number, sequence, extension))
            elif pattern and number is None:
                raise RequestError(f"{frame.path}: it has no frame number for {destination}. Pass --start-frame.")
            else:
                output = pattern.path(number or 0, sequence.pattern.padding or 1) if pattern else destination
            jobs.append(Job(frame, output, number, sequence, clip_names))
    return jobs


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _refuse_unusable_folder(output: str) -> None:
    folder = os.path.dirname(os.path.abspath(output))
    while not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise RequestError(f"{folder}: not a folder that can be written to. Choose another output.")


def plan_jobs(request: Request, sequences: list[Sequence], extension: str) -> list[Job]:
    """The jobs of this chunk. Clashes are looked for among all chunks, so that every task refuses alike."""
    everything = all_jobs(request, sequences, extension)
    claimed: dict[str, Job] = {}
    for job in everything:
        if (other := claimed.setdefault(job.output, job)) is not job:
            raise RequestError(
                f"{other.source.path} and {job.source.path} would both become {job.output}. Convert them separately."
            )
    part, parts = request.chunk or (1, 1)
    jobs = everything[len(everything) * (part - 1) // parts : len(everything) * part // parts]
    _refuse_unusable_folder(everything[0].output)
    existing = [(job.output, found) for job in jobs if (found := _identity(job.output))]
    sources = {_identity(job.source.path) for job in everything} if existing else set()
    for output, found in existing:
        if found in sources:
            raise RequestError(f"{output}: this is a source, and a source is never replaced. Choose another output.")
        if not os.path.isfile(output):
            raise RequestError(f"{output}: it exists and is not a file. Choose another output.")
    if existing and not (request.overwrite or request.resume):
        others = f" (as do {len(existing) - 1} more outputs)" if len(existing) > 1 else ""
        raise RequestError(f"{existing[0][0]}: it already exists{others}. Pass --overwrite or --resume.")
    return jobs
