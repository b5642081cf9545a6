"""A frame moves through its chain of links, strip by strip, and on to its writer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from acesconv.arrays import Array
from acesconv.convert.links import Colour, Decode, Link, Move, Pad, Rows
from acesconv.convert.recipe import PartRecipe, Recipe, Samples
from acesconv.engine.planes import Plane, Planes
from acesconv.engine.program import Counts, evaluate
from acesconv.engine.threads import in_turns
from acesconv.formats.frame import Frame, FrameWriter, Window
from acesconv.image.codes import samples_to_values
from acesconv.image.layers import Layer
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.encoding import ACES
from acesconv.pipeline.planner import edge_ops

if TYPE_CHECKING:
    from acesconv.convert import overlaying
    from acesconv.image.geometry import resample
else:
    resample = LazyModule("acesconv.image.geometry.resample")
    overlaying = LazyModule("acesconv.convert.overlaying")

_FAINTEST = 0.001  # about one 8-bit code on a display; a denoiser leaves less around an element


def _faintest_samples(samples: Samples) -> list[float]:
    """Without light, premultiplied colour is 0, but colour that was converted as stored is its encoding's black."""
    ops = edge_ops(ACES, samples.encoding) if samples.alpha == "stored" else []
    ops.append(samples_to_values(samples.encoding, samples.depth, samples.legal_range).inverse())
    faintest: list[float] = evaluate(ops, [_FAINTEST] * 3).tolist()
    return faintest


def _numbers(plane: Plane, area: Window) -> Array:
    words = plane.array(*area.size)
    return (words >> plane.shift) & ((1 << plane.bits) - 1) if plane.bits else words


class _WatchForLight:
    """This link passes rows on unchanged, and sets `found` at the first hidden light."""

    def __init__(self, rows: Rows, layer: Layer, samples: Samples, found: threading.Event) -> None:
        assert layer.alpha
        self._rows = rows
        self._alpha = layer.alpha
        self._faintest = dict(zip(layer.colour, _faintest_samples(samples), strict=True))
        self._found = found

    def _hides_light(self, planes: Planes, area: Window) -> bool:
        is_clear = _numbers(planes[self._alpha], area) <= 0
        if not is_clear.any():
            return False
        return any((_numbers(planes[name], area)[is_clear] > least).any() for name, least in self._faintest.items())

    def read(self, area: Window) -> Planes:
        planes = self._rows.read(area)
        if not self._found.is_set() and self._hides_light(planes, area):
            self._found.set()
        return planes

    def take_nonfinite(self) -> int:
        return self._rows.take_nonfinite()


class _Streamed(NamedTuple):
    counts: Counts
    hides_light: bool


def _chain(rows: Rows, recipe: PartRecipe, shared: resample.Bands | None) -> Link:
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
    """A strip has as many rows as suit the wider of the source and the output."""
    part = frame.parts[recipe.source_part]
    if recipe.area.width > part.data.width:
        part = part._replace(data=recipe.area)
    return min(part.strip_rows(writer.chunk_rows), recipe.area.height)


def _stream_part(
    frame: Frame, recipe: PartRecipe, source: Callable[[int], Rows], index: int, writer: FrameWriter, threads: int
) -> Counts:
    whole = recipe.area
    strip_rows = _strip_rows(frame, recipe, writer)
    shared = resample.Bands(recipe.resampling, frame.parts[recipe.source_part]) if recipe.resampling else None
    total = Counts()

    def make_worker() -> Callable[[int], tuple[Any, Counts]]:
        chain = _chain(source(recipe.source_part), recipe, shared)
        canvas = writer.canvas(index, strip_rows)

        def convert(top: int) -> tuple[Any, Counts]:
            rows = min(strip_rows, whole.height - top)
            planes = canvas.planes | {name: canvas.planes[new_name] for name, new_name in recipe.renamed}
            counts = chain.fill(Window(whole.x, whole.y + top, whole.width, rows), planes)
            return canvas.encode(top, rows), counts

        return convert

    def commit(result: tuple[Any, Counts]) -> None:
        nonlocal total
        encoded, counts = result
        writer.append(encoded)
        total = total.plus(counts)

    in_turns(make_worker, commit, range(0, whole.height, strip_rows), threads)
    return total


def stream_frame(frame: Frame, recipe: Recipe, writer: FrameWriter, threads: int) -> _Streamed:
    found_light = threading.Event()

    def source(part: int) -> Rows:
        rows = Decode(frame, part)
        if samples := recipe.explanation.may_hide_light:
            return _WatchForLight(rows, recipe.explanation.kept_layers[0], samples, found_light)
        return rows

    if frame.decodes_from_top:  # each thread would decode all of it
        threads = 1
    counts = Counts()
    for index, part in enumerate(recipe.parts):
        counts = counts.plus(_stream_part(frame, part, source, index, writer, threads))
    return _Streamed(counts, found_light.is_set())
