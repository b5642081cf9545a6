"""The compressions that each format is written with, and `--compression NAME:LEVEL`."""

import re
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.formats.frame import FormatName

# The first of each is the default.
_NAMES: dict[FormatName, tuple[str, ...]] = {
    "exr": ("zip", "none", "rle", "zips", "piz", "htj2k32", "htj2k256", "pxr24", "b44", "b44a", "dwaa", "dwab"),
    "dpx": ("none",),
    "tiff": ("none", "zip", "lzw"),
    "png": ("zip", "none"),
    "jpeg": ("jpeg", "none"),
}
_ALIASES = {"htj2k": "htj2k256"}  # its name in OpenEXR before there were two


class Levels(NamedTuple):
    lowest: int
    highest: int
    example: int
    meaning: str


_DEFLATE_LEVELS = Levels(1, 9, 4, "higher is smaller and slower")
_DWA_LEVELS = Levels(0, 100_000, 45, "higher is smaller and loses more")
# TIFF's zip is not here: OpenImageIO takes a level for it, and then ignores it.
_LEVELS = {
    ("exr", "zip"): _DEFLATE_LEVELS,
    ("exr", "zips"): _DEFLATE_LEVELS,
    ("exr", "dwaa"): _DWA_LEVELS,
    ("exr", "dwab"): _DWA_LEVELS,
    ("png", "zip"): _DEFLATE_LEVELS,
    ("jpeg", "jpeg"): Levels(1, 100, 85, "higher is larger and loses less"),
}


def _level(format_name: FormatName, name: str, text: str) -> int:
    levels = _LEVELS.get((format_name, name))
    if levels is None:
        raise RequestError(f"{format_name.upper()}'s {name} compression has no levels. Use --compression {name}.")
    if not re.fullmatch(r"[0-9]{1,9}", text) or not levels.lowest <= int(text) <= levels.highest:
        raise RequestError(
            f"{text!r} is not a level of {name} compression. Give a whole number from {levels.lowest} to "
            f"{levels.highest}, as in {name}:{levels.example}; {levels.meaning}."
        )
    return int(text)


def is_written(format_name: FormatName, compression: str) -> bool:
    return compression in _NAMES[format_name]


def choose_compression(format_name: FormatName, asked: str | None) -> tuple[str, int | None]:
    """The compression's name, and its level if one was asked for."""
    choices = _NAMES[format_name]
    if not asked:
        return choices[0], None
    name, colon, level = (word.strip() for word in asked.lower().partition(":"))
    name = _ALIASES.get(name, name)
    if name not in choices:
        cause = f"{format_name.upper()} has no {name or asked} compression"
        raise RequestError(f"{cause}. Use --compression {'|'.join(choices)}.")
    if not colon:
        return name, None
    return name, _level(format_name, name, level)


def compression_label(format_name: FormatName, name: str, level: int | None) -> str:
    """Empty where it goes without saying: PNG, JPEG and DPX each have one usual compression."""
    if level is not None:
        return f"{name}:{level}"
    if format_name in ("exr", "tiff") or name != _NAMES[format_name][0]:
        return name
    return ""
