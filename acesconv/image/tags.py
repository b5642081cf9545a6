"""What a frame's tags say its encoding is, and the tags that say so of a frame that we write."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from acesconv.colour.primaries import AP0, Primaries
from acesconv.errors import RequestError, UnknownEncodingError
from acesconv.formats.attributes import Attribute, Attributes, numbers_of, text_of
from acesconv.formats.cineon import CINEON
from acesconv.formats.frame import Depth, Frame, code_bits, depth_label
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.formats.tiff import TIFF
from acesconv.image.codes import has_range
from acesconv.image.hints import DATA_ID, UNKNOWN_ID, Hint, base_of, encoding_of_id, find_first
from acesconv.image.hints import INTEROP_ID as INTEROP_ID
from acesconv.image.stamp import NO_ENCODING, Stamp, read_stamp
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import ACES, Encoding

if TYPE_CHECKING:
    from acesconv.colour.dng import CameraProfile
    from acesconv.pipeline.encodings import raw
else:
    raw = LazyModule("acesconv.pipeline.encodings.raw")

_CODE_ENCODINGS = {"10": ("adx10", "cineon", "acesproxy10"), "12": ("acesproxy12",), "16": ("adx16",)}
_SCAN_ENCODINGS = {
    "12": ("cineon", "transmittance"),
    "16": ("cineon", "transmittance"),
    "float": ("transmittance", "scanner"),
}
_NEED_MORE_OPTIONS = ("transmittance", "scanner")  # `info` offers these, but --from alone is no remedy


class Evidence(NamedTuple):
    encoding: Encoding | None  # None where the tag names something that we cannot use
    reason: str
    advice: str = ""  # why it cannot be used, and what to do

    def contradicts(self, encoding: Encoding) -> bool:
        return self.encoding is not None and self.encoding.name != encoding.name


def _named(encoding: Encoding | None, reason: str) -> Evidence:
    if encoding:
        return Evidence(encoding, reason)
    return Evidence(None, reason, "is not in this config. Pass its own with --ocio, or name another with --from.")


def _by_interop_id(interop_id: str, stamped: Encoding | None, catalogue: Catalogue) -> Evidence:
    reason = f"{INTEROP_ID} {interop_id}"
    if stamped and stamped.interop_id == interop_id:
        return Evidence(stamped, reason)
    if base_of(interop_id).endswith("_display"):
        return Evidence(None, reason, "does not say how it was rendered. Pass --from, such as srgb or display:srgb.")
    return _named(encoding_of_id(interop_id, catalogue), reason)


def _could_have(encoding: Encoding, primaries: Primaries) -> bool:
    """Log and video encodings have primaries too: those of the linear space that they decode to."""
    if encoding.parent is ACES and not encoding.primaries:
        return not AP0.matches(primaries)  # a config does not tell its primaries
    own = next(each.primaries for each in encoding.lineage() if each.primaries)
    return own.matches(primaries)


def _by_chromaticities(primaries: Primaries, stronger: list[Evidence], catalogue: Catalogue) -> Evidence:
    try:
        linear = catalogue.with_primaries(primaries)
    except RequestError:
        return Evidence(None, "its chromaticities attribute", "makes no colour space. Pass --from.")
    reason = f"the chromaticities of {linear.name}"
    for each in stronger:
        if each.encoding and _could_have(each.encoding, primaries):
            return Evidence(each.encoding, reason)
    return Evidence(linear, reason)


def _by_adx_code(depth: Depth, catalogue: Catalogue) -> Evidence:
    reason = "the DPX header's ADX code"
    if depth in ("10", "16"):
        return Evidence(catalogue.find(f"adx{depth}"), reason)
    return Evidence(None, reason, f"cannot be right: ADX is never {depth_label(depth)}. Pass --from.")


def _by_camera(profile: "CameraProfile", catalogue: Catalogue) -> Evidence:
    try:
        encoding = catalogue.once(raw.raw_encoding, profile, catalogue)
    except raw.NoColourError as error:
        return Evidence(None, "its raw header", str(error))
    return Evidence(encoding, "--camera" if catalogue.settings.camera else "its raw header")


def attributes_of(frame: Frame, part: int) -> Attributes:
    """A part's own stand before those of the first part, which speak for the file."""
    return frame.parts[0].attributes | frame.parts[part].attributes


