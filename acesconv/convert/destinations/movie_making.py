"""This module makes one planned movie, or finds that it is made already. The writer asks it for each picture."""

from __future__ import annotations

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from itertools import accumulate, chain
from typing import TYPE_CHECKING, Any, NamedTuple

import xxhash

from acesconv.convert.destinations.base import Destination, FrameResult, write_failure
from acesconv.convert.destinations.movie_plan import MoviePlan
from acesconv.convert.destinations.movie_slate import Slate
from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.passthrough import AnyRecipeMaker
from acesconv.convert.recipe import Recipe
from acesconv.convert.strips import stream_frame
from acesconv.engine.program import Program
from acesconv.engine.threads import in_parallel
from acesconv.errors import FRAME_FAILURES, AcesconvError, FrameError, raise_if_shortage
from acesconv.files.atomic import TakenError
from acesconv.files.guard import own_inputs
from acesconv.files.streams import is_stream
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.seal import MovieStamp, seal_movie, stamp_of_whole_movie
from acesconv.formats.movie.sound_track import SoundTrack
from acesconv.formats.movie.writer import write_movie
from acesconv.formats.movie.ycbcr import Light, PictureWriter, black_picture
from acesconv.image.stamp import Stamp
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.timecode import Timecode

if TYPE_CHECKING:
    from acesconv.convert.run import OpenJob, Runner

_SAME_PEAK = 1.05


class _BadFrameError(AcesconvError):
    """This error ends a movie. Its message names the frame."""


class _Outcome(NamedTuple):
    result: FrameResult
    stamp: Stamp | None = None  # A frame that is missing or bad has none.
    picture: Any = None


def failed(jobs: list[Job], error: str) -> list[FrameResult]:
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


def _light_notes(header: MovieHeader, light: Light) -> list[Note]:
    display = header.hdr.display if header.hdr else None
    if not display or light.brightest_pixel <= display.peak_nits * _SAME_PEAK:
        return []
    text = (
        f"its movie reaches {light.brightest_pixel:.0f} nits, but states its rendering's mastering display, of "
        f"{display.peak_nits}. If the frames were rendered for a brighter one, name that with --view."
    )
    return [Note("encoding-mismatch", text)]


