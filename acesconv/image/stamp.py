"""Our own tag, which every frame that we write carries. It holds nothing that varies from run to run."""

import json
from typing import TYPE_CHECKING, NamedTuple

from acesconv.formats.attributes import STAMP, Attribute, Attributes, text_of
from acesconv.formats.dpx.metadata import has_wiped_user_data
from acesconv.formats.frame import Frame
from acesconv.formats.seal import UNSEALED, Content, has_seal, read_content
from acesconv.lazy import LazyModule

if TYPE_CHECKING:
    from acesconv.formats.raster import tiff_directory
else:
    tiff_directory = LazyModule("acesconv.formats.raster.tiff_directory")

VERSION = 2  # version 1 had the same fields, and its frames had no seal
_READABLE_VERSIONS = (1, 2)
_WIPED_BYTES = 8
NO_ENCODING = "unknown"  # of a frame that was copied without knowing what it is


class Stamp(NamedTuple):
    encoding: str
    range: str  # full or legal
    alpha: str  # how colour relates to alpha: premultiplied, straight or stored
    recipe: str  # a hash of all that decides the output, but for the source
    source: str  # a hash of the source's content

    def is_same_conversion(self, other: "Stamp") -> bool:
        """Between two runs either the source or the settings may change. With both changed it is another's frame."""
        return self.recipe == other.recipe or self.source == other.source

    def attribute(self, holds_seal: bool) -> Attribute:
        content = {STAMP: VERSION, **self._asdict()}
        if holds_seal:
            content["seal"] = UNSEALED.decode()
        return Attribute.of_text(json.dumps(content, separators=(",", ":")))


def read_stamp(attributes: Attributes) -> Stamp | None:
    try:
        content = json.loads(text_of(attributes, STAMP) or "{}")
        if content.get(STAMP) not in _READABLE_VERSIONS:
            return None
        return Stamp(*(str(content[name]) for name in Stamp._fields))
    except (ValueError, KeyError, AttributeError, RecursionError):
        return None


def _header_bytes(frame: Frame) -> int:
    """At most, for the first part."""
    attributes, channels = frame.parts[0].attributes, frame.parts[0].channels
    framing = 64 * (len(attributes) + len(channels))
    names = 4 * sum(map(len, [*attributes, *channels]))
    return framing + names + sum(len(each.type) + len(each.value) for each in attributes.values())


def _has_wiped_ending(frame: Frame) -> bool:
    """Whether a TIFF ends in zeros just where a seal would be, and either has our tag or has lost its last tag too."""
    file = frame.file
    if any(file.read(max(0, file.size - len(UNSEALED)), len(UNSEALED))):
        return False
    if tiff_directory.bytes_after_directory(file) != len(UNSEALED):
        return False
    has_lost_last_tag = not any(file.read(file.size - len(UNSEALED) - _WIPED_BYTES, _WIPED_BYTES))
    return has_lost_last_tag or STAMP in frame.parts[0].attributes


def _has_lost_seal(frame: Frame) -> bool:
    if frame.format == "tiff":
        return _has_wiped_ending(frame)
    return frame.format == "dpx" and has_wiped_user_data(frame.file)


def content_of(frame: Frame) -> Content:
    """The hash of its file, and whether that is the one that it was sealed with."""
    content = read_content(frame.file, _header_bytes(frame))
    if content.seal == "absent" and _has_lost_seal(frame):
        return content._replace(seal="broken")
    return content


def has_broken_seal(frame: Frame) -> bool:
    """Reads no more than the header of a frame that has no seal."""
    if not has_seal(frame.file, _header_bytes(frame)):
        return _has_lost_seal(frame)
    return content_of(frame).seal == "broken"
