"""What became of a frame, whether it went to a file of its own or into a movie."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from acesconv.convert.recipe import Recipe
from acesconv.engine.program import Counts
from acesconv.errors import FrameError
from acesconv.formats.frame import Frame
from acesconv.formats.seal import Content
from acesconv.media.outputs import Job
from acesconv.notes import Note

Status = Literal["converted", "skipped", "failed", "planned", "filled"]  # filled: a movie has a stand-in for it


class FrameResult(NamedTuple):
    source: str
    output: str
    status: Status
    clipped: int = 0
    nonfinite: int = 0
    error: str | None = None
    warnings: tuple[Note, ...] = ()


OnFrame = Callable[[Job, FrameResult], object]


def refuse_unsound(frame: Frame, recipe: Recipe, counts: Counts) -> None:
    """For a frame that has just been streamed."""
    if counts.nonfinite and recipe.refuses_nonfinite:
        raise FrameError(f"{counts.nonfinite} samples are NaN or infinite. Render it again, or use --nonfinite fix.")
    if frame.file.has_changed():
        raise FrameError("it changed while it was being read. Wait until it is written, then --resume.")


def frame_warnings(recipe: Recipe, content: Content, hides_light: bool) -> tuple[Note, ...]:
    warnings = list(recipe.explanation.notes)
    if hides_light:
        warnings.append(
            Note(
                "hidden-light",
                "it has light where alpha is 0. The output's colour keeps that, but its alpha is straight, so whatever "
                "uses the alpha hides it. --alpha drop shows the whole picture.",
            )
        )
    if content.seal == "broken":
        warnings.append(
            Note(
                "changed-bytes",
                "its bytes are not those that acesconv wrote, so it may be damaged. "
                "`acesconv check --profile frames` names all such.",
            )
        )
    return tuple(warnings)


def unwritten(doing: str, error: OSError) -> FrameError:
    remedy = "Check the disk's space, limits and permissions, then --resume."
    return FrameError(f"{doing} failed ({error.strerror or error}). {remedy}")
