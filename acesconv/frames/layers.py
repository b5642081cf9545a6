"""Tells colour from data: groups a frame's channels into layers, and classes each."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.attributes import text_of
from acesconv.formats.depths import Depth
from acesconv.formats.frame import Part

_DATA_WORDS = re.compile(
    r"(z?depth|(world|obj|object|camera|shading|geo)?(normal|position|pos)|nrm|nor|n[gns]|rest|pref|pworld|nworld|pcam|motion"
    r"|motionvector|velocity|vel|vector|mv|forward|backward|disparity[lr]?|\w*mask|\w*matte|(object|obj|material|mat)?id"
    r"|index|crypto\w*|uvw?|st|stmap|tangent|data|samplecount)s?"
)
_COMPONENTS = (("r", "g", "b"), ("red", "green", "blue"))
# Only `beauty` may end a longer name: diffuse_color and spec_rgb are passes.
_MAIN_NAMES = re.compile(
    r"(?i)((^|[./])(rgba?|combined|main|final(image)?|colou?r|ci?)|(^|[./_])beauty)([._](left|right))?$"
)


class Layer(NamedTuple):
    part: int
    name: str  # the channels' prefix
    label: str  # with the part's name
    channels: list[str]
    colour: list[str]  # the channels that are R, G and B; Y three times for luminance; none for data
    alpha: str | None
    reason: str

    @property
    def data(self) -> list[str]:
        """Its channels that are carried bit for bit."""
        return [name for name in self.channels if name not in self.colour and not (self.colour and name == self.alpha)]

    def depth_in(self, parts: Sequence[Part]) -> Depth:
        """The depth of its colour."""
        return parts[self.part].channels[self.colour[0]]

    def is_named_by(self, globs: Sequence[str]) -> bool:
        names = {self.name, self.label, self.label.partition("/")[0]} - {""}
        return any(fnmatchcase(name.lower(), glob.lower()) for glob in globs for name in names)

    @property
    def is_plainly_main(self) -> bool:
        return bool(_MAIN_NAMES.search(self.label))

    def describe(self) -> str:
        def short(names: Sequence[str | None]) -> str:
            return ", ".join(dict.fromkeys(name.rpartition(".")[2] for name in names if name))

        kinds = [f"colour ({short([*self.colour, self.alpha])})"] if self.colour else []
        kinds += [f"data ({short(self.data)})"] if self.data else []
        return f"{self.label}: {' and '.join(kinds)}" + (f", {self.reason}" if self.reason else "")


def _sounds_like_data(name: str) -> bool:
    """Judges the last dotted word that is not a view: `ViewLayer.Normal`, `normal.left`, `N_world`."""
    words = [word for word in name.split(".") if word not in ("left", "right", "main")] or [""]
    tokens = [token.lower() for token in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", words[-1])]
    if re.search("(?i)paint", words[-1]):  # a matte painting is colour
        return False
    is_letter = tokens[:1] in (["n"], ["p"], ["z"]) and not words[-1][1:2].isdigit()
    return (
        is_letter
        or tokens in (["point"], ["w", "p"], ["w", "n"])
        or any(_DATA_WORDS.fullmatch(token) for token in tokens)
    )


def _why_data(part: Part, own_name: str) -> str:
    cryptomattes = [
        text_of(part.attributes, key) for key in part.attributes if re.fullmatch("cryptomatte/.*/name", key)
    ]
    if text_of(part.attributes, "colorInteropID") == "data":
        return "as its colorInteropID says"
    if any(each and each in (own_name.rstrip("0123456789"), own_name) for each in cryptomattes):
        return "as it is Cryptomatte"
    return "by its name" if _sounds_like_data(own_name) else ""


def _layer(
    part: Part, index: int, name: str, channels: list[str], data: Sequence[str], colours: Sequence[str]
) -> Layer:
    by_suffix = {channel.rpartition(".")[2].lower(): channel for channel in reversed(channels)}
    colour = next(([by_suffix[c] for c in names] for names in _COMPONENTS if by_suffix.keys() >= set(names)), [])
    is_luminance = "y" in by_suffix and by_suffix["y"].endswith("Y") and not by_suffix.keys() & {"x", "r", "g", "b"}
    if not colour and is_luminance:
        colour = [by_suffix["y"]] * 3
    if any(part.channels[channel] == "uint" for channel in colour):
        colour = []
    own_name = name if name not in ("", "left", "right") else part.name
    label = "/".join(dict.fromkeys(filter(None, (part.name * (index > 0 or not name), name)))) or "main"

    named_by = Layer(index, name, label, channels, colour, None, "").is_named_by
    if named_by(data):
        colour, reason = [], "by --data-layers"
    elif colour and named_by(colours):
        reason = "by --colour-layers"
    elif reason := _why_data(part, own_name) if colour else "":
        colour = []
    alpha = by_suffix.get("a") or by_suffix.get("alpha")
    return Layer(
        index, name, label, channels, colour, alpha if alpha and part.channels[alpha] != "uint" else None, reason
    )


def classify(parts: Sequence[Part], data: Sequence[str] = (), colours: Sequence[str] = ()) -> list[Layer]:
    layers = []
    for index, part in enumerate(parts):
        grouped: dict[str, list[str]] = {}
        for channel in part.channels:
            grouped.setdefault(channel.rpartition(".")[0], []).append(channel)
        layers += [_layer(part, index, name, channels, data, colours) for name, channels in sorted(grouped.items())]
    return layers


def main_layer(layers: Sequence[Layer], wanted: str | None = None) -> Layer:
    """The colour layer that is wanted; else one with no name or one such as `beauty`; else the first."""
    coloured = [layer for layer in layers if layer.colour]
    if wanted and coloured and not any(layer.is_named_by([wanted]) for layer in coloured):
        names = ", ".join(layer.label for layer in coloured[:12])
        raise FrameError(f"it has no colour layer {wanted!r}. Give --main-layer one of: {names}.")
    coloured = [layer for layer in coloured if not wanted or layer.is_named_by([wanted])]
    if not coloured:
        found = "; ".join(layer.describe() for layer in layers[:6])
        raise FrameError(f"it has no colour channels, only {found}. If a layer is colour, name it in --colour-layers.")
    bare = [layer for layer in coloured if not layer.name]
    return next((layer for layer in bare or coloured if layer.is_plainly_main), (bare or coloured)[0])


def coverage_of(layer: Layer, layers: Sequence[Layer]) -> str | None:
    """The alpha that premultiplies a layer: its own, or else that of its view's main layer in the same part."""
    view = layer.name.rpartition(".")[2]
    owners = [
        each for name in (layer.name, view, "") for each in layers if (each.part, each.name) == (layer.part, name)
    ]
    return next((owner.alpha for owner in owners if owner.alpha), None)
