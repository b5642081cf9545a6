"""Identifies each frame's layers, and matches the layers and channels of the two frames."""

import re
import threading
from collections.abc import Iterator
from typing import NamedTuple

from acesconv.check.header import Outline
from acesconv.colour.ops import DIVIDE_BY_ALPHA, MULTIPLY_BY_ALPHA, RESTORE_ALPHA, is_linear, optimise
from acesconv.diff.delta_e import matrix_of
from acesconv.engine.program import Program
from acesconv.errors import AcesconvError, FrameError, UnknownEncodingError
from acesconv.formats.frame import Alpha, Depth, Window, code_bits
from acesconv.image.alpha import source_alpha
from acesconv.image.codes import samples_to_values
from acesconv.image.identify import identify
from acesconv.image.layers import Layer, coverage_of
from acesconv.image.tags import is_legal_range
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route

_MOST_NAMED = 12


class LayerColour(NamedTuple):
    """The meaning of a layer's colour samples."""

    encoding: Encoding
    depth: Depth
    is_legal_range: bool
    alpha: Alpha

    def is_like(self, other: "LayerColour") -> bool:
        """Tells whether equal samples are equal colours."""
        own, others = ((each.encoding.name, code_bits(each.depth), each.is_legal_range) for each in (self, other))
        return own == others and (self.alpha == other.alpha or "straight" not in (self.alpha, other.alpha))


class ToAces(NamedTuple):
    program: Program
    matrix: bytes | None  # set if a matrix can replace the program
    needs_alpha: bool
    warnings: list[Note]


class Reader:
    """Says what one side's frames mean, from any thread. Frames that are alike share their programs."""

    def __init__(self, route: Route, untagged: Route | None) -> None:
        """Takes two routes to ACES2065-1. `untagged` is for frames that neither `route` nor a tag identifies."""
        self.route = route
        self.untagged = untagged
        self._conversions: dict[tuple[object, ...], ToAces] = {}
        self._planning = threading.Lock()

    def _plan(self, meaning: LayerColour) -> ToAces:
        """Plans the conversion. Alpha is treated as `to-aces` treats it, so that a frame agrees with its conversion."""
        decode = samples_to_values(meaning.encoding, meaning.depth, meaning.is_legal_range)
        steps = self.route.steps(meaning.encoding)
        ops = steps.ops
        if meaning.alpha == "straight":
            ops = [*ops, MULTIPLY_BY_ALPHA]
        elif meaning.alpha == "premultiplied" and not is_linear(optimise(ops)):
            ops = [DIVIDE_BY_ALPHA, *ops, RESTORE_ALPHA]
        whole = optimise([decode, *ops])
        return ToAces(Program(whole), matrix_of(whole), ops is not steps.ops, steps.warnings)

    def to_aces(self, meaning: LayerColour) -> ToAces:
        encoding = meaning.encoding
        key = (encoding.name, encoding.is_black_and_white, meaning.depth, meaning.is_legal_range, meaning.alpha)
        with self._planning:
            if key not in self._conversions:
                self._conversions[key] = self._plan(meaning)
            return self._conversions[key]


class Side:
    def __init__(self, outline: Outline, reader: Reader) -> None:
        self.outline = outline
        self.frame = outline.frame
        self.reader = reader
        self.label = outline.frame.label
        self.warnings: list[Note] = []  # these do not name the file
        self.overrules_from = False  # whether its tags name another encoding than --from
        for note in self.frame.notes:
            if note.code == "extra-pictures":
                self.warnings.append(Note(note.code, re.sub(" converted.*", " compared.", note)))

    def blame(self, error: AcesconvError) -> AcesconvError:
        """Returns the same error, naming this side's file."""
        return AcesconvError(error.named(self.label)) if isinstance(error, FrameError) else error

    def window(self, part: int) -> Window:
        """Returns a part's data window, from the top left of its display window."""
        data, display = self.frame.parts[part].data, self.frame.parts[part].display
        return data._replace(x=data.x - display.x, y=data.y - display.y)

    def encoding(self, layer: Layer) -> Encoding:
        try:
            identity = identify(self.frame, layer, self.reader.route)
        except UnknownEncodingError:
            if not self.reader.untagged:
                raise
            identity = identify(self.frame, layer, self.reader.untagged)
        self.warnings += identity.warnings
        unused = self.reader.untagged.source if self.reader.untagged else None
        if unused and not self.reader.route.source and unused.name != identity.encoding.name:
            self.overrules_from = True
        return identity.encoding

    def coverage(self, layer: Layer) -> str | None:
        return coverage_of(layer, self.outline.layers)

    def meaning(self, layer: Layer) -> LayerColour:
        encoding = self.encoding(layer)
        depth = layer.depth_in(self.frame.parts)
        alpha = source_alpha(self.frame, encoding) if self.coverage(layer) else "stored"
        return LayerColour(encoding, depth, is_legal_range(self.frame, encoding, depth, None), alpha)


