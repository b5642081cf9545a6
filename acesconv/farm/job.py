"""Every farm's job is one conversion, split into tasks that each take a chunk and can be run again."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from typing import NamedTuple

from acesconv.convert.plan import Plan
from acesconv.errors import RequestError
from acesconv.media.pinned import Pinned


class FarmJob(NamedTuple):
    program: list[str]
    directory: str
    arguments: list[str]  # the command's name first; the tasks add --chunk and --pinned
    tasks: int
    threads: int | None
    pinned: Pinned
    output_folder: str

    @property
    def frames(self) -> int:
        return sum(clip.count for clip in self.pinned.clips)


def _would_match(source: str, output: str) -> bool:
    """This says whether a folder or a wildcard would find this output, once it has been written."""
    folder, name = os.path.split(output)
    if os.path.isdir(source):
        return os.path.realpath(source) == os.path.realpath(folder)
    source_folder, wildcard = os.path.split(source)
    return fnmatchcase(name, wildcard) and os.path.realpath(source_folder) == os.path.realpath(folder)


def _environment(plan: Plan) -> dict[str, str | None]:
    """These variables chose this plan's transforms, and the day that {date} stands for."""
    variables = {"OCIO": os.environ.get("OCIO"), **plan.route.catalogue.context_variables()}
    if "{date}" in repr(plan.request):
        local_clock = int(time.time()) + time.localtime().tm_gmtoff
        variables["SOURCE_DATE_EPOCH"] = os.environ.get("SOURCE_DATE_EPOCH") or str(local_clock)
    return variables


def farm_job(plan: Plan, arguments: list[str], frames_per_task: int, most_tasks: int, program: str | None) -> FarmJob:
    request = plan.request
    if request.chunk or request.pinned:
        raise RequestError("the farm job sets --chunk and --pinned itself. Leave them out.")
    for each in plan.clips:
        if error := each.error or each.refusal:
            raise RequestError(error)
    output = plan.clips[0].jobs[0].output
    if plan.destination.outputs_are_frames and any(_would_match(source, output) for source in request.sources):
        raise RequestError(f"{output}: a later job would take this output for a source. Write to another folder.")

    name, *options = arguments
    sources = [each.clip for each in plan.clips if not each.clip.repeats_a_source]  # Each task splits them again.
    pinned = Pinned(sources, _environment(plan), resume_was_typed=request.resume)
    tasks = plan.destination.task_count(plan.clips, frames_per_task)
    job = FarmJob(
        program=[program] if program else [sys.executable, "-P", "-m", "acesconv"],
        directory=os.getcwd(),
        arguments=[name, "--resume", *options],
        tasks=min(tasks, most_tasks),
        threads=request.threads,
        pinned=pinned,
        output_folder=os.path.dirname(output) or ".",
    )
    for word in (*job.program, job.directory, *job.arguments):
        if re.search("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", word):
            raise RequestError(
                f"{word!r}: a job file cannot safely hold newlines, control characters or non-UTF-8. Rename it."
            )
    return job


def _set_environment(variables: dict[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def planned_environment(pinned: Pinned) -> Iterator[None]:
    """A worker's own $OCIO or $SHOT would choose other transforms than were planned."""
    before = {name: os.environ.get(name) for name in pinned.environment}
    _set_environment(pinned.environment)
    try:
        yield
    finally:
        _set_environment(before)


def leave_receipt(folder: str, task: int) -> None:
    # The folder is gone where a task is run again after the wait has ended.
    with suppress(FileNotFoundError), open(os.path.join(folder, str(task)), "ab"):
        pass
