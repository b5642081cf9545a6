"""The plan, the runner, the farm and the reports know a destination only by what is in this module."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from acesconv.convert.originals import Originals
from acesconv.convert.passthrough import PassthroughMaker
from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import FrameError, UnknownEncodingError, failure_message, shortage_behind
from acesconv.media.clip import Clip
from acesconv.media.outputs import Job, Outputs
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.convert.run import Runner

Status = Literal["converted", "skipped", "failed", "planned", "filled"]  # A filled frame has a stand-in, in a movie.


class FrameResult(NamedTuple):
    """A result says what became of one frame. `source` is the frame's label, which for a file is its path."""

    source: str
    output: str
    status: Status
    clipped: int = 0
    nonfinite: int = 0
    error: str | None = None
    warnings: tuple[Note, ...] = ()


OnFrame = Callable[[Job, FrameResult], object]


class ClipPlan(NamedTuple):
    """A clip's plan has its jobs, and the recipe of the first that can be converted or else the first error."""

    clip: Clip
    jobs: list[Job]
    recipe: Recipe | None = None
    first_sound: int = 0  # This is the index of the job whose recipe it is.
    error: str | None = None
    lacks_encoding: str | None = None  # This is the first error that says so.
    refusal: str | None = None  # This says why none of it will be written, though some frames may be sound.
    warnings: tuple[Note, ...] = ()


ClipResults = list[tuple[ClipPlan, list[FrameResult]]]


def write_failure(label: str, doing: str, error: Exception) -> str:
    """This is the line for one of FRAME_FAILURES, where a system error is most likely the output's."""
    if isinstance(error, OSError) and not shortage_behind(error):
        remedy = "Check the disk's space, limits and permissions, then --resume."
        error = FrameError(f"{doing} failed ({error.strerror or error}). {remedy}")
    return failure_message(label, error)


class Destination(ABC):
    """A destination names the outputs, and decides in what order the runner's frames are made and where they go."""

    noun: str  # Messages call its outputs this.
    stand_in: str | None = None  # This says what an output does where a frame is lacking, if that does not fail.
    outputs_are_frames = False  # If they are, a folder or a wildcard finds them as sources.

    def __init__(self, request: Request, outputs: Outputs, recipes: RecipeMaker | PassthroughMaker) -> None:
        self.request = request
        self.outputs = outputs
        self.recipes = recipes
        self.originals = Originals(request)

    def plan_clip(self, jobs: list[Job]) -> ClipPlan:
        clip = jobs[0].clip
        first_error = lacks_encoding = None
        with closing(clip.reader()) as reader:
            for index, job in enumerate(jobs):
                try:
                    with reader.open(job.source) as frame:
                        return ClipPlan(clip, jobs, self.recipes.recipe(frame, job), index)
                except (FrameError, OSError) as error:
                    message = failure_message(job.source.label, error)
                    first_error = first_error or message
                    if isinstance(error, UnknownEncodingError):
                        lacks_encoding = lacks_encoding or message
        return ClipPlan(clip, jobs, error=first_error, lacks_encoding=lacks_encoding)

    def plan_outputs(self, clips: list[ClipPlan]) -> list[ClipPlan]:
        """Plans what several clips may share, once each has its own plan. They may gain refusals and warnings."""
        return clips

    @abstractmethod
    def warnings(self) -> Iterator[Note]:
        """These are about the request's options, and not about any one clip."""

    @abstractmethod
    def task_count(self, clips: list[ClipPlan], frames_per_task: int) -> int:
        """A farm should split the work into this many chunks."""

    @abstractmethod
    def write(self, runner: Runner, clips: list[ClipPlan], on_frame: OnFrame) -> list[FrameResult]:
        """The results are in the order of the jobs."""

    @abstractmethod
    def failure(self, job: Job, error: Exception) -> FrameResult:
        """This is the result of a frame that failed. It may raise instead, to fail more than that frame."""

    def describe(self, planned: ClipPlan) -> str | None:
        """This line describes the one output that holds a whole clip, if there is such an output."""
        return None

    def summary(self, results: ClipResults) -> dict[str, Any]:
        """The destination adds these keys to a conversion's JSON."""
        return {}
