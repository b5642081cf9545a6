"""This destination makes a movie of each clip, or with --join one of them all."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

from acesconv.convert.destinations.base import ClipPlan, ClipResults, Destination, FrameResult, OnFrame
from acesconv.convert.destinations.movie_making import MovieMaker, failed
from acesconv.convert.destinations.movie_plan import MoviePlan, plan_movie
from acesconv.convert.destinations.movie_survey import MovieSurvey, kept_encoding, survey_movie
from acesconv.convert.passthrough import AnyRecipeMaker, PassthroughMaker
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError, failure_message, raise_if_shortage
from acesconv.formats.format import Format
from acesconv.formats.movie.encoder import require_encoder
from acesconv.image.movie_form import choose_movie_form, movie_form
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job, MovieOutputs
from acesconv.notes import Note
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert.run import Runner

_LONGEST_FILLED_GAP = 10_000  # A stray file with a date for a number would make a movie that lasts for days.
_ATTRIBUTES_OF_A_MOVIE = ("framesPerSecond", "timeCode", "pixelAspectRatio", "reelName")
_STAND_INS = {"hold": "holds a neighbouring frame", "black": "shows black"}


def _by_movie(clips: list[ClipPlan]) -> dict[str, list[ClipPlan]]:
    return {output: list(own) for output, own in groupby(clips, lambda planned: planned.jobs[0].output)}


def _first_error(clips: list[ClipPlan]) -> str | None:
    return next(filter(None, (planned.refusal or planned.error for planned in clips)), None)


class Movies(Destination):
    noun = "movies"
    recipes: AnyRecipeMaker

    def __init__(self, request: Request, route: Route, clips: list[Clip], container: Format | None) -> None:
        movie = movie_form(route.target, container, request.codec, request.gop)
        for_recipes = request._replace(compression=None)
        if movie.codec.keeps_codes and not request.target:
            recipes: AnyRecipeMaker = PassthroughMaker(for_recipes, route, movie)
        else:
            if not request.target:
                route = route.towards(kept_encoding(request, route, clips))
                movie = movie_form(route.target, container, request.codec, request.gop)
            if not movie.codec.keeps_codes:  # Y′CbCr has one range, so recipes have none to choose.
                for_recipes = for_recipes._replace(output_range=None)
            recipes = RecipeMaker(for_recipes, route, choose_movie_form(route.target, movie, request.bits))
        self._codec, self._target = movie.codec, route.target
        require_encoder(self._codec)
        outputs = MovieOutputs(clips, request.destination, request.start_frame, movie.container.extension, request.join)
        super().__init__(request, outputs, recipes)
        self.stand_in = _STAND_INS.get(request.missing or "fail")
        self._route = route
        self._surveys: dict[Clip, MovieSurvey] = {}
        self._movies: dict[str, MoviePlan] = {}  # by their paths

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

    def _plan_movie(self, clips: list[ClipPlan]) -> ClipPlan:
        """Returns the first clip's plan, with what is to be said of the whole movie."""
        first, output = clips[0], clips[0].jobs[0].output
        if not all(planned.recipe for planned in clips):
            return first
        notes: list[Note] = []
        surveyed = [(planned.jobs, self._surveys[planned.clip]) for planned in clips]
        try:
            self._movies[output] = plan_movie(self.request, self._route, self.recipes, surveyed, notes)
        except FrameError as error:
            return first._replace(refusal=first.refusal or error.named(output))
        return first._replace(warnings=(*first.warnings, *dict.fromkeys(notes)))

    def plan_outputs(self, clips: list[ClipPlan]) -> list[ClipPlan]:
        return [planned for own in _by_movie(clips).values() for planned in (self._plan_movie(own), *own[1:])]

    def warnings(self) -> Iterator[Note]:
        return (Note("unused-option", text) for text in self._unused_options())

    def _unused_options(self) -> Iterator[str]:
        request, codec = self.request, self._codec
        if request.compression:
            yield "--compression has no effect on a movie. --codec chooses that."
        if request.gop not in (None, 1) and not codec.is_long_gop:
            yield f"--gop has no effect on {codec.title}, in which every frame is a key frame."
        if request.bits not in (None, str(codec.bits), str(self._target.bits)) and not codec.keeps_codes:
            yield f"--bits has no effect on a movie: {codec.title} has {codec.bits}. --codec chooses another."
        if request.output_range == "full" and not codec.keeps_codes:
            yield "--output-range has no effect on a movie, which is always in legal range."
        edited = [*(setting.name for setting in request.header.set), *request.header.unset]
        if any(name not in _ATTRIBUTES_OF_A_MOVIE for name in edited):
            yield (
                "a movie holds no attributes, so --set and --unset change only its rate, timecode, reel name, shape "
                "and burn-ins."
            )

    def task_count(self, clips: list[ClipPlan], frames_per_task: int) -> int:
        return len(_by_movie(clips))

    def write(self, runner: Runner, clips: list[ClipPlan], on_frame: OnFrame) -> list[FrameResult]:
        """The movies are made one after another, since an encoder takes most of a job's memory."""
        return [result for own in _by_movie(clips).values() for result in self._write_movie(runner, own, on_frame)]

    def _write_movie(self, runner: Runner, clips: list[ClipPlan], on_frame: OnFrame) -> list[FrameResult]:
        """If the movie fails, so has each of its frames, even those that `on_frame` has heard were converted."""
        jobs = [job for planned in clips for job in planned.jobs]
        reported = 0

        def report(result: FrameResult) -> None:
            nonlocal reported
            on_frame(jobs[reported], result)
            reported += 1

        if error := _first_error(clips):
            results = failed(jobs, error)
        else:
            results = MovieMaker(self, self.recipes, runner, self._movies[jobs[0].output]).make(report)
        for result in results[reported:]:
            report(result)
        return results

    def failure(self, job: Job, error: Exception) -> FrameResult:
        raise_if_shortage(error)  # The frame may be sound, so nothing may stand in for it.
        label = job.source.label
        cause = failure_message(label, error).removeprefix(f"{label}: ")
        return FrameResult(label, job.output, "filled", warnings=(Note("bad-frame", cause),))

    def describe(self, planned: ClipPlan) -> str | None:
        movie = self._movies.get(planned.jobs[0].output)
        return movie.describe(planned.clip) if movie else None

    def summary(self, results: ClipResults) -> dict[str, Any]:
        filled, movies = 0, {}
        for planned, own in results:
            pairs = zip(planned.jobs, own, strict=True)
            filled += sum(job.source.frames for job, result in pairs if result.status == "filled")
            shared = next(result for result in own if result.status != "filled")  # The others share the movie's fate.
            movies[shared.output] = {"status": shared.status, "error": shared.error}
        clips = _by_movie([planned for planned, _ in results])
        return {"filled": filled, "movies": [self._facts(path, clips[path]) | fate for path, fate in movies.items()]}

    def _facts(self, output: str, clips: list[ClipPlan]) -> dict[str, Any]:
        if output in self._movies:
            return self._movies[output].facts()
        return {"output": output, "frames": sum(planned.clip.count for planned in clips)}
