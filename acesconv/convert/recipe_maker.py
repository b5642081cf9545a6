"""A frame's recipe is worked out from its header."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.fingerprint import HashedProgram
from acesconv.convert.layer_choice import LayerChoice, choose_layers, standing_alone
from acesconv.convert.links import ChannelProgram
from acesconv.convert.output_header import Framing, framing_of, with_file_name, with_header_edits
from acesconv.convert.recipe import (
    Explanation,
    LayerRecipe,
    PartRecipe,
    Recipe,
    Samples,
    alpha_program,
    from_aces_program,
    layer_recipe,
    padding_program,
)
from acesconv.convert.request import Request
from acesconv.convert.scans import equal_channel_notes
from acesconv.convert.warnings import layer_notes, losses, range_notes, shape_notes, unmatched_layer_notes
from acesconv.engine.program import Program
from acesconv.formats.frame import Depth, Frame, Part
from acesconv.image.alpha import source_alpha
from acesconv.image.codes import has_range
from acesconv.image.hints import DATA_ID
from acesconv.image.identify import Identity, identify
from acesconv.image.layer_names import data_map_in
from acesconv.image.layers import Layer, coverage_of, main_layer
from acesconv.image.output import data_depth, output_part, tagged_output
from acesconv.image.output_form import OutputForm
from acesconv.image.stamp import NO_ENCODING
from acesconv.image.tags import is_legal_range
from acesconv.lazy import LazyModule
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.pipeline.encodings.densities import names_black_and_white
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.convert import overlaying, reformatting
else:
    reformatting = LazyModule("acesconv.convert.reformatting")
    overlaying = LazyModule("acesconv.convert.overlaying")

DATA = Encoding(NO_ENCODING, "numbers that are no colour", "video", None, lambda _: (), interop_id=DATA_ID)


class _IdentifiedFrame(NamedTuple):
    """This is a frame, with what its header has decided."""

    frame: Frame
    job: Job
    route: Route  # It is this clip's own.
    choice: LayerChoice
    identity: Identity  # of the main layer
    form: OutputForm

    @property
    def film(self) -> Encoding:
        """What is added to a scan takes the scan's film base. No other source has a say in it."""
        return self.identity.encoding if self.identity.encoding.has_film_base else ACES


class _MadePart(NamedTuple):
    recipe: PartRecipe
    output: Part
    framing: Framing
    main: LayerRecipe | None  # if the main layer is in this part
    warnings: list[Note]

    @property
    def converted(self) -> list[str]:
        return [name for each in self.recipe.programs for name in each.targets]


def _rgb_names(layer: Layer) -> list[str]:
    """Luminance becomes R, G and B in the same layer."""
    if not layer.is_grey:
        return layer.colour
    prefix = layer.colour[0].removesuffix("Y")
    return [prefix + suffix for suffix in "RGB"]


