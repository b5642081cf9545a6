"""Writes a picture that was made in memory, such as a chart."""

import os
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from acesconv.colour.engine import Program
from acesconv.colour.planes import planes_of
from acesconv.errors import FrameError, RequestError
from acesconv.images.atomic import AtomicFile
from acesconv.images.form import Form
from acesconv.images.formats import open_frame
from acesconv.images.frame import Part, Window
from acesconv.images.output import tagged_output
from acesconv.images.stamp import Stamp, read_stamp


def _is_ours(path: str) -> bool:
    """Whether it is a picture written here, which has no source."""
    try:
        with open_frame(path) as frame:
            stamp = read_stamp(frame.parts[0].attributes)
    except FrameError:
        return False
    return stamp is not None and not stamp.source


def write_picture(path: str, pixels: NDArray[np.float64], form: Form) -> None:
    """`pixels` are R, G, B in the form's encoding."""
    if os.path.isfile(path) and os.path.getsize(path) and not _is_ours(path):
        raise RequestError(f"{path}: it already exists and is not a chart. Remove it, or choose another name.")
    height, width, _ = pixels.shape
    window = Window(0, 0, width, height)
    output = tagged_output([Part(dict.fromkeys("RGB", form.depth), window, window, {})], form, [])
    with AtomicFile(path) as file, ExitStack() as stack:
        writer = output.writer(file, Stamp(form.encoding.name, "full", "stored", "", ""), stack)
        canvas = writer.canvas(0, height)
        targets = [canvas.planes[name] for name in "RGB"]
        Program([form.values_to_samples()], form.codes).run(
            planes_of(np.ascontiguousarray(pixels)), targets, width, height
        )
        writer.append(canvas.encode(0, height))
        writer.finish()
