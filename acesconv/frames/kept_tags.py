"""The colour tags of a frame whose pixels do not change: as true as they were, whether or not we can read them."""

from acesconv.formats.attributes import STAMP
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


def keeping_tags(output: Output, sources: list[Part], frame: Frame) -> Output:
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