class MovieMaker:
    def __init__(self, destination: Destination, recipes: AnyRecipeMaker, runner: Runner, plan: MoviePlan) -> None:
        self._destination = destination
        self._recipes = recipes
        self._request = destination.request
        self._runner = runner
        self._plan = plan
        self._jobs = jobs = [job for shot in plan.shots for job in shot.jobs]
        self._shots = {shot.clip: shot for shot in plan.shots}
        self._output = plan.output
        self._header = plan.header
        self._starts = list(accumulate((job.source.frames for job in jobs), initial=plan.shots[0].places.start))
        self._places = {job.source: start for job, start in zip(jobs, self._starts, strict=False)}
        self._outcomes: dict[int, _Outcome] = {}  # by the job's index, and without their pictures
        self._of_thread = threading.local()  # Each thread keeps its last stand-in, and its last good frame.

    def make(self, report: Callable[[FrameResult], None]) -> list[FrameResult]:
        """`report` hears of frames as they are encoded, but not of the last, for the movie may still fail."""
        try:
            return (self._request.resume and self._kept()) or self._write(report)
        except _BadFrameError as error:
            return failed(self._jobs, str(error))
        except FRAME_FAILURES as error:
            if isinstance(error, TakenError) and (kept := self._kept()):  # Another job has just made the same movie.
                return kept
            return failed(self._jobs, write_failure(self._output, "writing it", error))

    def _timecode(self, job: Job) -> Timecode:
        shot = self._shots[job.clip]
        return shot.timecode + (self._places[job.source] - shot.places.start)

    def _attempt(self, work: Callable[[OpenJob], _Outcome], job: Job, threads: int = 1) -> _Outcome:
        if not job.source.present:
            return _Outcome(FrameResult(job.source.label, job.output, "filled"))
        outcome = self._runner.attempt(work, job._replace(timecode=str(self._timecode(job))), threads)
        return outcome if isinstance(outcome, _Outcome) else _Outcome(outcome)

    def _looked_at(self, opened: OpenJob) -> _Outcome:
        self._shots[opened.job.clip].survey.refuse_other_shape(opened.recipe)
        return _Outcome(opened.skipped(), opened.stamp)

    def _converted(self, opened: OpenJob) -> _Outcome:
        recipe = opened.recipe
        self._shots[opened.job.clip].survey.refuse_other_shape(recipe)
        writer = PictureWriter(self._header, "A" in recipe.output.parts[0].channels)
        result = opened.stream(writer)
        misfits = self._shots[opened.job.clip].survey.misfits(
            self._request, opened.frame, recipe, self._timecode(opened.job)
        )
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
        last_good: dict[int, _Outcome] = getattr(self._of_thread, "last_good", {})
        if index in last_good:
            return last_good[index]
        outcome = self._outcomes.get(index)
        if outcome is None or outcome.stamp:
            outcome = self._attempt(self._converted, self._jobs[index], threads)
            if outcome.stamp:
                self._outcomes.setdefault(index, outcome._replace(picture=None))
                if self._destination.stand_in:  # The next frame may need this one's picture.
                    self._of_thread.last_good = {index: outcome}
            else:
                self._outcomes[index] = outcome
        return outcome

    def _neighbour(self, index: int, threads: int) -> tuple[Job, Any]:
        """Returns the last good frame of its clip before a job, or else the first one after it, with its picture."""
        clip = self._jobs[index].clip
        for other in chain(reversed(range(index)), range(index + 1, len(self._jobs))):
            if self._jobs[other].clip is not clip:
                continue
            outcome = self._convert(other, threads)
            if outcome.stamp:
                return self._jobs[other], outcome.picture
        frames = "its frames" if len(self._shots) == 1 else f"the frames of {clip}"
        raise FrameError(f"none of {frames} can be converted. `acesconv check --profile frames` says why.")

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
            recipe = self._recipes.recipe(frame, self._frame_of(self._jobs[index], later))
            if is_black:
                recipe = _blacked_out(recipe)
            writer = PictureWriter(self._header, not is_black and "A" in recipe.output.parts[0].channels)
            stream_frame(frame, recipe, writer, threads)
            return writer.picture

    def _slate_picture(self, slate: Slate, threads: int) -> Any:
        """The thumbnail is the first shot's middle frame, or the good one that is nearest to it."""
        card, shot = slate.card([]), self._plan.shots[0]

        def shrink(opened: OpenJob) -> _Outcome:
            shot.survey.refuse_other_shape(opened.recipe)
            thumbnail = card.thumbnail and slate.thumbnail(opened.frame, opened.recipe, card.thumbnail, threads)
            return _Outcome(opened.skipped(), opened.stamp, thumbnail)

        nearest = sorted(range(len(shot.jobs)), key=lambda index: abs(index - len(shot.jobs) // 2))
        outcomes = (self._attempt(shrink, shot.jobs[index], threads) for index in nearest)
        writer = PictureWriter(self._header, has_alpha=False)
        slate.paint(card, next((outcome.picture for outcome in outcomes if outcome.stamp), None), writer)
        return writer.picture

    def _picture_at(self, place: int, threads: int) -> Any:
        if self._plan.slate and place == 0:
            return self._slate_picture(self._plan.slate, threads)
        index = bisect_right(self._starts, place) - 1
        outcome = self._convert(index, threads)
        if outcome.stamp:
            return outcome.picture
        if not self._destination.stand_in:
            remedy = f"{self._output} is not made; --missing hold or black would make it."
            raise _BadFrameError(f"{self._jobs[index].source.label}: {outcome.result.warnings[0]} {remedy}")
        return self._stand_in(index, place - self._starts[index], threads)

    def _stamp(self, outcomes: list[_Outcome], samples: xxhash.xxh3_128) -> MovieStamp:
        """A frame that opens but does not decode is not what a look at it shows, so its movie is never current."""
        frames = [
            outcome.stamp or (self._request.missing, job.source.frames, *self._request.overlays.burn_ins)
            for job, outcome in zip(self._jobs, outcomes, strict=True)
        ]
        slate, sound = self._plan.slate, self._plan.sound
        added = [*([slate.stamped()] if slate else []), *([sound.form, samples.hexdigest()] if sound else [])]
        whole = fingerprint((*self._header.stamped, frames, *added))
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
        samples = xxhash.xxh3_128()
        if self._plan.sound:
            deque(self._plan.sound.by_frame(samples), maxlen=0)
        is_current = self._stamp(outcomes, samples).whole == stamp.whole
        return [outcome.result for outcome in outcomes] if is_current else None

    def _write(self, report: Callable[[FrameResult], None]) -> list[FrameResult]:
        reported = 0

        def on_stored(frames: int) -> None:
            nonlocal reported
            while self._starts[reported + 1] < frames:
                report(self._outcomes[reported].result)
                reported += 1

        sound, samples = self._plan.sound, xxhash.xxh3_128()
        with (
            self._destination.originals.output_file(self._output, self._is_earlier_output) as file,
            ExitStack() as stack,
        ):
            tracks = []
            if sound:
                tracks.append(
                    SoundTrack(sound.form, self._header, stack.enter_context(closing(sound.by_frame(samples))))
                )
            light = write_movie(file, self._header, self._picture_at, self._runner.threads, on_stored, tracks)
            outcomes = [self._outcomes[index] for index in range(len(self._jobs))]
            seal_movie(file, self._header, self._stamp(outcomes, samples))
        *results, last = (outcome.result for outcome in outcomes)
        return [*results, last._replace(warnings=(*last.warnings, *_light_notes(self._header, light)))]
