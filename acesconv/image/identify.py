"""Decides a source frame's encoding, from the request and the frame's tags."""

import shlex
from typing import Literal, NamedTuple

from acesconv.colour import matrices
from acesconv.colour.ops import Affine
from acesconv.colour.primaries import AP0, MATCH_TOLERANCE, Primaries, adaptation, rgb_to_xyz
from acesconv.colour.signals import LINEAR
from acesconv.errors import FrameError, RequestError, UnknownEncodingError
from acesconv.formats.attributes import Attributes, numbers_of
from acesconv.formats.frame import Depth, Frame, code_bits, depth_label
from acesconv.formats.raster import RADIANCE
from acesconv.formats.tiff import TIFF
from acesconv.image.hints import Hint, certain_among, hints_in, of_display_id
from acesconv.image.layers import Layer
from acesconv.image.tags import Evidence, attributes_of, disagreement, evidence_in, unknown_encoding
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES, Encoding, reversible
from acesconv.pipeline.route import Route

Family = Literal["adx", "acesproxy"]


class Neutral(NamedTuple):
    x: float
    y: float

    def __str__(self) -> str:
        return f"adoptedNeutral {self.x:.6g},{self.y:.6g}"

    @property
    def is_plausible(self) -> bool:
        """A plausible white lies between candle light and blue sky, with room to spare."""
        return 0.15 < self.x < 0.6 and 0.15 < self.y < 0.55 and self.x + self.y < 0.98

    def is_white_of(self, encoding: Encoding) -> bool:
        own = next(each.primaries for each in encoding.lineage() if each.primaries)
        return abs(self.x - own.white_x) <= MATCH_TOLERANCE and abs(self.y - own.white_y) <= MATCH_TOLERANCE


def neutral_in(attributes: Attributes) -> Neutral | None:
    numbers = numbers_of(attributes, "adoptedNeutral", "v2f")
    return Neutral(*(float(f"{number:.6g}") for number in numbers)) if numbers else None


def adapted_from(neutral: Neutral, name: str, space: Primaries, method: str) -> Encoding:
    """Returns the linear space `name`, with a way to ACES that takes the neutral to the ACES white."""

    def to_aces() -> Affine:
        white = space._replace(white_x=neutral.x, white_y=neutral.y).white()
        adapted = matrices.product(adaptation(white, AP0.white(), method), rgb_to_xyz(space))
        return Affine(matrices.product(matrices.inverse(rgb_to_xyz(AP0)), adapted))

    return Encoding(f"{name} with {neutral}", "linear, adapted from its neutral", "linear", ACES, reversible(to_aces))


class _FamilyFacts(NamedTuple):
    title: str
    depths: tuple[Depth, Depth]
    command: str


_FAMILIES: dict[Family, _FamilyFacts] = {
    "adx": _FamilyFacts("ADX", ("10", "16"), "from-adx"),
    "acesproxy": _FamilyFacts("ACESproxy", ("10", "12"), "from-proxy"),
}


def _untagged(encoding: Encoding, reason: str, name: str) -> Note:
    remedy = f"Pass --from {name} if so, or else its encoding."
    return Note(
        "assumed-encoding", f"no tag says how it is encoded, so it is read as {encoding.name}, {reason}. {remedy}"
    )


class Identity(NamedTuple):
    encoding: Encoding
    reason: str
    warnings: list[Note]
    # No tag can name an encoding that adapts from a neutral or develops a raw still, so this is written in its place.
    unadapted: Encoding | None = None


def _as_asked(source: Encoding, reason: str, tagged: Evidence | None) -> Identity:
    warnings = []
    if tagged and tagged.contradicts(source):
        warnings.append(Note("encoding-mismatch", f"it is read as {source.name} {reason}, despite {tagged.reason}."))
    return Identity(source, reason, warnings)


def _as_radiance(asked: Encoding, route: Route) -> Identity:
    """One --from serves a folder of textures, but a Radiance picture among them is linear by its format."""
    linear = route.catalogue.find("lin-rec709")
    text = (
        f"a Radiance picture is linear, so it is read as {linear.name} and not as {asked.name}. "
        "If it has other primaries, convert it by itself with a linear --from."
    )
    return Identity(linear, "as Radiance pictures are", [Note("encoding-mismatch", text)])


