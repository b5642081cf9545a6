"""The colour tags of a frame whose pixels do not change: as true as they were, whether or not we can read them."""

from acesconv.formats.attributes import STAMP, Attribute
from acesconv.formats.dpx.metadata import KEPT_DESCRIPTION
from acesconv.formats.frame import Frame, Part
from acesconv.formats.standard_attributes import CONTAINER_FLAG
from acesconv.frames.identify import Identity
from acesconv.frames.output import Output, StatedColour
from acesconv.frames.output_tags import is_stale
from acesconv.frames.stamp import NO_ENCODING
from acesconv.pipeline.encodings.own import Encoding

UNKNOWN = Identity(Encoding(NO_ENCODING, "whatever the source is", "video", None, lambda _: ()), "and not needed", [])
# These are of the file, and not of its colour.
_OF_THE_OLD_FILE = (STAMP, CONTAINER_FLAG, "imageChecksum", "headerChecksum", "dwaCompressionLevel", "version")


def _with_dpx_description(output: Output, frame: Frame) -> Output:
    """The field says what the source's did, or nothing, in place of our name for the encoding."""
    (part,) = output.parts
    # A description that is a comment travels as one, and the user may have removed it.
    description = "" if "comments" in frame.parts[0].attributes else frame.dpx_description
    if "comments" in part.attributes or description == output.form.encoding.name:
        return output
    kept = {KEPT_DESCRIPTION: Attribute.of_text(description)}
    return output._replace(parts=[part._replace(attributes=part.attributes | kept)])


def keeping_tags(output: Output, sources: list[Part], frame: Frame) -> Output:
    if output.form.format == "dpx" and (frame.format == "dpx" or output.form.encoding.name == NO_ENCODING):
        output = _with_dpx_description(output, frame)
    if output.form.format != "exr":
        return output._replace(stated=StatedColour(frame.dpx_codes, frame.icc_profile, frame.cicp))
    if output.is_container:
        return output
    parts = []
    for part, source in zip(output.parts, sources, strict=True):
        kept = {
            name: each for name, each in source.attributes.items() if is_stale(name) and name not in _OF_THE_OLD_FILE
        }
        parts.append(part._replace(attributes=part.attributes | kept))
    return output._replace(parts=parts)
