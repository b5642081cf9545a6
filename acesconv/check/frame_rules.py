"""The rules on one frame: its header, its tags, its pixels, and what was ordered."""

import math
import shlex
from collections import Counter
from collections.abc import Iterator

from acesconv.arrays import Floats
from acesconv.check.exr_rules import NO_COLOUR
from acesconv.check.header import Outline, Tagging
from acesconv.check.order import Order, Profile
from acesconv.check.rules import Fault
from acesconv.check.survey import PixelSurvey
from acesconv.formats.dpx import ADX, DPX
from acesconv.formats.exr.header import ExrHeader, compression_of
from acesconv.formats.frame import Depth, code_bits, depth_label
from acesconv.image.codes import is_bare_density
from acesconv.image.hints import of_display_id
from acesconv.image.tags import attributes_of, disagreement, evidence_in
from acesconv.lazy import np
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import Encoding

# A frame that breaks one of these is already known not to be in the profile's encoding.
_ENCODING_RULES = ("file-format", "chromaticities", "proxy-depth", "adx-depth")


_RATE_TOLERANCE = 3e-4  # 23.98 is 23.976, and 24 is not

_MOST_CLIPPED = 0.001
_HIGHEST_LOG = 1.5  # ACEScct gives the largest half 1.47


def format_faults(outline: Outline, profile: Profile) -> Iterator[Fault]:
    if not profile.takes(outline.frame.format):
        wanted = " or ".join(each.title for each in profile.formats)
        yield Fault("file-format", f"it is {outline.frame.format.title}, not {wanted}")
    elif profile.holds_codes:
        yield from _code_faults(outline, profile)
    elif profile.name == "frames" and not outline.decodable:
        yield Fault("not-decoded", f"it is {outline.frame.storage}, so its pixels are not checked")


def _code_faults(outline: Outline, profile: Profile) -> Iterator[Fault]:
    if outline.depth not in profile.code_limits:
        wanted = "- or ".join(profile.code_limits)
        yield Fault(f"{profile.name}-depth", f"it is {depth_label(outline.depth)}, not {wanted}-bit")
    if profile.name == "adx" and outline.frame.dpx_codes:
        transfer, colorimetric = outline.frame.dpx_codes
        if transfer != ADX or colorimetric != ADX:
            message = f"its transfer and colorimetric codes are {transfer} and {colorimetric}, not ADX's 13"
            retagging = f"If it is ADX, rewrite it with `acesconv convert --from adx{outline.depth}`."
            yield Fault("adx-header", message, remedy=retagging if outline.depth in profile.code_limits else "")
    if not outline.main:
        yield NO_COLOUR


def tag_faults(
    outline: Outline, main: Tagging, profile: Profile, catalogue: Catalogue, broken: set[str]
) -> Iterator[Fault]:
    """Checks the colour tags. `broken` names the rules that the frame is already known to break."""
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


def _size_faults(outline: Outline, size: tuple[int, int]) -> Iterator[Fault]:
    display = outline.part.display
    if display.size != size:
        width, height = size
        yield Fault("ordered-size", f"it is {display.width}x{display.height}, not {width}x{height}")


def _depth_faults(outline: Outline, bits: str) -> Iterator[Fault]:
    wanted = "float" if bits == "32" else bits
    if wanted == "16" and outline.frame.format.is_always_float:
        wanted = "half"
    parts = outline.frame.parts
    coded = outline.frame.coded_depth
    depths = {coded or parts[layer.part].channels[name] for layer in outline.layers for name in layer.colour}
    others = sorted(depth for depth in depths or {outline.depth} if depth != wanted)
    if others:
        ordered = f"{wanted}-bit" if wanted.isdecimal() else wanted
        yield Fault("ordered-bits", f"it is {' and '.join(map(depth_label, others))}, not {ordered}")


