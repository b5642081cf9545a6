"""A passthrough keeps the encoding, as `convert` without --to does. Where it can, it keeps every bit."""

import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.fingerprint import HashedProgram
from acesconv.convert.layer_choice import LayerChoice, choose_layers, standing_alone
from acesconv.convert.links import ChannelProgram
from acesconv.convert.output_header import Framing, framing_of, with_file_name, with_header_edits
from acesconv.convert.recipe import Explanation, PartRecipe, Recipe, alpha_program
from acesconv.convert.recipe_maker import DATA, RecipeMaker
from acesconv.convert.request import PIXEL_FIELDS, Request
from acesconv.convert.warnings import classes, doubts, losses, shape_notes, unmatched_layer_notes
from acesconv.errors import UnknownEncodingError
from acesconv.formats.format import Format
from acesconv.formats.frame import Depth, Frame, Part, largest_code
from acesconv.formats.movie.codecs import MovieForm
from acesconv.formats.registry import format_named
from acesconv.image.alpha import source_alpha
from acesconv.image.identify import Identity, identify
from acesconv.image.layers import Layer, main_layer
from acesconv.image.output import UNKNOWN, data_depth, output_part, tagged_output, with_source_tags
from acesconv.image.output_form import OutputForm, choose_form, format_named_by
from acesconv.image.tags import is_legal_range
from acesconv.lazy import LazyModule
from acesconv.media.outputs import Job, is_folder
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import FILM_OPTIONS
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert import reformatting
else:
    reformatting = LazyModule("acesconv.convert.reformatting")


class _PassthroughSource(NamedTuple):
    frame: Frame
    choice: LayerChoice
    identity: Identity


def _copied_exr_part(
    frame: Frame, index: int, layers: list[Layer], form: OutputForm, framing: Framing
) -> tuple[PartRecipe, Part]:
    part = framing.part
    kept = {name for layer in layers if layer.part == index for name in layer.channels}
    channels = {name: depth for name, depth in part.channels.items() if name in kept}
    filtered: list[str] = []
    for layer in layers:
        if layer.part == index:
            channels |= {name: data_depth(part, name, form) for name in layer.data}  # which refuses a lossy codec
            if framing.is_resampled:
                filtered += dict.fromkeys(layer.colour_and_alpha)
    unchanged = HashedProgram([], (0, 0))
    programs = [ChannelProgram(unchanged, [name], [name]) for name in filtered]
    copies = [name for name in channels if name not in filtered]
    zeros = unchanged if framing.is_padded else None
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


def _copied_parts(
    source: _PassthroughSource, form: OutputForm, framings: list[Framing]
) -> list[tuple[PartRecipe, Part]]:
    frame, layers, main = source.frame, source.choice.kept, source.choice.main
    if form.format.holds_layers:
        indices = dict.fromkeys(layer.part for layer in layers)
        return [_copied_exr_part(frame, index, layers, form, framings[index]) for index in indices]
    assert main
    return [_copied_main_layer(frame, main, form, framings[main.part])]


def _idle_options(request: Request, layers: list[Layer]) -> Iterator[Note]:
    for option in FILM_OPTIONS:
        if getattr(request.settings, option):
            yield Note("unused-option", f"--{option} has no effect where the encoding is kept.")
    if request.output_range == "legal":
        yield Note("unused-option", "--output-range has no effect on EXR.")
    yield from unmatched_layer_notes(request, layers)


def _changes_of_form(request: Request, source: _PassthroughSource, form: OutputForm) -> Iterator[Note]:
    frame, main = source.frame, source.choice.main
    if frame.format is not form.format and not request.format and is_folder(request.destination):
        yield Note(
            "format-changed",
            f"its format cannot be written, so it becomes {form.format.title}. --format chooses another.",
        )
    if frame.tiff_chromaticities and not (frame.icc_profile or request.source_encoding):
        yield Note(
            "untagged-output", "its chromaticities are not kept. --from names its encoding, which is then tagged."
        )
    if form.format.colour_tags == ("icc",) and frame.stated_range == "legal" and not form.format.is_preview:
        yield Note(
            "untagged-output",
            "its legal range is kept, but only our own tag says so. Other programs will take it as full range.",
        )
    if main and main.is_luminance and not form.format.holds_layers:
        yield Note("single-channel", "it is grey, and is written as three equal channels.")


