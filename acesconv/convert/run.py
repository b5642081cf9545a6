"""Runs a plan. A frame that fails is a result, and does not stop the others."""

from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from acesconv.convert.plan import Plan
from acesconv.convert.recipe import Recipe
from acesconv.convert.results import FrameResult as FrameResult
from acesconv.convert.results import OnFrame, frame_warnings, refuse_unsound, unwritten
from acesconv.convert.strips import Streamed, stream_frame
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message, raise_if_shortage, shortage_behind
from acesconv.files.atomic import AtomicFile, TakenError, clear_leftovers
from acesconv.files.inputs import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.frame import Frame
from acesconv.formats.opening import open_frame
from acesconv.formats.seal import content_of
from acesconv.image.stamp import Stamp, read_stamp
from acesconv.lazy import LazyModule
from acesconv.media.outputs import Job
from acesconv.media.ranges import format_span

if TYPE_CHECKING:
    from acesconv.convert import movie_run
else:
    movie_run = LazyModule("acesconv.convert.movie_run")


def _whole_stamp(output: str) -> Stamp | None:
    """The stamp of a frame that we wrote, and that has not changed by a bit since."""
    if is_stream(output):
        return None
    try:
        with own_inputs(), open_frame(output) as frame:
            stamp = read_stamp(frame.parts[0].attributes)
            return stamp if stamp and content_of(frame).seal == "whole" else None
    except (FrameError, OSError) as error:
        raise_if_shortage(error)
        return None


def _is_earlier_output(output: str, stamp: Stamp) -> bool:
    found = _whole_stamp(output)
    return found is not None and found.is_same_conversion(stamp)


def _write(frame: Frame, recipe: Recipe, stamp: Stamp, file: AtomicFile, threads: int) -> Streamed:
    with recipe.output.writing(file, stamp) as writer:
        streamed = stream_frame(frame, recipe, writer, threads)
    refuse_unsound(frame, recipe, streamed.counts)
    return streamed


def _convert(plan: Plan, job: Job, threads: int) -> FrameResult:
    request = plan.request
    if gap := job.source.gap:
        raise FrameError(f"the frames {format_span(gap)} are missing. Render or copy them, or narrow the range.")
    with open_frame(job.source.path) as frame:
        recipe = plan.recipes.recipe(frame, job)
        content = content_of(frame)
        stamp = recipe.stamp(content.hash)
        if request.resume and _whole_stamp(job.output) == stamp:
            return FrameResult(job.source.path, job.output, "skipped")
        try:
            with plan.originals.output_file(job.output, lambda: _is_earlier_output(job.output, stamp)) as file:
                counts, hides_light = _write(frame, recipe, stamp, file, threads)
        except TakenError:
            if _whole_stamp(job.output) == stamp:  # the other job made the very same frame
                return FrameResult(job.source.path, job.output, "skipped")
            raise
    warnings = frame_warnings(recipe, content, hides_light)
    return FrameResult(job.source.path, job.output, "converted", counts.clipped, counts.nonfinite, None, warnings)


def _attempt(plan: Plan, throttle: Throttle, job: Job, threads: int) -> FrameResult:
    try:
        return throttle.run(partial(_convert, plan, job), threads)
    except FRAME_FAILURES as error:
        if isinstance(error, OSError) and not shortage_behind(error):
            error = unwritten(f"converting it to {job.output}", error)
        return FrameResult(job.source.path, job.output, "failed", error=failure_message(job.source.path, error))


def _make_frames(plan: Plan, on_frame: OnFrame) -> list[FrameResult]:
    """Frames share the threads; where there are fewer frames than threads, so do a frame's strips."""
    jobs = plan.jobs
    strip_threads = max(1, plan.threads // len(jobs))
    results: dict[int, FrameResult] = {}
    attempt = partial(_attempt, plan, Throttle(), threads=strip_threads)
    with closing(in_parallel(attempt, jobs, plan.threads)) as finishing:
        for index, result in finishing:
            results[index] = result
            on_frame(jobs[index], result)
    return [results[index] for index in range(len(jobs))]


def _make_movies(plan: Plan, on_frame: OnFrame) -> list[FrameResult]:
    """One after another, since an encoder takes most of a job's memory."""
    return [result for planned in plan.sequences for result in movie_run.make_movie(plan, planned, on_frame)]


def run_plan(plan: Plan, on_frame: OnFrame | None = None) -> list[FrameResult]:
    """The results are in the order of the plan's jobs."""
    request = plan.request
    if not plan.sequences:
        return []
    if request.may_replace:
        clear_leftovers(job.output for job in plan.jobs)
    make = _make_movies if plan.makes_movies else _make_frames
    results = make(plan, on_frame or (lambda job, result: None))
    source = plan.first_encoding
    if plan.amf_output and source and all(result.status != "failed" for result in results):
        plan.amf_output.write(source, request.sync)
    return results
