"""A recipe says what to do with each channel of one frame. Alike layers share one conversion."""

from __future__ import annotations

import math
import struct
from typing import TYPE_CHECKING, NamedTuple

from acesconv.colour.matrices import exact, vector
from acesconv.colour.ops import HALF_MAX, Affine, Triple, is_linear, optimise
from acesconv.convert.fingerprint import HashedProgram, fingerprint
from acesconv.convert.links import ChannelProgram
from acesconv.engine.planes import constant, interleaved
from acesconv.engine.program import Program
from acesconv.errors import RequestError
from acesconv.formats.frame import Alpha, Depth, Window, largest_code
from acesconv.image.alpha import AlphaMode, alpha_handling, over_background
from acesconv.image.codes import CodeRange, samples_to_values
from acesconv.image.geometry.reformat import HALF
from acesconv.image.identify import Identity
from acesconv.image.layers import Layer
from acesconv.image.output import Output
from acesconv.image.output_form import OutputForm
from acesconv.image.stamp import Stamp
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.planner import ops_for_additions
from acesconv.pipeline.route import Route

if TYPE_CHECKING:
    from acesconv.image.geometry.fdl.template import FramedCanvas
    from acesconv.image.geometry.resample import Resampling
    from acesconv.image.overlays.drawing import Drawing


class Samples(NamedTuple):
    """This says what a layer's samples are."""

    encoding: Encoding
    depth: Depth
    legal_range: bool
    alpha: Alpha


class LayerRecipe(NamedTuple):
    samples: Samples
    program: HashedProgram
    needs_alpha: bool
    output_alpha: Alpha
    labels: list[str]
    warnings: list[Note]


def _of_no_light(program: Program) -> Triple:
    pixel = bytearray(struct.calcsize("<3d"))
    program.run(constant((0.0, 0.0, 0.0)), interleaved(pixel, 1, 3, "<f8"), 1, 1)
    red, green, blue = struct.unpack("<3d", pixel)
    return red, green, blue


def background_samples(background: Triple, form: OutputForm) -> Triple:
    """Returns --background as the output stores it, in whole codes where it has codes."""
    to_samples = form.values_to_samples()
    samples = to_samples.apply(vector(background))
    limits = form.codes if any(form.codes) else (0, 1) if form.movie else (-HALF_MAX, HALF_MAX)
    red, green, blue = (float(math.floor(each + HALF) if any(form.codes) else each) for each in samples)
    if not all(limits[0] <= each <= limits[1] for each in (red, green, blue)):
        low, high = (float(to_samples.inverse().apply(vector([limit] * 3))[0]) for limit in limits)
        typed = ",".join(f"{value:g}" for value in background)
        raise RequestError(f"--background {typed} is beyond {form}. Give values from {low:g} to {high:g}.")
    return red, green, blue


def layer_recipe(
    samples: Samples,
    route: Route,
    clip_names: tuple[str, ...],
    alpha_mode: AlphaMode,
    form: OutputForm,
    background: Triple | None = None,
) -> LayerRecipe:
    """A layer with alpha is laid over any `background`, which is in the output's encoding."""
    decode = samples_to_values(samples.encoding, samples.depth, samples.legal_range)
    steps = route.steps(samples.encoding, clip_names)
    if background:
        encode = optimise([*steps.ops, form.values_to_samples()])
        black, colour = _of_no_light(Program(encode)), background_samples(background, form)
        alpha = over_background(samples.alpha, alpha_mode, form, is_linear(encode), black, colour)
        ops = optimise([decode, *alpha.before, *encode, *alpha.after])
    else:
        alpha = alpha_handling(samples.alpha, alpha_mode, samples.encoding, form, is_linear(optimise(steps.ops)))
        if alpha.last_stages:
            steps = route.steps(samples.encoding, clip_names, alpha.last_stages)
        ops = optimise([decode, *alpha.before, *steps.ops, *alpha.after, form.values_to_samples()])

    labels = []
    if samples.legal_range:
        labels.append("expand from legal range")
    if alpha.before:
        labels.append("divide by alpha")
    labels += steps.labels
    if background:
        labels.append("lay over the background {:g},{:g},{:g}".format(*background))
    elif alpha.after:
        labels.append("multiply by alpha")
    needs_alpha = bool(alpha.before or alpha.last_stages or background)
    return LayerRecipe(samples, HashedProgram(ops, form.codes), needs_alpha, alpha.result, labels, steps.warnings)


def alpha_program(depth: Depth, new_depth: Depth) -> Program:
    """Alpha only changes its type."""
    opaque = largest_code(depth) or 1
    new_opaque = largest_code(new_depth) or 1
    return HashedProgram(optimise([Affine.uniform(exact(new_opaque) / opaque)]), (0, largest_code(new_depth)))


def from_aces_program(source: Encoding, form: OutputForm, settings: Settings) -> Program:
    """What is added to a picture goes straight to the output's samples, with no stages."""
    ops = ops_for_additions(source, form.encoding, settings)
    return HashedProgram(optimise([*ops, form.values_to_samples()]), form.codes)


def padding_program(from_aces: Program, form: OutputForm, background: Triple | None) -> Program:
    """Padding is the background, or else what ACES 0 becomes. It is rendered once, and not for each pixel."""
    colour = background_samples(background, form) if background else _of_no_light(from_aces)
    return HashedProgram([Affine.per_channel((1, 1, 1), colour)], form.codes)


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
    renamed: tuple[tuple[str, str], ...] = ()  # Each pair is a channel's name here, and its name in the output.

    @property
    def deciding(self) -> tuple[object, ...]:
        """A part that renames nothing has the fingerprint that releases gave it."""
        return self if self.renamed else self[:-1]


class Explanation(NamedTuple):
    """The user is told this of a recipe. None of it decides a byte."""

    identity: Identity
    layers: list[Layer]
    kept_layers: list[Layer]
    steps: list[str]
    notes: list[Note]
    may_hide_light: Samples | None = None  # the one kept layer's, where its premultiplied alpha becomes straight
    by_fdl: FramedCanvas | None = None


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
        deciding: list[object] = [[part.deciding for part in self.parts]]
        deciding += [value for value in self if value is not self.parts and value is not self.explanation]
        if revision := self.output.writer_revision():
            deciding.append(revision)
        return Stamp(form.encoding.name, code_range, self.output_alpha, fingerprint(deciding), source_hash)
