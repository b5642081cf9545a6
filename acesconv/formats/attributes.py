"""Metadata, held for every format as OpenEXR attributes: a type name and raw bytes, so nothing is reinterpreted."""

import re
import struct
from datetime import datetime
from typing import Any, NamedTuple

from acesconv.errors import FrameError

_LAYOUTS = {
    "int": "<i",
    "float": "<f",
    "double": "<d",
    "v2f": "<2f",
    "v3f": "<3f",
    "box2i": "<4i",
    "rational": "<iI",
    "timecode": "<2I",
    "keycode": "<7i",
    "chromaticities": "<8f",
    "compression": "<B",
    "lineOrder": "<B",
    "tiledesc": "<2IB",
}
STAMP = "acesconv"  # the name of our own attribute
_DATE_AND_TIME = r"\s*([0-9]{4})\D([0-9]{1,2})\D([0-9]{1,2})\D([0-9]{1,2})\D([0-9]{2})(?:[:.-]([0-9]{2}))?"
_MOST_ATTRIBUTES = 100_000


class Attribute(NamedTuple):
    type: str
    value: bytes

    @classmethod
    def of(cls, type_name: str, *numbers: float) -> "Attribute":
        return cls(type_name, struct.pack(_LAYOUTS[type_name], *numbers))

    @classmethod
    def of_text(cls, text: str) -> "Attribute":
        return cls("string", encode_name(text))

    def is_whole(self) -> bool:
        return self.type not in _LAYOUTS or len(self.value) == struct.calcsize(_LAYOUTS[self.type])


Attributes = dict[str, Attribute]


class ShortBlockError(Exception):
    """The bytes end inside an attribute."""


def encode_name(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def decode_name(raw: bytes) -> str:
    return raw.decode("utf-8", "surrogateescape")


def numbers_of(attributes: Attributes, name: str, type_name: str) -> tuple[Any, ...] | None:
    """Returns None unless the attribute is there, of this type, and whole."""
    found = attributes.get(name)
    if found is None or found.type != type_name or not found.is_whole():
        return None
    return struct.unpack(_LAYOUTS[type_name], found.value)


def shown(attributes: Attributes, name: str) -> str:
    """Returns any attribute that is text or numbers as people read it, and otherwise nothing."""
    found = attributes.get(name)
    if found is None or found.type not in _LAYOUTS:
        return text_of(attributes, name) or ", ".join(texts_of(attributes, name))
    numbers = numbers_of(attributes, name, found.type) or ()
    if found.type == "rational" and numbers and numbers[1]:
        return f"{numbers[0] / numbers[1]:.5g}"
    return " ".join(str(number) if isinstance(number, int) else f"{number:.7g}" for number in numbers)


def text_of(attributes: Attributes, name: str) -> str:
    found = attributes.get(name)
    return decode_name(found.value) if found and found.type == "string" else ""


def standard_date(attributes: Attributes) -> str:
    """Returns capDate as YYYY:MM:DD hh:mm:ss, however it was spelt, or nothing if it is no real date and time."""
    found = re.match(_DATE_AND_TIME, text_of(attributes, "capDate"))
    if not found:
        return ""
    year, month, day, hour, minute, second = map(int, found.groups("0"))
    try:
        return datetime(year, month, day, hour, minute, second).isoformat(" ").replace("-", ":")
    except ValueError:
        return ""


def texts_of(attributes: Attributes, name: str) -> list[str]:
    found = attributes.get(name)
    if found is None or found.type.lower() != "stringvector":
        return []
    texts = []
    at = 0
    while at + 4 <= len(found.value):
        length = int.from_bytes(found.value[at : at + 4], "little")
        texts.append(decode_name(found.value[at + 4 : at + 4 + length]))
        at += 4 + length
    return texts


def read_name(block: bytes, at: int) -> tuple[str, int]:
    """Returns a name that ends in NUL, and where the next thing starts."""
    end = block.find(0, at, at + 256)
    if end < 0 and len(block) < at + 256:
        raise ShortBlockError
    if end < 0:
        raise FrameError("its header is damaged. Get the frame again.")
    return decode_name(block[at:end]), end + 1


def parse_attributes(block: bytes, at: int) -> tuple[Attributes, int]:
    """Reads up to the NUL that ends a header, and says where the next thing starts."""
    attributes: Attributes = {}
    for _ in range(_MOST_ATTRIBUTES):
        name, at = read_name(block, at)
        if not name:
            return attributes, at
        type_name, at = read_name(block, at)
        end = at + 4 + int.from_bytes(block[at : at + 4], "little")
        if end > len(block):
            raise ShortBlockError
        if not type_name:
            raise FrameError(f"its header is damaged: {name!r} has no type. Get the frame again.")
        attributes[name] = Attribute(type_name, block[at + 4 : end])
        at = end
    raise FrameError(f"its header has more than the limit of {_MOST_ATTRIBUTES} attributes. Get the frame again.")


def serialise_attributes(attributes: Attributes) -> bytes:
    """Sorts them by name, as OpenEXR does, but with ours last (see seal.py), and adds the closing NUL."""
    entries = (
        encode_name(f"{name}\0{attribute.type}\0") + struct.pack("<i", len(attribute.value)) + attribute.value
        for name, attribute in sorted(attributes.items(), key=lambda item: (item[0] == STAMP, encode_name(item[0])))
    )
    return b"".join(entries) + b"\0"
