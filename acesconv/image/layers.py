"""Tells colour from data: groups a frame's channels into layers, and classes each."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.attributes import numbers_of, text_of, texts_of
from acesconv.formats.frame import Depth, Part
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.image.hints import INTEROP_ID, says_data
from acesconv.image.layer_names import VIEWS, light_groups, sounds_like_data, sounds_like_main
from acesconv.notes import Note

_COMPONENTS = (("r", "g", "b"), ("red", "green", "blue"))
_BLENDER_COMPOSITE = "Composite.Combined"  # what Blender makes of all its view layers


class Layer(NamedTuple):
    part: int
    name: str  # the channels' prefix
    label: str  # with the part's name
    channels: list[str]
    colour: list[str]  # the channels that are R, G and B; Y three times for luminance; none for data
    alpha: str | None
    reason: str = ""  # for its class, where its channels alone did not decide it
    view: str = ""  # of a stereo frame's layer with no name

    @property
    def is_grey(self) -> bool:
        return len(set(self.colour)) == 1

    @property
    def colour_and_alpha(self) -> list[str]:
        if self.colour and self.alpha:
            return [*self.colour, self.alpha]
        return self.colour

    @property
    def data(self) -> list[str]:
        """Returns its channels that are carried bit for bit."""
        return [name for name in self.channels if name not in self.colour_and_alpha]

    def depth_in(self, parts: Sequence[Part]) -> Depth:
        """Returns the depth of its colour."""
        return parts[self.part].channels[self.colour[0]]

    def is_named_by(self, globs: Sequence[str]) -> bool:
        part_name = self.label.partition("/")[0]
        names = {self.name, self.label, part_name, self.view} - {""}
        return any(fnmatchcase(name.lower(), glob.lower()) for glob in globs for name in names)

    @property
    def is_luminance(self) -> bool:
        return len(set(self.colour)) == 1

    @property
    def is_plainly_main(self) -> bool:
        return sounds_like_main(self.label)

    def describe(self) -> str:
        kinds = []
        if self.colour:
            kinds.append(f"colour ({_listed_suffixes(self.colour_and_alpha)})")
        if self.data:
            kinds.append(f"data ({_listed_suffixes(self.data)})")
        description = f"{self.label}: {' and '.join(kinds)}"
        return f"{description}, {self.reason}" if self.reason else description


def _prefix(name: str) -> str:
    return name.rpartition(".")[0]


def _suffix(name: str) -> str:
    return name.rpartition(".")[2]


def _listed_suffixes(channels: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(_suffix(channel) for channel in channels))


def _colour_channels(by_suffix: dict[str, str]) -> list[str]:
    for components in _COMPONENTS:
        if all(component in by_suffix for component in components):
            return [by_suffix[component] for component in components]
    is_one_of_several = any(component in by_suffix for component in "xrgb")
    luminance = by_suffix.get("y", "")
    if luminance.endswith("Y") and not is_one_of_several:
        return [luminance, luminance, luminance]
    return []


def _label(part: Part, index: int, name: str) -> str:
    if not name:
        return part.name or "main"
    if index == 0 or part.name in ("", name):
        return name
    return f"{part.name}/{name}"


def _default_view(part: Part) -> str:
    views = texts_of(part.attributes, "multiView")
    return views[0] if views else text_of(part.attributes, "view")


def _layer_by_channels(part: Part, index: int, name: str, channels: list[str]) -> Layer:
    by_suffix: dict[str, str] = {}
    for channel in channels:
        by_suffix.setdefault(_suffix(channel).lower(), channel)
    colour = _colour_channels(by_suffix)
    if any(part.channels[channel] == "uint" for channel in colour):
        colour = []
    alpha = by_suffix.get("a") or by_suffix.get("alpha")
    if alpha and part.channels[alpha] == "uint":
        alpha = None
    view = "" if name else _default_view(part)
    return Layer(index, name, _label(part, index, name), channels, colour, alpha, view=view)


def _cryptomattes(part: Part) -> set[str]:
    keys = [key for key in part.attributes if re.fullmatch("cryptomatte/.*/name", key)]
    return {text_of(part.attributes, key) for key in keys} - {""}


def _is_cryptomatte(part: Part, name: str) -> bool:
    """Its layers are named as its metadata says, with a rank after that."""
    cryptomattes = _cryptomattes(part)
    return name in cryptomattes or name.rstrip("0123456789") in cryptomattes


def _own_name(parts: Sequence[Part], layer: Layer) -> str:
    """A layer that has no name, or only a view's, goes by its part's."""
    return parts[layer.part].name if layer.name in ("", *VIEWS) else layer.name


def _is_tagged_data(parts: Sequence[Part], index: int) -> bool:
    """The first part's tags speak for any part that has none, and the container flag stands above the ID."""
    attributes = parts[index].attributes if INTEROP_ID in parts[index].attributes else parts[0].attributes
    return says_data(attributes) and numbers_of(attributes, CONTAINER_FLAG, "int") != (1,)