def _notes(request: Request, source: _PassthroughSource, form: OutputForm, framing: Framing) -> list[Note]:
    frame, choice, identity = source
    layers, main = choice.kept, choice.main
    notes = [
        *frame.notes,
        *choice.notes,
        *_idle_options(request, choice.layers),
        *_changes_of_form(request, source, form),
    ]
    if request.source_encoding or request.amf:  # else its tags are kept, whatever they say
        notes += identity.warnings
    if main:
        notes += losses(request, frame, layers, main, form)
    if main and framing.is_resampled and request.reformat.filter != "nearest":
        notes += classes(layers, is_converted=False) if form.format.holds_layers else []
        notes += doubts(request, frame, layers, main, is_converted=False)
    if form.format.compressions[form.compression].is_lossy:
        notes.append(Note("lossy-compression", "the output's compression is lossy, so pixels do change."))
    if framing.placed:
        notes += reformatting.notes(request.reformat, frame.parts[0], layers, framing.placed, form)
    return [*notes, *shape_notes(request, framing, form)]


def _verbatim_recipe(request: Request, route: Route, job: Job, source: _PassthroughSource, form: OutputForm) -> Recipe:
    frame, choice, identity = source
    layers = choice.kept
    framings = [framing_of(request, job.clip, frame, part, form.format.holds_windows) for part in frame.parts]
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
    if form.format.holds_layers:
        recipes, parts = standing_alone(choice, frame, recipes, parts)
    parts = with_file_name(parts, frame, job, form.format)
    parts = with_header_edits(parts, request.header, job, route, form.format, notes)
    output = tagged_output(parts, form, notes, colour)
    if not request.source_encoding:
        output = with_source_tags(output, parts, frame)
    explanation = Explanation(
        identity, choice.layers, layers, steps, list(dict.fromkeys(notes)), by_fdl=framings[0].by_fdl
    )
    return Recipe(recipes, output, source_alpha(frame, identity.encoding), False, explanation)


def _idle_fields(request: Request, route: Route, frame: Frame, layers: list[Layer]) -> set[str]:
    """These fields of a request can change pixels, but have nothing to do in this frame."""
    only_rgb = len(layers) == 1 and not layers[0].data and not layers[0].is_luminance
    has_alpha = any(layer.alpha for layer in layers)
    is_idle = {
        "layers": only_rgb,
        "alpha": not has_alpha or (request.alpha == "straight" and frame.format.alphas == ("premultiplied",)),
        "background": not has_alpha
        and not request.reformat.fdl
        and all(part.data == part.display for part in frame.parts),
        "output_range": frame.format.is_always_float,
        "overlays": not request.overlays.draws,
        "amf": not (route.source or route.sidecar.looks),
    }
    return {name for name in is_idle if is_idle[name]}


def _leaves_pixels_alone(request: Request, idle_fields: set[str]) -> bool:
    """Only their colour counts. A crop or a resize needs no encoding, but the black of --fit does."""
    if request.reformat.fit:
        return False
    plain = Request((), "")
    fields = PIXEL_FIELDS - idle_fields
    return all(getattr(request, name) == getattr(plain, name) for name in fields)


def _kept_compression(frame: Frame, file_format: Format) -> str | None:
    """The source's own compression is kept, where that loses nothing more."""
    if frame.format is not file_format:
        return None
    own = file_format.compressions.get(frame.compression)
    return frame.compression if own and not own.is_lossy else file_format.usual_compression


