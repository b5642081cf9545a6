"""Pictures of two frames, and a map of where their colour differs."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array
from acesconv.check.survey import survey_pixels
from acesconv.check.thumbnail import Renderer, Thumbnail, fitted_size, jpeg_of
from acesconv.diff.channels import Side
from acesconv.diff.comparison import FrameComparison
from acesconv.diff.frames import Readers, compare_frames, open_sides
from acesconv.engine.planes import Plane
from acesconv.errors import FRAME_FAILURES, UnknownEncodingError
from acesconv.formats.frame import Window

# From no difference to the frame's worst.
HEAT_COLOURS = ((12, 12, 20), (70, 30, 120), (200, 60, 80), (250, 160, 30), (255, 250, 200))


class Illustration(NamedTuple):
    a: Thumbnail | None
    b: Thumbnail | None
    heat: bytes | None  # a JPEG, where colour differs
    display: Window  # A's


class _HeatMap:
    """A map of differences in which each cell keeps its worst pixel, so that one wrong pixel shows."""

    def __init__(self, layer: str, display: Window, size: tuple[int, int]) -> None:
        self._layer = layer
        self._display = display._replace(x=0, y=0)
        across, down = size
        self._size = size
        self._cells = np.zeros((min(down, display.height), min(across, display.width)), np.float32)

    def add(self, layer: str, strip: Window, differences: Plane) -> None:
        seen = strip.overlap(self._display)
        if layer != self._layer or not seen:
            return
        down, across = self._cells.shape
        values = differences.at(seen.x - strip.x, seen.y - strip.y).array(*seen.size)
        columns, starts = np.unique(np.arange(seen.x, seen.right) * across // self._display.width, return_index=True)
        rows = np.arange(seen.y, seen.bottom) * down // self._display.height
        np.maximum.at(self._cells, np.ix_(rows, columns), np.maximum.reduceat(values, starts, axis=1))

    def jpeg(self, worst: float) -> bytes:
        across, down = self._size
        rows, columns = self._cells.shape
        cells = self._cells[np.ix_(np.arange(down) * rows // down, np.arange(across) * columns // across)]
        stops = np.linspace(0, worst, len(HEAT_COLOURS))
        pixels: Array = np.stack([np.interp(cells, stops, levels) for levels in zip(*HEAT_COLOURS, strict=True)], -1)
        return jpeg_of(pixels.round().astype(np.uint8))


def _picture(side: Side, renderer: Renderer) -> Thumbnail | None:
    main = side.outline.main
    if not main:
        return None
    sampler = renderer.sampler(side.outline)
    survey_pixels(side.outline, None, sampler.add)
    try:
        encoding = side.encoding(main)
    except UnknownEncodingError:
        encoding = None
    return renderer.thumbnail(sampler, encoding)


def illustrate(comparison: FrameComparison, readers: Readers, renderer: Renderer) -> Illustration | None:
    """Reads a pair again to picture it, now that it is known to be among the worst. A failure gives None."""
    try:
        with open_sides(comparison.pair, readers) as (a, b):
            part = a.outline.part
            first, second = _picture(a, renderer), _picture(b, renderer)
    except FRAME_FAILURES:
        return None
    worst = comparison.worst_colour
    if not worst:
        return Illustration(first, second, None, part.display)
    heat = _HeatMap(worst.layer, part.display, fitted_size(part, renderer.width))
    compare_frames(comparison.pair, readers, threads=1, watch=heat.add)
    return Illustration(first, second, heat.jpeg(worst.worst), part.display)