class RecipeMaker:
    """This makes the recipes of one request's frames, from any thread. Frames that are alike share their programs."""

    def __init__(self, request: Request, route: Route, form: OutputForm) -> None:
        self._request = request
        self._route = route
        self._form = form
        self._main_only = request.layers == "main" or not form.format.holds_layers
        self._layer_recipes: dict[tuple[object, ...], LayerRecipe] = {}
        self._notes_of_scans: dict[int, list[Note]] = {}
        self._planning = threading.Lock()
        self._alpha_program = cache(alpha_program)
        self._from_aces = cache(self._make_from_aces)
        self._reformatter = reformatting.Reformatter(request) if request.reformat.changes_windows else None
        self._black = cache(self._make_black)

    def _form_for(self, frame: Frame, source: Encoding, depth: Depth) -> OutputForm:
        output_range = self._request.output_range
        if output_range is None and not (has_range(source, depth) or frame.format.is_movie):
            output_range = self._request.source_range  # which can then only mean the output's
        is_legal = output_range == "legal" and has_range(self._form.encoding, self._form.depth)
        return self._form._replace(legal_range=is_legal)

    def _make_from_aces(self, film: Encoding, legal_range: bool) -> Program:
        with self._planning:
            return from_aces_program(film, self._form._replace(legal_range=legal_range), self._request.settings)

    def _make_black(self, film: Encoding, legal_range: bool) -> Program:
        form = self._form._replace(legal_range=legal_range)
        return padding_program(self._from_aces(film, legal_range), form, self._request.background)

    def _layer_recipe(self, samples: Samples, has_alpha: bool, picture: _IdentifiedFrame) -> LayerRecipe:
        request, form = self._request, picture.form
        background = request.background if has_alpha and request.alpha != "drop" else None
        route, clip_names = picture.route.towards(form.encoding), picture.job.clip.grade_names
        with self._planning:
            stages = tuple(map(id, [route.sidecar, *route.stages(clip_names)]))  # Clips with one grade share them.
            source = (samples.encoding.name, samples.encoding.is_black_and_white)
            key = (stages, source, samples.depth, samples.legal_range, samples.alpha, form.legal_range, background)
            if key not in self._layer_recipes:
                self._layer_recipes[key] = layer_recipe(samples, route, clip_names, request.alpha, form, background)
            return self._layer_recipes[key]

    def _samples(self, frame: Frame, layer: Layer, source: Encoding, has_alpha: bool) -> Samples:
        depth = layer.depth_in(frame.parts)
        legal_range = is_legal_range(frame, source, depth, self._request.source_range)
        alpha = source_alpha(frame, source) if has_alpha and source is not DATA else "stored"
        return Samples(source, depth, legal_range, alpha)

    def _programs(
        self, framing: Framing, layer: Layer, coverage: str | None, recipe: LayerRecipe, form: OutputForm
    ) -> list[ChannelProgram]:
        sources = [*layer.colour, coverage] if coverage and recipe.needs_alpha else layer.colour
        targets = ["R", "G", "B"] if self._main_only else _rgb_names(layer)
        programs = [ChannelProgram(recipe.program, sources, targets)]
        if layer.alpha and self._request.keeps_alpha and self._form.holds_alpha:
            depth = "double" if framing.is_resampled else framing.part.channels[layer.alpha]
            program = self._alpha_program(depth, form.depth)
            programs.append(ChannelProgram(program, [layer.alpha], ["A" if self._main_only else layer.alpha]))
        return programs

    def _part(self, picture: _IdentifiedFrame, index: int, kept: list[Layer]) -> _MadePart:
        frame, form = picture.frame, picture.form
        framing = framing_of(self._request, picture.job.clip, frame, frame.parts[index], form.format.holds_windows)
        programs: list[ChannelProgram] = []
        copies: list[str] = []
        warnings: list[Note] = []
        main_recipe = None
        for layer in kept:
            if not self._main_only:
                copies += layer.data
            if not layer.colour:
                continue
            is_main = layer is picture.choice.main
            identity = picture.identity if is_main else identify(frame, layer, picture.route, self._request.family)
            warnings += identity.warnings
            coverage = coverage_of(layer, picture.choice.layers)
            samples = self._samples(frame, layer, identity.encoding, has_alpha=coverage is not None)
            of_layer = self._layer_recipe(samples, coverage is not None, picture)
            programs += self._programs(framing, layer, coverage, of_layer, form)
            if is_main:
                main_recipe = of_layer

        part = framing.part
        black = None
        if framing.is_padded:
            black = self._black(picture.film, form.legal_range) if picture.choice.main else HashedProgram([], (0, 0))
        recipe = PartRecipe(index, part.data, programs, copies, black, framing.covered)
        if self._reformatter:
            recipe = self._reformatter.placed(recipe, frame, kept, framing)
        channels = {name: form.depth for each in programs for name in each.targets}
        channels |= {name: data_depth(part, name, form) for name in copies}
        output = output_part(frame, part, channels, form, self._main_only)
        return _MadePart(recipe, output, framing, main_recipe, warnings)

    def _scan_notes(self, picture: _IdentifiedFrame, main: Layer) -> list[Note]:
        """Looks at one frame of each clip whose densities are turned into colours."""
        leaves_film = picture.film is not ACES and not picture.form.encoding.has_film_base
        if not leaves_film or main.is_grey or names_black_and_white(self._request.settings.stock):
            return []
        clip = id(picture.job.clip)
        if clip not in self._notes_of_scans:
            self._notes_of_scans[clip] = equal_channel_notes(picture.frame, main)
        return self._notes_of_scans[clip]

    def _notes(self, picture: _IdentifiedFrame, main: LayerRecipe | None, framing: Framing) -> Iterator[Note]:
        request, frame, choice, form = self._request, picture.frame, picture.choice, picture.form
        yield from frame.notes
        yield from choice.notes
        if form.encoding is not DATA:
            yield from unmatched_layer_notes(request, choice.layers)
        if choice.main and main:
            if form.encoding is not DATA:
                of_layers = layer_notes(request, frame, choice.kept, choice.main, self._main_only)
                is_grey_scan = picture.identity.encoding.is_black_and_white
                yield from (note for note in of_layers if not (is_grey_scan and note.code == "possible-data"))
            yield from self._scan_notes(picture, choice.main)
            yield from range_notes(request, frame, picture.identity.encoding, choice.main.depth_in(frame.parts), form)
            yield from main.warnings
            yield from losses(request, frame, choice.kept, choice.main, form)
        yield from shape_notes(request, framing, form)
        if framing.placed:
            carried = [] if self._main_only else choice.kept
            part = frame.parts[(choice.main or choice.kept[0]).part]
            yield from reformatting.notes(request.reformat, part, carried, framing.placed, form)

    def _as_data_map(self, frame: Frame, job: Job, route: Route, main: Layer) -> Identity | None:
        """A plain conversion of textures to linear EXR carries the data maps among them as they are."""
        request = self._request
        may_be_texture = not (
            frame.format.holds_layers or frame.format.is_film or frame.format.is_raw or frame.format.is_movie
        )
        is_texture = may_be_texture and not main.is_named_by(request.colour_layers)
        to_linear_exr = request.target and self._form.format.holds_layers and self._form.encoding.kind == "linear"
        if not (is_texture and to_linear_exr) or (route.source and route.source.kind in ("log", "density")):
            return None
        if request.family or request.settings.scanner or request.write_amf or route.stages(job.clip.grade_names):
            return None
        data_map = data_map_in(job.source.file_name)
        if not (data_map and data_map.is_certain) or request.overlays.draws or request.reformat.fit:
            return None
        if request.reformat.fdl or (request.background and main.alpha):
            return None
        reason = f"{data_map.word} in its name"
        return Identity(
            DATA,
            reason,
            [Note("kept-as-data", f"its values are kept as data, by {reason}. --colour-layers main converts it.")],
        )

    def _identified(self, frame: Frame, job: Job) -> _IdentifiedFrame:
        request, route = self._request, self._route.for_clip(job.clip)
        choice = choose_layers(request, frame, job.clip)
        if not choice.main and choice.is_chosen and not self._main_only:
            identity = Identity(DATA, "as its layers are data", [])
            first = choice.kept[0]
            depth = data_depth(frame.parts[first.part], first.channels[0], self._form)
            form = self._form._replace(encoding=DATA, depth=depth)
            return _IdentifiedFrame(frame, job, route, choice, identity, form)
        main = choice.main or main_layer(choice.kept)  # which says that it has no colour
        identity = self._as_data_map(frame, job, route, main) or identify(frame, main, route, request.family)
        depth = main.depth_in(frame.parts)
        form = self._form_for(frame, identity.encoding, depth)
        if identity.encoding is DATA:  # half floats cannot tell deeper codes apart
            form = form._replace(encoding=DATA, depth=request.bits or ("half" if depth in ("8", "half") else "float"))
        return _IdentifiedFrame(frame, job, route, choice, identity, form)

    def recipe(self, frame: Frame, job: Job, with_overlays: bool = True) -> Recipe:
        picture = self._identified(frame, job)
        request, route, choice, form = self._request, picture.route, picture.choice, picture.form
        kept = [choice.main] if self._main_only and choice.main else choice.kept
        parts = [self._part(picture, index, list(group)) for index, group in groupby(kept, lambda layer: layer.part)]
        leading = next((part for part in parts if part.main), parts[0])
        main_recipe, framing = leading.main, leading.framing
        alpha = main_recipe.output_alpha if main_recipe else "stored"

        notes = [warning for part in parts for warning in part.warnings]
        notes += self._notes(picture, main_recipe, framing)
        steps = main_recipe.labels if main_recipe else ["data keeps its bits"]
        if framing.placed:
            steps = reformatting.with_steps(
                steps, request.reformat, frame.parts[leading.recipe.source_part].display, framing.placed
            )
        recipes, outputs = [part.recipe for part in parts], [part.output for part in parts]
        if not self._main_only:
            recipes, outputs = standing_alone(choice, frame, recipes, outputs)
        outputs = with_file_name(outputs, frame, job, form.format)
        outputs = with_header_edits(outputs, request.header, job, route, form.format, notes)
        if with_overlays and main_recipe and request.overlays.draws:
            attributes = frame.parts[0].attributes | outputs[0].attributes
            texts = overlaying.filled_texts(request.overlays, job, route, attributes, notes)
            from_aces = self._from_aces(picture.film, form.legal_range)
            drawing = overlaying.drawing_for(request.overlays, texts, framing, form, from_aces, alpha, notes)
            recipes = [each._replace(drawing=drawing) if each.programs else each for each in recipes]
            steps = [*steps, *overlaying.steps(request.overlays, texts)]
        output = tagged_output(outputs, form, notes, [part.converted for part in parts])
        explanation = Explanation(
            picture.identity, choice.layers, kept, steps, list(dict.fromkeys(notes)), by_fdl=framing.by_fdl
        )
        if main_recipe and frame.alpha == "premultiplied" and alpha == "straight" and "A" in outputs[0].channels:
            explanation = explanation._replace(may_hide_light=main_recipe.samples)
        return Recipe(recipes, output, alpha, request.nonfinite == "fail", explanation)
