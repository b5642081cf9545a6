"""What a plan needs where its outputs are movies."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from acesconv.convert.movie_frames import Shape, output_shape, source_shape
from acesconv.convert.recipe import Recipe
from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.formats.movie.codecs import Container
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.writer import require_encoder
from acesconv.formats.opening import open_frame
from acesconv.formats.standard_attributes import timecode_fields
from acesconv.formats.timecode import frames_sharing
from acesconv.frames.identify import identify
from acesconv.frames.layers import classify, main_layer
from acesconv.frames.movie_form import choose_movie_form
from acesconv.frames.movie_header import movie_header, rate_label
from acesconv.frames.output_form import OutputForm
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job
from acesconv.sequences.movies import MovieOutputs as MovieOutputs
from acesconv.sequences.sequence import Sequence

_LONGEST_FILLED_GAP = 10_000


class MoviePlan(NamedTuple):
    header: MovieHeader
    source_shape: Shape  # of its first frame
    shape: Shape  # before any padding
    warnings: list[str]


def _first_encoding(request: Request, route: Route, sequence: Sequence) -> Encoding | None:
    for path in sequence.present_paths():
        try:
            with open_frame(path) as frame:
                layers = classify(frame.parts, request.data_layers, request.colour_layers)
                return identify(frame, main_layer(layers, request.main_layer), route).encoding
        except UnknownEncodingError as error:
            raise RequestError(error.named(path)) from None
        except (FrameError, OSError):
            continue
    return None


def kept_encoding(request: Request, route: Route, sequences: list[Sequence]) -> Encoding:
    """For movies that are asked for without --to."""
    found = filter(None, (_first_encoding(request, route, sequence) for sequence in sequences))
    by_name = {encoding.name: encoding for encoding in found}
    if len(by_name) != 1:
        cause = f"the sources are {' and '.join(by_name)}" if by_name else "no frame can be read for its encoding"
        raise RequestError(f"{request.destination}: {cause}. Name the movie's with --to.")
    return by_name.popitem()[1]


def movie_form(request: Request, target: Encoding, container: Container | None) -> OutputForm:
    form = choose_movie_form(target, container, request.codec)
    assert form.movie
    require_encoder(form.movie.codec)
    return form


def idle_options(request: Request, form: OutputForm) -> Iterator[str]:
    assert form.movie
    codec = form.movie.codec
    if request.compression:
        yield "--compression has no effect on a movie. --codec chooses that."
    if request.bits not in (None, str(codec.bits), str(form.encoding.bits)):
        yield f"--bits has no effect on a movie: {codec.title} has {codec.bits}. --codec chooses another."
    if request.output_range == "full":
        yield "--output-range has no effect on a movie, which is always in legal range."
    if request.header.set or request.header.unset:
        yield "a movie holds no attributes, so --set and --unset change only its rate, timecode, shape and burn-ins."


def refuse_endless_gaps(request: Request, jobs: list[Job]) -> None:
    """A stray file with a date for a number would otherwise make a movie that lasts for days."""
    if not request.fills_in:
        return
    for job in jobs:
        if job.source.frames > _LONGEST_FILLED_GAP:
            raise RequestError(
                f"{job.sequence.label([job.source])}: --missing fills gaps of at most {_LONGEST_FILLED_GAP} frames. "
                "Narrow the range with --frames."
            )


def absence_error(request: Request, jobs: list[Job]) -> str | None:
    """Why no movie will be made, where the listing of its frames already shows that."""
    absent = [job.source for job in jobs if not job.source.present]
    if not absent or request.fills_in:
        return None
    where = jobs[0].sequence.label(absent)
    return f"{where}: missing, so {jobs[0].output} is not made. Render or copy it, or pass --missing hold or black."


def _skips_numbers(jobs: list[Job]) -> bool:
    return any(before.source.numbers.stop != after.source.numbers.start for before, after in pairwise(jobs))


def _pair_notes(request: Request, header: MovieHeader) -> Iterator[str]:
    """Where the movie does not start with the very digits that were typed."""
    *_, typed_frames = timecode_fields(request.header.timecode or 0) or (0,)
    sharing = frames_sharing(round(header.rate))
    if typed_frames and sharing > 1:
        yield (
            f"at {rate_label(header.rate)} frames a second, {sharing} frames share each number of --timecode. "
            f"A movie's track and burn-ins number every frame, so they call the same instant {header.timecode}."
        )


def plan_movie(request: Request, jobs: list[Job], index: int, recipe: Recipe) -> MoviePlan:
    """`recipe` is of the job at `index`, the first that can be converted."""
    source = jobs[index].source.path
    notes: list[str] = []
    place = sum(job.source.frames for job in jobs[:index])
    frames = sum(job.source.frames for job in jobs)
    try:
        header = movie_header(recipe.output, place, jobs[0].number or 0, frames, notes)
        with open_frame(source) as frame:
            first_shape = source_shape(request, frame, recipe)
    except (FrameError, OSError) as error:
        raise RequestError(failure_message(source, error)) from None
    notes += _pair_notes(request, header)
    if _skips_numbers(jobs):
        notes.append("the range skips frames, which the movie's timecode does not: it is right only for the first.")
    codec = header.form.codec
    if recipe.explanation.kept_layers[0].alpha and request.alpha != "drop" and not codec.has_alpha:
        notes.append(f"{codec.title} has no alpha, so it is left out. --codec prores-4444 keeps it, in a .mov.")
    return MoviePlan(header, first_shape, output_shape(recipe), [f"{source}: {note}" for note in notes])
