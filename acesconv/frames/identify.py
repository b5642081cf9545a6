"""Decides a source frame's encoding, from the request and the frame's tags."""

from typing import Literal, NamedTuple

from acesconv.errors import FrameError, RequestError
from acesconv.formats.attributes import Attributes
from acesconv.formats.depths import Depth, code_bits, depth_label
from acesconv.formats.frame import Frame
from acesconv.frames.adopted_neutral import adapted_from, neutral_in
from acesconv.frames.hints import Hint, certain_among, hints_in, of_display_id
from acesconv.frames.layers import Layer
from acesconv.frames.tags import Evidence, attributes_of, disagreement, evidence_in, unknown_encoding
from acesconv.pipeline.encodings.own import ACES, Encoding
from acesconv.pipeline.route import Route

Family = Literal["adx", "acesproxy"]


class _FamilyFacts(NamedTuple):
    title: str
    depths: tuple[Depth, Depth]
    command: str


_FAMILIES: dict[Family, _FamilyFacts] = {
    "adx": _FamilyFacts("ADX", ("10", "16"), "from-adx"),
    "acesproxy": _FamilyFacts("ACESproxy", ("10", "12"), "from-proxy"),
}


class Identity(NamedTuple):
    encoding: Encoding
    reason: str
    warnings: list[str]
    unadapted: Encoding | None = None  # where `encoding` adapts this from a neutral, and so no tag can name it


def _as_asked(source: Encoding, reason: str, tagged: Evidence | None) -> Identity:
    warnings = []
    if tagged and tagged.contradicts(source):
        warnings.append(f"it is read as {source.name} {reason}, despite {tagged.reason}.")
    return Identity(source, reason, warnings)


def _remedy_for(depth: Depth) -> str:
    for family in _FAMILIES.values():
        if depth in family.depths:
            return f"If it is {family.title}, use `acesconv {family.command}`"
    return "Use `acesconv convert`"


def _as_member(name: Family, frame: Frame, depth: Depth, tagged: Evidence | None, route: Route) -> Identity:
    family = _FAMILIES[name]
    if depth not in family.depths:
        fewer, more = family.depths
        raise FrameError(
            f"it is {depth_label(depth)}, but {family.title} is {fewer}- or {more}-bit. {_remedy_for(depth)}."
        )
    encoding = route.catalogue.find(name + depth)
    if tagged and tagged.encoding and tagged.contradicts(encoding):
        raise FrameError(
            f"it is {tagged.encoding.name}, not {family.title}, by {tagged.reason}. "
            f"Use `acesconv convert`, or insist with --from {encoding.name}."
        )
    warnings = []
    if name == "adx" and frame.states_printing_density and not tagged:
        warnings.append(
            "its header says printing density, which is not ADX. For a Cineon-style scan, use `acesconv to-aces "
            f"--from cineon`; --from {encoding.name} says that ADX is meant."
        )
    return Identity(encoding, f"{family.command} on a {depth}-bit file", warnings)


def _as_tagged(frame: Frame, encoding: Encoding, evidence: list[Evidence], route: Route) -> Identity:
    is_scan = any(each.name == "scanner" for each in encoding.lineage())
    if route.catalogue.settings.scanner and not is_scan:
        raise RequestError(f"{frame.file.path}: it is {encoding.name}, not a scan. Pass --from with --scanner.")
    warnings = []
    if conflict := disagreement(evidence):
        warnings.append(f"{conflict}. It is read as {encoding.name}.")
    return Identity(encoding, evidence[0].reason, warnings)


def _as_scan(frame: Frame, depth: Depth, route: Route) -> Identity:
    if not code_bits(depth):
        name = "scanner"
    elif depth == "10":
        name = "cineon"
    elif depth == "16" and frame.format == "tiff":
        name = "transmittance"
    else:
        raise FrameError(f"a {depth}-bit scan may be log or linear. Pass --from cineon or --from transmittance.")
    reason = f"--scanner on a {depth_label(depth)} {frame.format.upper()} file"
    return Identity(route.catalogue.find(name), reason, [f"it is read as {name} ({reason}); --from overrides this."])


def _chosen(
    frame: Frame, depth: Depth, evidence: list[Evidence], hints: list[Hint], route: Route, family: Family | None
) -> Identity:
    tagged = evidence[0] if evidence else None
    if route.source:
        return _as_asked(route.source, route.sidecar.source_reason, tagged)
    if family:
        return _as_member(family, frame, depth, tagged, route)
    if tagged and tagged.encoding:
        return _as_tagged(frame, tagged.encoding, evidence, route)
    if route.catalogue.settings.scanner:
        return _as_scan(frame, depth, route)
    if route.sidecar.why_aces and not code_bits(depth) and not tagged:
        return Identity(ACES, route.sidecar.why_aces, [])
    certain = certain_among(hints)
    if certain and certain.encoding and not tagged:
        return Identity(certain.encoding, certain.reason, [])
    raise unknown_encoding(frame, depth, evidence, hints)


def _held_against_hints(identity: Identity, hints: list[Hint]) -> Identity:
    encoding = identity.encoding
    contrary = " and ".join(hint.reason for hint in hints if hint.contradicts(encoding))
    if not contrary:
        return identity
    warning = f"it is read as {encoding.name}, despite {contrary}."
    return identity._replace(warnings=[*identity.warnings, warning])


def _with_neutral(identity: Identity, attributes: Attributes, is_by_chromaticities: bool, method: str) -> Identity:
    """A space that is named has its own white. Only chromaticities leave room for another."""
    neutral = neutral_in(attributes)
    encoding = identity.encoding
    if neutral is None or neutral.is_white_of(encoding):
        return identity
    if not (is_by_chromaticities and encoding.primaries and neutral.is_plausible and method != "none"):
        return identity._replace(warnings=[*identity.warnings, f"it is read as {encoding.name}, despite {neutral}."])
    note = f"its white is adapted from its {neutral}. --from {encoding.name} leaves that out."
    adapted = adapted_from(neutral, encoding.name, encoding.primaries, method)
    return Identity(adapted, identity.reason, [*identity.warnings, note], unadapted=encoding)


def identify(frame: Frame, layer: Layer, route: Route, family: Family | None = None) -> Identity:
    depth = layer.depth_in(frame.parts)
    attributes = attributes_of(frame, layer.part)
    evidence = evidence_in(frame, layer.part, depth, route.catalogue)
    is_tagged = bool(evidence and evidence[0].encoding)
    hints = hints_in(frame, attributes, route.catalogue, search_config=not is_tagged)
    identity = _chosen(frame, depth, evidence, hints, route, family)
    if is_tagged:  # only what is certain can stand up to a standard tag
        hints = [hint for hint in hints if hint.is_certain]
    elif display := of_display_id(attributes):
        hints = [display, *hints]
    identity = _held_against_hints(identity, hints)
    is_by_chromaticities = not route.source and "chromaticities" in attributes and len(evidence) == 1
    return _with_neutral(identity, attributes, is_by_chromaticities, route.catalogue.settings.adapt)
