"""The colour tags of what we write, in each format's own terms. They take the place of the source's."""

import re
from collections.abc import Collection

from acesconv.formats import dpx
from acesconv.formats.attributes import STAMP, Attribute, Attributes
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Part
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.image.hints import DATA_ID, INTEROP_ID, says_data
from acesconv.image.icc import icc_profile
from acesconv.image.output_form import OutputForm
from acesconv.image.signals import CICP_CURVES, CICP_GAMUTS, GAMMAS, GAMUTS, LINEAR, signal_of
from acesconv.image.tags import exr_tags
from acesconv.pipeline.encodings.encoding import Encoding

# These describe the pixels as they were, under whatever prefix a program has passed them on.
_STALE = re.compile(
    rf"(.*/)?({STAMP}|{CONTAINER_FLAG}|{INTEROP_ID}|chromaticities|adoptedNeutral|whiteLuminance)"
    r"|renderingTransform|lookModTransform|preview|[io]lut|(image|header)Checksum|dwaCompressionLevel|version"
    r"|oiio:.*|openexr:.*|dpx:(Transfer|Colorimetric|Packing|(Low|High)(Data|Quantity)|UserData)"
    r"|(?i:.*colou?r[-_ ]?space.*|icc_?profile.*|cicp|gamma|colou?r_?primaries|transfer_?(function|characteristics?))"
)
_RGB_MATRIX = 0  # of ITU-T H.273


def is_stale(name: str, any_case: bool = False) -> bool:
    return bool(re.fullmatch(_STALE.pattern, name, re.IGNORECASE) if any_case else _STALE.fullmatch(name))


def _without_stale_tags(attributes: Attributes) -> Attributes:
    return {name: attribute for name, attribute in attributes.items() if not is_stale(name)}


def retagged(part: Part, colour: Collection[str], form: OutputForm, is_first: bool = False) -> Attributes:
    """Takes an output part that still has its source's attributes, and those of its channels that were converted."""
    attributes = _without_stale_tags(part.attributes)
    if "attributes" not in form.format.colour_tags:
        return attributes
    attributes |= exr_tags(form.encoding)  # even in a data part: OpenEXR wants all parts' chromaticities alike
    # The first part's ID speaks for the whole file, so it says `data` only if the source's did.
    if not colour and (not is_first or says_data(part.attributes)):
        attributes[INTEROP_ID] = Attribute.of_text(DATA_ID)
    return attributes


def _transfer_and_colorimetric(encoding: Encoding) -> tuple[int, int]:
    if encoding.name.startswith("adx"):
        return dpx.ADX, dpx.ADX
    if encoding.name == "cineon":
        return dpx.PRINTING_DENSITY, dpx.PRINTING_DENSITY
    if encoding.kind == "video" and "rec709" in encoding.interop_id:
        transfer = dpx.REC709 if "g24" in encoding.interop_id else dpx.USER_DEFINED
        return transfer, dpx.REC709
    if encoding.kind == "linear":
        return dpx.LINEAR, dpx.USER_DEFINED
    if encoding.kind == "log" and not encoding.bits:  # ACESproxy has no code of its own
        return dpx.LOGARITHMIC, dpx.USER_DEFINED
    return dpx.USER_DEFINED, dpx.USER_DEFINED


def write_options(form: OutputForm, straight_alpha: bool) -> WriteOptions:
    options = WriteOptions(form.compression, form.compression_level, straight_alpha, form.encoding.name, form.codes)
    tags = form.format.colour_tags
    if "dpx" in tags:
        options = options._replace(dpx_codes=_transfer_and_colorimetric(form.encoding))
    curve, gamut = signal_of(form.encoding)
    # A profile cannot describe legal range.
    if "icc" in tags and curve in GAMMAS and gamut in GAMUTS and not form.legal_range:
        options = options._replace(icc_profile=icc_profile(f"{curve} {gamut}", GAMUTS[gamut], GAMMAS[curve]))
    if "cicp" in tags and curve in CICP_CURVES and curve != LINEAR and gamut in CICP_GAMUTS:
        is_full_range = int(not form.legal_range)
        options = options._replace(cicp=(CICP_GAMUTS[gamut], CICP_CURVES[curve], _RGB_MATRIX, is_full_range))
    return options
