"""How each frame of a movie is held against the movie: what makes it unfit, and what the user is told of it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from acesconv.convert.recipe import Recipe
from acesconv.convert.request import Request
from acesconv.errors import FrameError
from acesconv.formats.frame import Frame
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.standard_attributes import stated_rate
from acesconv.formats.timecode import is_same_time, stated_timecode
from acesconv.image.movie_header import pixel_aspect, rate_label, reel_name
from acesconv.notes import Note
from acesconv.timecode import Timecode


class Shape(NamedTuple):
    size: tuple[int, int]
    aspect: Fraction  # of a pixel

    def __str__(self) -> str:
        width, height = self.size
        if self.aspect == 1:
            return f"{width}x{height}"
        return f"{width}x{height} with a pixel aspect of {float(self.aspect):.4g}"


def source_shape(request: Request, frame: Frame, recipe: Recipe) -> Shape:
    part = frame.parts[recipe.parts[0].source_part]
    if request.reformat.pixel_aspect:
        return Shape(part.display.size, Fraction(request.reformat.pixel_aspect))
    return Shape(part.display.size, pixel_aspect(frame.parts[0].attributes | part.attributes))


def output_shape(recipe: Recipe) -> Shape:
    part = recipe.output.parts[0]
    return Shape(part.display.size, pixel_aspect(part.attributes))


def refuse_other_shape(recipe: Recipe, of_movie: Shape) -> None:
    shape = output_shape(recipe)
    if shape != of_movie:
        raise FrameError(f"it is {shape}, and the movie {of_movie}. --fit gives all frames one size and shape.")


def shape_warnings(shape: Shape, of_shot: Shape, starts_with_shot: bool) -> Iterator[Note]:
    """Of a source that a reformat has made like the rest."""
    if shape != of_shot:
        others = "the movie's first frame is" if starts_with_shot else "the shot is"
        yield Note("size-mismatch", f"it is {shape}, but {others} {of_shot}. Check that it belongs with the others.")


def reel_warnings(recipe: Recipe, header: MovieHeader) -> Iterator[Note]:
    reel = reel_name(recipe.output.parts[0].attributes)
    if reel and reel != header.reel:
        of_movie = f"the movie's is {header.reel!r}" if header.reel else "the movie has none"
        yield Note(
            "reel-mismatch", f"its reel name is {reel!r}, but {of_movie}. --set reelName=NAME names the movie's."
        )


def timing_warnings(request: Request, recipe: Recipe, header: MovieHeader, on_track: Timecode) -> Iterator[Note]:
    attributes = recipe.output.parts[0].attributes
    plays = rate_label(header.rate)
    rate = stated_rate(attributes)
    if rate is not None and rate != header.rate:
        yield Note("frame-rate-mismatch", f"it states {rate_label(rate)} frames a second, but the movie plays {plays}.")
    stated = stated_timecode(attributes)
    if stated is None or request.header.timecode is not None:
        return
    if not is_same_time(stated, on_track):
        yield (
            Note(
                "timecode-mismatch",
                f"its timecode is not the movie's, which counts on from {header.timecode} at {plays} frames a second. "
                "{timecode} burns in the movie's, and {attr:timeCode} the frame's own.",
            )
        )
