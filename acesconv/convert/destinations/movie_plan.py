"""A movie is a reel of one shot or more, perhaps after a slate and with sound. This module plans it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from acesconv.convert.destinations.movie_slate import Slate, plan_slate
from acesconv.convert.destinations.movie_sound import SoundPlan, plan_sound
from acesconv.convert.destinations.movie_survey import MovieSurvey, Shot
from acesconv.convert.passthrough import AnyRecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import RequestError
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.sound_track import encoder_name
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.pipeline.route import Route
from acesconv.timecode import rate_label


class MoviePlan(NamedTuple):
    output: str
    header: MovieHeader
    shots: list[Shot]
    slate: Slate | None
    sound: SoundPlan | None

    def _shot_facts(self, shot: Shot) -> dict[str, Any]:
        return {
            "source": str(shot.clip),
            "frames": len(shot.places),
            "timecode": str(self.header.timecode + shot.places.start),
            "source_timecode": str(shot.survey.header.timecode),
            "audio": self.sound and self.sound.file_in(shot.places),
        }

    def facts(self) -> dict[str, Any]:
        """The frames and the timecode are the whole movie's, with its slate. The last keys are there if they apply."""
        header = self.header
        facts: dict[str, Any] = {
            "output": self.output,
            "frames": header.frames,
            "codec": header.form.codec_name,
            "width": header.width,
            "height": header.height,
            "fps": str(header.rate),
            "timecode": str(header.timecode),
        }
        if self.slate:
            facts["slate"] = [{"label": label, "text": text} for label, text in self.slate.text.fields]
        if self.sound:
            form = self.sound.form
            facts["audio"] = {"codec": encoder_name(form), "sample_rate": form.rate, "channels": form.channels}
        if self.slate or self.sound or len(self.shots) > 1:
            facts["clips"] = [self._shot_facts(shot) for shot in self.shots]
        return facts

    def describe(self, clip: Clip) -> str:
        """The first clip's line describes the movie, and each other's says where that clip starts in it."""
        shot = next(shot for shot in self.shots if shot.clip is clip)
        if shot is self.shots[0]:
            line = "{output}: {frames} {noun} of {width}x{height} {codec}, {fps} a second, from {timecode}"
            line = line.format(noun="frame" if self.header.frames == 1 else "frames", **self.facts())
        else:
            line = f"{self.output}: {clip} follows at {self.header.timecode + shot.places.start}"
        added = ["a slate"] if self.slate and shot is self.shots[0] else []
        if sound_file := self.sound and self.sound.file_in(shot.places):
            added.append(f"the sound of {sound_file}")
        return f"{line}, with {' and '.join(added)}" if added else line


def _refuse_misfit(shot: Shot, first: Shot) -> None:
    own, wanted = shot.survey, first.survey
    if own.header.rate != wanted.header.rate:
        rate = rate_label(wanted.header.rate)
        raise RequestError(
            f"{shot.clip}: it has {rate_label(own.header.rate)} frames a second, but {first.clip} has {rate}, and a "
            f"movie has one rate. Join them separately, or play every frame at one rate with --fps {rate}."
        )
    if own.shape != wanted.shape:
        raise RequestError(
            f"{shot.clip}: it is {own.shape}, but {first.clip} is {wanted.shape}, and a movie has one size. "
            "--fit 1920x1080 gives them one."
        )
    if own.form != wanted.form:
        raise RequestError(
            f"{shot.clip}: it would be {own.form}, but {first.clip} {wanted.form}. --to and --bits make them alike."
        )


def _shots(request: Request, surveyed: Sequence[tuple[list[Job], MovieSurvey]]) -> list[Shot]:
    """Each keeps its own timecode, unless --timecode counts on through them all."""
    shots: list[Shot] = []
    place = 1 if request.slate else 0
    for jobs, survey in surveyed:
        timecode = survey.header.timecode
        if shots and request.header.timecode is not None:
            timecode = shots[-1].timecode + len(shots[-1].places)
        shots.append(Shot(jobs, survey, range(place, place + survey.header.frames), timecode))
        _refuse_misfit(shots[-1], shots[0])
        place += survey.header.frames
    return shots


def _header(shots: list[Shot]) -> MovieHeader:
    """The timecode track counts back over the slate, and on through every shot. Only a shared reel name is true."""
    headers = [shot.survey.header for shot in shots]
    first = headers[0]
    return first._replace(
        timecode=first.timecode - shots[0].places.start,
        frames=shots[-1].places.stop,
        has_alpha=any(header.has_alpha for header in headers),
        reel=first.reel if all(header.reel == first.reel for header in headers) else "",
    )


def plan_movie(
    request: Request,
    route: Route,
    recipes: AnyRecipeMaker,
    surveyed: Sequence[tuple[list[Job], MovieSurvey]],
    notes: list[Note],
) -> MoviePlan:
    """It raises FrameError for what stops only this movie."""
    shots = _shots(request, surveyed)
    header, output = _header(shots), shots[0].jobs[0].output
    of_slate: list[Note] = []
    slate = plan_slate(request, route, recipes, shots, header, of_slate) if request.slate else None
    notes += [note.about(output) for note in of_slate]
    return MoviePlan(output, header, shots, slate, plan_sound(request, shots, header, notes))
