"""Moves a frame through its chain of links, strip by strip, and on to its writer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from acesconv.convert.links import Colour, Decode, Link, Move, Pad, Rows
from acesconv.convert.recipe import PartRecipe, Recipe
from acesconv.engine.program import Counts
from acesconv.engine.threads import in_turns
from acesconv.formats.frame import Frame
from acesconv.formats.window import Window
from acesconv.formats.writing import FrameWriter
from acesconv.lazy import LazyModule

if TYPE_CHECKING:
    from acesconv.convert import hidden_light, overlaying
    from acesconv.geometry import bands, resample
else:
    hidden_light = LazyModule("acesconv.convert.hidden_light")
    overlaying = LazyModule("acesconv.convert.overlaying")
    bands = LazyModule("acesconv.geometry.bands")
    resample = LazyModule("acesconv.geometry.resample")


class Streamed(NamedTuple):
    counts: Counts
    hides_light: bool


def _chain(rows: Rows, recipe: PartRecipe, shared: bands.Bands | None) -> Link:
    if recipe.origin:
        rows = Move(rows, recipe.origin)
    if shared:
        rows = resample.Resample(rows.read, shared)
    link: Link = Colour(rows, recipe.programs, recipe.copies)
    if recipe.black:
        link = Pad(link, recipe.covered, recipe.black, recipe.programs, recipe.copies)
    if recipe.drawing:
        link = overlaying.Overlay(link, recipe.drawing, recipe.programs)
    return link


def _strip_rows(frame: Frame, recipe: PartRecipe, writer: FrameWriter) -> int:
    """As many rows as suit the wider of the source and the output."""
    part = frame.parts[recipe.source_part]
    if recipe.area.width > part.data.width:
        part = part._replace(data=recipe.area)
    return min(part.strip_rows(writer.chunk_rows), recipe.area.height)


def _stream_part(
    frame: Frame, recipe: PartRecipe, source: Callable[[int], Rows], index: int, writer: FrameWriter, threads: int
) -> Counts:
    whole = recipe.area
    strip_rows = _strip_rows(frame, recipe, writer)
    shared = bands.Bands(recipe.resampling, frame.parts[recipe.source_part]) if recipe.resampling else None
    total = Counts()

    def make_worker() -> Callable[[int], tuple[Any, Counts]]:
        chain = _chain(source(recipe.source_part), recipe, shared)
        canvas = writer.canvas(index, strip_rows)

        def convert(top: int) -> tuple[Any, Counts]:
            rows = min(strip_rows, whole.height - top)
            counts = chain.fill(Window(whole.x, whole.y + top, whole.width, rows), canvas.planes)
            return canvas.encode(top, rows), counts

        return convert

    def commit(result: tuple[Any, Counts]) -> None:
        nonlocal total
        encoded, counts = result
        writer.append(encoded)
        total = total.plus(counts)

    in_turns(make_worker, commit, range(0, whole.height, strip_rows), threads)
    return total


def stream_frame(frame: Frame, recipe: Recipe, writer: FrameWriter, threads: int) -> Streamed:
    found_light = threading.Event()

    def source(part: int) -> Rows:
        rows = Decode(frame, part)
        if samples := recipe.explanation.may_hide_light:
            return hidden_light.WatchForLight(rows, recipe.explanation.kept_layers[0], samples, found_light)
        return rows

    if frame.decodes_from_top:  # each thread would decode all of it
        threads = 1
    counts = Counts()
    for index, part in enumerate(recipe.parts):
        counts = counts.plus(_stream_part(frame, part, source, index, writer, threads))
    return Streamed(counts, found_light.is_set())
