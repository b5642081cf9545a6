"""Turns a request into a plan, and refuses a wrong one, before anything is written."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.originals import Originals
from acesconv.convert.passthrough import PassthroughMaker
from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.engine.threads import allowed_threads
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.files.guard import guard_frames
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.opening import open_frame
from acesconv.formats.registry import format_named
from acesconv.image.output_form import OutputForm, choose_form, format_named_by
from acesconv.lazy import LazyModule
from acesconv.media.finding import find_sequences
from acesconv.media.outputs import Chunk, Job, Outputs, idle_token, is_folder
from acesconv.media.ranges import format_spans
from acesconv.media.sequence import Sequence
from acesconv.native import engine_name
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert import amf_sidecar, movie_plan
    from acesconv.pipeline.amf import applying as amf_applying
else:
    movie_plan = LazyModule("acesconv.convert.movie_plan")
    amf_sidecar = LazyModule("acesconv.convert.amf_sidecar")
    amf_applying = LazyModule("acesconv.pipeline.amf.applying")


class SequencePlan(NamedTuple):
    """A sequence's jobs, with the recipe of its first frame that can be converted, or else the first error."""

    sequence: Sequence
    jobs: list[Job]
    recipe: Recipe | None
    error: str | None = None
    lacks_encoding: str | None = None  # the first error that says so
    movie: movie_plan.MoviePlan | None = None
    absence_error: str | None = None  # where frames are missing that its movie needs


class Plan(NamedTuple):
    request: Request
    route: Route
    amf: amf_applying.AmfInput | None
    recipes: RecipeMaker | PassthroughMaker
    amf_output: amf_sidecar.AmfOutput | None
    sequences: list[SequencePlan]  # of this chunk
    engine: str
    threads: int
    warnings: list[Note]
    makes_movies: bool  # one of each sequence
    originals: Originals

    @property
    def jobs(self) -> list[Job]:
        return [job for each in self.sequences for job in each.jobs]

    @property
    def first_encoding(self) -> Encoding | None:
        """Of the first frame that can be converted."""
        return next((each.recipe.explanation.identity.encoding for each in self.sequences if each.recipe), None)


class _Making(NamedTuple):
    form: OutputForm | None  # None where each frame keeps its own
    outputs: Outputs
    recipes: RecipeMaker | PassthroughMaker

    @property
    def makes_movies(self) -> bool:
        return bool(self.form and self.form.movie)


def _asked_format(request: Request) -> Format | None:
    destination = request.destination
    name = request.format or request.container
    typed = format_named(name) if name else None
    if is_folder(destination) or (typed and is_stream(destination)):
        return typed
    named = format_named_by(destination, takes_movies=True)
    if typed not in (None, named):
        raise RequestError(f"{destination}: its extension is not that of --format {typed}. Drop one.")
    return named


def _sequences(request: Request) -> list[Sequence]:
    if request.pinned:
        return request.pinned.sequences
    return find_sequences(request.sources, request.frames, request.recursive, request.destination)


def _frame_outputs(request: Request, route: Route, file_format: Format | None) -> _Making:
    form = None
    if request.target:
        form = choose_form(route.target, file_format, request.bits, request.compression)
        file_format = form.format
    extension = file_format.extension if file_format else None
    outputs = Outputs(_sequences(request), request.destination, request.start_frame, extension)
    return _Making(form, outputs, RecipeMaker(request, route, form) if form else PassthroughMaker(request, route))


def _movie_outputs(request: Request, route: Route, container: Format | None) -> _Making:
    sequences = _sequences(request)
    if not request.target:
        route = route.towards(movie_plan.kept_encoding(request, route, sequences))
    form = movie_plan.movie_form(request, route.target, container)
    outputs = movie_plan.MovieOutputs(sequences, request.destination, request.start_frame, form.format.extension)
    # The movie's writer sets the range, so recipes have none to choose.
    return _Making(form, outputs, RecipeMaker(request._replace(output_range=None), route, form))


def _making(request: Request, route: Route) -> _Making:
    asked = _asked_format(request)
    if asked.is_movie if asked else request.codec:
        return _movie_outputs(request, route, asked)
    return _frame_outputs(request, route, asked)


