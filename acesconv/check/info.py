"""Answers "what is this?" for a file or a sequence."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from acesconv.arrays import Floats
from acesconv.check.outline import Outline, exr_header_in, outline_of
from acesconv.colour.primaries import AP1, MID_GREY, rgb_to_xyz
from acesconv.engine.planes import Plane
from acesconv.engine.threads import in_parallel
from acesconv.errors import FRAME_FAILURES, FrameError, failure_message
from acesconv.formats.attributes import numbers_of
from acesconv.formats.opening import open_file
from acesconv.formats.standard_attributes import timecode_text
from acesconv.frames.tags import candidates, disagreement, evidence_in
from acesconv.measure.regions import Picture
from acesconv.pipeline.route import Route
from acesconv.sequences.finding import Sequence, SourceFrame
from acesconv.sequences.ranges import format_spans, spans_of

_ROUNDING = 1e-3  # of a pixel's largest channel: a half's rounding can push a colour on AP1's edge this far out


def _header_facts(outline: Outline, route: Route) -> dict[str, Any]:
    frame, layers, main, part, depth = outline.frame, outline.layers, outline.main, outline.part, outline.depth
    evidence = evidence_in(frame, main.part if main else 0, depth, route.catalogue)
    encoding = evidence[0].encoding if evidence else None
    (aspect,) = numbers_of(part.attributes, "pixelAspectRatio", "float") or [1.0]
    return {
        "format": frame.format,
        "storage": outline.storage,
        "compression": frame.compression,
        "width": part.display.width,
        "height": part.display.height,
        "display_window": part.display._asdict(),
        "data_window": part.data._asdict(),
        "pixel_aspect": aspect if math.isfinite(aspect) else None,
        "depth": depth,
        "layers": [
            {
                "name": layer.label,
                "class": "colour" if layer.colour else "data",
                "channels": {name: frame.parts[layer.part].channels[name] for name in layer.channels},
                "description": layer.describe(),
            }
            for layer in layers
        ],
        "encoding": encoding.name if encoding else None,
        "assumed_encoding": route.source.name if route.source else None,
        "evidence": [each.reason for each in evidence],
        "conflict": disagreement(evidence),
        "candidates": [] if encoding or not main else candidates(frame, depth),
        "timecode": timecode_text(part.attributes),
        "frame_rate": outline.rate,
    }


def _finite_pixels(outline: Outline, route: Route) -> Iterator[Floats]:
    """The engine would make infinity 65504, so the stored samples say which pixels to leave out."""
    if not (main := outline.main):
        raise FrameError("it has no colour channels to measure. Leave out --stats.")
    read, stored = outline.frame.reader(main.part), {}

    def read_and_keep(top: int, rows: int) -> dict[str, Plane]:
        stored.update(read(top, rows))
        return stored

    picture = Picture(replace(outline.frame, reader=lambda _: read_and_keep), route)
    for strip in picture.strips(picture.window, route):
        rows, width, _ = strip.shape
        finite = np.all([np.isfinite(stored[name].array(width, rows)) for name in main.colour], axis=0)
        yield strip.reshape(-1, 3) if finite.all() else strip[finite]


def _statistics(frames: list[SourceFrame], route: Route, threads: int) -> dict[str, Any]:
    """The route leads to ACEScg. Stops are of luminance, over the pixels that have some."""
    weights = np.array(rgb_to_xyz(AP1)[1], dtype=float)

    def measure(source: SourceFrame) -> tuple[float, float, int, int] | str:
        lowest, highest, outside, count = math.inf, 0.0, 0, 0
        try:
            with open_file(source.path) as file:
                for pixels in _finite_pixels(outline_of(file, exr_header_in(file)), route):
                    r, g, b = pixels.T
                    luminance = r * weights[0] + g * weights[1] + b * weights[2]
                    lowest = min(lowest, float(luminance.min(where=luminance > 0, initial=math.inf)))
                    highest = max(highest, float(luminance.max(initial=0)))
                    margin = -_ROUNDING * np.abs(np.maximum(np.maximum(r, g), b))
                    outside += int(np.count_nonzero(np.minimum(np.minimum(r, g), b) < margin))
                    count += len(luminance)
        except FRAME_FAILURES as error:
            return failure_message(source.path, error)
        return lowest, highest, outside, count

    results = [result for _, result in sorted(in_parallel(measure, frames, threads), key=lambda pair: pair[0])]
    if errors := [result for result in results if isinstance(result, str)]:
        return {"error": errors[0]}
    lows, highs, outside, counts = zip(*results, strict=True)
    stops = [math.log2(float(end) / MID_GREY) if max(highs) else None for end in (min(lows), max(highs))]
    share = sum(outside) / max(1, sum(counts))
    return {"stats": {"min_stops": stops[0], "max_stops": stops[1], "outside_ap1_fraction": share}}


def _last_timecode(last: SourceFrame) -> str | None:
    with suppress(FrameError, OSError), open_file(last.path) as file:
        return timecode_text(outline_of(file, exr_header_in(file)).part.attributes)
    return None


def describe(sequence: Sequence, route: Route, stats: bool, threads: int) -> dict[str, Any]:
    """The header facts are those of the first frame that opens."""
    present = [frame for frame in sequence.frames if frame.present]
    absent = spans_of(frame.number for frame in sequence.frames if not frame.present and frame.number is not None)
    facts: dict[str, Any] = {
        "source": str(sequence.pattern) if len(sequence.frames) > 1 else present[0].path,
        "frames": len(present),
        "range": format_spans(spans_of(frame.number for frame in present if frame.number is not None), None) or None,
        "gaps": format_spans(sequence.gaps() or absent, None) or None,
        "error": None,
    }
    for source in present:
        try:
            with open_file(source.path) as file:
                facts |= _header_facts(outline_of(file, exr_header_in(file)), route)
            facts["last_timecode"] = _last_timecode(present[-1])
            return facts | (_statistics(present, route, threads) if stats else {})
        except (FrameError, OSError) as error:
            facts["error"] = facts["error"] or failure_message(source.path, error)
    return facts
