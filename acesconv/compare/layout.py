"""Matches the layers and channels of two frames, and names what only one of them has."""

from collections.abc import Iterator
from typing import NamedTuple

from acesconv.compare.side import Side
from acesconv.frames.layers import Layer

_MOST_NAMED = 12


class Channel(NamedTuple):
    layer: Layer
    name: str

    @property
    def label(self) -> str:
        """With its part's name, where that is needed to tell it from another."""
        suffix = self.name.rpartition(".")[2]
        return f"{self.layer.label}.{suffix}" if self.layer.part else self.name


class Layout(NamedTuple):
    colours: list[tuple[Layer, Layer]]
    channels: list[tuple[Channel, Channel]]  # alpha and data
    mismatches: list[str]


def _paired_colours(a: Side, b: Side) -> list[tuple[Layer, Layer]]:
    """By name; and the two main layers, whatever they are called."""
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


def _other_channels(side: Side, paired: list[Layer], labels: list[str]) -> dict[tuple[str, str], Channel]:
    """All but the colour of the `paired` layers, by names that both sides share. Those layers go by `labels`."""
    shared_labels = {id(layer): label for layer, label in zip(paired, labels, strict=True)}
    channels: dict[tuple[str, str], Channel] = {}
    for layer in side.outline.layers:
        label = shared_labels.get(id(layer), layer.label)
        for name in layer.channels:
            if id(layer) in shared_labels and name in layer.colour:
                continue
            suffix = "A" if name == layer.alpha else name.rpartition(".")[2]
            while (label, suffix) in channels:  # two parts may have one name
                suffix += "'"
            channels[label, suffix] = Channel(layer, name)
    return channels


def _only_in(side: str, channels: list[Channel]) -> Iterator[str]:
    by_layer: dict[int, list[Channel]] = {}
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
    have_origins = a.frame.format == b.frame.format == "exr"
    if first.display.size != second.display.size or (have_origins and first.display != second.display):
        yield f"the display window is {first.display} in A and {second.display} in B"
    are_both_full = first.data == first.display and second.data == second.display
    if a.window(part_a) != b.window(part_b) and not are_both_full:
        yield f"the data window is {first.data} in A and {second.data} in B"


def layout_of(a: Side, b: Side) -> Layout:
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
    return Layout(colours, channels, list(dict.fromkeys(mismatches)))
