"""How bright and how saturated a sequence gets, for `info --stats`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.check.locus import count_impossible
from acesconv.check.outline import Outline, exr_header_in, outline_of
from acesconv.colour.primaries import AP1, MID_GREY, rgb_to_xyz
from acesconv.engine.planes import Plane
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message
from acesconv.formats.opening import open_file
from acesconv.measure.regions import Picture
from acesconv.pipeline.route import Route
from acesconv.sequences.sequence import SourceFrame

_ROUNDING = 1e-3  # of a pixel's largest channel: a half's rounding can push a colour on AP1's edge this far out


class _Light(NamedTuple):
    """Of one frame. Luminance is over the pixels that have some."""

    lowest: float
    highest: float
    outside_ap1: int
    outside_locus: int
    pixels: int


def _finite_pixels(outline: Outline, route: Route) -> Iterator[Floats]:
    """The engine would make infinity 65504, so the stored samples say which pixels to leave out."""
    main = outline.main
    if not main:
        raise FrameError("it has no colour channels to measure. Leave out --stats.")
    read = outline.frame.reader(main.part)
    stored: dict[str, Plane] = {}

    def read_and_keep(top: int, rows: int) -> dict[str, Plane]:
        stored.update(read(top, rows))
        return stored

    picture = Picture(replace(outline.frame, reader=lambda _: read_and_keep), route)
    for strip in picture.strips(picture.window, route):
        rows, width, _ = strip.shape
        finite = np.all([np.isfinite(stored[name].array(width, rows)) for name in main.colour], axis=0)
        yield strip.reshape(-1, 3) if finite.all() else strip[finite]


def _light_in(path: str, route: Route) -> _Light:
    weights = np.array(rgb_to_xyz(AP1)[1], dtype=float)
    lowest, highest = math.inf, 0.0
    outside = impossible = count = 0
    with open_file(path) as file:
        for pixels in _finite_pixels(outline_of(file, exr_header_in(file)), route):
            r, g, b = pixels.T
            luminance = r * weights[0] + g * weights[1] + b * weights[2]
            lowest = min(lowest, float(luminance.min(where=luminance > 0, initial=math.inf)))
            highest = max(highest, float(luminance.max(initial=0)))
            margin = -_ROUNDING * np.abs(np.maximum(np.maximum(r, g), b))
            outside += int(np.count_nonzero(np.minimum(np.minimum(r, g), b) < margin))
            impossible += count_impossible(pixels)
            count += len(luminance)
    return _Light(lowest, highest, outside, impossible, count)


def light_facts(frames: list[SourceFrame], route: Route, threads: int) -> dict[str, Any]:
    """Gives "stats", or else the "error" of the first frame that fails. The route leads to ACEScg."""
    throttle = Throttle()

    def measure(source: SourceFrame) -> _Light | str:
        try:
            return throttle.run(lambda _: _light_in(source.path, route))
        except FRAME_FAILURES as error:
            return failure_message(source.path, error)

    measured = []
    for _, result in sorted(in_parallel(measure, frames, threads), key=lambda pair: pair[0]):
        if isinstance(result, str):
            return {"error": result}
        measured.append(result)
    lowest = min(each.lowest for each in measured)
    highest = max(each.highest for each in measured)
    pixels = sum(each.pixels for each in measured)
    stats = {
        "min_stops": math.log2(lowest / MID_GREY) if highest else None,
        "max_stops": math.log2(highest / MID_GREY) if highest else None,
        "outside_ap1_fraction": sum(each.outside_ap1 for each in measured) / max(1, pixels),
        "outside_locus_fraction": sum(each.outside_locus for each in measured) / max(1, pixels),
    }
    return {"stats": stats}
