"""Turns a request into a plan, and refuses a wrong one, before anything is written."""

from __future__ import annotations

import os
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.recipe import Recipe, RecipeMaker
from acesconv.convert.request import Request
from acesconv.engine.program import engine_name
from acesconv.engine.threads import allowed_threads
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.files.guard import refuse_existing, refuse_unusable_folder
from acesconv.formats.opening import open_frame
from acesconv.frames.output_form import EXTENSIONS, OutputForm, choose_form, format_named_by
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.finding import Sequence, find_sequences
from acesconv.sequences.jobs import Job, is_folder, jobs_for
from acesconv.sequences.ranges import format_spans

if TYPE_CHECKING:
    from acesconv.amf import applying as amf_applying
else:
    amf_applying = LazyModule("acesconv.amf.applying")


class SequencePlan(NamedTuple):
    """A sequence's jobs, with the recipe of its first frame that can be converted, or else the first error."""

    sequence: Sequence
    jobs: list[Job]
    recipe: Recipe | None
    error: str | None = None
    lacks_encoding: str | None = None  # the first error that says so


class Plan(NamedTuple):
    request: Request
    route: Route
    amf: amf_applying.AmfInput | None
    recipes: RecipeMaker
    all_jobs: list[Job]  # of every chunk
    sequences: list[SequencePlan]  # of this chunk
    engine: str
    threads: int
    warnings: list[str]

    @property
    def jobs(self) -> list[Job]:
        return [job for each in self.sequences for job in each.jobs]


def _output_form(request: Request, target: Encoding) -> OutputForm:
    named = None if is_folder(request.destination) else format_named_by(request.destination)
    if named and request.format not in (None, named):
        raise RequestError(f"{request.destination}: its extension is not that of --format {request.format}. Drop one.")
    return choose_form(target, named or request.format, request.bits, request.compression)


def _plan_sequence(jobs: list[Job], recipes: RecipeMaker) -> SequencePlan:
    sequence = jobs[0].sequence
    first_error = lacks_encoding = None
    for job in jobs:
        try:
            with open_frame(job.source.path) as frame:
                return SequencePlan(sequence, jobs, recipes.recipe(frame, job.clip_names))
        except (FrameError, OSError) as error:
            message = failure_message(job.source.path, error)
            first_error = first_error or message
            if isinstance(error, UnknownEncodingError):
                lacks_encoding = lacks_encoding or message
    return SequencePlan(sequence, jobs, None, first_error, lacks_encoding)


def _refuse_if_no_encoding_is_known(planned: list[SequencePlan]) -> None:
    if any(each.recipe for each in planned):
        return
    for each in planned:
        if each.lacks_encoding:
            raise RequestError(each.lacks_encoding)


def _refuse_unwritable_amf(path: str, request: Request, sequences: list[Sequence]) -> None:
    # Which also keeps it from replacing a frame or a LUT.
    if not path.lower().endswith((".amf", ".xml")) or os.path.isdir(path):
        raise RequestError(f"{path}: an AMF is written as a file that ends .amf or .xml. Name one.")
    refuse_unusable_folder(path)
    if len(sequences) > 1:
        raise RequestError(f"{path}: an AMF describes one clip, not {len(sequences)}. Convert each by itself.")
    # The tasks of a farm job all write the same one.
    may_replace = request.overwrite or request.resume or request.chunk is not None
    refuse_existing([path], [request.amf] if request.amf else [], may_replace)


def _warnings(request: Request, sequences: list[Sequence], form: OutputForm) -> list[str]:
    warnings = []
    for sequence in sequences:
        if gaps := sequence.gaps():
            warnings.append(f"{sequence.pattern}: there are gaps: {format_spans(gaps)} missing.")
    if form.format == "tiff" and form.depth in ("10", "12"):
        warnings.append(f"many programs cannot open {form.depth}-bit TIFF, and need DPX at that depth.")
    if len(sequences) > 1 and not is_folder(request.destination):
        warnings.append(f"{len(sequences)} sequences are merged into {request.destination}.")
    return warnings


def make_plan(request: Request) -> Plan:
    engine = engine_name()
    amf = None
    if request.amf:
        amf = amf_applying.AmfInput(request.amf, request.source_encoding, request.target, request.settings)
        route = amf.route(request.stages)
    else:
        route = Route(request.source_encoding, request.target, request.stages, request.settings)
    form = _output_form(request, route.target)
    sequences = find_sequences(request.sources, request.frames)
    if request.stages:
        for sequence in sequences:  # so that a clip without its grade stops every chunk alike
            route.stages(sequence.clip_names)

    all_jobs = jobs_for(sequences, request.destination, request.start_frame, EXTENSIONS[form.format])
    jobs = request.chunk.of(all_jobs) if request.chunk else all_jobs
    refuse_unusable_folder(all_jobs[0].output)
    sources = (job.source.path for job in all_jobs)
    refuse_existing([job.output for job in jobs], sources, may_replace=request.overwrite or request.resume)

    recipes = RecipeMaker(request, route, form)
    planned = [_plan_sequence(list(group), recipes) for _, group in groupby(jobs, lambda job: id(job.sequence))]
    _refuse_if_no_encoding_is_known(planned)
    if request.write_amf:
        _refuse_unwritable_amf(request.write_amf, request, sequences)
    threads = request.threads or allowed_threads()
    return Plan(request, route, amf, recipes, all_jobs, planned, engine, threads, _warnings(request, sequences, form))
