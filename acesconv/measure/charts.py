"""The reference camera's chart as a picture, and a photographed chart as patch values."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.camera.layout import CELL, GAP, draw_chart, grid_shape, sample_points
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.files.atomic import unwritable
from acesconv.formats.frame import FormatName
from acesconv.formats.opening import open_frame
from acesconv.formats.window import Window
from acesconv.frames.output_form import choose_form
from acesconv.frames.pictures import write_picture
from acesconv.lazy import OpenImageIO
from acesconv.measure.regions import Picture, robust_mean
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.own import ACES
from acesconv.pipeline.route import Route

_MOST_DRAWN = 400
_THUMBNAIL_WIDTH = 900


class Sampled(NamedTuple):
    patches: Floats  # ACES
    points: Floats
    thumbnail: Floats
    window: Window
    warnings: list[str]


def render_for_srgb(aces: Floats) -> Floats:
    return evaluate(Catalogue(Settings()).find("display:srgb").edge(False), aces).clip(0, 1)


def _labelled(colours: Floats, names: list[str]) -> Floats:
    picture = OpenImageIO.ImageBuf(draw_chart(colours).astype(np.float32))
    for index, (name, colour) in enumerate(zip(names, colours, strict=True)):
        y, x = (place * CELL for place in divmod(index, grid_shape(len(names))[0]))
        ink = (0.0,) * 3 if colour @ (0.3, 0.6, 0.1) > 0.45 else (1.0,) * 3
        label = f"{index + 1} {name}"[:18].encode(errors="replace").decode()
        if not OpenImageIO.ImageBufAlgo.render_text(picture, x + 2 * GAP, y + CELL - 2 * GAP, label, 15, "", ink):
            raise RequestError(f"the chart cannot be labelled ({picture.geterror().strip()}). Install a TrueType font.")
    return np.asarray(picture.get_pixels(), dtype=np.float64)


def write_chart(path: str, format_name: FormatName, patches: Floats, names: list[str]) -> None:
    """EXR is an ACES container. Any other format is labelled, and rendered for an sRGB display."""
    if len(patches) > _MOST_DRAWN:
        raise RequestError(f"{path}: {len(patches)} patches are over a picture's limit of {_MOST_DRAWN}. Write CSV.")
    if format_name == "exr":
        pixels, form = draw_chart(patches), choose_form(ACES, "exr", None, None)
    else:
        form = choose_form(Catalogue(Settings()).find("display:srgb"), format_name, None, None)
        pixels = _labelled(render_for_srgb(patches), names)
    try:
        write_picture(path, pixels, form)
    except OSError as error:
        raise unwritable(path, error) from error


def sample_chart(path: str, route: Route, corners: Floats, patches: int, source_range: str | None) -> Sampled:
    points = sample_points(corners, patches)
    with open_frame(path) as frame:
        picture = Picture(frame, route, source_range)
        window = picture.window
        x, y = np.moveaxis(np.floor(points).clip(-1e9, 1e9).astype(int) - window[:2], -1, 0)
        if x.min() < 0 or y.min() < 0 or x.max() >= window.width or y.max() >= window.height:
            raise RequestError(f"{path}: the corners put patches outside its {window} pixels. Check --corners.")
        samples, small, top = np.empty((*x.shape, 3)), [], 0
        step = -(-window.width // _THUMBNAIL_WIDTH)
        for strip in picture.strips(window, route):
            here = (y >= top) & (y < top + len(strip))
            samples[here] = strip[y[here] - top, x[here]]
            small.append(strip[-top % step :: step, ::step].copy())
            top += len(strip)
    means = np.array([robust_mean(patch).mean for patch in samples])
    return Sampled(means, points, np.concatenate(small), window, picture.warnings)
