"""The runner takes each frame through the same steps, and its destination says in what order and into what."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import TypeVar

from acesconv.convert.destinations.base import Destination, OnFrame
from acesconv.convert.destinations.base import FrameResult as FrameResult
from acesconv.convert.plan import Plan
from acesconv.convert.recipe import Recipe
from acesconv.convert.strips import stream_frame
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError
from acesconv.files.atomic import clear_leftovers
from acesconv.formats.frame import Frame, FrameWriter
from acesconv.media.clip import ClipReader, ReaderPool
from acesconv.media.outputs import Job
from acesconv.media.ranges import format_span
from acesconv.notes import Note

Made = TypeVar("Made")
_HIDDEN_LIGHT = Note(
    "hidden-light",
    "it has light where alpha is 0. The output's colour keeps that, but its alpha is straight, so whatever "
    "uses the alpha hides it. --alpha drop shows the whole picture.",
)
_CHANGED_BYTES = Note(
    "changed-bytes",
    "its bytes are not those that acesconv wrote, so it may be damaged. "
    "`acesconv check --profile frames` names all such.",
)


class OpenJob:
    """An open job has its frame, its recipe and its stamp, and is ready to be streamed or skipped."""

    def __init__(self, job: Job, reader: ClipReader, frame: Frame, recipe: Recipe, threads: int) -> None:
        self.job = job
        self.frame = frame
        self.recipe = recipe
        self._reader = reader
        self._threads = threads
        self._content = reader.content(frame)
        self.stamp = recipe.stamp(self._content.hash)

    def skipped(self) -> FrameResult:
        return FrameResult(self.job.source.label, self.job.output, "skipped")

    def stream(self, writer: FrameWriter) -> FrameResult:
        """It raises FrameError if what the writer was given must not be kept."""
        counts, hides_light = stream_frame(self.frame, self.recipe, writer, self._threads)
        if counts.nonfinite and self.recipe.refuses_nonfinite:
            remedy = "Render it again, or use --nonfinite fix."
            raise FrameError(f"{counts.nonfinite} samples are NaN or infinite. {remedy}")
        if self._reader.has_changed(self.frame):
            raise FrameError("it changed while it was being read. Wait until it is written, then --resume.")
        warnings = tuple(self.recipe.explanation.notes)
        if hides_light:
            warnings += (_HIDDEN_LIGHT,)
        if self._content.seal == "broken":
            warnings += (_CHANGED_BYTES,)
        return FrameResult(self.job.source.label, self.job.output, "converted", *counts, warnings=warnings)


class Runner:
    """A runner opens a destination's jobs, from any thread, and hands each to that destination's `work`."""

    def __init__(self, destination: Destination, readers: ReaderPool, threads: int) -> None:
        self._destination = destination
        self.readers = readers
        self.threads = threads
        self._throttle = Throttle()

    def _run(self, work: Callable[[OpenJob], Made], job: Job, threads: int) -> Made:
        if gap := job.source.gap:
            raise FrameError(f"the frames {format_span(gap)} are missing. Render or copy them, or narrow the range.")
        reader = self.readers.reader(job.clip)
        with reader.open(job.source) as frame:
            return work(OpenJob(job, reader, frame, self._destination.recipes.recipe(frame, job), threads))

    def attempt(self, work: Callable[[OpenJob], Made], job: Job, threads: int = 1) -> Made | FrameResult:
        """A failure becomes a result. `work` may be called again, if the first call ran out of memory or handles."""
        try:
            return self._throttle.run(partial(self._run, work, job), threads)
        except FRAME_FAILURES as error:
            return self._destination.failure(job, error)

    def in_any_order(
        self, work: Callable[[OpenJob], Made], jobs: list[Job]
    ) -> Generator[tuple[int, Made | FrameResult], None, None]:
        """Frames share the threads. Where there are fewer frames than threads, so do a frame's strips."""
        strip_threads = max(1, self.threads // len(jobs))
        return in_parallel(lambda job: self.attempt(work, job, strip_threads), jobs, self.threads)


def run_plan(plan: Plan, on_frame: OnFrame | None = None) -> list[FrameResult]:
    """The results are in the order of the plan's jobs."""
    request = plan.request
    if not plan.clips:
        return []
    if request.may_replace:
        clear_leftovers(job.output for job in plan.jobs)
    with closing(ReaderPool()) as readers:
        runner = Runner(plan.destination, readers, plan.threads)
        results = plan.destination.write(runner, plan.clips, on_frame or (lambda job, result: None))
    failed = {job.clip for job, result in zip(plan.jobs, results, strict=True) if result.status == "failed"}
    for sidecar in plan.sidecars:
        if sidecar.clip not in failed:
            sidecar.write()
    return results
