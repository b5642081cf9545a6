"""The whole way from a layer's samples to an output's: planned once, and run on every frame that is alike."""

import struct
from typing import NamedTuple

from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine, is_linear
from acesconv.colour.optimise import optimise
from acesconv.convert.fingerprint import HashedProgram
from acesconv.engine.planes import constant, interleaved
from acesconv.engine.program import Program
from acesconv.formats.depths import Depth, largest_code
from acesconv.formats.frame import Alpha
from acesconv.frames.alpha import AlphaMode, alpha_handling
from acesconv.frames.codes import samples_to_values
from acesconv.frames.output_form import OutputForm
from acesconv.pipeline.encodings.own import ACES, Encoding
from acesconv.pipeline.planner import edge_ops
from acesconv.pipeline.route import Route


class Samples(NamedTuple):
    """What a layer's samples are."""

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
    warnings: list[str]


def layer_recipe(
    samples: Samples, route: Route, clip_names: tuple[str, ...], alpha_mode: AlphaMode, form: OutputForm
) -> LayerRecipe:
    decode = samples_to_values(samples.encoding, samples.depth, samples.legal_range)
    steps = route.steps(samples.encoding, clip_names)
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
    if alpha.after:
        labels.append("multiply by alpha")
    needs_alpha = bool(alpha.before or alpha.last_stages)
    return LayerRecipe(samples, HashedProgram(ops, form.codes), needs_alpha, alpha.result, labels, steps.warnings)


def alpha_program(depth: Depth, new_depth: Depth) -> Program:
    """Alpha only changes its type."""
    opaque = largest_code(depth) or 1
    new_opaque = largest_code(new_depth) or 1
    return HashedProgram(optimise([Affine.uniform(exact(new_opaque) / opaque)]), (0, largest_code(new_depth)))


def from_aces_program(form: OutputForm) -> Program:
    """Straight to the output's samples, with no stages: for what is added to a picture."""
    return HashedProgram(optimise([*edge_ops(ACES, form.encoding), form.values_to_samples()]), form.codes)


def black_program(from_aces: Program, form: OutputForm) -> Program:
    """The output encoding's black is what ACES 0 becomes. It is rendered once, and not for each pixel of padding."""
    pixel = bytearray(struct.calcsize("<3d"))
    from_aces.run(constant((0.0, 0.0, 0.0)), interleaved(pixel, 1, 3, "<f8"), 1, 1)
    return HashedProgram([Affine.per_channel((1, 1, 1), struct.unpack("<3d", pixel))], form.codes)