def evidence_in(frame: Frame, part: int, depth: Depth, catalogue: Catalogue) -> list[Evidence]:
    """Returns the standard tags and our own, strongest first."""
    if frame.camera:
        return [_by_camera(frame.camera, catalogue)]
    attributes = attributes_of(frame, part)
    stamp = read_stamp(attributes)
    ours = None
    if stamp and stamp.encoding != NO_ENCODING:
        ours = _named(find_first([stamp.encoding], catalogue), f"the acesconv tag {stamp.encoding}")
    elif frame.sealed_encoding:
        ours = _named(find_first([frame.sealed_encoding], catalogue), f"the acesconv seal {frame.sealed_encoding}")
    stamped = ours.encoding if ours else None

    found = []
    if numbers_of(attributes, CONTAINER_FLAG, "int") == (1,):
        found.append(Evidence(ACES, "the ACES container flag"))
    interop_id = text_of(attributes, INTEROP_ID)
    if base_of(interop_id) not in ("", UNKNOWN_ID, DATA_ID):
        found.append(_by_interop_id(interop_id, stamped, catalogue))
    if chromaticities := numbers_of(attributes, "chromaticities", "chromaticities"):
        found.append(_by_chromaticities(Primaries(*chromaticities), found, catalogue))
    if frame.has_adx_code:
        found.append(_by_adx_code(depth, catalogue))

    # Programs pass unknown EXR attributes on, so ours may be stale: it counts only where no standard tag could.
    has_lost_its_tags = stamped is not None and bool(exr_tags(stamped))
    may_be_stale = "attributes" in frame.format.colour_tags and (bool(found) or has_lost_its_tags)
    if ours and not may_be_stale:
        found.append(ours)
    return found


def current_stamp(frame: Frame, encoding: Encoding) -> Stamp | None:
    """Returns our stamp, unless another program has since converted the frame to `encoding` and passed it on."""
    stamp = read_stamp(frame.parts[0].attributes)
    if stamp and "attributes" in frame.format.colour_tags and stamp.encoding != encoding.name:
        return None
    return stamp


def tagged_range(frame: Frame, encoding: Encoding) -> str | None:
    stamp = current_stamp(frame, encoding)
    return stamp.range if stamp else frame.stated_range


def is_legal_range(frame: Frame, encoding: Encoding, depth: Depth, asked: str | None) -> bool:
    return has_range(encoding, depth) and (asked or tagged_range(frame, encoding)) == "legal"


def _usual_encodings(frame: Frame, depth: Depth) -> list[str]:
    if frame.format.is_movie:
        says_log = any("log" in tag.lower().partition(" ")[2] for tag in frame.makers_tags)
        return ['"ARRI LogC4"', '"S-Log3 S-Gamut3.Cine"', *([] if says_log else ["rec1886"])]
    if frame.format is CINEON:
        return ["cineon", "adx10"]
    if frame.format.is_film and depth == "double":  # as Y′CbCr is decoded
        return ["rec1886"]
    scans = _SCAN_ENCODINGS.get(depth, ()) if frame.format.is_film or frame.format is TIFF else ()
    if not code_bits(depth):
        return ["acescg", "lin-rec709", "aces", *scans]
    likely = [*_CODE_ENCODINGS.get(depth, ()), *scans]
    if depth != "8":
        likely.append('"ARRI LogC4"')
    if frame.format.is_film:
        return [*likely, "rec1886"]
    return ["srgb", "display:srgb", *likely]


def candidates(frame: Frame, depth: Depth, hints: Sequence[Hint] = ()) -> list[str]:
    """Returns the likely encodings of a file that does not say for certain, as they are typed."""
    hinted = [f'"{name}"' if " " in name else name for hint in hints for name in hint.likely]
    return list(dict.fromkeys([*hinted, *_usual_encodings(frame, depth)]))


def unknown_encoding(frame: Frame, depth: Depth, evidence: list[Evidence], hints: list[Hint]) -> UnknownEncodingError:
    hinted = " and ".join(hint.reason for hint in hints)
    if evidence:
        besides = f" (beside {hinted})" if hints else ""
        return UnknownEncodingError(f"{evidence[0].reason}{besides} {evidence[0].advice}")
    cause = f"it has {hinted}, but no tag says for certain" if hints else "no tag says"
    choices = ", ".join(name for name in candidates(frame, depth, hints) if name not in _NEED_MORE_OPTIONS)
    return UnknownEncodingError(f"{cause} how it is encoded. Pass --from; likely choices are {choices}.")


def disagreement(evidence: list[Evidence]) -> str | None:
    """Compares the strongest tag that names an encoding with each of the others."""
    for strongest in evidence:
        if strongest.encoding:
            others = [each for each in evidence if each.contradicts(strongest.encoding)]
            return f"its tags disagree: {strongest.reason}, but {others[0].reason}" if others else None
    return None


def exr_tags(encoding: Encoding) -> Attributes:
    """Only linear RGB gets chromaticities, since readers take them to mean linear."""
    tags = {}
    if encoding.interop_id:
        tags[INTEROP_ID] = Attribute.of_text(encoding.interop_id)
    if encoding.primaries:
        tags["chromaticities"] = Attribute.of("chromaticities", *encoding.primaries)
    return tags
