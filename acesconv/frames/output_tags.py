"""The colour tags of a part that we write: the source's go, and the output's take their place."""

import re
from collections.abc import Collection

from acesconv.formats.attributes import STAMP, Attribute, Attributes, text_of
from acesconv.formats.frame import Part
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.frames.output_form import OutputForm
from acesconv.frames.tags import DATA_ID, INTEROP_ID, exr_tags

# These describe the pixels as they were.
_STALE = re.compile(
    rf"{STAMP}|{CONTAINER_FLAG}|{INTEROP_ID}|chromaticities|adoptedNeutral|whiteLuminance|renderingTransform"
    r"|lookModTransform|preview|[io]lut|(image|header)Checksum|dwaCompressionLevel|version|ICCProfile.*|CICP"
    r"|oiio:.*|openexr:.*|(?i:.*colou?r_?space)|dpx:(Transfer|Colorimetric|Packing|(Low|High)(Data|Quantity)|UserData)"
)


def _without_stale_tags(attributes: Attributes) -> Attributes:
    return {name: attribute for name, attribute in attributes.items() if not _STALE.fullmatch(name)}


def retagged(part: Part, colour: Collection[str], form: OutputForm) -> Attributes:
    """Takes an output part that still has its source's attributes, and those of its channels that were converted."""
    attributes = _without_stale_tags(part.attributes)
    if form.format == "exr":
        attributes |= exr_tags(form.encoding)
        if not colour and text_of(part.attributes, INTEROP_ID) == DATA_ID:
            attributes[INTEROP_ID] = Attribute.of_text(DATA_ID)
    return attributes
