"""What a frame's tags say its encoding is, and the tags that say so of a frame that we write."""

from typing import NamedTuple

from acesconv.colour.primaries import AP0, Primaries
from acesconv.errors import RequestError, UnknownEncodingError
from acesconv.formats.attributes import Attribute, Attributes, numbers_of, text_of
from acesconv.formats.depths import Depth, code_bits, depth_label
from acesconv.formats.frame import Frame
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.frames.codes import has_range
from acesconv.frames.stamp import Stamp, read_stamp
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.own import ACES, Encoding

INTEROP_ID = "colorInteropID"
DATA_ID = "data"  # the interop ID of what is not colour


class Evidence(NamedTuple):
    encoding: Encoding | None  # None where the tag names something that we cannot use
    reason: str
    advice: str = ""  # why it cannot be used, and what to do


def _named(name: str, reason: str, catalogue: Catalogue) -> Evidence:
    try:
        return Evidence(catalogue.find(name), reason)
    except RequestError:
        return Evidence(None, reason, "is not in this config. Pass its own with --ocio, or name another with --from.")


def evidence_in(frame: Frame, part: int, depth: Depth, catalogue: Catalogue) -> list[Evidence]:
    """Strongest first. A part's own tags stand before those of the first part."""
    attributes = frame.parts[0].attributes | frame.parts[part].attributes
    stamp = read_stamp(attributes)
    ours = [_named(stamp.encoding, f"the acesconv tag {stamp.encoding}", catalogue)] if stamp else []
    found = []
    if numbers_of(attributes, CONTAINER_FLAG, "int") == (1,):
        found.append(Evidence(ACES, "the ACES container flag"))
    if (interop_id := text_of(attributes, INTEROP_ID)) not in ("", "unknown", "data"):
        reason = f"colorInteropID {interop_id}"
        if ours and ours[0].encoding and ours[0].encoding.interop_id == interop_id:
            found.append(Evidence(ours[0].encoding, reason))
        elif interop_id.endswith("_display"):
            advice = "does not say how it was rendered. Pass --from, such as srgb or display:srgb."
            found.append(Evidence(None, reason, advice))
        else:
            found.append(_named(interop_id, reason, catalogue))
    if chromaticities := numbers_of(attributes, "chromaticities", "chromaticities"):
        primaries = Primaries(*chromaticities)
        try:
            linear = catalogue.with_primaries(primaries)
        except RequestError:
            found.append(Evidence(None, "its chromaticities attribute", "makes no colour space. Pass --from."))
        else:
            # Log and video encodings have primaries too: those of the linear space that they decode to.
            named = [each.encoding for each in found if each.encoding]
            same = [each for each in named if _could_have(each, primaries)]
            found.append(Evidence(same[0] if same else linear, f"the chromaticities of {linear.name}"))
    if frame.has_adx_code:
        adx = catalogue.find(f"adx{depth}") if depth in ("10", "16") else None
        advice = f"cannot be right: ADX is never {depth_label(depth)}. Pass --from."
        found.append(Evidence(adx, "the DPX header's ADX code", advice))
    # Programs pass unknown EXR attributes on, so ours may be stale: it counts only where no standard tag could.
    if frame.format == "exr" and (found or any(each.encoding and exr_tags(each.encoding) for each in ours)):
        return found
    return found + ours


def current_stamp(frame: Frame, encoding: Encoding) -> Stamp | None:
    """Our stamp, unless another program has since converted the frame to `encoding` and passed the stamp on."""
    stamp = read_stamp(frame.parts[0].attributes)
    return None if stamp and frame.format == "exr" and stamp.encoding != encoding.name else stamp


def is_legal_range(frame: Frame, encoding: Encoding, depth: Depth, stated: str | None) -> bool:
    stamp = current_stamp(frame, encoding)
    return has_range(encoding, depth) and (stated or (stamp and stamp.range)) == "legal"


def _could_have(encoding: Encoding, primaries: Primaries) -> bool:
    if encoding.parent is ACES and not encoding.primaries:
        return not AP0.matches(primaries)  # a config does not tell its primaries
    own = next(each.primaries for each in encoding.lineage() if each.primaries)
    return own.matches(primaries)


def candidates(frame: Frame, depth: Depth) -> list[str]:
    """The likely encodings of a file that does not say."""
    if frame.format == "cineon":
        return ["cineon", "adx10"]
    if not code_bits(depth):
        return ["acescg", "lin-rec709", "aces"]
    by_depth = {"10": ["adx10", "cineon", "acesproxy10"], "12": ["acesproxy12"], "16": ["adx16"]}.get(depth, [])
    camera = ['"ARRI LogC4"'] if depth != "8" else []
    return [*by_depth, *camera, "rec1886"] if frame.format == "dpx" else ["srgb", "display:srgb", *by_depth, *camera]


def unknown_encoding(frame: Frame, depth: Depth, evidence: list[Evidence]) -> UnknownEncodingError:
    if evidence:
        return UnknownEncodingError(f"{evidence[0].reason} {evidence[0].advice}")
    choices = ", ".join(candidates(frame, depth))
    return UnknownEncodingError(f"no tag says how it is encoded. Pass --from; likely choices are {choices}.")


def disagreement(evidence: list[Evidence]) -> str | None:
    named = [each for each in evidence if each.encoding]
    for other in named[1:]:
        if other.encoding and named[0].encoding and other.encoding.name != named[0].encoding.name:
            return f"its tags disagree: {named[0].reason}, but {other.reason}"
    return None


def exr_tags(encoding: Encoding) -> Attributes:
    """Only linear RGB gets chromaticities, since readers take them to mean linear."""
    tags = {INTEROP_ID: Attribute.of_text(encoding.interop_id)} if encoding.interop_id else {}
    return tags | (
        {"chromaticities": Attribute.of("chromaticities", *encoding.primaries)} if encoding.primaries else {}
    )
