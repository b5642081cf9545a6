"""What to tell the user of one frame: where the request may not do what was meant, and what is left behind."""

from collections.abc import Iterator

from acesconv.convert.request import Request
from acesconv.formats.depths import Depth
from acesconv.formats.frame import Frame
from acesconv.frames.codes import has_range
from acesconv.frames.layers import Layer
from acesconv.frames.output_form import OutputForm
from acesconv.frames.tags import current_stamp
from acesconv.pipeline.encodings.own import Encoding

_MOST_NAMED = 6


def layer_notes(request: Request, frame: Frame, layers: list[Layer], main: Layer, main_only: bool) -> Iterator[str]:
    for glob in (*request.data_layers, *request.colour_layers):
        if not any(layer.is_named_by([glob]) for layer in layers):
            yield f"no layer is named {glob!r}."
    others = [layer for layer in layers if layer.colour and layer is not main]
    # A layer with no name is rivalled only by another with none, in another part.
    has_rivals = any(main.name or not layer.name for layer in others)
    if main_only and has_rivals and not request.main_layer and not main.is_plainly_main:
        yield f"no layer is plainly the main one, so {main.label} is kept. --main-layer names another."


def range_notes(request: Request, frame: Frame, source: Encoding, depth: Depth, form: OutputForm) -> Iterator[str]:
    source_has_range = has_range(source, depth)
    output_has_range = has_range(form.encoding, form.depth)
    stamp = current_stamp(frame, source)
    if stamp and source_has_range and request.source_range not in (None, stamp.range):
        yield f"it is read in {request.source_range} range as asked, despite its tag. --output-range sets the output's."
    if request.source_range == "legal" and not source_has_range and not output_has_range:
        yield f"--range has no effect from {source.name} to {form.encoding.name} here."
    if request.output_range == "legal" and not output_has_range:
        yield f"--output-range has no effect on {form}."


def losses(request: Request, frame: Frame, layers: list[Layer], main: Layer, form: OutputForm) -> Iterator[str]:
    """What an output that is not EXR cannot hold."""
    if form.format == "exr":
        return
    title = form.format.upper()
    others = [*main.data, *(layer.label for layer in layers if layer is not main)]
    if others and request.layers != "main":
        shown = ", ".join(others[:_MOST_NAMED])
        if len(others) > _MOST_NAMED:
            shown += ", …"
        yield f"{title} holds one layer, so {shown} cannot be kept. --layers main says that this is meant."
    part = frame.parts[main.part]
    if not part.display.contains(part.data):
        yield f"{title} holds only the display window, so the overscan is cut."
    if main.alpha and request.alpha != "drop":
        if form.format == "jpeg":
            yield "JPEG has no alpha, so it is left out."
        if form.format == "png" and frame.alpha == "premultiplied":
            yield "a PNG viewer hides any light where alpha is 0. --alpha drop shows the whole picture."
