"""The metadata of TIFF, Cineon, PNG and JPEG, as OpenImageIO names it, to attributes and back."""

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


def _text(spec: Any, name: str) -> str:
    try:
        return str(spec.get_string_attribute(name)).strip()
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1").strip()


def read_attributes(spec: Any) -> Attributes:
    found = {ours: Attribute.of_text(text) for ours, theirs in _TEXTS.items() if (text := _text(spec, theirs))}
    if date := text_of(found, "capDate"):
        found["capDate"] = Attribute.of_text(date[:19])
    if 0.1 <= (aspect := spec.get_float_attribute("PixelAspectRatio")) <= 10:
        found["pixelAspectRatio"] = Attribute.of("float", aspect)
    if (description := text_of(found, "comments")).startswith(_DESCRIPTION_START):
        del found["comments"]
        # Another program may copy the description into a file whose pixels it has changed; it signs as Software.
        if _text(spec, "Software") in (SOFTWARE, ""):
            stamp, _, rest = description.rpartition(" ")
            with suppress(ValueError, ShortBlockError, FrameError):
                found |= parse_attributes(base64.b64decode(rest), 0)[0]
            found[STAMP] = Attribute.of_text(stamp)
    return found


def put_attributes(spec: Any, attributes: Attributes) -> None:
    """The description holds our stamp, a space, and every other attribute in base 64."""
    rest = serialise_attributes({name: attribute for name, attribute in attributes.items() if name != STAMP})
    for ours, theirs in _TEXTS.items():
        if text := text_of(attributes, ours).encode(errors="replace").decode()[:1000]:
            spec.attribute(theirs, text)
    spec.attribute("DateTime", _text(spec, "DateTime"))  # left unset, it would become the present time
    spec.attribute("Software", SOFTWARE)
    spec.attribute("ImageDescription", f"{text_of(attributes, STAMP)} {base64.b64encode(rest).decode()}")
    if (aspect := numbers_of(attributes, "pixelAspectRatio", "float")) and aspect[0] != 1 and 0.1 <= aspect[0] <= 10:
        spec.attribute("PixelAspectRatio", aspect[0])
        spec.attribute("XResolution", 72.0)
        spec.attribute("YResolution", 72.0 * aspect[0])
        spec.attribute("ResolutionUnit", "in")