def _is_of_aces(encoding: Encoding) -> bool:
    return encoding.name.startswith("aces")


def _beside_amf(
    source: Encoding, frame: Frame, depth: Depth, evidence: list[Evidence], hints: list[Hint], route: Route
) -> Identity:
    """An AMF describes the camera's frames, but travels on with the plates and comps that are made of them."""
    reason = "as the AMF's input transform asks"
    certain = certain_among(hints)
    tagged = evidence[0] if evidence else certain and Evidence(certain.encoding, certain.reason)
    if not tagged:
        linear = next((hint for hint in hints if hint.signal.curve == LINEAR and hint.contradicts(source)), None)
        if linear:
            raise _two_readings(source, linear.reason, linear.encoding)
        if code_bits(depth) and depth != "8":  # as cameras and scanners write
            return Identity(source, reason, [])
        return Identity(source, reason, [_untagged(source, reason, "amf")])
    found = tagged.encoding
    if found is None:
        if source.kind == "video" and of_display_id(attributes_of(frame, 0)):
            return Identity(source, reason, [])
        raise _two_readings(source, tagged.reason, None)
    # A file or an inverse rendering has no name that a tag could bear, so may be meant for just these frames.
    may_be_its_input = found.kind != "linear" and not _is_of_aces(found) and source.name.startswith("amf:")
    is_plain_video = source.is_display and found.kind == "video" and not found.is_display
    if not tagged.contradicts(source) or may_be_its_input or is_plain_video:
        return _as_asked(source, reason, tagged)
    if tagged.reason.startswith("the chromaticities") and not _is_of_aces(found):  # programs write these on log too
        raise _two_readings(source, tagged.reason, found)
    identity = _as_tagged(frame, found, evidence or [tagged], route)
    skipped = Note(
        "amf-input-skipped",
        f"it is {found.name} already, by {tagged.reason}, so the AMF's input transform is not applied. "
        f"--from {shlex.quote(found.name)} says that this is meant; --from amf applies it.",
    )
    return identity._replace(warnings=[*identity.warnings, skipped])


def _two_readings(source: Encoding, reason: str, other: Encoding | None) -> UnknownEncodingError:
    otherwise = f"--from {shlex.quote(other.name)}" if other else "name its encoding with --from"
    return UnknownEncodingError(
        f"the AMF takes it for {source.name}, but it has {reason}. "
        f"Pass --from amf if the AMF is right; else {otherwise}."
    )


def _remedy_for(depth: Depth, target: Encoding) -> str:
    for family in _FAMILIES.values():
        if depth in family.depths:
            return f"If it is {family.title}, use `acesconv {family.command}`"
    return f"Use `acesconv convert --to {shlex.quote(target.name)}`, with --from if it is untagged"


def _as_member(name: Family, frame: Frame, depth: Depth, tagged: Evidence | None, route: Route) -> Identity:
    family = _FAMILIES[name]
    if depth not in family.depths:
        fewer, more = family.depths
        remedy = _remedy_for(depth, route.target)
        raise FrameError(f"it is {depth_label(depth)}, but {family.title} is {fewer}- or {more}-bit. {remedy}.")
    encoding = route.catalogue.find(name + depth)
    if tagged and tagged.encoding and tagged.contradicts(encoding):
        raise FrameError(
            f"it is {tagged.encoding.name}, not {family.title}, by {tagged.reason}. "
            f"Use `acesconv convert --to {shlex.quote(route.target.name)}`, or insist with --from {encoding.name}."
        )
    warnings = []
    if name == "adx" and frame.states_printing_density and not tagged:
        warnings.append(
            Note(
                "encoding-mismatch",
                "its header says printing density, which is not ADX. For a Cineon-style scan, use `acesconv to-aces "
                f"--from cineon`; --from {encoding.name} says that ADX is meant.",
            )
        )
    return Identity(encoding, f"{family.command} on a {depth}-bit file", warnings)


