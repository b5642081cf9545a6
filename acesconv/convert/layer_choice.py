"""This module picks the layers that --layer keeps, and gives each layer its own outputs where -o has {layer}."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from acesconv.convert.recipe import PartRecipe
from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError
from acesconv.formats.attributes import Attributes, text_of
from acesconv.formats.frame import Frame, Part
from acesconv.image.layers import Layer, classify, main_layer, separated, split_name
from acesconv.media.clip import Clip
from acesconv.notes import Note, first_names

_MOST_NAMED = 12
_OF_ONE_PART = ("name", "view", "multiView")


class LayerChoice(NamedTuple):
    layers: list[Layer]  # all of the frame's
    kept: list[Layer]
    main: Layer | None  # None where only data is kept
    is_chosen: bool = False  # by --layer or {layer}
    is_split: bool = False
    notes: tuple[Note, ...] = ()


def _listed(frame: Frame, layers: list[Layer]) -> str:
    names = list(dict.fromkeys(split_name(frame.parts, layer) for layer in layers))
    return first_names(names, _MOST_NAMED)


def _main_of(layers: list[Layer], wanted: str | None) -> Layer | None:
    return main_layer(layers, wanted) if any(layer.colour for layer in layers) else None


def _asked_for(request: Request, frame: Frame) -> LayerChoice:
    layers = separated(frame.parts, classify(frame.parts, request.data_layers, request.colour_layers))

    def is_named(layer: Layer, glob: str) -> bool:
        return layer.is_named_by([glob]) or layer._replace(name=split_name(frame.parts, layer)).is_named_by([glob])

    globs = request.layer or ("*",)
    kept = [layer for layer in layers if any(is_named(layer, glob) for glob in globs)]
    if not kept:
        raise FrameError(f"it has no layer {globs[0]!r}. Give --layer one of: {_listed(frame, layers)}.")
    unmatched = [glob for glob in globs if not any(is_named(layer, glob) for layer in kept)]
    notes = tuple(Note("unknown-layer", f"no layer is named {glob!r}.") for glob in unmatched)
    return LayerChoice(layers, kept, None, is_chosen=True, notes=notes)


def _to_split(request: Request, frame: Frame, asked: list[Layer]) -> list[Layer]:
    return [main_layer(asked, request.main_layer)] if request.layers == "main" else asked


def _unsplit_notes(frame: Frame, wanted: list[Layer], clip: Clip) -> Iterator[Note]:
    left_out = [layer for layer in wanted if split_name(frame.parts, layer) not in clip.split_layers]
    if colour := _listed(frame, [layer for layer in left_out if layer.colour]):
        text = f"the clip's first frame lacks {colour}, so that gets no files. Convert these frames by themselves."
        yield Note("layers-dropped", text)
    if data := _listed(frame, [layer for layer in left_out if not layer.colour]):
        text = f"the data in {data} gets no files. It needs an EXR output, and to be in the clip's first frame."
        yield Note("layers-dropped", text)


def choose_layers(request: Request, frame: Frame, clip: Clip) -> LayerChoice:
    if not (request.layer or clip.split_layers):
        layers = classify(frame.parts, request.data_layers, request.colour_layers)
        return LayerChoice(layers, layers, _main_of(layers, request.main_layer))
    asked = _asked_for(request, frame)
    if not clip.split_layers:
        return asked._replace(main=_main_of(asked.kept, request.main_layer))

    name = clip.tokens["layer"]
    wanted = _to_split(request, frame, asked.kept)
    kept = [layer for layer in wanted if split_name(frame.parts, layer) == name]
    if not kept:
        raise FrameError(f"it lacks the layer {name}, which the clip's first frame has. Render it again.")
    notes = (*asked.notes, *_unsplit_notes(frame, wanted, clip)) if name == clip.split_layers[0] else ()
    return asked._replace(kept=kept, main=_main_of(kept, None), is_split=True, notes=notes)


def _layer_names(request: Request, clip: Clip, holds_data: bool) -> tuple[str, ...]:
    """They are those of the first frame that has any. Without one, each frame is left to fail for its own reason."""
    for source in clip.present_frames():
        with suppress(FrameError, OSError), source.open() as frame:
            wanted = _to_split(request, frame, _asked_for(request, frame).kept)
            held = [layer for layer in wanted if layer.colour or holds_data] or wanted
            return tuple(dict.fromkeys(split_name(frame.parts, layer) for layer in held))
    return ("main",)


def split_by_layer(request: Request, clips: list[Clip], holds_data: bool) -> list[Clip]:
    """Returns a clip for each layer of each clip, so that names, chunks, movies and --resume need know no more."""
    if "{layer}" not in request.destination:
        return clips
    if request.join:
        raise RequestError(f"{request.destination}: --join makes one movie. Drop {{layer}}, and pick one with --layer.")
    split = []
    for clip in clips:
        names = _layer_names(request, clip, holds_data)
        for name in names:
            notes = clip.notes if name == names[0] else []
            split.append(replace(clip, tokens=clip.tokens | {"layer": name}, split_layers=names, notes=notes))
    return split


def _without_other_cryptomattes(attributes: Attributes, kept: list[Layer], frame: Frame) -> Attributes:
    """A Cryptomatte's manifest can be larger than a layer's pixels."""
    names = {split_name(frame.parts, layer).rpartition("/")[2] for layer in kept}

    def is_kept(key: str) -> bool:
        return not key.startswith("cryptomatte/") or text_of(attributes, f"{key.rpartition('/')[0]}/name") in names

    return {key: attribute for key, attribute in attributes.items() if is_kept(key)}


def _as_plain_picture(recipe: PartRecipe, part: Part, layer: Layer) -> tuple[PartRecipe, Part]:
    """A colour layer in a file of its own is R, G, B and A, which every program shows."""
    renamed = {name: name.rpartition(".")[2][0].upper() for name in part.channels if name not in layer.data}
    channels = {renamed.get(name, name): depth for name, depth in part.channels.items()}
    attributes = {key: attribute for key, attribute in part.attributes.items() if key not in _OF_ONE_PART}
    return recipe._replace(renamed=tuple(renamed.items())), part._replace(channels=channels, attributes=attributes)


def standing_alone(
    choice: LayerChoice, frame: Frame, recipes: list[PartRecipe], parts: list[Part]
) -> tuple[list[PartRecipe], list[Part]]:
    """Makes the EXR parts of the chosen layers whole without the others. The first part spoke for the frame."""
    if not choice.is_chosen:
        return recipes, parts
    shared = {key: attribute for key, attribute in frame.parts[0].attributes.items() if key not in _OF_ONE_PART}
    parts = [parts[0]._replace(attributes=shared | parts[0].attributes), *parts[1:]]
    parts = [
        each._replace(attributes=_without_other_cryptomattes(each.attributes, choice.kept, frame)) for each in parts
    ]
    if choice.is_split and choice.kept == [choice.main]:
        recipe, part = _as_plain_picture(recipes[0], parts[0], choice.kept[0])
        return [recipe], [part]
    return recipes, parts
