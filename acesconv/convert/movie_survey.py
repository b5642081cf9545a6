"""Finds the frame that speaks for a movie. It need not be the first, which may be a slate or a leftover."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

from acesconv.convert.movie_frames import Shape, output_shape, source_shape
from acesconv.convert.recipe import Recipe
from acesconv.convert.recipe_maker import RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import AcesconvError, raise_if_shortage
from acesconv.formats.attributes import Attributes
from acesconv.formats.opening import open_frame
from acesconv.formats.standard_attributes import stated_rate, timecode_fields
from acesconv.formats.timecode import counted_on, frames_sharing, nominal_rate
from acesconv.frames.movie_header import reel_name, stated_timecode
from acesconv.sequences.jobs import Job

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
    def timecode(self) -> int | None:
        return stated_timecode(self.attributes)


def spread_over(items: Sequence[Item]) -> list[Item]:
    """The first few, and a few more at even steps to the last."""
    head, rest = items[:_AT_THE_HEAD], items[_AT_THE_HEAD:]
    places = {(len(rest) * step - 1) // _FURTHER_ON for step in range(1, _FURTHER_ON + 1)} if rest else set()
    return [*head, *(rest[place] for place in sorted(places))]


def most_alike(items: Sequence[Item], quality: Callable[[Item], Hashable]) -> list[Item]:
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
        timecode_fields(counted_on(before.timecode, frames + phase, rate)) == timecode_fields(after.timecode)
        for rate in (rates if before.source_rate else {*rates, *_USUAL_RATES})
        for phase in range(frames_sharing(rate))
    )


def first_of_shot(frames: Sequence[Surveyed]) -> Surveyed:
    """The first that has the shape and rate of most, and whose timecode the next carries on."""
    frames = most_alike(frames, lambda each: output_shape(each.recipe))
    frames = most_alike(frames, lambda each: stated_rate(each.attributes))
    frames = most_alike(frames, lambda each: each.timecode is not None)
    return next((before for before, after in pairwise(frames) if _timecode_runs_on(before, after)), frames[0])


def usual_source_shape(frames: Sequence[Surveyed]) -> Shape:
    return most_alike(frames, lambda each: each.source_shape)[0].source_shape


def usual_reel(frames: Sequence[Surveyed]) -> str:
    return reel_name(most_alike(frames, lambda each: reel_name(each.attributes))[0].attributes)