class LayerChannel(NamedTuple):
    layer: Layer
    name: str

    @property
    def label(self) -> str:
        """Returns the channel's name, with its part's where that is needed to tell it from another."""
        suffix = self.name.rpartition(".")[2]
        return f"{self.layer.label}.{suffix}" if self.layer.part else self.name


class ChannelMatches(NamedTuple):
    colours: list[tuple[Layer, Layer]]
    channels: list[tuple[LayerChannel, LayerChannel]]  # alpha and data
    mismatches: list[str]


def _paired_colours(a: Side, b: Side) -> list[tuple[Layer, Layer]]:
    """Pairs the colour layers by name, and the two main layers whatever they are called."""
    first, second = a.outline.main, b.outline.main
    eyes_are_swapped = first and second and first.view and second.view and first.view != second.view

    def name_of(layer: Layer) -> str:
        return layer.view if eyes_are_swapped and layer.label == "main" else layer.label

    waiting = {name_of(layer): layer for layer in b.outline.layers if layer.colour}
    pairs = []
    for layer in a.outline.layers:
        if layer.colour and name_of(layer) in waiting:
            pairs.append((layer, waiting.pop(name_of(layer))))
    if first and second and not any(first in pair or second in pair for pair in pairs):
        pairs.insert(0, (first, second))
    return pairs


def _other_channels(side: Side, paired: list[Layer], labels: list[str]) -> dict[tuple[str, str], LayerChannel]:
    """Returns all channels but the `paired` layers' colour, by names that both sides share (`labels`)."""
    shared_labels = {id(layer): label for layer, label in zip(paired, labels, strict=True)}
    channels: dict[tuple[str, str], LayerChannel] = {}
    for layer in side.outline.layers:
        label = shared_labels.get(id(layer), layer.label)
        for name in layer.channels:
            if id(layer) in shared_labels and name in layer.colour:
                continue
            suffix = "A" if name == layer.alpha else name.rpartition(".")[2]
            while (label, suffix) in channels:  # two parts may have one name
                suffix += "'"
            channels[label, suffix] = LayerChannel(layer, name)
    return channels


def _only_in(side: str, channels: list[LayerChannel]) -> Iterator[str]:
    by_layer: dict[int, list[LayerChannel]] = {}
    for channel in channels:
        by_layer.setdefault(id(channel.layer), []).append(channel)
    names = []
    for group in by_layer.values():
        layer = group[0].layer
        if len(group) == len(layer.channels) and layer.label != "main":
            names.append(f"the layer {layer.label}")
        else:
            names += [f"the channel {channel.label}" for channel in group]
    for start in range(0, len(names), _MOST_NAMED):
        yield f"only {side} has {', '.join(names[start : start + _MOST_NAMED])}"


def _window_mismatches(a: Side, b: Side, part_a: int, part_b: int) -> Iterator[str]:
    first, second = a.frame.parts[part_a], b.frame.parts[part_b]
    have_origins = a.frame.format.holds_windows and b.frame.format.holds_windows
    if first.display.size != second.display.size or (have_origins and first.display != second.display):
        yield f"the display window is {first.display} in A and {second.display} in B"
    are_both_full = first.data == first.display and second.data == second.display
    if a.window(part_a) != b.window(part_b) and not are_both_full:
        yield f"the data window is {first.data} in A and {second.data} in B"


def match_channels(a: Side, b: Side) -> ChannelMatches:
    colours = _paired_colours(a, b)
    labels = [first.label for first, _ in colours]
    in_a = _other_channels(a, [first for first, _ in colours], labels)
    in_b = _other_channels(b, [second for _, second in colours], labels)
    channels = [(channel, in_b[key]) for key, channel in in_a.items() if key in in_b]

    mismatches = [
        *_only_in("A", [channel for key, channel in in_a.items() if key not in in_b]),
        *_only_in("B", [channel for key, channel in in_b.items() if key not in in_a]),
    ]
    layers = colours + [(first.layer, second.layer) for first, second in channels]
    for part_a, part_b in sorted({(first.part, second.part) for first, second in layers}):
        mismatches += _window_mismatches(a, b, part_a, part_b)
    return ChannelMatches(colours, channels, list(dict.fromkeys(mismatches)))
