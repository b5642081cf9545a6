"""What to do with each channel of a frame, worked out from its header."""

import threading
from functools import cache
from itertools import groupby
from typing import NamedTuple

import xxhash

from acesconv.batch.colour_path import ColourPath
from acesconv.batch.identify import Identity, identify
from acesconv.batch.request import Request
from acesconv.colour.engine import Program
from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine
from acesconv.colour.optimise import optimise
from acesconv.errors import FrameError
from acesconv.images.exr_header import COMPRESSION_BY_NAME
from acesconv.images.form import Form, has_range
from acesconv.images.frame import Frame, Part, Window, code_bits
from acesconv.images.layers import Layer, classify, coverage_of, main_layer
from acesconv.images.output import Output, tagged_output
from acesconv.images.stamp import Stamp
from acesconv.images.tags import current_stamp, is_legal_range
from acesconv.pipeline.encodings import Encoding
from acesconv.pipeline.route import Route

_REVISION = 1  # raise it when the same operations would give other bytes, so that --resume redoes old frames


class Calculation(NamedTuple):
    program: Program
    sources: list[str]
    targets: list[str]


class PartRecipe(NamedTuple):
    source_part: int
    origin: Window  # the area of the source that the output's data window shows
    calculations: list[Calculation]
    copies: list[str]  # channels that keep their bits


class Recipe(NamedTuple):
    identity: Identity
    layers: list[Layer]
    only_layer: Layer | None  # where the others are not kept
    main_path: ColourPath
    parts: list[PartRecipe]
    output: Output
    fingerprint: str
    notes: list[str]

    def stamp(self, source_hash: str) -> Stamp:
        form = self.output.form
        code_range = "legal" if form.legal_range else "full"
        return Stamp(form.encoding.name, code_range, self.main_path.alpha_result, self.fingerprint, source_hash)


def _alpha_program(depth: str, new_depth: str) -> Program:
    """Alpha only changes its type."""
    largest, new_largest = ((1 << code_bits(each)) - 1 for each in (depth, new_depth))
    return Program(optimise([Affine.uniform(exact(new_largest or 1) / (largest or 1))]), (0, new_largest))


def _rgb_names(layer: Layer) -> list[str]:
    return layer.colour if len(set(layer.colour)) == 3 else [layer.colour[0][:-1] + suffix for suffix in "RGB"]


