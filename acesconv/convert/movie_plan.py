"""What a plan needs where its outputs are movies."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

from acesconv.convert.movie_frames import Shape, output_shape, source_shape
from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import (
    AcesconvError,
    FrameError,
    RequestError,
    UnknownEncodingError,
    failure_message,
    raise_if_shortage,
)
from acesconv.formats.attributes import Attributes
from acesconv.formats.format import Format
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.writer import require_encoder
from acesconv.formats.opening import open_frame
from acesconv.formats.standard_attributes import stated_rate
from acesconv.formats.timecode import counted_on, frames_sharing, stated_timecode
from acesconv.image.identify import identify
from acesconv.image.layers import classify, main_layer
from acesconv.image.movie_form import choose_movie_form
from acesconv.image.movie_header import Position, movie_header, rate_label, reel_name
from acesconv.image.output_form import OutputForm
from acesconv.media.outputs import Job
from acesconv.media.outputs import MovieOutputs as MovieOutputs
from acesconv.media.sequence import Sequence
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route
from acesconv.timecode import Timecode, nominal_rate

Item = TypeVar("Item")
_AT_THE_HEAD = 3
_FURTHER_ON = 8
_USUAL_RATES = (24, 25, 30)


class Surveyed(NamedTuple):
    """What one frame's header says."""

    job: Job
    recipe: Recipe
    source_shape: Shape
    source_rate: Fraction | None  # before any --fps

    @property
    def attributes(self) -> Attributes:
        return self.recipe.output.parts[0].attributes

    @property
    def timecode(self) -> Timecode | None:
        return stated_timecode(self.attributes)


