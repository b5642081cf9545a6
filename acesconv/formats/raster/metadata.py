"""The metadata of TIFF, PNG, JPEG and the like, as OpenImageIO names it, to attributes and back."""

import base64
import re
from contextlib import suppress
from typing import Any

from acesconv.errors import FrameError
from acesconv.formats.attributes import (
    STAMP,
    Attribute,
    Attributes,
    ShortBlockError,
    numbers_of,
    parse_attributes,
    serialise_attributes,
    standard_date,
    text_of,
)
from acesconv.formats.standard_attributes import is_pixel_aspect

SOFTWARE = "acesconv"
_TEXTS = {
    "capDate": "DateTime",
    "owner": "Copyright",
    "comments": "ImageDescription",
    "creator": "Artist",
    "cameraMake": "Make",
    "cameraModel": "Model",
}
_DESCRIPTION_START = '{"acesconv":'
_DATE_LENGTH = len("YYYY:MM:DD hh:mm:ss")
_LONGEST_TEXT = 1000
# A NUL would end a TIFF's text, and PNG allows no control character but the line feed (clause 11.3.3).
_CONTROL_CHARACTERS = r"[\x00-\x09\x0b-\x1f\x7f-\x9f]"


def _text(spec: Any, name: str) -> str:
    try:
        return str(spec.get_string_attribute(name)).strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()


def _our_attributes(description: str) -> Attributes:
    stamp, _, rest = description.rpartition(" ")
    attributes: Attributes = {}
    with suppress(ValueError, ShortBlockError, FrameError):
        attributes, _ = parse_attributes(base64.b64decode(rest), 0)
    return attributes | {STAMP: Attribute.of_text(stamp)}


def read_attributes(spec: Any) -> Attributes:
    found = {}
    for ours, theirs in _TEXTS.items():
        if text := _text(spec, theirs):
            found[ours] = Attribute.of_text(text)
    if date := text_of(found, "capDate"):
        found["capDate"] = Attribute.of_text(date[:_DATE_LENGTH])
    aspect = spec.get_float_attribute("PixelAspectRatio")
    if is_pixel_aspect(aspect):
        found["pixelAspectRatio"] = Attribute.of("float", aspect)
    description = text_of(found, "comments")
    if description.startswith(_DESCRIPTION_START):
        del found["comments"]
        # Another program may copy the description into a file whose pixels it has changed; it signs as Software.
        if _text(spec, "Software") in (SOFTWARE, ""):
            found |= _our_attributes(description)
    return found


def _tag_text(attributes: Attributes, name: str) -> str:
    if name == "capDate":
        return standard_date(attributes)
    return re.sub(_CONTROL_CHARACTERS, " ", re.sub(r"\r\n?", "\n", text_of(attributes, name)))


def has_respelt_texts(attributes: Attributes) -> bool:
    """Tells whether a tag cannot hold its attribute's text as it is."""
    return any(_tag_text(attributes, name) != text_of(attributes, name) for name in _TEXTS if name != "comments")


def tag_texts(attributes: Attributes) -> dict[str, str]:
    """The keys are OpenImageIO's. The description holds our stamp, a space, and every other attribute in base 64."""
    rest = serialise_attributes({name: attribute for name, attribute in attributes.items() if name != STAMP})
    texts = {}
    for ours, theirs in _TEXTS.items():
        if text := _tag_text(attributes, ours).encode(errors="replace").decode()[:_LONGEST_TEXT]:
            texts[theirs] = text
    texts["Software"] = SOFTWARE
    texts["ImageDescription"] = f"{text_of(attributes, STAMP)} {base64.b64encode(rest).decode()}"
    return texts


def pixel_aspect(attributes: Attributes) -> float:
    (aspect,) = numbers_of(attributes, "pixelAspectRatio", "float") or (1.0,)
    return float(aspect) if is_pixel_aspect(aspect) else 1.0