def _channel_faults(outline: Outline, wanted: tuple[str, ...]) -> Iterator[Fault]:
    found = Counter(name for part in outline.frame.parts for name in part.channels)
    lacking, surplus = Counter(wanted) - found, found - Counter(wanted)
    differences = [f"{verb} {', '.join(names)}" for verb, names in (("lacks", lacking), ("also has", surplus)) if names]
    if differences:
        yield Fault("ordered-channels", f"its channels are not {', '.join(wanted)}: it {' and '.join(differences)}")


def _dpx_version_faults(outline: Outline, wanted: str) -> Iterator[Fault]:
    frame = outline.frame
    if frame.format is not DPX:
        yield Fault("ordered-dpx-version", f"it is {frame.format.title}, not DPX {wanted}")
    elif frame.dpx_version.upper().removeprefix("V") != wanted.upper():
        remedy = "Rewrite it with `acesconv convert`." if wanted == "2.0" else ""
        yield Fault("ordered-dpx-version", f"its DPX version is {frame.dpx_version!r}, not {wanted}", remedy=remedy)


def _compression_faults(outline: Outline, header: ExrHeader | None, wanted: tuple[str, ...]) -> Iterator[Fault]:
    file_format, stated = outline.frame.format, outline.frame.compression
    if header:
        found = {compression_of(part).name for part in header.parts}
    else:
        found = {file_format.usual_compression if stated == file_format.name else stated}
    if others := sorted(found.difference(wanted)):
        message = f"its compression is {' and '.join(others)}, not {' or '.join(wanted)}"
        remedy = "Render it again, in a format that has that compression."
        # Every PNG counts as zip, and every JPEG as jpeg.
        usable = [name for name in wanted if name in file_format.compressions]
        if usable and file_format.varies_in_compression:
            remedy = f"Rewrite it with `acesconv convert --compression {usable[0]}`."
        yield Fault("ordered-compression", message, remedy=remedy)


def _codec_faults(outline: Outline, wanted: tuple[str, ...]) -> Iterator[Fault]:
    frame = outline.frame
    found = frame.compression if frame.format.is_movie else frame.format.title
    if found not in wanted and found.partition("-")[0] not in wanted:
        yield Fault("ordered-codec", f"it is {found}, not {' or '.join(wanted)}")


def _rate_faults(outline: Outline, rate: float) -> Iterator[Fault]:
    remedy = f"If only the header is wrong, rewrite it with `acesconv convert --fps {rate:.5g}`."
    if outline.rate:
        if not math.isclose(outline.rate, rate, rel_tol=_RATE_TOLERANCE):
            yield Fault("ordered-fps", f"its frame rate is {outline.rate:.5g}, not {rate:.5g}", remedy=remedy)
    elif outline.frame.format.holds_rate:
        yield Fault("ordered-fps", f"its header has no frame rate, where {rate:.5g} was ordered", remedy=remedy)
    else:
        message = f"a frame rate of {rate:.5g} cannot be confirmed: this {outline.frame.format.title} has none"
        yield Fault("unconfirmed", message, remedy="State the rate in the delivery's paperwork.")


def order_faults(outline: Outline, header: ExrHeader | None, order: Order) -> Iterator[Fault]:
    if order.size:
        yield from _size_faults(outline, order.size)
    if order.bits:
        yield from _depth_faults(outline, order.bits)
    if order.channels:
        yield from _channel_faults(outline, order.channels)
    if order.dpx_version:
        yield from _dpx_version_faults(outline, order.dpx_version)
    if order.compressions:
        yield from _compression_faults(outline, header, order.compressions)
    if order.codecs:
        yield from _codec_faults(outline, order.codecs)
    if order.rate:
        yield from _rate_faults(outline, order.rate)


def name_faults(path: str, order: Order) -> Iterator[Fault]:
    if order.name and not order.name.matches(path):
        yield Fault("ordered-name", f"its name does not follow {order.name.text}")


def _depth_rules_out(outline: Outline, wanted: Encoding) -> bool:
    bits = code_bits(outline.depth)
    if wanted.bits:
        return bits != wanted.bits
    return bits > 0 and is_bare_density(wanted)


