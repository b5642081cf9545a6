"""What to do with each channel of a frame, worked out from its header."""

from __future__ import annotations

import threading
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.fingerprint import fingerprint
from acesconv.convert.framing import Framing, framing_of
from acesconv.convert.layer_recipe import (
    LayerRecipe,
    Samples,
    alpha_program,
    black_program,
    from_aces_program,
    layer_recipe,
)
from acesconv.convert.links import ChannelProgram
from acesconv.convert.notes import layer_notes, losses, range_notes, shape_notes
from acesconv.convert.places import with_header_edits
from acesconv.convert.request import Request
from acesconv.engine.program import Program
from acesconv.formats.depths import Depth
from acesconv.formats.frame import Alpha, Frame
from acesconv.formats.window import Window
from acesconv.frames.codes import CodeRange, has_range
from acesconv.frames.identify import Identity, identify
from acesconv.frames.layers import Layer, classify, coverage_of, main_layer
from acesconv.frames.output import Output, data_depth, output_part, tagged_output
from acesconv.frames.output_form import OutputForm
from acesconv.frames.stamp import Stamp
from acesconv.frames.tags import current_stamp, is_legal_range
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route
from acesconv.sequences.jobs import Job

if TYPE_CHECKING:
    from acesconv.convert import overlaying, reformatting
    from acesconv.geometry.resampling import Resampling
    from acesconv.overlays.drawing import Drawing
else:
    overlaying = LazyModule("acesconv.convert.overlaying")
    reformatting = LazyModule("acesconv.convert.reformatting")


class PartRecipe(NamedTuple):
    source_part: int
    area: Window  # what the output's data window shows. Without a reformat, its pixels are the source's
    programs: list[ChannelProgram]
    copies: list[str]  # channels that keep their bits
    black: Program | None  # for where the source has no pixels, if the area has such places
    covered: Window | None = None  # the rest of the area
    origin: tuple[int, int] | None = None  # the source's pixel that is the output's 0, 0, where a reformat only moves
    resampling: Resampling | None = None
    drawing: Drawing | None = None


class Explanation(NamedTuple):
    """What the user is told of a recipe. None of it decides a byte."""

    identity: Identity
    layers: list[Layer]
    kept_layers: list[Layer]
    steps: list[str]
    notes: list[str]


class Recipe(NamedTuple):
    """A frame is made from its source and this alone, so --resume follows every field but the explanation."""

    parts: list[PartRecipe]
    output: Output
    output_alpha: Alpha
    refuses_nonfinite: bool
    explanation: Explanation

    def stamp(self, source_hash: str) -> Stamp:
        form = self.output.form
        code_range: CodeRange = "legal" if form.legal_range else "full"
        deciding = [value for value in self if value is not self.explanation]
        return Stamp(form.encoding.name, code_range, self.output_alpha, fingerprint(deciding), source_hash)


def _rgb_names(layer: Layer) -> list[str]:
    """Luminance becomes R, G and B in the same layer."""
    if len(set(layer.colour)) == 3:
        return layer.colour
    prefix = layer.colour[0].removesuffix("Y")
    return [prefix + suffix for suffix in "RGB"]


def _source_alpha(frame: Frame, source: Encoding) -> Alpha:
    """What we encoded as stored, we decode as stored, so that a round trip through log returns the picture."""
    stamp = current_stamp(frame, source)
    if stamp and stamp.alpha == "stored" and frame.alpha != "straight":
        return "stored"
    return frame.alpha