def _as_tagged(frame: Frame, encoding: Encoding, evidence: list[Evidence], route: Route) -> Identity:
    is_scan = any(each.name == "scanner" for each in encoding.lineage())
    if route.catalogue.settings.scanner and not is_scan:
        raise RequestError(f"{frame.label}: it is {encoding.name}, not a scan. Pass --from with --scanner.")
    warnings = []
    if conflict := disagreement(evidence):
        warnings.append(Note("encoding-mismatch", f"{conflict}. It is read as {encoding.name}."))
    return Identity(encoding, evidence[0].reason, warnings, ACES if frame.format.is_raw else None)


def _as_scan(frame: Frame, depth: Depth, route: Route) -> Identity:
    if not code_bits(depth):
        name = "scanner"
    elif depth == "10":
        name = "cineon"
    elif depth == "16" and frame.format is TIFF:
        name = "transmittance"
    else:
        raise FrameError(f"a {depth}-bit scan may be log or linear. Pass --from cineon or --from transmittance.")
    reason = f"--scanner on a {depth_label(depth)} {frame.format.name.upper()} file"
    return Identity(
        route.catalogue.find(name),
        reason,
        [Note("assumed-encoding", f"it is read as {name} ({reason}); --from overrides this.")],
    )


def _chosen(
    frame: Frame, depth: Depth, evidence: list[Evidence], hints: list[Hint], route: Route, family: Family | None
) -> Identity:
    tagged = evidence[0] if evidence else None
    if route.source and route.source.kind != "linear" and frame.format.is_raw and not route.sidecar.names_source:
        raise FrameError(f"it is a camera raw file, whose samples are linear and not {route.source.name}. Drop --from.")
    if route.source and route.sidecar.names_source:
        return _beside_amf(route.source, frame, depth, evidence, hints, route)
    if route.source and route.source.kind == "video" and frame.format is RADIANCE:
        return _as_radiance(route.source, route)
    if route.source:
        return _as_asked(route.source, "as asked", tagged)
    if family:
        return _as_member(family, frame, depth, tagged, route)
    if tagged and tagged.encoding:
        return _as_tagged(frame, tagged.encoding, evidence, route)
    if route.catalogue.settings.scanner:
        return _as_scan(frame, depth, route)
    certain = certain_among(hints)
    if certain and certain.encoding and not tagged:
        return Identity(certain.encoding, certain.reason, [])
    if (
        route.sidecar.why_aces
        and not code_bits(depth)
        and not tagged
        and not any(hint.contradicts(ACES) for hint in hints)
    ):
        return Identity(ACES, route.sidecar.why_aces, [_untagged(ACES, f"by {route.sidecar.why_aces}", "aces")])
    raise unknown_encoding(frame, depth, evidence, hints)


def _held_against_hints(identity: Identity, hints: list[Hint]) -> Identity:
    encoding = identity.encoding
    contrary = " and ".join(hint.reason for hint in hints if hint.contradicts(encoding))
    if not contrary:
        return identity
    warning = Note("encoding-mismatch", f"it is read as {encoding.name}, despite {contrary}.")
    return identity._replace(warnings=[*identity.warnings, warning])


def _with_neutral(identity: Identity, attributes: Attributes, is_by_chromaticities: bool, method: str) -> Identity:
    """A space that is named has its own white. Only chromaticities leave room for another."""
    neutral = neutral_in(attributes)
    encoding = identity.encoding
    if neutral is None or neutral.is_white_of(encoding):
        return identity
    if not (is_by_chromaticities and encoding.primaries and neutral.is_plausible and method != "none"):
        return identity._replace(
            warnings=[
                *identity.warnings,
                Note("encoding-mismatch", f"it is read as {encoding.name}, despite {neutral}."),
            ]
        )
    note = Note(
        "adapted-white",
        f"its white is adapted from its {neutral}. --from {shlex.quote(encoding.name)} leaves that out.",
    )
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
    is_by_chromaticities = (
        identity.encoding is not route.source and "chromaticities" in attributes and len(evidence) == 1
    )
    identity = _with_neutral(identity, attributes, is_by_chromaticities, route.catalogue.settings.adapt)
    if layer.is_grey:
        return identity._replace(encoding=identity.encoding.in_black_and_white())
    return identity