class PassthroughMaker:
    """This makes recipes as a RecipeMaker does, but each frame chooses its own target."""

    def __init__(self, request: Request, route: Route, movie: MovieForm | None = None) -> None:
        """A movie must be one whose codec keeps codes."""
        self._movie = movie
        self._request = request
        self._route = route
        self._makers: dict[str, RecipeMaker] = {}
        self._making = threading.Lock()

    def _format(self, job: Job) -> Format:
        if self._movie:
            return self._movie.container
        return format_named(self._request.format) if self._request.format else format_named_by(job.output)

    def _form(self, frame: Frame, job: Job, encoding: Encoding, depth: Depth) -> OutputForm:
        request = self._request
        file_format = self._format(job)
        kept_depth = depth if depth in file_format.depths else None
        compression = request.compression or _kept_compression(frame, file_format)
        return choose_form(encoding, file_format, request.bits or kept_depth, compression)._replace(movie=self._movie)

    def _identity(self, frame: Frame, job: Job, main: Layer | None) -> Identity:
        try:
            return identify(frame, main, self._route.for_clip(job.clip)) if main else UNKNOWN
        except UnknownEncodingError:
            return UNKNOWN

    def _is_padded_by_fdl(self, frame: Frame, job: Job) -> bool:
        if not self._request.reformat.fdl:
            return False
        framing = framing_of(self._request, job.clip, frame, frame.parts[0], is_exr=False)
        return framing.picture != framing.part.display

    def _can_be_verbatim(self, frame: Frame, job: Job, layers: list[Layer], main: Layer | None) -> bool:
        file_format = self._format(job)
        route = self._route.for_clip(job.clip)
        if not _leaves_pixels_alone(self._request, _idle_fields(self._request, route, frame, layers)):
            return False
        if frame.format.is_raw or frame.format.holds_layers != file_format.holds_layers:
            return False
        if main is None:
            return file_format.holds_layers and not self._request.bits
        if self._is_padded_by_fdl(frame, job):  # Its black needs the encoding.
            return False
        if (
            self._request.reformat.scales and self._identity(frame, job, main).encoding.top_bits
        ):  # which must stay whole codes
            return False
        depth = main.depth_in(frame.parts)
        keeps_alpha_alike = (
            frame.format is file_format or (frame.format.is_film and file_format.is_film) or not main.alpha
        )
        return depth in file_format.depths and self._request.bits in (None, depth) and keeps_alpha_alike

    def recipe(self, frame: Frame, job: Job, with_overlays: bool = True) -> Recipe:
        request, route = self._request, self._route.for_clip(job.clip)
        choice = choose_layers(request, frame, job.clip)
        layers, main = choice.kept, choice.main
        if choice.is_chosen and not main:
            return self._maker(request, self._form(frame, job, DATA, "half")).recipe(frame, job, with_overlays)
        if self._can_be_verbatim(frame, job, layers, main):
            identity = self._identity(frame, job, main)
            depth = main.depth_in(frame.parts) if main else "half"
            legal_range = is_legal_range(frame, identity.encoding, depth, request.source_range)
            form = self._form(frame, job, identity.encoding, depth)._replace(legal_range=legal_range)
            return _verbatim_recipe(request, route, job, _PassthroughSource(frame, choice, identity), form)
        main = main or main_layer(layers)  # which says that it has no colour
        identity = identify(frame, main, route)
        encoding = identity.unadapted or identity.encoding
        depth = main.depth_in(frame.parts)
        form = self._form(frame, job, encoding, depth)
        if request.output_range is None and is_legal_range(frame, encoding, depth, request.source_range):
            request = request._replace(output_range="legal" if largest_code(form.depth) else None)
        return self._maker(request, form).recipe(frame, job, with_overlays)

    def _maker(self, request: Request, form: OutputForm) -> RecipeMaker:
        with self._making:
            key = f"{form} {request.output_range}"
            if key not in self._makers:
                self._makers[key] = RecipeMaker(request, self._route.towards(form.encoding), form)
            return self._makers[key]


AnyRecipeMaker = RecipeMaker | PassthroughMaker
