"""Finds the frames whose brightness leaves that of their neighbours and comes back: flashes and dropouts."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

_NEIGHBOURS = 3  # each way, so that a jump of up to three frames is found
_LEAST_STOPS = 0.25
_TIMES_THE_USUAL_STEP = 5  # so that firelight and strobes are not all jumps


class Jump(NamedTuple):
    place: int  # in the list
    stops: float  # from its neighbours

    @property
    def name(self) -> str:
        return "flash" if self.stops > 0 else "dropout"


def _departure(stops: list[float], place: int) -> float:
    """From the median about it, which a cut or a fade follows exactly."""
    reach = min(_NEIGHBOURS, place, len(stops) - 1 - place)
    if reach:
        return stops[place] - median(stops[place - reach : place + reach + 1])
    # At either end, from all that the next frames could lead back to: their own level, or their slope.
    nearest, *further = stops[1:4] if place == 0 else stops[-2:-5:-1]
    expected = [nearest, *further, 2 * nearest - further[0]]
    return stops[place] - min(max(stops[place], min(expected)), max(expected))


def jumps_in(stops: list[float]) -> list[Jump]:
    """Largest first."""
    if len(stops) < 3:
        return []
    steps = sorted(abs(after - before) for before, after in pairwise(stops))
    steps = steps[:-2]  # which a jump itself makes
    least = max(_LEAST_STOPS, _TIMES_THE_USUAL_STEP * median(steps or [0]))
    departures = (Jump(place, _departure(stops, place)) for place in range(len(stops)))
    return sorted((each for each in departures if abs(each.stops) > least), key=lambda each: -abs(each.stops))
