"""This destination makes a movie of each clip. The movie's writer asks it for each picture."""

from __future__ import annotations

import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import accumulate, chain
from typing import TYPE_CHECKING, Any, NamedTuple

from acesconv.convert.destinations.base import ClipPlan, ClipResults, Destination, FrameResult, OnFrame, write_failure
from acesconv.convert.destinations.movie_survey import MovieSurvey, kept_encoding, survey_movie
from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.convert.strips import stream_frame
from acesconv.engine.program import Program
from acesconv.engine.threads import in_parallel
from acesconv.errors import FRAME_FAILURES, AcesconvError, FrameError, RequestError, failure_message, raise_if_shortage
from acesconv.files.atomic import TakenError
from acesconv.files.guard import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.format import Format
from acesconv.formats.movie.encoder import require_encoder
from acesconv.formats.movie.seal import MovieStamp, seal_movie, stamp_of_whole_movie
from acesconv.formats.movie.writer import write_movie
from acesconv.formats.movie.ycbcr import PictureWriter, black_picture
from acesconv.image.movie_form import choose_movie_form
from acesconv.image.stamp import Stamp
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job, MovieOutputs
from acesconv.notes import Note
from acesconv.pipeline.route import Route
from acesconv.timecode import Timecode

if TYPE_CHECKING:
    from acesconv.convert.run import OpenJob, Runner

_LONGEST_FILLED_GAP = 10_000  # A stray file with a date for a number would make a movie that lasts for days.
_ATTRIBUTES_OF_A_MOVIE = ("framesPerSecond", "timeCode", "pixelAspectRatio", "reelName")
_STAND_INS = {"hold": "holds a neighbouring frame", "black": "shows black"}


class Movies(Destination):
    noun = "movies"
    recipes: RecipeMaker

    def __init__(self, request: Request, route: Route, clips: list[Clip], container: Format | None) -> None:
        if not request.target:
            route = route.towards(kept_encoding(request, route, clips))
        self._form = form = choose_movie_form(route.target, container, request.codec)
        assert form.movie
        self._codec = form.movie.codec
        require_encoder(self._codec)
        outputs = MovieOutputs(clips, request.destination, request.start_frame, form.format.extension)
        # The movie's writer sets the range, so recipes have none to choose.
        super().__init__(request, outputs, RecipeMaker(request._replace(output_range=None), route, form))
        self.stand_in = _STAND_INS.get(request.missing or "fail")
        self._surveys: dict[Clip, MovieSurvey] = {}

    def _absence_refusal(self, jobs: list[Job]) -> str | None:
        """This says why no movie will be made, where the list of its frames already shows that."""
        absent = [job.source for job in jobs if not job.source.present]
        if absent and not self.stand_in:
            remedy = "Render or copy it, or pass --missing hold or black."
            return f"{jobs[0].clip.label(absent)}: missing, so {jobs[0].output} is not made. {remedy}"
        for gap in absent:
            if gap.frames > _LONGEST_FILLED_GAP:
                raise RequestError(
                    f"{gap.clip.label([gap])}: --missing fills gaps of at most {_LONGEST_FILLED_GAP} frames. "
                    "Narrow the range with --frames."
                )
        return None

    def plan_clip(self, jobs: list[Job]) -> ClipPlan:
        refusal = self._absence_refusal(jobs)
        planned = super().plan_clip(jobs)._replace(refusal=refusal)
        if not planned.recipe:
            return planned
        survey = self._surveys[planned.clip] = survey_movie(self.request, jobs, planned.first_sound, self.recipes)
        return planned._replace(warnings=tuple(survey.warnings))

    def warnings(self) -> Iterator[Note]:
        return (Note("unused-option", text) for text in self._unused_options())

    def _unused_options(self) -> Iterator[str]:
        request, codec = self.request, self._codec
        if request.compression:
            yield "--compression has no effect on a movie. --codec chooses that."
        if request.bits not in (None, str(codec.bits), str(self._form.encoding.bits)):
            yield f"--bits has no effect on a movie: {codec.title} has {codec.bits}. --codec chooses another."
        if request.output_range == "full":
            yield "--output-range has no effect on a movie, which is always in legal range."
        edited = [*(setting.name for setting in request.header.set), *request.header.unset]
        if any(name not in _ATTRIBUTES_OF_A_MOVIE for name in edited):
            yield (
                "a movie holds no attributes, so --set and --unset change only its rate, timecode, reel name, shape "
                "and burn-ins."
            )

    def task_count(self, clips: list[ClipPlan], frames_per_task: int) -> int:
        return len(clips)

    def write(self, runner: Runner, clips: list[ClipPlan], on_frame: OnFrame) -> list[FrameResult]:
        """The movies are made one after another, since an encoder takes most of a job's memory."""
        return [result for planned in clips for result in self._write_movie(runner, planned, on_frame)]

    def _write_movie(self, runner: Runner, planned: ClipPlan, on_frame: OnFrame) -> list[FrameResult]:
        """If the movie fails, so has each of its frames, even those that `on_frame` has heard were converted."""
        jobs = planned.jobs
        reported = 0

        def report(result: FrameResult) -> None:
            nonlocal reported
            on_frame(jobs[reported], result)
            reported += 1

        if error := planned.refusal or planned.error:
            results = _failed(jobs, error)
        else:
            results = _Movie(self, runner, jobs, self._surveys[planned.clip]).make(report)
        for result in results[reported:]:
            report(result)
        return results

    def failure(self, job: Job, error: Exception) -> FrameResult:
        raise_if_shortage(error)  # The frame may be sound, so nothing may stand in for it.
        label = job.source.label
        cause = failure_message(label, error).removeprefix(f"{label}: ")
        return FrameResult(label, job.output, "filled", warnings=(Note("bad-frame", cause),))

    def _facts(self, planned: ClipPlan) -> dict[str, Any]:
        facts: dict[str, Any] = {"output": planned.jobs[0].output, "frames": planned.clip.count}
        if planned.clip not in self._surveys:
            return facts
        header = self._surveys[planned.clip].header
        return facts | {
            "codec": header.form.codec_name,
            "width": header.width,
            "height": header.height,
            "fps": str(header.rate),
            "timecode": str(header.timecode),
        }

    def describe(self, planned: ClipPlan) -> str | None:
        if planned.clip not in self._surveys:
            return None
        line = "{output}: {frames} {noun} of {width}x{height} {codec}, {fps} a second, from {timecode}"
        return line.format(noun="frame" if planned.clip.count == 1 else "frames", **self._facts(planned))

    def summary(self, results: ClipResults) -> dict[str, Any]:
        filled, movies = 0, []
        for planned, own in results:
            pairs = zip(planned.jobs, own, strict=True)
            filled += sum(job.source.frames for job, result in pairs if result.status == "filled")
            shared = next(result for result in own if result.status != "filled")  # The others share the movie's fate.
            movies.append(self._facts(planned) | {"status": shared.status, "error": shared.error})
        return {"filled": filled, "movies": movies}


