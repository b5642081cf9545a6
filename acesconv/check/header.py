"""Describes a frame by its header and tags alone, which works even for a deep EXR that we cannot decode."""

from typing import NamedTuple

from acesconv.check.order import PROFILES
from acesconv.engine.program import evaluate
from acesconv.errors import AcesconvError, raise_if_shortage
from acesconv.formats.exr.storage import UNDECODABLE
from acesconv.formats.frame import Depth, Frame, Part, code_bits
from acesconv.formats.standard_attributes import stated_rate
from acesconv.image.codes import samples_to_values
from acesconv.image.hints import Hint, certain_among, hints_in
from acesconv.image.layers import Layer, classify, main_layer
from acesconv.image.tags import Evidence, attributes_of, evidence_in, is_legal_range
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.planner import edge_ops

_HALF_ROUNDING = 2.0**-11


class Outline(NamedTuple):
    """The facts in a frame's header, which are known before any pixel is read."""

    frame: Frame
    layers: list[Layer]
    main: Layer | None

    @property
    def decodable(self) -> bool:
        return self.frame.storage not in UNDECODABLE

    @property
    def part_index(self) -> int:
        return self.main.part if self.main else 0

    @property
    def part(self) -> Part:
        return self.frame.parts[self.part_index]

    @property
    def depth(self) -> Depth:
        channel = self.main.colour[0] if self.main else next(iter(self.part.channels))
        return self.part.channels[channel]

    @property
    def rate(self) -> float | None:
        rate = stated_rate(self.frame.parts[0].attributes | self.part.attributes)
        return float(rate) if rate else None


def outline_of(frame: Frame) -> Outline:
    layers = classify(frame.parts)
    main = main_layer(layers) if any(layer.colour for layer in layers) else None
    return Outline(frame, layers, main)


class Tagging(NamedTuple):
    evidence: list[Evidence]  # the tags that decide, strongest first
    hints: list[Hint]  # the others
    is_by_hint: bool = False  # whether, for want of a standard tag, a certain hint is its evidence

    @property
    def encoding(self) -> Encoding | None:
        return self.evidence[0].encoding if self.evidence else None


def tagging_of(outline: Outline, catalogue: Catalogue, wants_all_hints: bool = True) -> Tagging:
    """Reads the colour tags. Without `wants_all_hints`, it stops at those that decide the encoding."""
    evidence = evidence_in(outline.frame, outline.part_index, outline.depth, catalogue)
    if evidence and not wants_all_hints:
        return Tagging(evidence, [])
    attributes = attributes_of(outline.frame, outline.part_index)
    hints = hints_in(outline.frame, attributes, catalogue, search_config=wants_all_hints)
    certain = certain_among(hints)
    if certain and not evidence:
        hints.remove(certain)
        return Tagging([Evidence(certain.encoding, certain.reason)], hints, is_by_hint=True)
    return Tagging(evidence, hints)


def black_sample(outline: Outline, encoding: Encoding | None) -> float:
    """Returns the highest sample that holds no light."""
    if encoding is None or (encoding.kind == "linear" and not code_bits(outline.depth)):
        return 0
    for profile in PROFILES.values():
        if profile.is_of(encoding) and outline.depth in profile.code_limits:
            return profile.code_limits[outline.depth].black
    try:
        is_legal = is_legal_range(outline.frame, encoding, outline.depth, None)
        to_samples = samples_to_values(encoding, outline.depth, is_legal).inverse()
        curve = edge_ops(ACES, encoding) if encoding.kind == "log" else []
        black = float(evaluate([*curve, to_samples], [0, 0, 0]).max())
    except AcesconvError as error:  # the depth cannot hold this encoding, or it has no way from ACES
        raise_if_shortage(error)
        return 0
    return round(black) if code_bits(outline.depth) else black + abs(black) * _HALF_ROUNDING
