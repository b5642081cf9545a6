"""A conversion of frames: planned whole before anything is written, then run."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from itertools import groupby
from typing import NamedTuple

from acesconv.batch.jobs import Job, is_folder, plan_jobs
from acesconv.batch.ranges import format_spans
from acesconv.batch.recipe import Recipe, RecipeBook
from acesconv.batch.request import Request
from acesconv.batch.sequences import Sequence, find_sequences
from acesconv.batch.streaming import stream_frame
from acesconv.batch.threads import allowed_threads, in_parallel
from acesconv.colour.engine import engine_name
from acesconv.errors import AcesconvError, FrameError, RequestError, UnknownEncodingError
from acesconv.images.atomic import AtomicFile, clear_leftovers
from acesconv.images.form import EXTENSIONS, choose_form, format_named_by
from acesconv.images.formats import open_frame
from acesconv.images.stamp import Stamp, read_stamp
from acesconv.pipeline.route import Route


class FrameResult(NamedTuple):
    source: str
    output: str
    status: str  # converted, skipped or failed
    clipped: int = 0
    nonfinite: int = 0
    error: str | None = None
    warnings: tuple[str, ...] = ()


class Preview(NamedTuple):
    """A sequence's jobs, with the recipe of its first frame that can be converted, or else the first error."""

    sequence: Sequence
    jobs: list[Job]
    recipe: Recipe | None
    error: str | None


def _holds(path: str, stamp: Stamp) -> bool:
    try:
        with open_frame(path) as frame:
            return read_stamp(frame.parts[0].attributes) == stamp
    except (FrameError, OSError):
        return False


def failure_message(path: str, error: Exception) -> str:
    if isinstance(error, FrameError):
        return error.named(path)
    if isinstance(error, OSError):
        return f"{path}: cannot be read ({error.strerror or error}). Check the file and its disk."
    if isinstance(error, MemoryError):
        return f"{path}: out of memory. Use fewer --threads, or allow more."
    return str(error) if str(error).startswith(path) else f"{path}: {error}"


FRAME_FAILURES = (AcesconvError, OSError, MemoryError)


class Conversion:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.engine = engine_name()
        self.threads = request.threads or allowed_threads()
        self.route = Route(request.source_encoding, request.target, request.stages, request.settings, request.amf)
        named = None if is_folder(request.destination) else format_named_by(request.destination)
        if named and request.format not in (None, named):
            raise RequestError(
                f"{request.destination}: its extension is not that of --format {request.format}. Drop one."
            )
        self.form = choose_form(self.route.target, named or request.format, request.bits, request.compression)
        self.sequences = find_sequences(request.sources, request.frames)
        for sequence in self.sequences if request.stages else []:
            self.route.stages(sequence.clip_names)
        self.jobs = plan_jobs(request, self.sequences, EXTENSIONS[self.form.format])
        self._recipes = RecipeBook(request, self.route, self.form)
        self._unknown_encodings: list[str] = []
        self.previews = [self._preview(list(jobs)) for _, jobs in groupby(self.jobs, lambda job: id(job.sequence))]
        if self._unknown_encodings and not any(preview.recipe for preview in self.previews):
            raise RequestError(self._unknown_encodings[0])
        if request.write_amf:
            from acesconv.batch.sidecar import refuse_unwritable_amf

            refuse_unwritable_amf(request, self.sequences)

    def _preview(self, jobs: list[Job]) -> Preview:
        first_error = None
        for job in jobs:
            try:
                with open_frame(job.source.path) as frame:
                    return Preview(job.sequence, jobs, self._recipes.recipe(frame, job.clip_names), None)
            except (FrameError, OSError) as error:
                first_error = first_error or failure_message(job.source.path, error)
                if isinstance(error, UnknownEncodingError) and not self._unknown_encodings:
                    self._unknown_encodings.append(error.named(job.source.path))
        return Preview(jobs[0].sequence, jobs, None, first_error)

    def warnings(self) -> list[str]:
        gapped = [(each, gaps) for each in self.sequences if (gaps := each.gaps())]
        found = [f"{each.pattern}: there are gaps: {format_spans(gaps)} missing." for each, gaps in gapped]
        if self.form.format == "tiff" and self.form.depth in ("10", "12"):
            found.append(f"many programs cannot open {self.form.depth}-bit TIFF, and need DPX at that depth.")
        if len(self.sequences) > 1 and not is_folder(self.request.destination):
            found.append(f"{len(self.sequences)} sequences are merged into {self.request.destination}.")
        return found

    def _convert(self, job: Job, threads: int) -> FrameResult:
        with open_frame(job.source.path) as frame:
            recipe = self._recipes.recipe(frame, job.clip_names)
            stamp = recipe.stamp(frame.file.content_hash())
            if self.request.resume and _holds(job.output, stamp):
                return FrameResult(job.source.path, job.output, "skipped")
            with AtomicFile(job.output) as file, ExitStack() as stack:
                counts = stream_frame(frame, recipe, recipe.output.writer(file, stamp, stack), threads)
                if counts.nonfinite and self.request.nonfinite == "fail":
                    cause = f"{counts.nonfinite} samples are NaN or infinite. Render it again, or use --nonfinite fix."
                    raise FrameError(cause)
                if frame.file.has_changed():
                    raise FrameError("it changed while it was being read. Wait until it is written, then --resume.")
        return FrameResult(job.source.path, job.output, "converted", *counts, warnings=tuple(recipe.notes))

    def run(self, on_frame: Callable[[Job, FrameResult], None] = lambda job, result: None) -> list[FrameResult]:
        """Frames share the threads; where there are fewer frames than threads, so do a frame's strips."""
        strip_threads = max(1, self.threads // max(1, len(self.jobs)))

        def attempt(job: Job) -> FrameResult:
            try:
                return self._convert(job, strip_threads)
            except FRAME_FAILURES as error:
                if isinstance(error, OSError):
                    cause = f"converting it to {job.output} failed ({error.strerror or error})"
                    error = FrameError(f"{cause}. Check the disk's space, limits and permissions, then --resume.")
                return FrameResult(job.source.path, job.output, "failed", error=failure_message(job.source.path, error))

        if self.request.resume or self.request.overwrite:
            clear_leftovers(job.output for job in self.jobs)
        results: dict[int, FrameResult] = {}
        with closing(in_parallel(attempt, self.jobs, self.threads)) as finishing:
            for index, result in finishing:
                results[index] = result
                on_frame(self.jobs[index], result)
        if self.request.write_amf and results and all(result.status != "failed" for result in results.values()):
            from acesconv.batch.sidecar import write_amf

            assert self.previews[0].recipe
            write_amf(self.request, self.route, self.previews[0].recipe.identity.encoding, self.sequences, self.form)
        return [results[index] for index in range(len(self.jobs))]
