"""Our own tag, which every frame that we write carries. It holds nothing that varies from run to run."""

import json
from typing import NamedTuple

from acesconv.formats.attributes import STAMP, Attribute, Attributes, text_of
from acesconv.formats.dpx.metadata import has_wiped_user_data
from acesconv.formats.frame import Frame
from acesconv.formats.seal import UNSEALED, Content, has_seal, read_content

VERSION = 2  # version 1 had the same fields, and its frames had no seal
_READABLE_VERSIONS = (1, 2)
NO_ENCODING = "unknown"  # of a frame that was copied without knowing what it is


class Stamp(NamedTuple):
    encoding: str
    range: str  # full or legal
    alpha: str  # how colour relates to alpha: premultiplied, straight or stored
    recipe: str  # a hash of all that decides the output, but for the source
    source: str  # a hash of the source's content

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


def _has_lost_seal(frame: Frame) -> bool:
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