def _plan_sequence(request: Request, jobs: list[Job], making: _Making) -> SequencePlan:
    planned = SequencePlan(jobs[0].sequence, jobs, None)
    if making.makes_movies:
        movie_plan.refuse_endless_gaps(request, jobs)
        planned = planned._replace(absence_error=movie_plan.absence_error(request, jobs))
    first_error = lacks_encoding = None
    for index, job in enumerate(jobs):
        try:
            with open_frame(job.source.path) as frame:
                recipe = making.recipes.recipe(frame, job)
        except (FrameError, OSError) as error:
            message = failure_message(job.source.path, error)
            first_error = first_error or message
            if isinstance(error, UnknownEncodingError):
                lacks_encoding = lacks_encoding or message
            continue
        movie = None
        if making.makes_movies and isinstance(making.recipes, RecipeMaker):
            movie = movie_plan.plan_movie(request, jobs, index, making.recipes)
        return planned._replace(recipe=recipe, movie=movie)
    return planned._replace(error=first_error, lacks_encoding=lacks_encoding)


def _refuse_if_no_encoding_is_known(planned: list[SequencePlan]) -> None:
    if any(each.recipe for each in planned):
        return
    for each in planned:
        if each.lacks_encoding:
            raise RequestError(each.lacks_encoding)


def _amf_output(
    path: str,
    request: Request,
    route: Route,
    read: amf_applying.AmfInput | None,
    outputs: Outputs,
    originals: Originals,
) -> amf_sidecar.AmfOutput:
    if len(outputs.sequences) > 1:
        raise RequestError(f"{path}: an AMF describes one clip, not {len(outputs.sequences)}. Convert each by itself.")
    if not request.target:
        raise RequestError(f"{path}: an AMF records the way to an encoding. Name it with --to.")
    first, last = outputs.ends(outputs.sequences[0])
    is_shared = request.chunk is not None
    return amf_sidecar.AmfOutput(
        path, route, read, first, last, request.may_replace, is_shared, originals.refuse_replacing
    )


def _warnings(request: Request, outputs: Outputs, form: OutputForm | None) -> list[Note]:
    warnings = []
    for sequence in outputs.sequences:
        warnings += sequence.notes
        if gaps := sequence.gaps():
            warnings.append(Note("sequence-gaps", f"{sequence.pattern}: there are gaps: {format_spans(gaps)} missing."))
    if form and form.depth in form.format.rare_depths:
        text = Note(
            "unusual-depth",
            f"many programs cannot open {form.depth}-bit {form.format.title}, and need DPX at that depth.",
        )
        warnings.append(Note("unusual-depth", text))
    if form and form.movie:
        warnings += movie_plan.idle_options(request, form)
    elif request.codec or request.missing:
        option = "--codec" if request.codec else "--missing"
        warnings.append(
            Note("unused-option", f"{option} has no effect on frames. It is for an output that ends .mp4 or .mov.")
        )
    if token := idle_token(request.destination):
        warnings.append(
            Note(
                "unknown-token",
                f"{request.destination}: {token} is taken as text. An output takes {{name}} and {{folder}}.",
            )
        )
    if outputs.merges_sequences:
        warnings.append(
            Note("merged-sequences", f"{len(outputs.sequences)} sequences are merged into {request.destination}.")
        )
    return warnings


def make_plan(request: Request) -> Plan:
    engine = engine_name()
    amf = None
    target = request.target or ACES.name  # a route needs one, even where each frame will choose its own
    if request.amf:
        amf = amf_applying.AmfInput(request.amf, request.source_encoding, target, request.settings)
        route = amf.route(request.stages)
    else:
        route = Route(request.source_encoding, target, request.stages, request.settings)
    making = _making(request, route)
    form, outputs, recipes = making
    jobs = outputs.jobs(request.chunk or Chunk())
    by_sequence = [list(group) for _, group in groupby(jobs, lambda job: job.sequence)]
    for first, *_ in by_sequence:
        route.stages(first.clip_names)  # a clip without its grade stops the job, even if its frames do not open

    planned = [_plan_sequence(request, each, making) for each in by_sequence]
    # Only now is all known that the conversion reads.
    guard_frames(dict.fromkeys(job.output for job in jobs), request.may_replace)
    originals = Originals(request)
    _refuse_if_no_encoding_is_known(planned)
    amf_output = _amf_output(request.write_amf, request, route, amf, outputs, originals) if request.write_amf else None
    threads = request.threads or allowed_threads()
    warnings = _warnings(request, outputs, form)
    if amf:
        warnings += amf.warnings_for(outputs.sequences)
    warnings += [warning for each in planned if each.movie for warning in each.movie.warnings]
    plan = Plan(
        request, route, amf, recipes, amf_output, planned, engine, threads, warnings, making.makes_movies, originals
    )
    if amf_output:
        amf_output.guard(plan.first_encoding)
    return plan
