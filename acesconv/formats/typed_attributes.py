"""An attribute from the words that a user typed."""

import re
import struct
from fractions import Fraction

from acesconv.formats.attributes import Attribute, encode_name
from acesconv.formats.standard_attributes import frame_rate
from acesconv.formats.timecode import read_timecode, timecode_attribute
from acesconv.tables.text import parse_number

_COUNTS = {"int": 1, "float": 1, "double": 1, "v2f": 2, "v3f": 3, "keycode": 7}
_WHOLE = ("int", "keycode")
TYPES = ("string", *_COUNTS, "rational", "timecode", "stringvector")


def _ratio(text: str) -> Fraction | None:
    terms = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([1-9][0-9]{0,8})\s*", text)
    return Fraction(int(terms[1]), int(terms[2])) if terms else None


def parse_rate(text: str) -> Attribute | None:
    """Takes a rate such as 24, 23.976 or 24000/1001."""
    number = _ratio(text) or parse_number(text)
    return None if number is None else frame_rate(number)


def _of_numbers(type_name: str, text: str) -> Attribute | None:
    words = [text] if _COUNTS[type_name] == 1 else re.split(r"[,;\s]+", text.strip())
    numbers = [number for word in words if (number := parse_number(word)) is not None]
    if len(numbers) != len(words) or (type_name in _WHOLE and any(number % 1 for number in numbers)):
        return None
    try:
        return Attribute.of(type_name, *(map(int, numbers) if type_name in _WHOLE else numbers))
    except (struct.error, OverflowError):
        return None


def typed_attribute(type_name: str, text: str) -> Attribute | None:
    """Returns None if the text is no value of this type."""
    if type_name == "string":
        return Attribute.of_text(text)
    if type_name == "stringvector":
        items = [encode_name(item.strip()) for item in text.split(",")]
        return Attribute(type_name, b"".join(struct.pack("<i", len(item)) + item for item in items))
    if type_name == "rational":
        rate, ratio = parse_rate(text), _ratio(text)  # a typed ratio stays as it is, for it may be no frame rate
        return Attribute.of(type_name, *ratio.as_integer_ratio()) if rate and ratio else rate
    if type_name == "timecode":
        try:
            return timecode_attribute(read_timecode(text))
        except ValueError:
            return None
    return _of_numbers(type_name, text)
