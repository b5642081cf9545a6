"""What a frame's tags say of its main layer's encoding, and of its black."""

from typing import NamedTuple

from acesconv.check.outline import Outline
from acesconv.check.profiles import PROFILES
from acesconv.engine.program import evaluate
from acesconv.errors import AcesconvError, raise_if_shortage
from acesconv.formats.depths import code_bits
from acesconv.frames.codes import samples_to_values
from acesconv.frames.hints import Hint, certain_among, hints_in
from acesconv.frames.tags import Evidence, attributes_of, evidence_in, is_legal_range
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.own import ACES, Encoding
from acesconv.pipeline.planner import edge_ops

_HALF_ROUNDING = 2.0**-11


class Tagging(NamedTuple):
    evidence: list[Evidence]  # the tags that decide, strongest first
    hints: list[Hint]  # the others
    is_by_hint: bool = False  # whether, for want of a standard tag, a certain hint is its evidence

    @property
    def encoding(self) -> Encoding | None:
        return self.evidence[0].encoding if self.evidence else None


def tagging_of(outline: Outline, catalogue: Catalogue, wants_all_hints: bool = True) -> Tagging:
    """Without `wants_all_hints`, it looks no further than what decides the encoding."""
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
    """The highest sample that holds no light."""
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
