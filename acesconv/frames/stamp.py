"""Our own tag, which every frame that we write carries. It holds nothing that varies from run to run."""

import json
from typing import NamedTuple

from acesconv.formats.attributes import STAMP, Attribute, Attributes, text_of

VERSION = 1


class Stamp(NamedTuple):
    encoding: str
    range: str  # full or legal
    alpha: str  # how colour relates to alpha: premultiplied, straight or stored
    recipe: str  # a hash of all that decides the output, but for the source
    source: str  # a hash of the source's content

    def attribute(self) -> Attribute:
        return Attribute.of_text(json.dumps({STAMP: VERSION, **self._asdict()}, separators=(",", ":")))


def read_stamp(attributes: Attributes) -> Stamp | None:
    try:
        content = json.loads(text_of(attributes, STAMP) or "{}")
        return Stamp(*(str(content[name]) for name in Stamp._fields)) if content.get(STAMP) == VERSION else None
    except (ValueError, KeyError, AttributeError, RecursionError):
        return None
