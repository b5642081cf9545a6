"""The recipe that changes no colour: samples keep their bits, or are only cropped and scaled."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.fingerprint import HashedProgram
from acesconv.convert.framing import Framing, framing_of
from acesconv.convert.layer_recipe import alpha_program
from acesconv.convert.links import ChannelProgram
from acesconv.convert.notes import classes, doubts, losses, shape_notes, unmatched_layer_notes
from acesconv.convert.places import with_file_name, with_header_edits
from acesconv.convert.recipe import Explanation, PartRecipe, Recipe
from acesconv.convert.request import Request
from acesconv.formats.depths import largest_code
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.frame import Frame, Part
from acesconv.frames.alpha import source_alpha
from acesconv.frames.identify import Identity
from acesconv.frames.kept_tags import keeping_tags
from acesconv.frames.layers import Layer
from acesconv.frames.output import data_depth, output_part, tagged_output
from acesconv.frames.output_form import OutputForm
from acesconv.lazy import LazyModule
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job, is_folder

if TYPE_CHECKING:
    from acesconv.convert import reformatting
else:
    reformatting = LazyModule("acesconv.convert.reformatting")


class Source(NamedTuple):
    frame: Frame
    layers: list[Layer]
    main: Layer | None  # None for a frame of data alone
    identity: Identity


def _copied_exr_part(
    frame: Frame, index: int, layers: list[Layer], form: OutputForm, framing: Framing
) -> tuple[PartRecipe, Part]:
    part = framing.part
    channels = dict(part.channels)
    filtered: list[str] = []
    for layer in layers:
        if layer.part == index:
            channels |= {name: data_depth(part, name, form) for name in layer.data}  # which refuses a lossy codec
            if framing.is_resampled:
                filtered += dict.fromkeys(layer.colour_and_alpha)
    unchanged = HashedProgram([], (0, 0))
    programs = [ChannelProgram(unchanged, [name], [name]) for name in filtered]
    copies = [name for name in channels if name not in filtered]
    zeros = None if framing.covered == part.data else unchanged
    recipe = PartRecipe(index, part.data, programs, copies, zeros, framing.covered)
    return recipe, output_part(frame, part, channels, form, main_only=False)


def _copied_main_layer(frame: Frame, main: Layer, form: OutputForm, framing: Framing) -> tuple[PartRecipe, Part]:
    part = framing.part
    unchanged = HashedProgram([], (0, largest_code(form.depth)))  # so that codes beyond the legal range stay too
    programs = [ChannelProgram(unchanged, main.colour, ["R", "G", "B"])]
    if main.alpha:
        program = alpha_program("double", form.depth) if framing.is_resampled else unchanged
        programs.append(ChannelProgram(program, [main.alpha], ["A"]))
    channels = {name: form.depth for each in programs for name in each.targets}
    recipe = PartRecipe(main.part, part.data, programs, [], None)
    return recipe, output_part(frame, part, channels, form, main_only=True)


def _copied_parts(source: Source, form: OutputForm, framings: list[Framing]) -> list[tuple[PartRecipe, Part]]:
    frame, layers, main, _ = source
    if form.format == "exr":
        return [_copied_exr_part(frame, index, layers, form, framing) for index, framing in enumerate(framings)]
    assert main
    return [_copied_main_layer(frame, main, form, framings[main.part])]


def _idle_options(request: Request, layers: list[Layer]) -> Iterator[str]:
    for option in ("dmin", "stock", "scanner"):
        if getattr(request.settings, option):
            yield f"--{option} has no effect where the encoding is kept."
    if request.output_range == "legal":
        yield "--output-range has no effect on EXR."
    yield from unmatched_layer_notes(request, layers)


def _changes_of_form(request: Request, source: Source, form: OutputForm) -> Iterator[str]:
    frame, _, main, _ = source
    if frame.format != form.format and not request.format and is_folder(request.destination):
        yield f"its format cannot be written, so it becomes {form.format.upper()}. --format chooses another."
    if frame.tiff_chromaticities and not (frame.icc_profile or request.source_encoding):
        yield "its chromaticities are not kept. --from names its encoding, which is then tagged."
    if form.format == "tiff" and frame.stated_range == "legal":
        yield "its legal range is kept, but only our own tag says so. Other programs will take it as full range."
    if main and main.is_luminance and form.format != "exr":
        yield "it is grey, and is written as three equal channels."


def _notes(request: Request, source: Source, form: OutputForm, framing: Framing) -> list[str]:
    frame, layers, main, identity = source
    notes = [*frame.notes, *_idle_options(request, layers), *_changes_of_form(request, source, form)]
    if request.source_encoding or request.amf:  # else its tags are kept, whatever they say
        notes += identity.warnings
    if main:
        notes += losses(request, frame, layers, main, form)
    if main and framing.is_resampled and request.reformat.filter != "nearest":
        notes += classes(layers, is_converted=False) if form.format == "exr" else []
        notes += doubts(request, frame, layers, main, is_converted=False)
    if form.format == "jpeg" or (form.format == "exr" and COMPRESSION_BY_NAME[form.compression].lossy):
        notes.append("the output's compression is lossy, so pixels do change.")
    if framing.placed:
        notes += reformatting.notes(request.reformat, frame.parts[0], layers, framing.placed, form)
    return [*notes, *shape_notes(request, framing, form)]


def verbatim_recipe(request: Request, route: Route, job: Job, source: Source, form: OutputForm) -> Recipe:
    frame, layers, _, identity = source
    framings = [framing_of(request, frame, part, form.format == "exr") for part in frame.parts]
    notes = _notes(request, source, form, framings[0])
    recipes, parts, colour = [], [], []
    for recipe, part in _copied_parts(source, form, framings):
        own_layers = [layer for layer in layers if layer.part == recipe.source_part]
        if request.reformat.changes_windows:
            recipe = reformatting.Reformatter(request).placed(recipe, frame, own_layers, framings[recipe.source_part])
        recipes.append(recipe)
        parts.append(part)
        colour.append([name for layer in own_layers for name in layer.colour])

    steps = [] if framings[0].is_resampled else ["every sample keeps its bits"]
    if placed := framings[0].placed:
        steps = reformatting.with_steps(steps, request.reformat, frame.parts[0].display, placed)
    parts = with_file_name(parts, frame, job, form.format)
    parts = with_header_edits(parts, request.header, job, route, form.format, notes)
    output = tagged_output(parts, form, notes, colour)
    if not request.source_encoding:
        output = keeping_tags(output, parts, frame)
    explanation = Explanation(identity, layers, layers, steps, list(dict.fromkeys(notes)))
    return Recipe(recipes, output, source_alpha(frame, identity.encoding), False, explanation)
