"""A frame's warnings say where the request may not do what was meant, and what is left behind."""

import os
import shlex
from collections.abc import Iterator

from acesconv.colour.signals import HDR_CURVES
from acesconv.convert.output_header import Framing
from acesconv.convert.request import Request
from acesconv.formats.frame import Depth, Frame
from acesconv.formats.tiff import TIFF
from acesconv.image.codes import has_range
from acesconv.image.geometry.reformat import Reformat
from acesconv.image.layer_names import VIEWS, data_map_in, data_pass_in
from acesconv.image.layers import Layer, rivals_of_main
from acesconv.image.output import UNKNOWN
from acesconv.image.output_form import OutputForm
from acesconv.image.tags import current_stamp, tagged_range
from acesconv.notes import Note, first_names
from acesconv.pipeline.encodings.encoding import Encoding

_MOST_NAMED = 6
_UNSEEN_SQUEEZE = 0.005


def _listed(names: list[str]) -> str:
    return first_names(names, _MOST_NAMED)


def _choice_of_main(layers: list[Layer], main: Layer) -> Iterator[Note]:
    rivals = rivals_of_main(layers, main)
    if rivals and not main.is_plainly_main:
        yield Note(
            "assumed-main-layer",
            f"no layer is plainly the main one, so {main.label} is kept. --main-layer names another.",
        )
    elif rivals:
        equals = _listed([layer.label for layer in rivals])
        yield Note(
            "assumed-main-layer",
            f"{main.label} is kept, though {equals} could be the main layer. --main-layer names another.",
        )


def classes(layers: list[Layer], is_converted: bool) -> Iterator[Note]:
    """The note names every layer, since any may have been classed wrongly."""
    is_one_picture = all(layer.part == 0 and layer.name in ("", *VIEWS) for layer in layers)
    if len(layers) == 1 or is_one_picture:
        return
    converted = [layer.label for layer in layers if layer.colour]
    carried = []
    for layer in layers:
        carried += layer.data if layer.colour else [layer.label]
    treated = "converted" if is_converted else "filtered"
    yield (
        Note(
            "layer-classes",
            f"{treated} as colour: {', '.join(converted)}; carried as data: {', '.join(carried) or 'nothing'}. "
            "--data-layers and --colour-layers overrule this.",
        )
    )


def doubts(request: Request, frame: Frame, layers: list[Layer], main: Layer, is_converted: bool) -> Iterator[Note]:
    """A main layer may be a data pass in a file of its own. If it is not converted, it is filtered."""
    if main.name or main.is_named_by(request.colour_layers) or frame.format.is_raw:
        return
    is_alone = not any(layer.colour for layer in layers if layer is not main)
    treated = "converted" if is_converted else "filtered"
    if is_alone and is_converted:
        remedy = f"If so, leave the file out; if not, pass --colour-layers {shlex.quote(main.label)}."
    else:
        remedy = f"Name {main.label} in --data-layers or --colour-layers."
    name = os.path.basename(frame.label)
    data_pass = data_pass_in(name) if frame.format.holds_layers else None
    may_be_texture = frame.format.holds_layers or (is_converted and not (frame.format.is_film or frame.format.is_movie))
    if not data_pass and may_be_texture and (data_map := data_map_in(name)):
        data_pass = data_map.word
    if data_pass and len(layers) == 1:
        yield Note("possible-data", f"it is {treated} as colour, but {data_pass} in its name suggests data. {remedy}")
    elif main.is_luminance and main.depth_in(frame.parts) in ("float", "double"):
        yield Note("possible-data", f"its float Y channel is {treated} as luminance, but may be depth. {remedy}")


def unmatched_layer_notes(request: Request, layers: list[Layer]) -> Iterator[Note]:
    for glob in (*request.data_layers, *request.colour_layers):
        if not any(layer.is_named_by([glob]) for layer in layers):
            yield Note("unknown-layer", f"no layer is named {glob!r}.")


def layer_notes(request: Request, frame: Frame, layers: list[Layer], main: Layer, main_only: bool) -> Iterator[Note]:
    if not main_only:
        yield from classes(layers, is_converted=True)
    elif request.main_layer:  # a glob, which may fit several
        yield from _choice_of_main([layer for layer in layers if layer.is_named_by([request.main_layer])], main)
    else:
        yield from _choice_of_main(layers, main)
    yield from doubts(request, frame, layers, main, is_converted=True)


