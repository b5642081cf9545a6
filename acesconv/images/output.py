"""An output frame: its tags, whether it is an ACES container, and the writer for its format."""

from contextlib import ExitStack
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.images.atomic import AtomicFile
from acesconv.images.attributes import Attribute, serialise_attributes, text_of, texts_of
from acesconv.images.dpx_metadata import MAX_USER_BYTES
from acesconv.images.dpx_writer import DpxWriter
from acesconv.images.exr_header import COMPRESSION_BY_NAME, in_file_order
from acesconv.images.exr_writer import ExrWriter, header_bytes
from acesconv.images.form import Form
from acesconv.images.frame import FrameWriter, Part
from acesconv.images.stamp import STAMP, Stamp
from acesconv.images.standard_attributes import (
    CONTAINER_CHANNELS,
    CONTAINER_FLAG,
    MAX_CONTAINER_HEADER,
    STEREO_VIEWS,
    standardised,
)
from acesconv.images.tags import INTEROP_ID, exr_tags, without_stale_tags
from acesconv.pipeline.encodings import ACES

_STAMP_ROOM = 1024
# What each format has room for. A JPEG comment ends at 64 kB, and ours is in base 64.
_ATTRIBUTE_ROOM = {"dpx": MAX_USER_BYTES, "tiff": MAX_USER_BYTES, "png": 45_000, "jpeg": 20_000}


class Output(NamedTuple):
    form: Form
    parts: list[Part]
    is_container: bool

    def writer(self, file: AtomicFile, stamp: Stamp, stack: ExitStack) -> FrameWriter:
        first = self.parts[0]._replace(attributes=self.parts[0].attributes | {STAMP: stamp.attribute()})
        if self.form.format == "exr":
            return ExrWriter(file, [first, *self.parts[1:]], COMPRESSION_BY_NAME[self.form.compression])
        if self.form.format == "dpx":
            return DpxWriter(file, first, self.form.encoding, self.form.codes)
        from acesconv.images.raster_writer import RasterWriter

        return RasterWriter(file, first, self.form, stamp.alpha == "straight", stack)


def _why_no_container(parts: list[Part], form: Form) -> str | None:
    names, main = list(in_file_order(parts[0].channels)), "--layers main writes one"
    if len(parts) > 1:
        return f"it has {len(parts)} parts. {main}"
    if names not in CONTAINER_CHANNELS or (
        len(names) > 4 and texts_of(parts[0].attributes, "multiView") != STEREO_VIEWS
    ):
        return f"it has channels besides RGB(A). {main}"
    if form.compression != "none":
        return "it is compressed"
    if set(parts[0].channels.values()) != {"half"}:
        return "it is not half float"
    if len(header_bytes(parts, COMPRESSION_BY_NAME["none"])) > MAX_CONTAINER_HEADER - _STAMP_ROOM:
        return "its header is over 1 MB"
    return None


def _fitted(part: Part, form: Form, notes: list[str]) -> Part:
    """Leaves out the largest attributes until the rest fit."""
    kept = dict(part.attributes)
    excess = len(serialise_attributes(kept)) + _STAMP_ROOM - _ATTRIBUTE_ROOM[form.format]
    dropped = []
    for name in sorted(kept, key=lambda name: -len(kept[name].value)):
        if excess > 0:
            excess -= len(serialise_attributes({name: kept.pop(name)})) - 1
            dropped.append(name)
    if dropped:
        notes.append(
            f"{form.format.upper()} has no room for the attributes {', '.join(dropped[:5])}; they are left out."
        )
    return part._replace(attributes=kept)


def tagged_output(parts: list[Part], form: Form, notes: list[str]) -> Output:
    """Takes the output's parts, still with the source's attributes."""
    tagged = []
    for part in parts:
        attributes = standardised(without_stale_tags(part.attributes), notes)
        if form.format == "exr":
            attributes |= exr_tags(form.encoding)
            if len(parts) > 1 and text_of(part.attributes, INTEROP_ID) == "data":
                attributes[INTEROP_ID] = part.attributes[INTEROP_ID]
        tagged.append(part._replace(attributes=attributes).within_limits())
    if form.format != "exr":
        return Output(form, [_fitted(tagged[0], form, notes)], False)
    if len({part.name for part in tagged}) < len(tagged) or (len(tagged) > 1 and not all(p.name for p in tagged)):
        raise FrameError("its header is damaged: its parts do not have different names. Render the frame again.")
    if form.encoding is not ACES:
        return Output(form, tagged, False)
    if reason := _why_no_container(tagged, form):
        notes.append(f"the output is plain AP0 EXR, not an ACES container, because {reason}.")
    else:
        tagged[0].attributes[CONTAINER_FLAG] = Attribute.of("int", 1)
    return Output(form, tagged, reason is None)
