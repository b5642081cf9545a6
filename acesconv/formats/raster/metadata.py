"""The metadata of TIFF, PNG, JPEG and the like, as OpenImageIO names it, to attributes and back."""

import base64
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


def put_attributes(spec: Any, attributes: Attributes) -> None:
    """The description holds our stamp, a space, and every other attribute in base 64."""
    rest = serialise_attributes({name: attribute for name, attribute in attributes.items() if name != STAMP})
    for ours, theirs in _TEXTS.items():
        if text := text_of(attributes, ours).encode(errors="replace").decode()[:_LONGEST_TEXT]:
            spec.attribute(theirs, text)
    spec.attribute("DateTime", _text(spec, "DateTime"))  # left unset, it would become the present time
    spec.attribute("Software", SOFTWARE)
    spec.attribute("ImageDescription", f"{text_of(attributes, STAMP)} {base64.b64encode(rest).decode()}")
    (aspect,) = numbers_of(attributes, "pixelAspectRatio", "float") or (1,)
    if aspect != 1 and is_pixel_aspect(aspect):
        spec.attribute("PixelAspectRatio", aspect)
        spec.attribute("XResolution", 72.0)
        spec.attribute("YResolution", 72.0 * aspect)
        spec.attribute("ResolutionUnit", "in")
