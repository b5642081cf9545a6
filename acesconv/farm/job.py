"""What every farm's job has: one conversion, split into tasks that each take a chunk and can be run again."""

import math
import os
import re
import sys
from fnmatch import fnmatchcase
from typing import NamedTuple

from acesconv.convert.plan import Plan
from acesconv.errors import RequestError
from acesconv.sequences.ranges import format_spans, spans_of

_MOST_PINNED_SPANS = 1000


class FarmJob(NamedTuple):
    program: list[str]
    directory: str
    arguments: list[str]  # the command's name first; the tasks add --chunk
    tasks: int
    outputs: list[str]
    threads: int | None

    @property
    def frames(self) -> int:
        return len(self.outputs)

    def has_all_outputs(self) -> bool:
        """Lists the folders, since a network file system may still remember that a name was absent."""
        folders = {os.path.dirname(output) for output in self.outputs}
        listings = {each: set(os.listdir(each or ".")) for each in folders if os.path.isdir(each or ".")}
        return all(name in listings.get(folder, ()) for folder, name in map(os.path.split, self.outputs))


def _would_match(source: str, output: str) -> bool:
    """Whether a folder or a wildcard would find this output, once it has been written."""
    folder, name = os.path.split(output)
    if os.path.isdir(source):
        return os.path.realpath(source) == os.path.realpath(folder)
    source_folder, wildcard = os.path.split(source)
    return fnmatchcase(name, wildcard) and os.path.realpath(source_folder) == os.path.realpath(folder)


def farm_job(plan: Plan, arguments: list[str], frames_per_task: int, most_tasks: int, program: str | None) -> FarmJob:
    request = plan.request
    sequences = [each.sequence for each in plan.sequences]
    if request.chunk:
        raise RequestError("the farm job sets --chunk itself. Leave it out.")
    for each in plan.sequences:
        if each.error:
            raise RequestError(each.error)
    output = plan.all_jobs[0].output
    if any(_would_match(source, output) for source in request.sources):
        raise RequestError(f"{output}: later tasks would take this output for a source. Write to another folder.")
    added = ["--resume"]
    # With the frames named, one that vanishes fails the job, where it would have shifted every chunk.
    spans = spans_of(sequences[0].numbers)
    if len(sequences) == 1 and sequences[0].ordered is None and 0 < len(spans) <= _MOST_PINNED_SPANS:
        added.append(f"--frames={format_spans(spans, None)}")
    if not request.settings.ocio and request.settings.config_uri:
        added.append(f"--ocio={request.settings.config_uri}")
    job = FarmJob(
        [program] if program else [sys.executable, "-P", "-m", "acesconv"],
        os.getcwd(),
        [arguments[0], *added, *arguments[1:]],
        min(math.ceil(len(plan.all_jobs) / frames_per_task), most_tasks),
        [each.output for each in plan.all_jobs],
        request.threads,
    )
    for word in (*job.program, job.directory, *job.arguments):
        if re.search("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", word):
            raise RequestError(
                f"{word!r}: a job file cannot safely hold newlines, control characters or non-UTF-8. Rename it."
            )
    return job
