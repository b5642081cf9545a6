"""This destination writes each frame as a file of its own, in any order. A frame that fails stops no other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from acesconv.convert.destinations.base import ClipPlan, Destination, FrameResult, OnFrame, write_failure
from acesconv.convert.passthrough import PassthroughMaker
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import FrameError, raise_if_shortage
from acesconv.files.atomic import TakenError
from acesconv.files.guard import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.opening import open_frame
from acesconv.formats.seal import content_of
from acesconv.image.output_form import OutputForm
from acesconv.image.stamp import Stamp, read_stamp
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job, Outputs
from acesconv.notes import Note
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert.run import OpenJob, Runner


def _whole_stamp(output: str) -> Stamp | None:
    """This is the stamp of a frame that we wrote, and that has not changed by a bit since."""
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


_FOR_MOVIES = ("codec", "gop", "missing", "audio", "slate", "join")


class FrameFiles(Destination):
    noun = "frames"
    outputs_are_frames = True

    def __init__(
        self, request: Request, route: Route, clips: list[Clip], file_format: Format | None, form: OutputForm | None
    ) -> None:
        """Without a form, each frame keeps its own encoding and depth. Without a format, it keeps that too."""
        self._form = form
        extension = file_format.extension if file_format else None
        outputs = Outputs(clips, request.destination, request.start_frame, extension)
        recipes = RecipeMaker(request, route, form) if form else PassthroughMaker(request, route)
        super().__init__(request, outputs, recipes)

    def warnings(self) -> Iterator[Note]:
        request, form = self.request, self._form
        if form and form.depth in form.format.rare_depths:
            text = f"many programs cannot open {form.depth}-bit {form.format.title}, and need DPX at that depth."
            yield Note("unusual-depth", text)
        for name in (name for name in _FOR_MOVIES if getattr(request, name)):
            yield Note(
                "unused-option", f"--{name} has no effect on frames. It is for an output that ends .mp4 or .mov."
            )

    def task_count(self, clips: list[ClipPlan], frames_per_task: int) -> int:
        return math.ceil(sum(planned.clip.count for planned in clips) / frames_per_task)

    def _write_frame(self, opened: OpenJob) -> FrameResult:
        output, stamp = opened.job.output, opened.stamp
        if self.request.resume and _whole_stamp(output) == stamp:
            return opened.skipped()
        try:
            with (
                self.originals.output_file(output, lambda: _is_earlier_output(output, stamp)) as file,
                opened.recipe.output.writing(file, stamp) as writer,
            ):
                return opened.stream(writer)
        except TakenError:
            if _whole_stamp(output) == stamp:  # Another job has just made the very same frame.
                return opened.skipped()
            raise

    def write(self, runner: Runner, clips: list[ClipPlan], on_frame: OnFrame) -> list[FrameResult]:
        results: dict[Job, FrameResult] = {}
        for planned in clips:
            for job in planned.jobs if planned.refusal else ():
                results[job] = FrameResult(job.source.label, job.output, "failed", error=planned.refusal)
                on_frame(job, results[job])
        if jobs := [job for planned in clips if not planned.refusal for job in planned.jobs]:
            with closing(runner.in_any_order(self._write_frame, jobs)) as finishing:
                for index, result in finishing:
                    results[jobs[index]] = result
                    on_frame(jobs[index], result)
        return [results[job] for planned in clips for job in planned.jobs]

    def failure(self, job: Job, error: Exception) -> FrameResult:
        message = write_failure(job.source.label, f"converting it to {job.output}", error)
        return FrameResult(job.source.label, job.output, "failed", error=message)