def _source_range_notes(asked: str | None, frame: Frame, source: Encoding) -> Iterator[Note]:
    tagged = tagged_range(frame, source)
    is_ours = current_stamp(frame, source) is not None
    if asked and tagged and asked != tagged:
        tag = "tag" if is_ours else "header"
        yield Note(
            "range-mismatch",
            f"it is read in {asked} range as asked, despite its {tag}. --output-range sets the output's.",
        )
    # Log curves have their own place for black, and a header's codes may mean only that.
    if not asked and tagged == "legal" and not (is_ours or frame.format.is_movie) and source.kind != "video":
        yield Note("legal-range", "it is read in legal range, as its header says. --range full overrules that.")


def range_notes(request: Request, frame: Frame, source: Encoding, depth: Depth, form: OutputForm) -> Iterator[Note]:
    source_has_range = has_range(source, depth) or frame.format.is_movie  # A movie's reader applies its range.
    output_has_range = has_range(form.encoding, form.depth)
    if source_has_range:
        yield from _source_range_notes(request.source_range, frame, source)
    if request.source_range == "legal" and not source_has_range and not output_has_range:
        yield Note("unused-option", f"--range has no effect from {source.name} to {form.encoding.name} here.")
    if request.output_range == "legal" and not output_has_range:
        yield Note("unused-option", f"--output-range has no effect on {form}.")


def shape_notes(request: Request, framing: Framing, form: OutputForm) -> Iterator[Note]:
    is_video = form.encoding.kind == "video" and form.encoding is not UNKNOWN.encoding
    is_preview = is_video or form.format.is_preview
    yield from framing.notes
    # A movie's pixel aspect is tagged, and players follow the tag.
    if is_preview and not form.movie and abs(framing.aspect - 1) > _UNSEEN_SQUEEZE:
        remedy = "The FDL's template asks for that." if framing.by_fdl else "--fit or --fill gives square pixels."
        yield (
            Note(
                "pixel-aspect",
                f"the output has a pixel aspect of {float(framing.aspect):.4g}, so most viewers will show it squeezed. "
                f"{remedy}",
            )
        )
    if request.reformat.filter != Reformat().filter and not request.reformat.scales:
        yield Note("unused-option", "--filter has no effect without --resize, --fit or --fill.")
    if request.background and request.alpha == "drop" and not (request.reformat.fills_a_frame or framing.is_padded):
        yield Note("unused-option", "--background has no effect, since --alpha drop ignores the alpha.")


def losses(request: Request, frame: Frame, layers: list[Layer], main: Layer, form: OutputForm) -> Iterator[Note]:
    """The notes name what the output's format cannot hold."""
    if form.format.holds_layers:
        return
    title = form.format.title
    others = [*main.data, *(layer.label for layer in layers if layer is not main)]
    if others and request.layers != "main":
        yield Note(
            "layers-dropped",
            f"{title} holds one layer, so {_listed(others)} cannot be kept. --layers main says that this is meant.",
        )
    part = frame.parts[main.part]
    if not part.display.contains(part.data) and not request.reformat.crop:
        yield Note("overscan-cut", f"{title} holds only the display window, so the overscan is cut.")
    if form.format.depths == ("8",) and form.encoding.signal.curve in HDR_CURVES:
        yield Note(
            "hdr-banding",
            f"{title} has 8 bits and no tag for HDR, so the picture bands and is shown as SDR. Write PNG.",
        )
    if form.encoding.top_bits and form.format is not TIFF:
        yield Note(
            "not-cinema-master", f"a cinema master is a 16-bit TIFF, so mastering tools may not take this {title}."
        )
    if main.alpha and request.keeps_alpha:
        if form.encoding.top_bits:
            yield Note(
                "not-cinema-master", "a cinema master has three channels, but this keeps the alpha. Pass --alpha drop."
            )
        if not form.holds_alpha and not form.movie:
            yield Note("alpha-dropped", f"{title} has no alpha, so it is left out.")
