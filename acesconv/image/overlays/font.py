"""Renders lines of text with fonts that come in wheels, so that every system draws the same pixels.

OpenImageIO's Droid Sans Mono has Latin, Greek and Cyrillic. The extra `cjk` adds Chinese, Japanese and Korean.
"""

import os
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec

from acesconv.arrays import Array
from acesconv.errors import RequestError
from acesconv.formats.oiio import clear_error
from acesconv.lazy import OpenImageIO, np

STAND_IN = "?"  # replaces a character that cannot be drawn
_FILE = "share/fonts/OpenImageIO/DroidSansMono.ttf"
_CJK_PACKAGE = "noto_cjk_sans_jp_regular"
_CJK_FILE = "NotoSansCJKjp-Regular.otf"
_NO_CHARACTER = "\U0010fffd"  # for private use, so it gets the font's sign for a missing glyph
_PROBE_SIZE = 24
_MOST_NAMED = 5
# In ems. The advance is the font's; the height leaves room for accents and descenders.
_ADVANCE = 0.6
_HEIGHT = 1.3
_BASELINE = 1.0


def cell_width(size: int) -> int:
    return round(_ADVANCE * size)


def cell_height(size: int) -> int:
    return round(_HEIGHT * size)


def _no_font(reason: str) -> RequestError:
    return RequestError(f"text cannot be drawn: {reason}. Install the wheel: pip install OpenImageIO")


@cache
def _path() -> str:
    path = os.path.join(os.path.dirname(OpenImageIO.__file__), _FILE)
    if not os.path.isfile(path):
        raise _no_font(f"this OpenImageIO has no {_FILE}")
    return path


@cache
def cjk_font() -> str | None:
    package = find_spec(_CJK_PACKAGE)
    return os.path.join(os.path.dirname(package.origin), _CJK_FILE) if package and package.origin else None


@lru_cache(maxsize=1024)
def _glyph(character: str, size: int, font: str) -> Array:
    """Renders a character after the first of three cells, since a glyph may lean into its neighbours' cells."""
    width = cell_width(size)
    image = OpenImageIO.ImageBuf(OpenImageIO.ImageSpec(3 * width, cell_height(size), 1, "uint8"))
    if not OpenImageIO.ImageBufAlgo.render_text(image, width, round(_BASELINE * size), character, size, font, (1,)):
        clear_error(image)
        raise _no_font(f"this OpenImageIO cannot use {font}")
    coverage: Array = image.get_pixels("uint8")[..., 0]
    return coverage


@lru_cache(maxsize=4096)
def _is_in(font: str, character: str) -> bool:
    """Marks, controls and right-to-left scripts cannot be set one by one, in any font."""
    if character == " ":
        return True
    if unicodedata.category(character)[0] in "CMZ" or unicodedata.bidirectional(character) in ("R", "AL"):
        return False
    glyph = _glyph(character, _PROBE_SIZE, font)
    return bool(glyph.any()) and not np.array_equal(glyph, _glyph(_NO_CHARACTER, _PROBE_SIZE, font))


def can_draw(character: str) -> bool:
    """Tells whether a character can be drawn in one cell."""
    return _is_in(_path(), character)


def can_draw_wide(character: str) -> bool:
    """Tells whether the CJK font has a character. It takes a whole em there."""
    font = cjk_font()
    return font is not None and _is_in(font, character)


def advance(character: str, size: int) -> int:
    return cell_width(size) if can_draw(character) else size


def width_of(text: str, size: int) -> int:
    return sum(advance(character, size) for character in text)


def code_points(characters: Sequence[str]) -> str:
    """Names characters in a message."""
    named = ", ".join(f"U+{ord(character):04X}" for character in characters[:_MOST_NAMED])
    return f"{named} and others" if len(characters) > _MOST_NAMED else named


def one_line(text: str) -> str:
    """Joins accents to their letters, and turns each tab, line break or other white space into a plain space."""
    composed = unicodedata.normalize("NFC", text)
    return "".join(" " if character.isspace() else character for character in composed).strip()


def shortened(text: str, length: int) -> str:
    """Cuts out the middle of a long text, since a name's shot is at its start and its version at its end."""
    if len(text) <= length:
        return text
    return f"{text[: length // 2]}…{text[len(text) - (length - 1) // 2 :]}"


def coverage_of(text: str, size: int) -> Array:
    """Renders drawable text as coverage from 0 to 255, with half a cell to spare at each end."""
    cell, width = cell_width(size), width_of(text, size)
    coverage = np.zeros((cell_height(size), width + 2 * cell), np.uint8)
    left = 0
    for character in text:
        if character != " ":
            cells = coverage[:, left : left + 3 * cell]
            np.maximum(cells, _glyph(character, size, _path() if can_draw(character) else cjk_font()), out=cells)
        left += advance(character, size)
    return coverage[:, cell // 2 : cell // 2 + width + cell]