class _BadFrameError(AcesconvError):
    """This error ends a movie. Its message names the frame."""


class _Outcome(NamedTuple):
    result: FrameResult
    stamp: Stamp | None = None  # A frame that is missing or bad has none.
    picture: Any = None


def _failed(jobs: list[Job], error: str) -> list[FrameResult]:
    return [FrameResult(job.source.label, job.output, "failed", error=error) for job in jobs]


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
    """The result draws its burn-ins on plain black. The source gives no pixel, so all is padding."""
    (part,) = recipe.parts
    colour = [each for each in part.programs if len(each.targets) == 3]
    return recipe._replace(parts=[part._replace(programs=colour, black=Program([]), covered=None, resampling=None)])


class _Movie:
    """This makes one movie of some jobs, or finds that it is made already."""

    def __init__(self, destination: Movies, runner: Runner, jobs: list[Job], survey: MovieSurvey) -> None:
        self._destination = destination
        self._request = destination.request
        self._runner = runner
        self._jobs = jobs
        self._output = jobs[0].output
        self._survey = survey
        self._header = survey.header
        self._starts = list(accumulate((job.source.frames for job in jobs), initial=0))
        self._offsets = {job.source: start for job, start in zip(jobs, self._starts, strict=False)}
        self._outcomes: dict[int, _Outcome] = {}  # by the job's index, and without their pictures
        self._of_thread = threading.local()  # Each thread keeps the stand-in that it made last.

    def make(self, report: Callable[[FrameResult], None]) -> list[FrameResult]:
        """`report` hears of frames as they are encoded, but not of the last, for the movie may still fail."""
        try:
            return (self._request.resume and self._kept()) or self._write(report)
        except _BadFrameError as error:
            return _failed(self._jobs, str(error))
        except FRAME_FAILURES as error:
            if isinstance(error, TakenError) and (kept := self._kept()):  # Another job has just made the same movie.
                return kept
            return _failed(self._jobs, write_failure(self._output, "writing it", error))

    def _timecode(self, job: Job) -> Timecode:
        return self._header.timecode + self._offsets[job.source]

    def _attempt(self, work: Callable[[OpenJob], _Outcome], job: Job, threads: int = 1) -> _Outcome:
        if not job.source.present:
            return _Outcome(FrameResult(job.source.label, job.output, "filled"))
        outcome = self._runner.attempt(work, job._replace(timecode=str(self._timecode(job))), threads)
        return outcome if isinstance(outcome, _Outcome) else _Outcome(outcome)

    def _looked_at(self, opened: OpenJob) -> _Outcome:
        self._survey.refuse_other_shape(opened.recipe)
        return _Outcome(opened.skipped(), opened.stamp)

    def _converted(self, opened: OpenJob) -> _Outcome:
        recipe = opened.recipe
        self._survey.refuse_other_shape(recipe)
        writer = PictureWriter(self._header, "A" in recipe.output.parts[0].channels)
        result = opened.stream(writer)
        misfits = self._survey.misfits(self._request, opened.frame, recipe, self._timecode(opened.job))
        result = result._replace(clipped=result.clipped + writer.clipped, warnings=(*result.warnings, *misfits))
        return _Outcome(result, opened.stamp, writer.picture)

    def _frame_of(self, job: Job, later: int) -> Job:
        """A long gap is one job, but each of its frames has a number and a timecode."""
        assert job.number is not None and job.source.number is not None
        number = job.source.numbers[later]
        return job._replace(
            source=job.source._replace(number=number, gap=None),
            number=number + job.number - job.source.number,
            timecode=str(self._timecode(job) + later),
        )

    def _convert(self, index: int, threads: int) -> _Outcome:
        """A job that has failed once is not tried again, so that the outcome that is kept tells of its failure."""
        outcome = self._outcomes.get(index)
        if outcome is None or outcome.stamp:
            outcome = self._attempt(self._converted, self._jobs[index], threads)
            if outcome.stamp:
                self._outcomes.setdefault(index, outcome._replace(picture=None))
            else:
                self._outcomes[index] = outcome
        return outcome

    def _neighbour(self, index: int, threads: int) -> tuple[Job, Any]:
        """Returns the last good frame before a job, or else the first one after it, with its picture."""
        for other in chain(reversed(range(index)), range(index + 1, len(self._jobs))):
            outcome = self._convert(other, threads)
            if outcome.stamp:
                return self._jobs[other], outcome.picture
        raise FrameError("none of its frames can be converted. `acesconv check --profile frames` says why.")

    def _stand_in(self, index: int, later: int, threads: int) -> Any:
        """Returns the neighbour's picture or black, with the burn-ins of the frame that is lacking."""
        is_black, kept = self._request.missing == "black", self._of_thread
        if getattr(kept, "index", None) != index:
            kept.neighbour, kept.picture = self._neighbour(index, threads)
            kept.index = index
            if is_black:
                kept.picture = black_picture(self._header)
        if not self._request.overlays.burn_ins:
            return kept.picture
        with self._runner.readers.open(kept.neighbour.source) as frame:
            recipe = self._destination.recipes.recipe(frame, self._frame_of(self._jobs[index], later))
            if is_black:
                recipe = _blacked_out(recipe)
            writer = PictureWriter(self._header, not is_black and "A" in recipe.output.parts[0].channels)
            stream_frame(frame, recipe, writer, threads)
            return writer.picture

    def _picture_at(self, place: int, threads: int) -> Any:
        index = bisect_right(self._starts, place) - 1
        outcome = self._convert(index, threads)
        if outcome.stamp:
            return outcome.picture
        if not self._destination.stand_in:
            remedy = f"{self._output} is not made; --missing hold or black would make it."
            raise _BadFrameError(f"{self._jobs[index].source.label}: {outcome.result.warnings[0]} {remedy}")
        return self._stand_in(index, place - self._starts[index], threads)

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
            return self._kept() is not None
        stamps = (self._attempt(self._looked_at, job).stamp for job in self._jobs)
        first = next(filter(None, stamps), None)
        return first is not None and (first.recipe == found.first_recipe or first.source == found.first_source)

    def _kept(self) -> list[FrameResult] | None:
        """There are results only if the movie is there, whole, and made from these frames in this way."""
        stamp = _whole_stamp(self._output)
        if stamp is None:
            return None
        looking = in_parallel(lambda job: self._attempt(self._looked_at, job), self._jobs, self._runner.threads)
        with closing(looking):
            by_index = dict(looking)
        outcomes = [by_index[index] for index in range(len(self._jobs))]
        return [outcome.result for outcome in outcomes] if self._stamp(outcomes).whole == stamp.whole else None

    def _write(self, report: Callable[[FrameResult], None]) -> list[FrameResult]:
        reported = 0

        def on_stored(frames: int) -> None:
            nonlocal reported
            while self._starts[reported + 1] < frames:
                report(self._outcomes[reported].result)
                reported += 1

        with self._destination.originals.output_file(self._output, self._is_earlier_output) as file:
            write_movie(file, self._header, self._picture_at, self._runner.threads, on_stored)
            outcomes = [self._outcomes[index] for index in range(len(self._jobs))]
            seal_movie(file, self._stamp(outcomes))
        return [outcome.result for outcome in outcomes]