def spread_over(items: list[Item]) -> list[Item]:
    """The first few, and a few more at even steps to the last."""
    head, rest = items[:_AT_THE_HEAD], items[_AT_THE_HEAD:]
    places = {(len(rest) * step - 1) // _FURTHER_ON for step in range(1, _FURTHER_ON + 1)} if rest else set()
    return [*head, *(rest[place] for place in sorted(places))]


def most_alike(items: list[Item], quality: Callable[[Item], Hashable]) -> list[Item]:
    """Those with the commonest quality. In a tie something beats nothing, and then the earlier wins."""
    counts = Counter(map(quality, items))
    commonest = max(counts, key=lambda each: (counts[each], bool(each)))
    return [item for item in items if quality(item) == commonest]


def surveyed(request: Request, recipes: RecipeMaker, jobs: Iterable[Job]) -> Iterator[Surveyed]:
    """It passes over frames that cannot be converted. Making the movie names them."""
    for job in jobs:
        try:
            with open_frame(job.source.path) as frame:
                recipe = recipes.recipe(frame, job, with_overlays=False)
                shape = source_shape(request, frame, recipe)
                rate = stated_rate(frame.parts[0].attributes)
        except (AcesconvError, OSError) as error:
            raise_if_shortage(error)
            continue
        yield Surveyed(job, recipe, shape, rate)


def _timecode_runs_on(before: Surveyed, after: Surveyed) -> bool:
    if before.timecode is None or after.timecode is None:
        return False
    frames = (after.job.number or 0) - (before.job.number or 0)
    rates = {nominal_rate(rate) for rate in (before.source_rate, stated_rate(before.attributes)) if rate}
    return any(
        counted_on(before.timecode, frames + phase, rate).digits == after.timecode.digits
        for rate in (rates if before.source_rate else {*rates, *_USUAL_RATES})
        for phase in range(frames_sharing(rate))
    )


def first_of_shot(frames: list[Surveyed]) -> Surveyed:
    """The first that has the shape and rate of most, and whose timecode the next carries on."""
    frames = most_alike(frames, lambda each: output_shape(each.recipe))
    frames = most_alike(frames, lambda each: stated_rate(each.attributes))
    frames = most_alike(frames, lambda each: each.timecode is not None)
    return next((before for before, after in pairwise(frames) if _timecode_runs_on(before, after)), frames[0])


def usual_source_shape(frames: list[Surveyed]) -> Shape:
    return most_alike(frames, lambda each: each.source_shape)[0].source_shape


def usual_reel(frames: list[Surveyed]) -> str:
    return reel_name(most_alike(frames, lambda each: reel_name(each.attributes))[0].attributes)


_LONGEST_FILLED_GAP = 10_000
_ENCODINGS_COMPARED = 9
_ATTRIBUTES_OF_A_MOVIE = ("framesPerSecond", "timeCode", "pixelAspectRatio", "reelName")


class MoviePlan(NamedTuple):
    header: MovieHeader
    source_shape: Shape  # of most of its frames
    starts_with_that_shape: bool
    shape: Shape  # before any padding
    warnings: list[Note]


def _encodings(request: Request, route: Route, paths: Iterable[str]) -> Iterator[Encoding | RequestError]:
    """Of the frames that can be read."""
    for path in paths:
        try:
            with open_frame(path) as frame:
                layers = classify(frame.parts, request.data_layers, request.colour_layers)
                encoding = identify(frame, main_layer(layers, request.main_layer), route).encoding
        except UnknownEncodingError as error:
            yield RequestError(error.named(path))
        except (FrameError, OSError) as error:
            raise_if_shortage(error)
        else:
            yield encoding


def _usual_encoding(request: Request, route: Route, sequence: Sequence) -> Encoding | None:
    found = list(islice(_encodings(request, route, sequence.present_paths()), _ENCODINGS_COMPARED))
    if not found:
        return None
    usual = most_alike(found, lambda each: None if isinstance(each, RequestError) else each.name)[0]
    if isinstance(usual, RequestError):
        raise usual
    return usual


def kept_encoding(request: Request, route: Route, sequences: list[Sequence]) -> Encoding:
    """For movies that are asked for without --to."""
    found = filter(None, (_usual_encoding(request, route, sequence) for sequence in sequences))
    by_name = {encoding.name: encoding for encoding in found}
    if len(by_name) != 1:
        cause = f"the sources are {' and '.join(by_name)}" if by_name else "no frame can be read for its encoding"
        raise RequestError(f"{request.destination}: {cause}. Name the movie's with --to.")
    return by_name.popitem()[1]


def movie_form(request: Request, target: Encoding, container: Format | None) -> OutputForm:
    form = choose_movie_form(target, container, request.codec)
    assert form.movie
    require_encoder(form.movie.codec)
    return form


def idle_options(request: Request, form: OutputForm) -> Iterator[Note]:
    assert form.movie
    codec = form.movie.codec
    if request.compression:
        yield Note("unused-option", "--compression has no effect on a movie. --codec chooses that.")
    if request.bits not in (None, str(codec.bits), str(form.encoding.bits)):
        yield Note(
            "unused-option",
            f"--bits has no effect on a movie: {codec.title} has {codec.bits}. --codec chooses another.",
        )
    if request.output_range == "full":
        yield Note("unused-option", "--output-range has no effect on a movie, which is always in legal range.")
    edited = [*(setting.name for setting in request.header.set), *request.header.unset]
    if any(name not in _ATTRIBUTES_OF_A_MOVIE for name in edited):
        yield (
            Note(
                "unused-option",
                "a movie holds no attributes, so --set and --unset change only its rate, timecode, reel name, "
                "shape and "
                "burn-ins.",
            )
        )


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


def _pair_notes(request: Request, header: MovieHeader) -> Iterator[Note]:
    """Where the movie does not start with the very digits that were typed."""
    typed = request.header.timecode
    sharing = frames_sharing(nominal_rate(header.rate))
    if typed and typed.frames and sharing > 1:
        yield (
            Note(
                "shared-timecode",
                f"at {rate_label(header.rate)} frames a second, {sharing} frames share each number of --timecode. "
                f"A movie's track and burn-ins number every frame, so they call the same instant {header.timecode}.",
            )
        )


def _has_alpha(request: Request, recipes: RecipeMaker, jobs: list[Job]) -> bool:
    """Any frame's counts, for a movie without alpha would show that frame's colour wrongly."""
    return any("A" in each.recipe.output.parts[0].channels for each in surveyed(request, recipes, jobs))


def _position(request: Request, jobs: list[Job], index: int, job: Job) -> Position:
    before = jobs[: jobs.index(job)]
    place = sum(each.source.frames for each in before)
    is_typed = request.header.timecode is not None  # then it counts from the movie's start, slate and all
    strays = 0 if is_typed else sum(each.source.present for each in before[index:])
    return Position(place, strays, jobs[0].number or 0, sum(each.source.frames for each in jobs))


def plan_movie(request: Request, jobs: list[Job], index: int, recipes: RecipeMaker) -> MoviePlan:
    """The job at `index` is the first that can be converted."""
    present = [job for job in jobs[index:] if job.source.present]
    frames = list(surveyed(request, recipes, spread_over(present)))
    if not frames:
        raise RequestError(f"{present[0].source.path}: it changed while it was being read. Run this again.")
    first = first_of_shot(frames)
    source, recipe = first.job.source.path, first.recipe
    notes: list[Note] = []
    try:
        header = movie_header(recipe.output, _position(request, jobs, index, first.job), notes)
    except FrameError as error:
        raise RequestError(failure_message(source, error)) from None
    notes += _pair_notes(request, header)
    if _skips_numbers(jobs):
        notes.append(
            Note(
                "timecode-mismatch",
                "the range skips frames, which the movie's timecode does not: it is right only for the first.",
            )
        )
    warnings = [f"{source}: {note}" for note in notes]

    codec = header.form.codec
    wants_alpha = request.alpha != "drop"
    with_alpha = [each.job.source.path for each in frames if each.recipe.explanation.kept_layers[0].alpha]
    if wants_alpha and with_alpha and not codec.has_alpha:
        left_out = Note(
            "alpha-dropped", f"{codec.title} has no alpha, so it is left out. --codec prores-4444 keeps it, in a .mov."
        )
        warnings.append(f"{with_alpha[0]}: {left_out}")
    has_alpha = wants_alpha and codec.has_alpha and _has_alpha(request, recipes, present)
    header = header._replace(has_alpha=has_alpha, reel=usual_reel(frames))
    shape = usual_source_shape(frames)
    return MoviePlan(header, shape, frames[0].source_shape == shape, output_shape(recipe), warnings)
