"""Runs a plan. A frame that fails is a result, and does not stop the others."""

from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, Literal, NamedTuple

from acesconv.convert.plan import Plan
from acesconv.convert.strips import stream_frame
from acesconv.engine.threads import in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message
from acesconv.files.atomic import AtomicFile, clear_leftovers
from acesconv.formats.opening import open_frame
from acesconv.frames.stamp import Stamp, read_stamp
from acesconv.lazy import LazyModule
from acesconv.sequences.jobs import Job

if TYPE_CHECKING:
    from acesconv.amf import sidecar as amf_sidecar
else:
    amf_sidecar = LazyModule("acesconv.amf.sidecar")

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
    try:
        with open_frame(output) as frame:
            return read_stamp(frame.parts[0].attributes) == stamp
    except (FrameError, OSError):
        return False


def _convert(plan: Plan, job: Job, threads: int) -> FrameResult:
    with open_frame(job.source.path) as frame:
        recipe = plan.recipes.recipe(frame, job.clip_names)
        stamp = recipe.stamp(frame.file.content_hash())
        if plan.request.resume and _is_current(job.output, stamp):
            return FrameResult(job.source.path, job.output, "skipped")
        with AtomicFile(job.output) as file:
            with recipe.output.writing(file, stamp) as writer:
                counts = stream_frame(frame, recipe, writer, threads)
            if counts.nonfinite and plan.request.nonfinite == "fail":
                cause = f"{counts.nonfinite} samples are NaN or infinite"
                raise FrameError(f"{cause}. Render it again, or use --nonfinite fix.")
            if frame.file.has_changed():
                raise FrameError("it changed while it was being read. Wait until it is written, then --resume.")
    warnings = tuple(recipe.notes)
    return FrameResult(job.source.path, job.output, "converted", counts.clipped, counts.nonfinite, None, warnings)


def _attempt(plan: Plan, job: Job, threads: int) -> FrameResult:
    try:
        return _convert(plan, job, threads)
    except FRAME_FAILURES as error:
        if isinstance(error, OSError):
            cause = f"converting it to {job.output} failed ({error.strerror or error})"
            error = FrameError(f"{cause}. Check the disk's space, limits and permissions, then --resume.")
        return FrameResult(job.source.path, job.output, "failed", error=failure_message(job.source.path, error))


def _write_amf(path: str, plan: Plan) -> None:
    recipe = plan.sequences[0].recipe
    assert recipe
    first, last = plan.all_jobs[0], plan.all_jobs[-1]
    amf_sidecar.write_amf(path, plan.route, plan.amf, recipe.identity.encoding, first, last.number)


def run_plan(plan: Plan, on_frame: Callable[[Job, FrameResult], None] | None = None) -> list[FrameResult]:
    """Frames share the threads; where there are fewer frames than threads, so do a frame's strips."""
    request, jobs = plan.request, plan.jobs
    if not jobs:
        return []
    strip_threads = max(1, plan.threads // len(jobs))
    if request.resume or request.overwrite:
        clear_leftovers(job.output for job in jobs)
    results: dict[int, FrameResult] = {}
    with closing(in_parallel(lambda job: _attempt(plan, job, strip_threads), jobs, plan.threads)) as finishing:
        for index, result in finishing:
            results[index] = result
            if on_frame:
                on_frame(jobs[index], result)
    if request.write_amf and all(result.status != "failed" for result in results.values()):
        _write_amf(request.write_amf, plan)
    return [results[index] for index in range(len(jobs))]
