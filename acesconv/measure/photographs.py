"""A photographed chart: its patch values, held against the reference camera's."""

import math
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.camera.comparison import Comparison, compare
from acesconv.camera.layout import sample_points
from acesconv.camera.ricd import PATCHES, Chart
from acesconv.errors import FrameError, RequestError
from acesconv.formats.opening import open_frame
from acesconv.formats.window import Window
from acesconv.frames.codes import CodeRange
from acesconv.measure.regions import Picture, robust_mean
from acesconv.pipeline.route import Route
from acesconv.tables.text import parse_numbers

_THUMBNAIL_WIDTH = 900


class Sampled(NamedTuple):
    patches: Floats  # each one's mean, in the route's target
    samples: Floats  # indexed [patch][sample][channel]
    is_integer: bool
    points: Floats
    thumbnail: Floats
    window: Window
    warnings: list[str]


class Photograph(NamedTuple):
    path: str
    names: list[str]
    reference: Floats  # what the reference camera records of each patch
    sampled: Sampled
    comparison: Comparison


def parse_corners(text: str) -> Floats:
    return np.reshape(parse_numbers(text, 8, "--corners"), (4, 2)).clip(-1e6, 1e6)


def sample_chart(path: str, route: Route, corners: Floats, patches: int, source_range: CodeRange | None) -> Sampled:
    points = sample_points(corners, patches)
    with open_frame(path) as frame:
        picture = Picture(frame, route, source_range)
        window = picture.window
        pixels = np.floor(points).clip(-1e9, 1e9).astype(int)
        x = pixels[..., 0] - window.x
        y = pixels[..., 1] - window.y
        if x.min() < 0 or y.min() < 0 or x.max() >= window.width or y.max() >= window.height:
            raise RequestError(f"{path}: the corners put patches outside its {window} pixels. Check --corners.")
        samples = np.empty((*x.shape, 3))
        thumbnail_strips = []
        step = math.ceil(window.width / _THUMBNAIL_WIDTH)
        top = 0
        for strip in picture.strips(window, route):
            here = (y >= top) & (y < top + len(strip))
            samples[here] = strip[y[here] - top, x[here]]
            first_row = -top % step  # the thumbnail takes the frame's rows 0, step, 2·step, …
            thumbnail_strips.append(strip[first_row::step, ::step].copy())
            top += len(strip)
    means = np.array([robust_mean(patch).mean for patch in samples])
    by_patch = samples.reshape(patches, -1, 3)
    thumbnail = np.concatenate(thumbnail_strips)
    return Sampled(means, by_patch, picture.code_step > 0, points, thumbnail, window, picture.warnings)


def compare_photograph(
    path: str, route: Route, source_range: CodeRange | None, corners: Floats, chart: Chart, recorded: Floats
) -> Photograph:
    """`recorded` is the chart's values with whatever flare the reference camera is given."""
    names = chart.names[PATCHES]
    try:
        sampled = sample_chart(path, route, corners, len(names), source_range)
        comparison = compare(sampled.patches, recorded[PATCHES], chart.aces[PATCHES])
    except FrameError as error:
        raise RequestError(error.named(path)) from error
    return Photograph(path, names, recorded[PATCHES], sampled, comparison)
