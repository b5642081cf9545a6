"""Our own tag, which every frame that we write carries. It holds nothing that varies from run to run."""

import json
from typing import NamedTuple

from acesconv.formats.attributes import STAMP, Attribute, Attributes, text_of
from acesconv.formats.seal import UNSEALED

VERSION = 2  # version 1 had the same fields, and its frames had no seal
_READABLE_VERSIONS = (1, 2)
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