def encoding_faults(outline: Outline, tagging: Tagging, wanted: Encoding) -> Iterator[Fault]:
    """Checks the ordered encoding. Only tags can show it, so an untagged frame gets a warning."""
    display = of_display_id(attributes_of(outline.frame, outline.part_index))
    hints = [display, *tagging.hints] if display else tagging.hints
    named = [each for each in tagging.evidence if each.encoding]
    if named:
        contrary = [each.reason for each in named if each.contradicts(wanted)]
    else:
        contrary = [hint.reason for hint in hints if hint.contradicts(wanted)]
        contrary += [each.reason for each in tagging.evidence if not display or each.reason != display.reason]
    if contrary:
        remedy = f"Convert it with `acesconv convert --to {shlex.quote(wanted.name)}`."
        yield Fault("ordered-encoding", f"it is not {wanted.name}, by {contrary[0]}", remedy=remedy if named else "")
    elif _depth_rules_out(outline, wanted):
        yield Fault("ordered-encoding", f"it is {depth_label(outline.depth)}, which {wanted.name} never is")
    elif not named:
        remedy = f"Ask its maker, or tag it with `acesconv convert --from {shlex.quote(wanted.name)}`."
        yield Fault("unconfirmed", f"no tag says for certain that it is {wanted.name}", remedy=remedy)


def _looks_log(values: Floats) -> bool:
    """Tells whether values look like log: black at 0.07–0.1 (ACEScc below 0), grey above 0.28, little near 1."""
    dark, tenth, middle, bright = np.quantile(values, [0.001, 0.1, 0.5, 0.999]).tolist()
    no_shadows = dark > 0.05 and middle > 0.2
    piled_on_black = 0.065 < dark <= tenth < 0.105
    negative_shadows = dark > -0.37 and tenth < -0.03
    return bool(dark + 0.1 < bright < 0.9) and (no_shadows or piled_on_black or negative_shadows)


def _linear_faults(found: PixelSurvey) -> Iterator[Fault]:
    if found.highest > _HIGHEST_LOG:
        return
    values = np.concatenate(found.sparse)
    at_one = np.count_nonzero(values == 1)
    # Mattes and graphics reach exactly 1 too, but have few other values.
    if found.highest == 1 and at_one > max(3, len(values) / 5000) and len(np.unique(values)) > 32:
        yield Fault("looks-clamped", "its values stop at exactly 1", f"about {at_one / len(values):.2%} of samples")
    elif _looks_log(values):
        yield Fault("looks-log", "its values are spread as a log curve's", f"{found.lowest:.2f} to {found.highest:.2f}")


def pixel_faults(found: PixelSurvey, profile: Profile, depth: Depth, black: float, is_linear: bool) -> Iterator[Fault]:
    """Checks the pixels. `black` is the highest sample with no light, and `is_linear` expects linear floats."""
    if found.nonfinite.count:
        yield Fault("nonfinite", "it has NaN or infinite samples", found.nonfinite.describe())
    if not found.samples:
        return
    limits = profile.code_limits.get(depth)
    share_beyond = found.beyond.count / found.samples
    if limits and profile.name == "proxy" and found.beyond.count:
        yield Fault("proxy-range", f"it has codes outside {limits.lowest}–{limits.highest}", found.beyond.describe())
    elif found.highest <= black and not found.nonfinite.count:
        yield Fault("black-frame", "it is all black")
    elif share_beyond > _MOST_CLIPPED:
        yield Fault("adx-clipped", "it has clipped codes", f"{share_beyond:.2%} of them")
    elif is_linear:
        yield from _linear_faults(found)


def pixel_errors(found: PixelSurvey, profile: Profile, depth: Depth) -> set[str]:
    """Returns the errors that `pixel_faults` would find, from a survey that was made for another profile."""
    errors = set()
    if found.nonfinite.count:
        errors.add("nonfinite")
    limits = profile.code_limits.get(depth)
    if limits and profile.name == "proxy" and (found.lowest < limits.lowest or found.highest > limits.highest):
        errors.add("proxy-range")
    return errors
