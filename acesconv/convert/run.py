"""Runs a plan. A frame that fails is a result, and does not stop the others."""

from collections.abc import Callable
from contextlib import closing
from typing import Literal, NamedTuple

from acesconv.convert.plan import Plan
from acesconv.convert.recipe import Recipe
from acesconv.convert.strips import stream_frame
from acesconv.engine.program import Counts
from acesconv.engine.threads import in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message
from acesconv.files.atomic import AtomicFile, TakenError
from acesconv.files.hidden import clear_leftovers
from acesconv.files.inputs import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.frame import Frame
from acesconv.formats.opening import open_frame
from acesconv.frames.stamp import Stamp, content_of, read_stamp
from acesconv.sequences.jobs import Job
from acesconv.sequences.ranges import format_span

Status = Literal["converted", "skipped", "failed", "planned"]


class FrameResult(NamedTuple):
    source: str
    output: str
    status: Status
    clipped: int = 0
    nonfinite: int = 0
    error: str | None = None
    warnings: tuple[str, ...] = ()


def _is_current(output: str, stamp: Stamp) -> bool:
    """Whether it was made from this source by this recipe, and has not changed by a bit since."""
    if is_stream(output):
        return False
    try:
        with own_inputs(), open_frame(output) as frame:
            return read_stamp(frame.parts[0].attributes) == stamp and content_of(frame).seal == "whole"
    except (FrameError, OSError):
        return False


def _write(frame: Frame, recipe: Recipe, stamp: Stamp, file: AtomicFile, threads: int) -> Counts:
    with recipe.output.writing(file, stamp) as writer:
        counts = stream_frame(frame, recipe, writer, threads)
    if counts.nonfinite and recipe.refuses_nonfinite:
        raise FrameError(f"{counts.nonfinite} samples are NaN or infinite. Render it again, or use --nonfinite fix.")
    if frame.file.has_changed():
        raise FrameError("it changed while it was being read. Wait until it is written, then --resume.")
    return counts


def _convert(plan: Plan, job: Job, threads: int) -> FrameResult:
    request = plan.request
    if gap := job.source.gap:
        raise FrameError(f"the frames {format_span(gap)} are missing. Render or copy them, or narrow the range.")
    with open_frame(job.source.path) as frame:
        recipe = plan.recipes.recipe(frame, job)
        content = content_of(frame)
        stamp = recipe.stamp(content.hash)
        if request.resume and _is_current(job.output, stamp):
            return FrameResult(job.source.path, job.output, "skipped")
        try:
            with AtomicFile(job.output, replace=request.may_replace, sync=request.sync) as file:
                counts = _write(frame, recipe, stamp, file, threads)
        except TakenError:
            if _is_current(job.output, stamp):  # the other job made the very same frame
                return FrameResult(job.source.path, job.output, "skipped")
            raise
    warnings = tuple(recipe.explanation.notes)
    if content.seal == "broken":
        warnings += (
            "its bytes are not those that acesconv wrote, so it may be damaged. `acesconv check` names all such.",
        )
    return FrameResult(job.source.path, job.output, "converted", counts.clipped, counts.nonfinite, None, warnings)


def _attempt(plan: Plan, job: Job, threads: int) -> FrameResult:
    try:
        return _convert(plan, job, threads)
    except FRAME_FAILURES as error:
        if isinstance(error, OSError):
            cause = f"converting it to {job.output} failed ({error.strerror or error})"
            error = FrameError(f"{cause}. Check the disk's space, limits and permissions, then --resume.")
        return FrameResult(job.source.path, job.output, "failed", error=failure_message(job.source.path, error))


def run_plan(plan: Plan, on_frame: Callable[[Job, FrameResult], object] | None = None) -> list[FrameResult]:
    """Frames share the threads; where there are fewer frames than threads, so do a frame's strips."""
    request, jobs = plan.request, plan.jobs
    if not jobs:
        return []
    strip_threads = max(1, plan.threads // len(jobs))
    if request.may_replace:
        clear_leftovers(job.output for job in jobs)
    results: dict[int, FrameResult] = {}
    with closing(in_parallel(lambda job: _attempt(plan, job, strip_threads), jobs, plan.threads)) as finishing:
        for index, result in finishing:
            results[index] = result
            if on_frame:
                on_frame(jobs[index], result)
    source = plan.first_encoding
    if plan.amf_output and source and all(result.status != "failed" for result in results.values()):
        plan.amf_output.write(source, request.sync)
    return [results[index] for index in range(len(jobs))]
