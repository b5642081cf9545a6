"""The rules on a frame's format, depth and colour tags."""

from collections.abc import Iterator

from acesconv.check.exr_rules import NO_COLOUR
from acesconv.check.outline import Outline, format_label
from acesconv.check.profiles import Profile
from acesconv.check.rules import Fault
from acesconv.check.tagging import Tagging
from acesconv.formats.depths import depth_label
from acesconv.formats.dpx.reader import ADX_CODE
from acesconv.frames.tags import disagreement, evidence_in
from acesconv.pipeline.encodings.catalogue import Catalogue

# A frame that breaks one of these is already known not to be in the profile's encoding.
_ENCODING_RULES = ("file-format", "chromaticities", "proxy-depth", "adx-depth")
_DPX_TRANSFER_OFFSET = 801  # of the first image element; its colorimetric code follows (ST 268)


def format_faults(outline: Outline, profile: Profile) -> Iterator[Fault]:
    if not profile.takes(outline.frame.format):
        wanted = " or ".join(map(format_label, profile.formats))
        yield Fault("file-format", f"it is {format_label(outline.frame.format)}, not {wanted}")
    elif profile.holds_codes:
        yield from _code_faults(outline, profile)
    elif profile.name == "frames" and not outline.decodable:
        yield Fault("not-decoded", f"it is {outline.storage}, so its pixels are not checked")


def _code_faults(outline: Outline, profile: Profile) -> Iterator[Fault]:
    if outline.depth not in profile.code_limits:
        wanted = "- or ".join(profile.code_limits)
        yield Fault(f"{profile.name}-depth", f"it is {depth_label(outline.depth)}, not {wanted}-bit")
    if profile.name == "adx" and outline.frame.format == "dpx":
        transfer, colorimetric = outline.frame.file.read(_DPX_TRANSFER_OFFSET, 2)
        if transfer != ADX_CODE or colorimetric != ADX_CODE:
            message = f"its transfer and colorimetric codes are {transfer} and {colorimetric}, not ADX's 13"
            retagging = f"If it is ADX, rewrite it with `acesconv convert --from adx{outline.depth}`."
            yield Fault("adx-header", message, remedy=retagging if outline.depth in profile.code_limits else "")
    if not outline.main:
        yield NO_COLOUR


def tag_faults(
    outline: Outline, main: Tagging, profile: Profile, catalogue: Catalogue, broken: set[str]
) -> Iterator[Fault]:
    """`broken` names the rules that the frame is already known to break."""
    for index in sorted({layer.part for layer in outline.layers if layer.colour}):
        if index == outline.part_index and not main.is_by_hint:
            evidence = main.evidence
        else:
            evidence = evidence_in(outline.frame, index, outline.depth, catalogue)
        # Wrong chromaticities beside the flag are one fault, which their own rule has reported.
        if "chromaticities" in broken:
            evidence = [each for each in evidence if "container flag" not in each.reason]
        if conflict := disagreement(evidence):
            yield Fault("conflicting-tags", conflict)
        elif profile.encoding and broken.isdisjoint(_ENCODING_RULES):
            for each in evidence:
                if not (each.encoding and profile.is_of(each.encoding)):
                    yield Fault("wrong-encoding", f"it is not {profile.encoding}, by {each.reason}")
                    break
