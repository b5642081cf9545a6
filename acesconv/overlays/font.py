"""Text as coverage, in the Droid Sans Mono that ships with OpenImageIO, so that no system's fonts decide a pixel.

Every character has a cell of the same size, so a counter stands still from frame to frame.
"""

import os
import unicodedata
from functools import cache, lru_cache

from acesconv.arrays import Array
from acesconv.errors import RequestError
from acesconv.formats.oiio import clear_error
from acesconv.lazy import OpenImageIO, np

STAND_IN = "?"  # for a character that cannot be drawn
_FILE = "share/fonts/OpenImageIO/DroidSansMono.ttf"
_NO_CHARACTER = "\U0010fffd"  # for private use, so it gets the font's sign for a missing glyph
_PROBE_SIZE = 24
# In ems. The advance is the font's; the height leaves room for accents and descenders.
_ADVANCE = 0.6
_HEIGHT = 1.3
_BASELINE = 1.0


def cell_width(size: int) -> int:
    return round(_ADVANCE * size)


def cell_height(size: int) -> int:
    return round(_HEIGHT * size)


def _no_font(reason: str) -> RequestError:
    return RequestError(f"burn-ins cannot be drawn: {reason}. Install the wheel: pip install OpenImageIO")


@cache
def _path() -> str:
    path = os.path.join(os.path.dirname(OpenImageIO.__file__), _FILE)
    if not os.path.isfile(path):
        raise _no_font(f"this OpenImageIO has no {_FILE}")
    return path


@lru_cache(maxsize=1024)
def _glyph(character: str, size: int) -> Array:
    """Three cells wide, with the character in the middle one, since a glyph may lean into its neighbours'."""
    width = cell_width(size)
    image = OpenImageIO.ImageBuf(OpenImageIO.ImageSpec(3 * width, cell_height(size), 1, "uint8"))
    if not OpenImageIO.ImageBufAlgo.render_text(image, width, round(_BASELINE * size), character, size, _path(), (1,)):
        clear_error(image)
        raise _no_font("this OpenImageIO cannot use its font")
    coverage: Array = image.get_pixels("uint8")[..., 0]
    return coverage


@lru_cache(maxsize=4096)
def can_draw(character: str) -> bool:
    """Marks, controls and right-to-left scripts need more than a cell each, whatever the font holds."""
    if character == " ":
        return True
    if unicodedata.category(character)[0] in "CMZ" or unicodedata.bidirectional(character) in ("R", "AL"):
        return False
    glyph = _glyph(character, _PROBE_SIZE)
    return bool(glyph.any()) and not np.array_equal(glyph, _glyph(_NO_CHARACTER, _PROBE_SIZE))


def one_line(text: str) -> str:
    """With accents joined to their letters, and a plain space for each tab, line break or other kind of space."""
    composed = unicodedata.normalize("NFC", text)
    return "".join(" " if character.isspace() else character for character in composed).strip()


def coverage_of(text: str, size: int) -> Array:
    """From 0 to 255, with half a cell to spare at each end. Every character must be one that can be drawn."""
    width = cell_width(size)
    coverage = np.zeros((cell_height(size), (len(text) + 2) * width), np.uint8)
    for index, character in enumerate(text):
        if character != " ":
            cells = coverage[:, index * width : (index + 3) * width]
            np.maximum(cells, _glyph(character, size), out=cells)
    return coverage[:, width // 2 : width // 2 + (len(text) + 1) * width]
