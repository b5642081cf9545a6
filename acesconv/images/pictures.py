"""Writes a picture that was made in memory, such as a chart."""

from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from acesconv.colour.engine import Program
from acesconv.colour.planes import planes_of
from acesconv.images.atomic import AtomicFile
from acesconv.images.form import Form
from acesconv.images.frame import Part, Window
from acesconv.images.output import tagged_output
from acesconv.images.stamp import Stamp


def write_picture(path: str, pixels: NDArray[np.float64], form: Form) -> None:
    """`pixels` are R, G, B in the form's encoding."""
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