class RecipeBook:
    """Makes recipes for one request, reusing the plans that frames share."""

    def __init__(self, request: Request, route: Route, form: Form) -> None:
        self._request, self._route, self._form = request, route, form
        self._paths: dict[tuple[object, ...], ColourPath] = {}
        self._alpha_program = cache(_alpha_program)
        self._main_only = request.layers == "main" or form.format != "exr"
        self._planning = threading.Lock()

    def _output_form(self, source: Encoding, depth: str, notes: list[str]) -> Form:
        request, form = self._request, self._form
        ranged_in, ranged_out = has_range(source, depth), has_range(form.encoding, form.depth)
        if request.source_range == "legal" and not (ranged_in or ranged_out):
            notes.append(f"--range has no effect from {source.name} to {form.encoding.name} here.")
        if request.output_range == "legal" and not ranged_out:
            notes.append(f"--output-range has no effect on {form}.")
        # Where the source has no range, --range can only mean the output's.
        output_range = request.output_range or (None if ranged_in else request.source_range)
        return form._replace(legal_range=ranged_out and output_range == "legal")

    def _path(self, frame: Frame, layer: Layer, has_alpha: bool, form: Form, clip_names: tuple[str, ...]) -> ColourPath:
        request = self._request
        source = identify(frame, layer, self._route, request.family).encoding
        depth, stamp = layer.depth_in(frame.parts), current_stamp(frame, source)
        # What we encoded as stored, we decode as stored, so that a round trip through log returns the picture.
        state = "stored" if stamp and stamp.alpha == "stored" and frame.alpha != "straight" else frame.alpha
        alpha = (state, request.alpha) if has_alpha else None
        legal = is_legal_range(frame, source, depth, request.source_range)
        clip = clip_names if request.stages else ()
        with self._planning:
            if (key := (clip, source.name, depth, legal, alpha)) not in self._paths:
                self._paths[key] = ColourPath(self._route, clip, source, depth, legal, alpha, form)
            return self._paths[key]

    def _calculations(self, part: Part, layer: Layer, coverage: str | None, path: ColourPath) -> list[Calculation]:
        sources = [*layer.colour, coverage] if coverage and path.needs_alpha else layer.colour
        found = [Calculation(path.program, sources, ["R", "G", "B"] if self._main_only else _rgb_names(layer))]
        if layer.alpha and self._request.alpha != "drop" and self._form.format != "jpeg":
            program = self._alpha_program(part.channels[layer.alpha], self._form.depth)
            found.append(Calculation(program, [layer.alpha], ["A" if self._main_only else layer.alpha]))
        return found

    def _doubts(self, frame: Frame, layers: list[Layer], main: Layer, source: Encoding) -> list[str]:
        """Where the request may not have done what was meant."""
        request, stamp = self._request, current_stamp(frame, source)
        globs = (*request.data_layers, *request.colour_layers)
        doubts = [
            f"no layer is named {glob!r}." for glob in globs if not any(each.is_named_by([glob]) for each in layers)
        ]
        rivals = [each for each in layers if each.colour and each is not main and (main.name or not each.name)]
        if self._main_only and rivals and not (request.main_layer or main.is_plainly_main):
            doubts.append(f"no layer is plainly the main one, so {main.label} is kept. --main-layer names another.")
        depth = main.depth_in(frame.parts)
        if stamp and has_range(source, depth) and request.source_range not in (None, stamp.range):
            doubts.append(
                f"it is read in {request.source_range} range as asked, despite its tag. "
                "--output-range sets the output's."
            )
        return doubts

    def recipe(self, frame: Frame, clip_names: tuple[str, ...]) -> Recipe:
        request = self._request
        layers = classify(frame.parts, request.data_layers, request.colour_layers)
        main = main_layer(layers, request.main_layer)
        identity = identify(frame, main, self._route, request.family)
        notes = [*identity.warnings, *frame.notes, *self._doubts(frame, layers, main, identity.encoding)]
        form = self._output_form(identity.encoding, main.depth_in(frame.parts), notes)

        recipes, parts, fingerprints = [], [], []
        for index, chosen in groupby([main] if self._main_only else layers, lambda layer: layer.part):
            part, calculations, copies = frame.parts[index], [], []
            for layer in chosen:
                copies += [] if self._main_only else layer.data
                if layer.colour:
                    coverage = coverage_of(layer, layers)
                    path = self._path(frame, layer, coverage is not None, form, clip_names)
                    calculations += self._calculations(part, layer, coverage, path)
                    fingerprints.append((path.fingerprint, layer.colour))
                    if layer is main:
                        main_path = path
            channels = {name: form.depth for calculation in calculations for name in calculation.targets}
            channels |= {name: _data_depth(part, name, form) for name in copies}
            recipes.append(PartRecipe(index, part.data if form.format == "exr" else part.display, calculations, copies))
            parts.append(_output_part(frame, part, channels, form, self._main_only))

        notes += main_path.warnings + _losses(frame, layers, main, form, request)
        output = tagged_output(parts, form, notes)
        layout = (_REVISION, fingerprints, [part.channels for part in parts], str(form), request.nonfinite)
        fingerprint = xxhash.xxh3_128_hexdigest(ascii(layout).encode())
        return Recipe(
            identity,
            layers,
            main if self._main_only else None,
            main_path,
            recipes,
            output,
            fingerprint,
            list(dict.fromkeys(notes)),
        )


def _data_depth(part: Part, name: str, form: Form) -> str:
    if COMPRESSION_BY_NAME[form.compression].lossy:
        raise FrameError(f"{form.compression} is lossy and would change the data in {name}. Use zip, or --layers main.")
    depth = part.channels[name]
    return "uint" if code_bits(depth) else "float" if depth == "double" else depth


def _output_part(frame: Frame, part: Part, channels: dict[str, str], form: Form, main_only: bool) -> Part:
    attributes = part.attributes
    if main_only:
        others = ("name", "view", "multiView", "cryptomatte")
        shared = frame.parts[0].attributes | attributes
        attributes = {name: each for name, each in shared.items() if name.partition("/")[0] not in others}
    if form.format == "exr":
        return Part(channels, part.data, part.display, attributes)
    window = Window(0, 0, part.display.width, part.display.height)
    return Part(channels, window, window, attributes)


def _losses(frame: Frame, layers: list[Layer], main: Layer, form: Form, request: Request) -> list[str]:
    """What an output that is not EXR cannot hold."""
    if form.format == "exr":
        return []
    part, title = frame.parts[main.part], form.format.upper()
    losses = []
    others = [*main.data, *(layer.label for layer in layers if layer is not main)]
    if others and request.layers != "main":
        shown = ", ".join(others[:6]) + (", …" if len(others) > 6 else "")
        losses.append(f"{title} holds one layer, so {shown} cannot be kept. --layers main says that this is meant.")
    if part.data.overlap(part.display) != part.data:
        losses.append(f"{title} holds only the display window, so the overscan is cut.")
    if main.alpha and form.format == "jpeg" and request.alpha != "drop":
        losses.append("JPEG has no alpha, so it is left out.")
    if main.alpha and form.format == "png" and frame.alpha == "premultiplied" and request.alpha != "drop":
        losses.append("a PNG viewer hides any light where alpha is 0. --alpha drop shows the whole picture.")
    return losses
