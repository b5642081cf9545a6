"""The colour tags of a part that we write: the source's go, and the output's take their place."""

import re
from collections.abc import Collection

from acesconv.formats.attributes import STAMP, Attribute, Attributes
from acesconv.formats.frame import Part
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.frames.interop_ids import DATA_ID, INTEROP_ID, says_data
from acesconv.frames.output_form import OutputForm
from acesconv.frames.tags import exr_tags

# These describe the pixels as they were, under whatever prefix a program has passed them on.
_STALE = re.compile(
    rf"(.*/)?({STAMP}|{CONTAINER_FLAG}|{INTEROP_ID}|chromaticities|adoptedNeutral|whiteLuminance)"
    r"|renderingTransform|lookModTransform|preview|[io]lut|(image|header)Checksum|dwaCompressionLevel|version"
    r"|oiio:.*|openexr:.*|dpx:(Transfer|Colorimetric|Packing|(Low|High)(Data|Quantity)|UserData)"
    r"|(?i:.*colou?r[-_ ]?space.*|icc_?profile.*|cicp|gamma|colou?r_?primaries|transfer_?(function|characteristics?))"
)


def is_stale(name: str, any_case: bool = False) -> bool:
    return bool(re.fullmatch(_STALE.pattern, name, re.IGNORECASE) if any_case else _STALE.fullmatch(name))


def _without_stale_tags(attributes: Attributes) -> Attributes:
    return {name: attribute for name, attribute in attributes.items() if not is_stale(name)}


def retagged(part: Part, colour: Collection[str], form: OutputForm, is_first: bool = False) -> Attributes:
    """Takes an output part that still has its source's attributes, and those of its channels that were converted."""
    attributes = _without_stale_tags(part.attributes)
    if form.format != "exr":
        return attributes
    attributes |= exr_tags(form.encoding)  # even in a data part: OpenEXR wants all parts' chromaticities alike
    # The first part's ID speaks for the whole file, so it says `data` only if the source's did.
    if not colour and (not is_first or says_data(part.attributes)):
        attributes[INTEROP_ID] = Attribute.of_text(DATA_ID)
    return attributes