class RecipeMaker:
    """Makes the recipes of one request's frames, from any thread. Frames that are alike share their programs."""

    def __init__(self, request: Request, route: Route, form: OutputForm) -> None:
        self._request = request
        self._route = route
        self._form = form
        self._main_only = request.layers == "main" or form.format != "exr"
        self._layer_recipes: dict[tuple[object, ...], LayerRecipe] = {}
        self._planning = threading.Lock()
        self._alpha_program = cache(alpha_program)
        self._from_aces = cache(self._make_from_aces)
        self._reformatter = reformatting.Reformatter(request) if request.reformat.changes_windows else None
        self._black = cache(self._make_black)

    def _form_for(self, source: Encoding, depth: Depth) -> OutputForm:
        output_range = self._request.output_range
        if output_range is None and not has_range(source, depth):
            output_range = self._request.source_range  # which can then only mean the output's
        is_legal = output_range == "legal" and has_range(self._form.encoding, self._form.depth)
        return self._form._replace(legal_range=is_legal)

    def _make_from_aces(self, legal_range: bool) -> Program:
        with self._planning:
            return from_aces_program(self._form._replace(legal_range=legal_range))

    def _make_black(self, legal_range: bool) -> Program:
        return black_program(self._from_aces(legal_range), self._form._replace(legal_range=legal_range))

    def _layer_recipe(self, samples: Samples, form: OutputForm, clip_names: tuple[str, ...]) -> LayerRecipe:
        if form.movie and form.holds_alpha:
            form = form._replace(format="png")  # whose alpha is straight, as editors take that of ProRes to be
        with self._planning:
            stages = tuple(map(id, self._route.stages(clip_names)))  # clips with the same grade share them
            key = (stages, samples.encoding.name, samples.depth, samples.legal_range, samples.alpha, form.legal_range)
            if key not in self._layer_recipes:
                self._layer_recipes[key] = layer_recipe(samples, self._route, clip_names, self._request.alpha, form)
            return self._layer_recipes[key]

    def _samples(self, frame: Frame, layer: Layer, source: Encoding, has_alpha: bool) -> Samples:
        depth = layer.depth_in(frame.parts)
        legal_range = is_legal_range(frame, source, depth, self._request.source_range)
        return Samples(source, depth, legal_range, _source_alpha(frame, source) if has_alpha else "stored")

    def _programs(
        self, framing: Framing, layer: Layer, coverage: str | None, recipe: LayerRecipe
    ) -> list[ChannelProgram]:
        sources = [*layer.colour, coverage] if coverage and recipe.needs_alpha else layer.colour
        targets = ["R", "G", "B"] if self._main_only else _rgb_names(layer)
        programs = [ChannelProgram(recipe.program, sources, targets)]
        if layer.alpha and self._request.alpha != "drop" and self._form.holds_alpha:
            depth = "double" if framing.is_resampled else framing.part.channels[layer.alpha]
            program = self._alpha_program(depth, self._form.depth)
            programs.append(ChannelProgram(program, [layer.alpha], ["A" if self._main_only else layer.alpha]))
        return programs

    def recipe(self, frame: Frame, job: Job) -> Recipe:
        request = self._request
        layers = classify(frame.parts, request.data_layers, request.colour_layers)
        main = main_layer(layers, request.main_layer)
        kept = [main] if self._main_only else layers
        identity = identify(frame, main, self._route, request.family)
        depth = main.depth_in(frame.parts)
        form = self._form_for(identity.encoding, depth)

        part_recipes, output_parts = [], []
        identity_warnings: list[str] = []
        colour_channels: list[list[str]] = []
        for index, grouped in groupby(kept, lambda layer: layer.part):
            part_layers = list(grouped)
            framing = framing_of(request, frame, frame.parts[index], form.format == "exr")
            part = framing.part
            programs: list[ChannelProgram] = []
            copies: list[str] = []
            for layer in part_layers:
                if not self._main_only:
                    copies += layer.data
                if not layer.colour:
                    continue
                own_identity = identity if layer is main else identify(frame, layer, self._route, request.family)
                identity_warnings += own_identity.warnings
                coverage = coverage_of(layer, layers)
                samples = self._samples(frame, layer, own_identity.encoding, has_alpha=coverage is not None)
                recipe = self._layer_recipe(samples, form, job.clip_names)
                programs += self._programs(framing, layer, coverage, recipe)
                if layer is main:
                    main_recipe = recipe
                    main_framing = framing
            black = None if framing.covered == part.data else self._black(form.legal_range)
            part_recipe = PartRecipe(index, part.data, programs, copies, black, framing.covered)
            if self._reformatter:
                part_recipe = self._reformatter.placed(part_recipe, frame, part_layers, framing)
            part_recipes.append(part_recipe)
            converted = {name: form.depth for each in programs for name in each.targets}
            channels = converted | {name: data_depth(part, name, form) for name in copies}
            output_parts.append(output_part(frame, part, channels, form, self._main_only))
            colour_channels.append(list(converted))

        notes = [
            *identity_warnings,
            *frame.notes,
            *layer_notes(request, frame, layers, main, self._main_only),
            *range_notes(request, frame, identity.encoding, depth, form),
            *main_recipe.warnings,
            *losses(request, frame, layers, main, form),
            *shape_notes(request, main_framing, form),
        ]
        steps = main_recipe.labels
        if placed := main_framing.placed:
            source = frame.parts[main.part]
            steps = reformatting.with_steps(steps, request.reformat, source.display, placed)
            notes += reformatting.notes(request.reformat, source, [] if self._main_only else kept, placed, form)
        output_parts = with_header_edits(output_parts, request.header, job, self._route, form.format, notes)
        if request.overlays.draws:
            attributes = frame.parts[0].attributes | output_parts[0].attributes
            texts = overlaying.filled_texts(request.overlays, job, self._route, attributes, notes)
            from_aces = self._from_aces(form.legal_range)
            alpha = main_recipe.output_alpha
            drawing = overlaying.drawing_for(request.overlays, texts, main_framing, form, from_aces, alpha, notes)
            part_recipes = [each._replace(drawing=drawing) if each.programs else each for each in part_recipes]
            steps = [*steps, *overlaying.steps(request.overlays, texts)]
        output = tagged_output(output_parts, form, notes, colour_channels)
        explanation = Explanation(identity, layers, kept, steps, list(dict.fromkeys(notes)))
        return Recipe(part_recipes, output, main_recipe.output_alpha, request.nonfinite == "fail", explanation)
