"""Makes one movie. Threads take frames in turn: each converts its own, then encodes it once those before are in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from itertools import accumulate, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.movie_frames import (
    reel_warnings,
    refuse_other_shape,
    shape_warnings,
    source_shape,
    timing_warnings,
)
from acesconv.convert.movie_plan import MoviePlan
from acesconv.convert.recipe import Recipe
from acesconv.convert.results import FrameResult, OnFrame, frame_warnings, refuse_unsound, unwritten
from acesconv.convert.strips import stream_frame
from acesconv.engine.program import Program
from acesconv.engine.threads import Throttle, in_parallel, in_turns
from acesconv.errors import (
    FRAME_FAILURES,
    AcesconvError,
    FrameError,
    failure_message,
    raise_if_shortage,
    shortage_behind,
)
from acesconv.files.atomic import TakenError
from acesconv.files.inputs import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.frame import Frame
from acesconv.formats.movie.seal import MovieStamp, seal_movie, stamp_of_whole_movie
from acesconv.formats.movie.writer import encoder_threads, writing_movie
from acesconv.formats.movie.ycbcr import PictureWriter, black_picture
from acesconv.formats.opening import open_frame
from acesconv.formats.seal import content_of
from acesconv.image.stamp import Stamp
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.timecode import Timecode

if TYPE_CHECKING:
    from acesconv.convert.plan import Plan, SequencePlan

_MOST_FRAMES_AT_ONCE = 8  # each holds a picture, and more would only wait for the encoder


class _BadFrameError(AcesconvError):
    """Ends a movie. Its message names the frame."""


class _Outcome(NamedTuple):
    """What became of one job."""

    result: FrameResult
    stamp: Stamp | None = None  # None for a frame that is missing or bad
    picture: Any = None


def _whole_stamp(path: str) -> MovieStamp | None:
    if is_stream(path):
        return None
    try:
        with own_inputs():
            return stamp_of_whole_movie(path)
    except OSError as error:
        raise_if_shortage(error)
        return None


def _blacked_out(recipe: Recipe) -> Recipe:
    """Its burn-ins on plain black. The source gives no pixel, so all is padding."""
    (part,) = recipe.parts
    colour = [each for each in part.programs if len(each.targets) == 3]
    return recipe._replace(parts=[part._replace(programs=colour, black=Program([]), covered=None, resampling=None)])


class _Movie:
    def __init__(self, plan: Plan, jobs: list[Job], movie: MoviePlan) -> None:
        self._plan = plan
        self._request = plan.request
        self._jobs = jobs
        self._output = jobs[0].output
        self._movie = movie
        self._throttle = Throttle()
        self._header = movie.header
        places = accumulate((job.source.frames for job in jobs), initial=0)
        self._places = {job.source.path: place for job, place in zip(jobs, places, strict=False)}

    def _timecode(self, job: Job, later: int = 0) -> Timecode:
        return self._header.timecode + self._places[job.source.path] + later

    @contextmanager
    def _opened(self, job: Job) -> Iterator[tuple[Frame, Recipe]]:
        with open_frame(job.source.path) as frame:
            recipe = self._plan.recipes.recipe(frame, job._replace(movie_timecode=self._timecode(job)))
            refuse_other_shape(recipe, self._movie.shape)
            yield frame, recipe

    def _warnings(self, job: Job, frame: Frame, recipe: Recipe) -> Iterator[Note]:
        shape = source_shape(self._request, frame, recipe)
        yield from shape_warnings(shape, self._movie.source_shape, self._movie.starts_with_that_shape)
        yield from reel_warnings(recipe, self._header)
        yield from timing_warnings(self._request, recipe, self._header, self._timecode(job))

    def _looked_at(self, job: Job, threads: int) -> _Outcome:
        with self._opened(job) as (frame, recipe):
            return _Outcome(FrameResult(job.source.path, job.output, "skipped"), recipe.stamp(content_of(frame).hash))

    def _converted(self, job: Job, threads: int) -> _Outcome:
        with self._opened(job) as (frame, recipe):
            content = content_of(frame)
            has_alpha = "A" in recipe.output.parts[0].channels
            writer = PictureWriter(self._header, has_alpha)
            counts, hides_light = stream_frame(frame, recipe, writer, threads)
            counts = counts.plus((writer.clipped, 0))
            refuse_unsound(frame, recipe, counts)
            warnings = (*frame_warnings(recipe, content, hides_light), *self._warnings(job, frame, recipe))
        result = FrameResult(job.source.path, job.output, "converted", *counts, warnings=warnings)
        return _Outcome(result, recipe.stamp(content.hash), writer.picture)

    def _each_frame(self, job: Job) -> Iterator[Job]:
        """A long gap is one job, but each of its frames has a number and a timecode."""
        for later, number in enumerate(job.source.numbers):
            assert job.number is not None and job.source.number is not None
            yield job._replace(
                source=job.source._replace(number=number, gap=None),
                number=number + job.number - job.source.number,
                movie_timecode=self._timecode(job, later),
            )

    def _stand_ins(self, lacking: Job, neighbour: _Outcome) -> Iterator[Any]:
        """The neighbour's picture or black, with the burn-ins of each frame that is lacking."""
        is_black = self._request.missing == "black"
        if not self._request.overlays.burn_ins:
            yield from repeat(self._black if is_black else neighbour.picture, lacking.source.frames)
            return
        with open_frame(neighbour.result.source) as frame:
            for job in self._each_frame(lacking):
                recipe = self._plan.recipes.recipe(frame, job)
                if is_black:
                    recipe = _blacked_out(recipe)
                writer = PictureWriter(self._header, not is_black and "A" in recipe.output.parts[0].channels)
                stream_frame(frame, recipe, writer, threads=1)
                yield writer.picture

    @cached_property
    def _black(self) -> Any:
        return black_picture(self._header)

    def _attempt(self, work: Callable[[Job, int], _Outcome], job: Job, threads: int = 1) -> _Outcome:
        filled = FrameResult(job.source.path, job.output, "filled")
        if not job.source.present:
            return _Outcome(filled)
        try:
            return self._throttle.run(partial(work, job), threads)
        except (AcesconvError, OSError) as error:
            raise_if_shortage(error)  # The frame may be sound, so nothing may stand in for it.
            cause = failure_message(job.source.path, error)
            return _Outcome(filled._replace(warnings=(Note("bad-frame", cause.removeprefix(f"{job.source.path}: ")),)))

    def _stamp(self, outcomes: list[_Outcome]) -> MovieStamp:
        """A frame that opens but does not decode is not what a look at it shows, so its movie is never current."""
        frames = [
            outcome.stamp or (self._request.missing, job.source.frames, *self._request.overlays.burn_ins)
            for job, outcome in zip(self._jobs, outcomes, strict=True)
        ]
        whole = fingerprint((*self._header.stamped, frames))
        first = next((outcome.stamp for outcome in outcomes if outcome.stamp), None)
        return MovieStamp(whole, first.recipe, first.source) if first else MovieStamp(whole)

    def _is_earlier_output(self) -> bool:
        found = _whole_stamp(self._output)
        if found is None:
            return False
        if found.first_recipe is None:  # A seal of version 1 proves only the very same movie.
            return self.kept() is not None
        stamps = (self._attempt(self._looked_at, job).stamp for job in self._jobs)
        first = next(filter(None, stamps), None)
        return first is not None and (first.recipe == found.first_recipe or first.source == found.first_source)

    def kept(self) -> list[FrameResult] | None:
        """None unless the movie is there, whole, and made from these frames in this way."""
        stamp = _whole_stamp(self._output)
        if stamp is None:
            return None
        looking = in_parallel(lambda job: self._attempt(self._looked_at, job), self._jobs, self._plan.threads)
        with closing(looking):
            by_index = dict(looking)
        outcomes = [by_index[index] for index in range(len(self._jobs))]
        return [outcome.result for outcome in outcomes] if self._stamp(outcomes).whole == stamp.whole else None

    def write(self, report: Callable[[FrameResult], None]) -> None:
        request, header = self._request, self._header
        for_encoder = encoder_threads(header.form.codec, self._plan.threads)
        for_frames = self._plan.threads - for_encoder + 1  # the thread whose turn it is waits for the encoder's
        at_once = min(for_frames, len(self._jobs), _MOST_FRAMES_AT_ONCE)
        outcomes: list[_Outcome] = []
        lacking: list[Job] = []  # at the start they wait for the first good frame
        neighbour: _Outcome | None = None

        def convert(job: Job) -> _Outcome:
            return self._attempt(self._converted, job, for_frames // at_once)

        def commit(outcome: _Outcome) -> None:
            nonlocal neighbour
            job = self._jobs[len(outcomes)]
            if outcome.stamp is None and not request.fills_in:
                remedy = f"{self._output} is not made; --missing hold or black would make it."
                raise _BadFrameError(f"{job.source.path}: {outcome.result.warnings[0]} {remedy}")
            if outcomes:
                report(outcomes[-1].result)  # one behind, so that the last is reported only once the movie has its name
            if outcome.stamp:
                neighbour = outcome
            else:
                lacking.append(job)
            while neighbour and lacking:
                for picture in self._stand_ins(lacking.pop(0), neighbour):
                    writer.append(picture)
            if outcome.stamp:
                writer.append(outcome.picture)
            outcomes.append(outcome._replace(picture=None))

        with self._plan.originals.output_file(self._output, self._is_earlier_output) as file:
            with writing_movie(file, header, for_encoder) as writer:
                in_turns(lambda: convert, commit, self._jobs, at_once)
                if not any(outcome.stamp for outcome in outcomes):
                    raise FrameError("none of its frames can be converted. `acesconv check --profile frames` says why.")
            seal_movie(file, self._stamp(outcomes))
        report(outcomes[-1].result)


def _error_of(output: str, error: Exception) -> str:
    if isinstance(error, _BadFrameError):
        return str(error)
    if isinstance(error, OSError) and not shortage_behind(error):
        error = unwritten("writing it", error)
    return failure_message(output, error)


def make_movie(plan: Plan, planned: SequencePlan, on_frame: OnFrame) -> list[FrameResult]:
    """If the movie fails, so has each of its frames, even those that `on_frame` has heard were converted."""
    jobs = planned.jobs
    reported: list[FrameResult] = []

    def report(result: FrameResult) -> None:
        on_frame(jobs[len(reported)], result)
        reported.append(result)

    def concluded(results: list[FrameResult]) -> list[FrameResult]:
        for result in results[len(reported) :]:
            report(result)
        return results

    def failed(error: str | None) -> list[FrameResult]:
        return concluded([FrameResult(job.source.path, job.output, "failed", error=error) for job in jobs])

    if planned.absence_error or planned.movie is None:
        return failed(planned.absence_error or planned.error)
    movie = _Movie(plan, jobs, planned.movie)
    try:
        if plan.request.resume and (kept := movie.kept()):
            return concluded(kept)
        movie.write(report)
    except FRAME_FAILURES as failure:
        if isinstance(failure, TakenError) and (kept := movie.kept()):  # the other job made the very same movie
            return concluded(kept)
        return failed(_error_of(jobs[0].output, failure))
    return reported
