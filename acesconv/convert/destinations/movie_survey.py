"""A movie takes its size, rate, timecode and reel from what most of its frames say, and holds each frame to them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

from acesconv.convert.passthrough import AnyRecipeMaker
from acesconv.convert.recipe import Recipe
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
from acesconv.formats.frame import Frame
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.standard_attributes import reel_name, stated_rate
from acesconv.formats.timecode import counted_on, frames_sharing, is_same_time, stated_timecode
from acesconv.image.identify import identify
from acesconv.image.layers import classify, main_layer
from acesconv.image.movie_form import Position, movie_header, pixel_aspect
from acesconv.media.clip import Clip, ReaderPool
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route
from acesconv.timecode import Timecode, nominal_rate, rate_label

Item = TypeVar("Item")
_SAMPLED_AT_THE_HEAD = 3
_SAMPLED_FURTHER_ON = 8
_ENCODINGS_COMPARED = 9
_USUAL_RATES = (24, 25, 30)


def _most_alike(items: list[Item], quality: Callable[[Item], Hashable]) -> list[Item]:
    """These have the commonest quality. In a tie something beats nothing, and then the earlier wins."""
    counts = Counter(map(quality, items))
    commonest = max(counts, key=lambda each: (counts[each], bool(each)))
    return [item for item in items if quality(item) == commonest]


def _encodings(request: Request, route: Route, clip: Clip) -> Iterator[Encoding | RequestError]:
    """It passes over frames that cannot be read."""
    with closing(clip.reader()) as reader:
        for source in clip.present_frames():
            try:
                with reader.open(source) as frame:
                    layers = classify(frame.parts, request.data_layers, request.colour_layers)
                    encoding = identify(frame, main_layer(layers, request.main_layer), route).encoding
            except UnknownEncodingError as error:
                yield RequestError(error.named(source.label))
            except (FrameError, OSError) as error:
                raise_if_shortage(error)
            else:
                yield encoding


def _usual_encoding(request: Request, route: Route, clip: Clip) -> Encoding | None:
    found = list(islice(_encodings(request, route, clip), _ENCODINGS_COMPARED))
    if not found:
        return None
    usual = _most_alike(found, lambda each: None if isinstance(each, RequestError) else each.name)[0]
    if isinstance(usual, RequestError):
        raise usual
    return usual


def kept_encoding(request: Request, route: Route, clips: list[Clip]) -> Encoding:
    """Movies that are asked for without --to have this encoding."""
    found = filter(None, (_usual_encoding(request, route, clip) for clip in clips))
    by_name = {encoding.name: encoding for encoding in found}
    if len(by_name) != 1:
        cause = f"the sources are {' and '.join(by_name)}" if by_name else "no frame can be read for its encoding"
        raise RequestError(f"{request.destination}: {cause}. Name the movie's with --to.")
    return by_name.popitem()[1]


class _Shape(NamedTuple):
    size: tuple[int, int]
    pixel_aspect: Fraction

    def __str__(self) -> str:
        width, height = self.size
        if self.pixel_aspect == 1:
            return f"{width}x{height}"
        return f"{width}x{height} with a pixel aspect of {float(self.pixel_aspect):.4g}"


def _source_shape(request: Request, frame: Frame, recipe: Recipe) -> _Shape:
    part = frame.parts[recipe.parts[0].source_part]
    if request.reformat.pixel_aspect:
        return _Shape(part.display.size, Fraction(request.reformat.pixel_aspect))
    return _Shape(part.display.size, pixel_aspect(frame.parts[0].attributes | part.attributes))


def _output_shape(recipe: Recipe) -> _Shape:
    part = recipe.output.parts[0]
    return _Shape(part.display.size, pixel_aspect(part.attributes))


class MovieSurvey(NamedTuple):
    header: MovieHeader
    shape: _Shape  # This is the movie's, before any padding.
    source_shape: _Shape  # Most of its sources have this.
    starts_with_that_shape: bool
    warnings: list[Note]
    form: str  # Frames that keep their codes each choose their own, so it must be compared.

    def refuse_other_shape(self, recipe: Recipe) -> None:
        shape = _output_shape(recipe)
        if shape != self.shape:
            raise FrameError(f"it is {shape}, and the movie {self.shape}. --fit gives all frames one size and shape.")
        if self.header.codes and (form := str(recipe.output.form)) != self.form:
            raise FrameError(f"it would be {form}, and the movie is {self.form}. --to and --bits make them alike.")

    def misfits(self, request: Request, frame: Frame, recipe: Recipe, on_track: Timecode) -> Iterator[Note]:
        """These warnings say how a frame that goes into the movie differs from it."""
        header, attributes = self.header, recipe.output.parts[0].attributes
        shape = _source_shape(request, frame, recipe)
        if shape != self.source_shape:
            others = "the movie's first frame is" if self.starts_with_that_shape else "the shot is"
            text = f"it is {shape}, but {others} {self.source_shape}. Check that it belongs with the others."
            yield Note("size-mismatch", text)
        reel = reel_name(attributes)
        if reel and reel != header.reel:
            of_movie = f"the movie's is {header.reel!r}" if header.reel else "the movie has none"
            text = f"its reel name is {reel!r}, but {of_movie}. --reel names the movie's."
            yield Note("reel-mismatch", text)
        plays = rate_label(header.rate)
        rate = stated_rate(attributes)
        if rate is not None and rate != header.rate:
            text = f"it states {rate_label(rate)} frames a second, but the movie plays {plays}."
            yield Note("frame-rate-mismatch", text)
        stated = stated_timecode(attributes)
        if stated is not None and request.header.timecode is None and not is_same_time(stated, on_track):
            whose = "the clip's" if request.join else "the movie's"  # A reel's track counts on from its first clip.
            yield Note(
                "timecode-mismatch",
                f"its timecode is not {whose}, which counts on from {header.timecode} at {plays} frames a second. "
                f"{{timecode}} burns in {whose}, and {{attr:timeCode}} the frame's own.",
            )


class Shot(NamedTuple):
    """A shot is one clip as it stands in a movie."""

    jobs: list[Job]
    survey: MovieSurvey
    places: range  # These frames of the movie show it, counted from 0.
    timecode: Timecode  # Its burn-ins count on from this, and a Broadcast WAV is placed by it.

    @property
    def clip(self) -> Clip:
        return self.jobs[0].clip


class _SurveyedFrame(NamedTuple):
    job: Job
    recipe: Recipe
    source_shape: _Shape
    source_rate: Fraction | None  # No --fps has changed this.

    @property
    def attributes(self) -> Attributes:
        return self.recipe.output.parts[0].attributes

    @property
    def timecode(self) -> Timecode | None:
        return stated_timecode(self.attributes)


def _sampled(jobs: list[Job]) -> list[Job]:
    """These are the first few, and a few more at even steps to the last."""
    head, rest = jobs[:_SAMPLED_AT_THE_HEAD], jobs[_SAMPLED_AT_THE_HEAD:]
    steps = range(1, _SAMPLED_FURTHER_ON + 1) if rest else ()
    indices = {(len(rest) * step - 1) // _SAMPLED_FURTHER_ON for step in steps}
    return [*head, *(rest[index] for index in sorted(indices))]


def _surveyed(request: Request, recipes: AnyRecipeMaker, jobs: Iterable[Job]) -> Iterator[_SurveyedFrame]:
    """It passes over frames that cannot be converted. Making the movie names them."""
    with closing(ReaderPool()) as readers:
        for job in jobs:
            try:
                with readers.open(job.source) as frame:
                    recipe = recipes.recipe(frame, job, with_overlays=False)
                    shape = _source_shape(request, frame, recipe)
                    rate = stated_rate(frame.parts[0].attributes)
            except (AcesconvError, OSError) as error:
                raise_if_shortage(error)
                continue
            yield _SurveyedFrame(job, recipe, shape, rate)


def _timecode_runs_on(before: _SurveyedFrame, after: _SurveyedFrame) -> bool:
    if before.timecode is None or after.timecode is None:
        return False
    frames = (after.job.number or 0) - (before.job.number or 0)
    rates = {nominal_rate(rate) for rate in (before.source_rate, stated_rate(before.attributes)) if rate}
    return any(
        counted_on(before.timecode, frames + phase, rate).digits == after.timecode.digits
        for rate in (rates if before.source_rate else {*rates, *_USUAL_RATES})
        for phase in range(frames_sharing(rate))
    )


def _first_of_shot(frames: list[_SurveyedFrame]) -> _SurveyedFrame:
    """This is the first that has the shape and rate of most, and whose timecode the next carries on."""
    frames = _most_alike(frames, lambda each: _output_shape(each.recipe))
    frames = _most_alike(frames, lambda each: stated_rate(each.attributes))
    frames = _most_alike(frames, lambda each: each.timecode is not None)
    return next((before for before, after in pairwise(frames) if _timecode_runs_on(before, after)), frames[0])


def _position(request: Request, jobs: list[Job], first_sound: int, job: Job) -> Position:
    before = jobs[: jobs.index(job)]
    offset = sum(each.source.frames for each in before)
    is_typed = request.header.timecode is not None  # Then it counts from the movie's start, slate and all.
    strays = 0 if is_typed else sum(each.source.present for each in before[first_sound:])
    return Position(offset, strays, jobs[0].number or 0, sum(each.source.frames for each in jobs))


def _timecode_notes(request: Request, jobs: list[Job], header: MovieHeader) -> Iterator[Note]:
    typed = request.header.timecode
    sharing = frames_sharing(nominal_rate(header.rate))
    if typed and typed.frames and sharing > 1:
        yield Note(
            "shared-timecode",
            f"at {rate_label(header.rate)} frames a second, {sharing} frames share each number of --timecode. "
            f"A movie's track and burn-ins number every frame, so they call the same instant {header.timecode}.",
        )
    if any(before.source.numbers.stop != after.source.numbers.start for before, after in pairwise(jobs)):
        text = "the range skips frames, which the movie's timecode does not: it is right only for the first."
        yield Note("timecode-mismatch", text)


def survey_movie(request: Request, jobs: list[Job], first_sound: int, recipes: AnyRecipeMaker) -> MovieSurvey:
    """The job at `first_sound` is the first that can be converted."""
    present = [job for job in jobs[first_sound:] if job.source.present]
    frames = list(_surveyed(request, recipes, _sampled(present)))
    if not frames:
        raise RequestError(f"{present[0].source.label}: it changed while it was being read. Run this again.")
    first = _first_of_shot(frames)
    label = first.job.source.label
    notes: list[Note] = []
    try:
        header = movie_header(first.recipe.output, _position(request, jobs, first_sound, first.job), notes)
    except FrameError as error:
        raise RequestError(failure_message(label, error)) from None
    warnings = [note.about(label) for note in (*notes, *_timecode_notes(request, jobs, header))]

    codec = header.form.codec
    wants_alpha = request.keeps_alpha
    with_alpha = [each.job.source.label for each in frames if each.recipe.explanation.kept_layers[0].alpha]
    if wants_alpha and with_alpha and not codec.has_alpha:
        left_out = f"{codec.title} has no alpha, so it is left out. --codec prores-4444 keeps it, in a .mov."
        warnings.append(Note("alpha-dropped", left_out).about(with_alpha[0]))
    # Any frame's alpha counts, for a movie without alpha would show that frame's colour wrongly.
    alphas = ("A" in each.recipe.output.parts[0].channels for each in _surveyed(request, recipes, present))
    reel = reel_name(_most_alike(frames, lambda each: reel_name(each.attributes))[0].attributes)
    header = header._replace(has_alpha=wants_alpha and codec.has_alpha and any(alphas), reel=reel)
    usual = _most_alike(frames, lambda each: each.source_shape)[0].source_shape
    return MovieSurvey(
        header,
        _output_shape(first.recipe),
        usual,
        frames[0].source_shape == usual,
        warnings,
        str(first.recipe.output.form),
    )
