"""A conversion that keeps the encoding, as `convert` without --to does. Where it can, it keeps every bit."""

import threading
from typing import TYPE_CHECKING

from acesconv.convert.fingerprint import HashedProgram
from acesconv.convert.framing import Framing, framing_of
from acesconv.convert.layer_recipe import alpha_program
from acesconv.convert.links import ChannelProgram
from acesconv.convert.notes import losses, shape_notes
from acesconv.convert.places import with_header_edits
from acesconv.convert.recipe import Explanation, PartRecipe, Recipe, RecipeMaker
from acesconv.convert.request import Request
from acesconv.errors import UnknownEncodingError
from acesconv.formats.depths import Depth, largest_code
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.frame import Frame, Part
from acesconv.frames.identify import Identity, identify
from acesconv.frames.kept_tags import UNKNOWN, keeping_tags
from acesconv.frames.layers import Layer, classify, main_layer
from acesconv.frames.output import data_depth, output_part, tagged_output
from acesconv.frames.output_form import OutputForm, choose_form, format_named_by, has_depth
from acesconv.frames.tags import current_stamp, is_legal_range
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job

if TYPE_CHECKING:
    from acesconv.convert import reformatting
else:
    reformatting = LazyModule("acesconv.convert.reformatting")

# With any other field of a request set, pixels change.
_LEAVE_PIXELS_ALONE = {
    *("sources", "destination", "target", "source_encoding", "format", "compression", "source_range", "header"),
    *("frames", "recursive", "start_frame", "chunk", "pinned", "overwrite", "resume", "sync", "threads", "write_amf"),
    *("settings", "data_layers", "colour_layers", "bits", "reformat"),
}


def _leaves_pixels_alone(request: Request) -> bool:
    """Their colour, that is. A crop or a resize needs no encoding, but the black of --fit does."""
    if request.reformat.fit:
        return False
    plain = Request((), "")
    return all(getattr(request, name) == getattr(plain, name) for name in set(Request._fields) - _LEAVE_PIXELS_ALONE)


def _kept_compression(frame: Frame, format_name: str) -> str | None:
    """The source's own, where that loses nothing more."""
    if frame.format != format_name:
        return None
    if format_name == "exr":
        is_written = frame.compression != "zstd" and not COMPRESSION_BY_NAME[frame.compression].lossy
        return frame.compression if is_written else "zip"
    return frame.compression if format_name == "tiff" and frame.compression in ("zip", "lzw") else None


class KeepingMaker:
    """Makes recipes as a RecipeMaker does, but each frame chooses its own target."""

    def __init__(self, request: Request, route: Route) -> None:
        self._request = request
        self._route = route
        self._may_be_verbatim = _leaves_pixels_alone(request)
        self._makers: dict[str, RecipeMaker] = {}
        self._making = threading.Lock()

    def _form(self, frame: Frame, job: Job, encoding: Encoding, depth: Depth) -> OutputForm:
        request = self._request
        format_name = request.format or format_named_by(job.output)
        kept_depth = depth if has_depth(format_name, depth) else None
        compression = request.compression or _kept_compression(frame, format_name)
        return choose_form(encoding, format_name, request.bits or kept_depth, compression)

    def _identity(self, frame: Frame, main: Layer | None) -> Identity:
        try:
            return identify(frame, main, self._route) if main else UNKNOWN
        except UnknownEncodingError:
            return UNKNOWN

    def _can_be_verbatim(self, frame: Frame, job: Job, main: Layer | None) -> bool:
        format_name = self._request.format or format_named_by(job.output)
        if not self._may_be_verbatim or (frame.format == "exr") != (format_name == "exr"):
            return False
        if main is None:
            return frame.format == "exr" and not self._request.bits
        depth = main.depth_in(frame.parts)
        keeps_alpha_alike = frame.format == format_name or not main.alpha
        return has_depth(format_name, depth) and self._request.bits in (None, depth) and keeps_alpha_alike

    def recipe(self, frame: Frame, job: Job) -> Recipe:
        request = self._request
        layers = classify(frame.parts, request.data_layers, request.colour_layers)
        main = main_layer(layers, request.main_layer) if any(layer.colour for layer in layers) else None
        if self._can_be_verbatim(frame, job, main):
            return self._verbatim(frame, job, layers, main)
        main = main or main_layer(layers)  # which says that it has no colour
        encoding, depth = identify(frame, main, self._route).encoding, main.depth_in(frame.parts)
        form = self._form(frame, job, encoding, depth)
        if request.output_range is None and is_legal_range(frame, encoding, depth, request.source_range):
            request = request._replace(output_range="legal" if largest_code(form.depth) else None)
        with self._making:
            key = f"{form} {request.output_range}"
            if key not in self._makers:
                self._makers[key] = RecipeMaker(request, self._route.towards(encoding), form)
        return self._makers[key].recipe(frame, job)

    def _verbatim(self, frame: Frame, job: Job, layers: list[Layer], main: Layer | None) -> Recipe:
        request = self._request
        identity = self._identity(frame, main)
        depth = main.depth_in(frame.parts) if main else "half"
        form = self._form(frame, job, identity.encoding, depth)
        form = form._replace(legal_range=is_legal_range(frame, identity.encoding, depth, request.source_range))
        notes = [*frame.notes, *(identity.warnings if request.source_encoding else [])]
        framings = [framing_of(request, frame, part, form.format == "exr") for part in frame.parts]
        if form.format == "exr":
            parts = [_copied_exr_part(frame, index, layers, form, each) for index, each in enumerate(framings)]
        else:
            assert main
            parts = [_copied_main_layer(frame, main, form, framings[main.part])]
            notes += losses(request, frame, layers, main, form)
        if form.format == "jpeg" or (form.format == "exr" and COMPRESSION_BY_NAME[form.compression].lossy):
            notes.append("its compression is lossy, so pixels do change.")
        recipes = [recipe for recipe, _ in parts]
        steps = [] if framings[0].is_resampled else ["every sample keeps its bits"]
        if placed := framings[0].placed:
            reformatter = reformatting.Reformatter(request)
            for index, recipe in enumerate(recipes):
                own_layers = [layer for layer in layers if layer.part == recipe.source_part]
                recipes[index] = reformatter.placed(recipe, frame, own_layers, framings[recipe.source_part])
            steps = reformatting.with_steps(steps, request.reformat, frame.parts[0].display, placed)
            notes += reformatting.notes(request.reformat, frame.parts[0], layers, placed, form)
        notes += shape_notes(request, framings[0], form)

        sources = with_header_edits([part for _, part in parts], request.header, job, self._route, form.format, notes)
        colour = [
            [name for each in layers if each.part == index for name in each.colour] for index in range(len(parts))
        ]
        output = tagged_output(sources, form, notes, colour)
        if not request.source_encoding:
            output = keeping_tags(output, sources, frame)
        stamp = current_stamp(frame, identity.encoding)
        alpha = "stored" if stamp and stamp.alpha == "stored" else frame.alpha
        explanation = Explanation(identity, layers, layers, steps, list(dict.fromkeys(notes)))
        return Recipe(recipes, output, alpha, False, explanation)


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
