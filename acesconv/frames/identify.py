"""Decides a source frame's encoding, from the request and the frame's tags."""

from typing import Literal, NamedTuple

from acesconv.errors import FrameError, RequestError
from acesconv.formats.depths import Depth, code_bits, depth_label
from acesconv.formats.frame import Frame
from acesconv.frames.layers import Layer
from acesconv.frames.tags import Evidence, disagreement, evidence_in, unknown_encoding
from acesconv.pipeline.encodings.own import ACES, Encoding
from acesconv.pipeline.route import Route

Family = Literal["adx", "acesproxy"]

_FAMILIES = {"adx": ("ADX", ("10", "16"), "from-adx"), "acesproxy": ("ACESproxy", ("10", "12"), "from-proxy")}


class Identity(NamedTuple):
    encoding: Encoding
    reason: str
    warnings: list[str]


def _member(family: Family, depth: Depth, tagged: Evidence | None, route: Route) -> Identity:
    title, depths, command = _FAMILIES[family]
    if depth not in depths:
        other = next((each for each in _FAMILIES.values() if depth in each[1]), None)
        remedy = f"If it is {other[0]}, use `acesconv {other[2]}`" if other else "Use `acesconv convert`"
        raise FrameError(f"it is {depth_label(depth)}, but {title} is {depths[0]}- or {depths[1]}-bit. {remedy}.")
    encoding = route.catalogue.find(family + depth)
    if tagged and tagged.encoding and tagged.encoding.name != encoding.name:
        raise FrameError(
            f"it is {tagged.encoding.name}, not {title}, by {tagged.reason}. "
            f"Use `acesconv convert`, or insist with --from {encoding.name}."
        )
    return Identity(encoding, f"{command} on a {depth}-bit file", [])


def _scan(frame: Frame, depth: Depth, route: Route) -> Identity:
    if not code_bits(depth):
        name = "scanner"
    elif depth == "10" or (frame.format, depth) == ("tiff", "16"):
        name = "cineon" if depth == "10" else "transmittance"
    else:
        raise FrameError(f"a {depth}-bit scan may be log or linear. Pass --from cineon or --from transmittance.")
    reason = f"--scanner on a {depth_label(depth)} {frame.format.upper()} file"
    return Identity(route.catalogue.find(name), reason, [f"it is read as {name} ({reason}); --from overrides this."])


def identify(frame: Frame, layer: Layer, route: Route, family: Family | None = None) -> Identity:
    depth = layer.depth_in(frame.parts)
    evidence = evidence_in(frame, layer.part, depth, route.catalogue)
    tagged = next(iter(evidence), None)
    if route.source:
        differs = tagged and tagged.encoding and tagged.encoding.name != route.source.name
        warnings = (
            [f"it is read as {route.source.name} {route.sidecar.source_reason}, despite {tagged.reason}."]
            if tagged and differs
            else []
        )
        return Identity(route.source, route.sidecar.source_reason, warnings)
    if family:
        return _member(family, depth, tagged, route)
    if tagged and tagged.encoding:
        if route.catalogue.settings.scanner and "scanner" not in [each.name for each in tagged.encoding.lineage()]:
            raise RequestError(
                f"{frame.file.path}: it is {tagged.encoding.name}, not a scan. Pass --from with --scanner."
            )
        conflict = disagreement(evidence)
        return Identity(
            tagged.encoding, tagged.reason, [f"{conflict}. It is read as {tagged.encoding.name}."] * bool(conflict)
        )
    if route.catalogue.settings.scanner:
        return _scan(frame, depth, route)
    if route.sidecar.why_aces and not code_bits(depth) and not tagged:
        return Identity(ACES, route.sidecar.why_aces, [])
    raise unknown_encoding(frame, depth, evidence)
