"""The whole way from a layer's samples to an output's: planned once, and run on every frame that is alike."""

from typing import NamedTuple

from acesconv.colour.ops import is_linear
from acesconv.colour.optimise import optimise
from acesconv.convert.fingerprint import HashedProgram
from acesconv.formats.depths import Depth
from acesconv.formats.frame import Alpha
from acesconv.frames.alpha import AlphaMode, alpha_handling
from acesconv.frames.codes import samples_to_values
from acesconv.frames.output_form import OutputForm
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.route import Route


class Samples(NamedTuple):
    """What a layer's samples are."""

    encoding: Encoding
    depth: Depth
    legal_range: bool
    alpha: Alpha


class LayerRecipe(NamedTuple):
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
    return LayerRecipe(HashedProgram(ops, form.codes), needs_alpha, alpha.result, labels, steps.warnings)
