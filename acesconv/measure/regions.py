"""Reads part of a frame as colour values, for measuring."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acesconv.arrays import Floats
from acesconv.colour.optimise import optimise
from acesconv.engine.planes import planes_of
from acesconv.engine.program import Program, evaluate
from acesconv.formats.depths import code_bits
from acesconv.formats.frame import Frame
from acesconv.formats.window import Window
from acesconv.frames.codes import CodeRange, samples_to_values
from acesconv.frames.identify import identify
from acesconv.frames.layers import classify, main_layer, measuring_notes
from acesconv.frames.tags import is_legal_range
from acesconv.pipeline.route import Route

_OUTLIER = 3.0
_MAD_TO_DEVIATION = 1.4826


class Picture:
    """A frame's main layer. Positions count from the top left of its display window."""

    def __init__(self, frame: Frame, route: Route, source_range: CodeRange | None = None) -> None:
        self._frame = frame
        layers = classify(frame.parts)
        self._layer = main_layer(layers)
        self._part = part = frame.parts[self._layer.part]
        identity = identify(frame, self._layer, route)
        self.encoding = identity.encoding
        self.warnings = [*identity.warnings, *measuring_notes(layers, self._layer)]
        self.window = part.data._replace(x=part.data.x - part.display.x, y=part.data.y - part.display.y)
        depth = self._layer.depth_in(frame.parts)
        legal = is_legal_range(frame, self.encoding, depth, source_range)
        self._decode = samples_to_values(self.encoding, depth, legal)
        # One code of an integer file, in the encoding's values.
        self.code_step = 0.0
        if code_bits(depth):
            self.code_step = float(np.ptp(evaluate([self._decode], [[0, 0, 0], [1, 1, 1]])))

    def strips(self, region: Window, route: Route | None) -> Iterator[Floats]:
        """A region within `window`, converted to the route's target; without a route, in the frame's own encoding."""
        ops = route.steps(self.encoding).ops if route else []
        program = Program(optimise([self._decode, *ops]))
        read = self._frame.reader(self._layer.part)
        step = self._part.strip_rows()
        for top in range(0, region.height, step):
            rows = min(step, region.height - top)
            stored = read(region.y - self.window.y + top, rows)
            pixels = np.empty((rows, region.width, 3))
            sources = [stored[name].at(region.x - self.window.x, 0) for name in self._layer.colour]
            program.run(sources, planes_of(pixels), region.width, rows)
            yield pixels


class Measurement(NamedTuple):
    mean: Floats
    spread: Floats  # the standard deviation of the pixels that were kept
    rejected: float  # the share of the pixels that were not


def clean_pixels(pixels: Floats, code_step: float = 0.0) -> NDArray[np.bool_]:
    """Which pixels are not dust or scratches: within three deviations of the median, judged by the median deviation."""
    samples = pixels.reshape(-1, 3)
    distance = np.abs(samples - np.median(samples, axis=0))
    # Neighbouring codes are grain, not dust, even where most samples share one code.
    reach = np.maximum(_OUTLIER * _MAD_TO_DEVIATION * np.median(distance, axis=0), 1.5 * code_step)
    kept: NDArray[np.bool_] = (distance <= reach).all(axis=1)
    return kept if kept.any() else np.ones_like(kept)


def robust_mean(pixels: Floats, kept: NDArray[np.bool_] | None = None) -> Measurement:
    kept = clean_pixels(pixels) if kept is None else kept
    samples = pixels.reshape(-1, 3)[kept]
    offsets = samples - samples[0]  # so that a flat region has no spread from rounding
    return Measurement(samples[0] + offsets.mean(axis=0), offsets.std(axis=0), float(1 - kept.mean()))
