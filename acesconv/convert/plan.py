"""Turns a request into a plan, and refuses a wrong one, before anything is written."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.keeping import KeepingMaker
from acesconv.convert.recipe import Recipe, RecipeMaker
from acesconv.convert.request import Request
from acesconv.engine.program import engine_name
from acesconv.engine.threads import allowed_threads
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.files.guard import guard_frames
from acesconv.files.streams import is_stream
from acesconv.formats.frame import FormatName
from acesconv.formats.opening import open_frame
from acesconv.frames.output_form import EXTENSIONS, OutputForm, choose_form, format_named_by
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.own import ACES, Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.finding import find_sequences
from acesconv.sequences.jobs import Chunk, Job, Outputs, is_folder
from acesconv.sequences.ranges import format_spans
from acesconv.sequences.sequence import Sequence

if TYPE_CHECKING:
    from acesconv.amf import applying as amf_applying
    from acesconv.amf import sidecar as amf_sidecar
else:
    amf_applying = LazyModule("acesconv.amf.applying")
    amf_sidecar = LazyModule("acesconv.amf.sidecar")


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
    recipes: RecipeMaker | KeepingMaker
    amf_output: amf_sidecar.AmfOutput | None
    sequences: list[SequencePlan]  # of this chunk
    engine: str
    threads: int
    warnings: list[str]

    @property
    def jobs(self) -> list[Job]:
        return [job for each in self.sequences for job in each.jobs]

    @property
    def first_encoding(self) -> Encoding | None:
        """Of the first frame that can be converted."""
        return next((each.recipe.explanation.identity.encoding for each in self.sequences if each.recipe), None)


def _asked_format(request: Request) -> FormatName | None:
    has_no_extension = is_folder(request.destination) or (request.format and is_stream(request.destination))
    named = None if has_no_extension else format_named_by(request.destination)
    if named and request.format not in (None, named):
        raise RequestError(f"{request.destination}: its extension is not that of --format {request.format}. Drop one.")
    return named or request.format


def _plan_sequence(jobs: list[Job], recipes: RecipeMaker | KeepingMaker) -> SequencePlan:
    sequence = jobs[0].sequence
    first_error = lacks_encoding = None
    for job in jobs:
        try:
            with open_frame(job.source.path) as frame:
                return SequencePlan(sequence, jobs, recipes.recipe(frame, job))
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


def _amf_output(
    path: str, request: Request, route: Route, read: amf_applying.AmfInput | None, outputs: Outputs
) -> amf_sidecar.AmfOutput:
    if len(outputs.sequences) > 1:
        raise RequestError(f"{path}: an AMF describes one clip, not {len(outputs.sequences)}. Convert each by itself.")
    if not request.target:
        raise RequestError(f"{path}: an AMF records the way to an encoding. Name it with --to.")
    first, last = outputs.ends(outputs.sequences[0])
    return amf_sidecar.AmfOutput(path, route, read, first, last, request.may_replace, request.chunk is not None)


def _warnings(request: Request, outputs: Outputs, form: OutputForm | None) -> list[str]:
    warnings = []
    for sequence in outputs.sequences:
        warnings += sequence.notes
        if gaps := sequence.gaps():
            warnings.append(f"{sequence.pattern}: there are gaps: {format_spans(gaps)} missing.")
    if form and form.format == "tiff" and form.depth in ("10", "12"):
        warnings.append(f"many programs cannot open {form.depth}-bit TIFF, and need DPX at that depth.")
    if outputs.merges_sequences:
        warnings.append(f"{len(outputs.sequences)} sequences are merged into {request.destination}.")
    return warnings


def _sequences(request: Request) -> list[Sequence]:
    if request.pinned:
        return request.pinned.sequences
    return find_sequences(request.sources, request.frames, request.recursive, request.destination)


def make_plan(request: Request) -> Plan:
    engine = engine_name()
    amf = None
    target = request.target or ACES.name  # a route needs one, even where each frame will choose its own
    if request.amf:
        amf = amf_applying.AmfInput(request.amf, request.source_encoding, target, request.settings)
        route = amf.route(request.stages)
    else:
        route = Route(request.source_encoding, target, request.stages, request.settings)
    format_name = _asked_format(request)
    form = None
    if request.target:
        form = choose_form(route.target, format_name, request.bits, request.compression)
        format_name = form.format
    extension = EXTENSIONS[format_name] if format_name else None
    outputs = Outputs(_sequences(request), request.destination, request.start_frame, extension)
    jobs = outputs.jobs(request.chunk or Chunk())
    by_sequence = [list(group) for _, group in groupby(jobs, lambda job: job.sequence)]
    for first, *_ in by_sequence:
        route.stages(first.clip_names)  # a clip without its grade stops the job, even if its frames do not open

    recipes = RecipeMaker(request, route, form) if form else KeepingMaker(request, route)
    planned = [_plan_sequence(each, recipes) for each in by_sequence]
    # Only now is all known that the conversion reads.
    guard_frames((job.output for job in jobs), request.may_replace)
    _refuse_if_no_encoding_is_known(planned)
    amf_output = _amf_output(request.write_amf, request, route, amf, outputs) if request.write_amf else None
    threads = request.threads or allowed_threads()
    warnings = _warnings(request, outputs, form)
    if amf:
        warnings += amf.warnings_for([sequence.frame_at(0).path for sequence in outputs.sequences])
    plan = Plan(request, route, amf, recipes, amf_output, planned, engine, threads, warnings)
    if amf_output:
        amf_output.guard(plan.first_encoding)
    return plan
