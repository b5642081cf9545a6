"""The reference camera's chart as a picture."""

import numpy as np

from acesconv.arrays import Floats
from acesconv.camera.layout import CELL, GAP, draw_chart, grid_shape
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.files.atomic import unwritable
from acesconv.formats.frame import FormatName
from acesconv.frames.output_form import choose_form
from acesconv.frames.pictures import write_picture
from acesconv.lazy import OpenImageIO
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.own import ACES

_MOST_DRAWN = 400


def render_for_srgb(aces: Floats) -> Floats:
    return evaluate(Catalogue(Settings()).find("display:srgb").edge(False), aces).clip(0, 1)


def _labelled(colours: Floats, names: list[str]) -> Floats:
    picture = OpenImageIO.ImageBuf(draw_chart(colours).astype(np.float32))
    columns, _ = grid_shape(len(names))
    for index, (name, colour) in enumerate(zip(names, colours, strict=True)):
        row, column = divmod(index, columns)
        x = column * CELL + 2 * GAP
        y = (row + 1) * CELL - 2 * GAP
        is_light = colour @ (0.3, 0.6, 0.1) > 0.45
        ink = (0.0, 0.0, 0.0) if is_light else (1.0, 1.0, 1.0)
        label = f"{index + 1} {name}"[:18].encode(errors="replace").decode()
        if not OpenImageIO.ImageBufAlgo.render_text(picture, x, y, label, 15, "", ink):
            raise RequestError(f"the chart cannot be labelled ({picture.geterror().strip()}). Install a TrueType font.")
    return np.asarray(picture.get_pixels(), dtype=np.float64)


def write_chart(path: str, format_name: FormatName, patches: Floats, names: list[str]) -> None:
    """EXR is an ACES container. Any other format is labelled, and rendered for an sRGB display."""
    if len(patches) > _MOST_DRAWN:
        raise RequestError(f"{path}: {len(patches)} patches are over a picture's limit of {_MOST_DRAWN}. Write CSV.")
    if format_name == "exr":
        form = choose_form(ACES, "exr", None, None)
        pixels = draw_chart(patches)
    else:
        form = choose_form(Catalogue(Settings()).find("display:srgb"), format_name, None, None)
        pixels = _labelled(render_for_srgb(patches), names)
    try:
        write_picture(path, pixels, form)
    except OSError as error:
        raise unwritable(path, error) from error
