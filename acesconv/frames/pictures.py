"""Writes a picture that was made in memory, such as a chart."""

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.planes import planes_of
from acesconv.engine.program import Program
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.files.guard import guard_chart
from acesconv.files.inputs import own_inputs
from acesconv.formats.frame import Part
from acesconv.formats.opening import open_frame
from acesconv.formats.window import Window
from acesconv.frames.output import tagged_output
from acesconv.frames.output_form import OutputForm
from acesconv.frames.stamp import Stamp, read_stamp


def _is_ours(path: str) -> bool:
    """Whether it is a picture written here, which has no source."""
    try:
        with own_inputs(), open_frame(path) as frame:
            stamp = read_stamp(frame.parts[0].attributes)
    except FrameError:
        return False
    return stamp is not None and not stamp.source


def write_picture(path: str, pixels: Floats, form: OutputForm) -> None:
    """`pixels` are R, G, B in the form's encoding."""
    guard_chart(path, _is_ours)
    height, width, _ = pixels.shape
    window = Window(0, 0, width, height)
    output = tagged_output([Part(dict.fromkeys("RGB", form.depth), window, window, {})], form, [])
    stamp = Stamp(form.encoding.name, "full", "stored", recipe="", source="")
    program = Program([form.values_to_samples()], form.codes)
    with AtomicFile(path) as file, output.writing(file, stamp) as writer:
        canvas = writer.canvas(0, height)
        targets = [canvas.planes[name] for name in "RGB"]
        program.run(planes_of(np.ascontiguousarray(pixels)), targets, width, height)
        writer.append(canvas.encode(0, height))