def _is_mask(parts: Sequence[Part], layer: Layer) -> bool:
    """Y is luminance only in a frame's own picture. Under a name, it is how programs store a pass of one channel."""
    if not layer.is_luminance:
        return False
    if layer.name in ("", *VIEWS) and len(parts) == 1:
        return False
    name = _own_name(parts, layer)
    return name not in ("", *VIEWS) and not sounds_like_main(name)


def _why_data(parts: Sequence[Part], layer: Layer, groups: set[str]) -> str | None:
    name = _own_name(parts, layer)
    if _is_tagged_data(parts, layer.part):
        return f"as its {INTEROP_ID} says"
    if _is_cryptomatte(parts[layer.part], name):
        return "as it is Cryptomatte"
    if sounds_like_data(name, groups):
        return "by its name"
    if _is_mask(parts, layer):
        return "as a lone Y is a mask"
    return None


def classify(parts: Sequence[Part], data: Sequence[str] = (), colours: Sequence[str] = ()) -> list[Layer]:
    """`data` and `colours` are the user's globs, which overrule what a layer's name and tags say."""
    layers = []
    for index, part in enumerate(parts):
        grouped: dict[str, list[str]] = {}
        for channel in part.channels:
            grouped.setdefault(_prefix(channel), []).append(channel)
        layers += [_layer_by_channels(part, index, name, channels) for name, channels in sorted(grouped.items())]
    groups = light_groups(_own_name(parts, layer) for layer in layers)

    def classed(layer: Layer) -> Layer:
        if layer.is_named_by(data):
            return layer._replace(colour=[], reason="by --data-layers")
        if not layer.colour:
            return layer
        if layer.is_named_by(colours):
            return layer._replace(reason="by --colour-layers")
        if reason := _why_data(parts, layer, groups):
            return layer._replace(colour=[], reason=reason)
        return layer

    return [classed(layer) for layer in layers]


def separated(parts: Sequence[Part], layers: Sequence[Layer]) -> list[Layer]:
    """Returns the layers, with each data channel that has no prefix, such as Z beside RGBA, as a layer of its own."""
    result = []
    for layer in layers:
        part = parts[layer.part]
        is_one_pass = not layer.colour and (part.name or len(layers) == 1 or "R" in layer.channels)
        loose = [] if layer.name or is_one_pass else [name for name in layer.data if name != layer.alpha]
        if rest := [name for name in layer.channels if name not in loose]:
            result.append(layer._replace(channels=rest))
        result += [Layer(layer.part, name, _label(part, layer.part, name), [name], [], None) for name in loose]
    return result


def split_name(parts: Sequence[Part], layer: Layer) -> str:
    """Returns what {layer} stands for. A Cryptomatte's ranks share a name, since none is of use alone."""
    name = _own_name(parts, layer)
    cryptomattes = _cryptomattes(parts[layer.part]) | _cryptomattes(parts[0])
    return next((each for each in (name, re.sub("[0-9]{2}$", "", name)) if each in cryptomattes), layer.label)


def main_layer(layers: Sequence[Layer], wanted: str | None = None) -> Layer:
    """Returns the colour layer that is wanted; else one with no name or one such as `beauty`; else the first."""
    choices = [layer for layer in layers if layer.colour]
    if not choices:
        found = "; ".join(layer.describe() for layer in layers[:6])
        raise FrameError(f"it has no colour channels, only {found}. If a layer is colour, name it in --colour-layers.")
    if wanted:
        names = ", ".join(layer.label for layer in choices[:12])
        choices = [layer for layer in choices if layer.is_named_by([wanted])]
        if not choices:
            raise FrameError(f"it has no colour layer {wanted!r}. Give --main-layer one of: {names}.")
    nameless = [layer for layer in choices if not layer.name]
    choices = nameless or choices
    choices = [layer for layer in choices if layer.is_plainly_main] or choices
    return next((layer for layer in choices if _BLENDER_COMPOSITE in layer.label), choices[0])


def coverage_of(layer: Layer, layers: Sequence[Layer]) -> str | None:
    """Returns the alpha that premultiplies a layer: its own, or else that of its view's main layer in the same part."""
    alphas = {each.name: each.alpha for each in layers if each.part == layer.part}
    view = _suffix(layer.name)
    return layer.alpha or alphas.get(view) or alphas.get("")


def rivals_of_main(layers: list[Layer], main: Layer) -> list[Layer]:
    """Returns the other layers that might as well have been chosen."""
    others = [layer for layer in layers if layer.colour and layer is not main]
    # A layer with no name is rivalled only by another with none, in another part.
    rivals = [layer for layer in others if main.name or not layer.name]
    return [layer for layer in rivals if layer.is_plainly_main or not main.is_plainly_main]


def measuring_notes(layers: list[Layer], main: Layer) -> list[Note]:
    if not rivals_of_main(layers, main):
        return []
    return [
        Note(
            "assumed-main-layer",
            f"of its layers, {main.label} is measured. "
            "`acesconv convert --layers main --main-layer` takes another out.",
        )
    ]
