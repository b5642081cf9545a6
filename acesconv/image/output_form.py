"""The form that an output takes: its format, depth, compression and range, from the request and the defaults."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.colour.ops import Affine
from acesconv.colour.signals import HDR_CURVES
from acesconv.errors import RequestError
from acesconv.formats.frame import Depth, FormatName, code_bits, code_depth, depth_label
from acesconv.formats.movie.codecs import MovieForm
from acesconv.image.codes import is_bare_density, lowest_and_highest, samples_to_values
from acesconv.pipeline.encodings.encoding import ACES, Encoding

# The first of each is the default.
_NAMES: dict[FormatName, tuple[str, ...]] = {
    "exr": ("zip", "none", "rle", "zips", "piz", "htj2k32", "htj2k256", "pxr24", "b44", "b44a", "dwaa", "dwab"),
    "dpx": ("none",),
    "tiff": ("none", "zip", "lzw"),
    "png": ("zip", "none"),
    "jpeg": ("jpeg", "none"),
}
_ALIASES = {"htj2k": "htj2k256"}  # its name in OpenEXR before there were two


class CompressionLevels(NamedTuple):
    lowest: int
    highest: int
    example: int
    meaning: str


_DEFLATE_LEVELS = CompressionLevels(1, 9, 4, "higher is smaller and slower")
_DWA_LEVELS = CompressionLevels(0, 100_000, 45, "higher is smaller and loses more")
# TIFF's zip is not here: OpenImageIO takes a level for it, and then ignores it.
_LEVELS = {
    ("exr", "zip"): _DEFLATE_LEVELS,
    ("exr", "zips"): _DEFLATE_LEVELS,
    ("exr", "dwaa"): _DWA_LEVELS,
    ("exr", "dwab"): _DWA_LEVELS,
    ("png", "zip"): _DEFLATE_LEVELS,
    ("jpeg", "jpeg"): CompressionLevels(1, 100, 85, "higher is larger and loses less"),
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


EXTENSIONS: dict[FormatName, str] = {"exr": ".exr", "dpx": ".dpx", "tiff": ".tif", "png": ".png", "jpeg": ".jpg"}
_FORMATS: dict[str, FormatName] = {
    **{extension: name for name, extension in EXTENSIONS.items()},
    ".tiff": "tiff",
    ".jpeg": "jpeg",
    ".sxr": "exr",
}
# The first of each is the default.
_DEPTHS: dict[FormatName, tuple[Depth, ...]] = {
    "exr": ("half", "float"),
    "dpx": ("10", "8", "12", "16"),
    "tiff": ("16", "8", "10", "12", "half", "float"),
    "png": ("8", "16"),
    "jpeg": ("8",),
}
_TO_VIEW = "For a picture to look at, use --to display:srgb."


class OutputForm(NamedTuple):
    encoding: Encoding
    format: FormatName
    depth: Depth
    compression: str
    legal_range: bool = False
    compression_level: int | None = None
    movie: MovieForm | None = None

    @property
    def holds_alpha(self) -> bool:
        return self.movie.codec.has_alpha if self.movie else self.format != "jpeg"

    @property
    def codes(self) -> tuple[int, int]:
        bits = code_bits(self.depth)
        return lowest_and_highest(self.encoding, bits, self.legal_range) if bits else (0, 0)

    def values_to_samples(self) -> Affine:
        if self.movie and self.encoding.bits:  # its codes span the movie's range: ACESproxy's 64 and 940 stay so
            low, high = self.encoding.code_range
            return Affine.uniform(high - low, low).inverse()
        return samples_to_values(self.encoding, self.depth, self.legal_range).inverse()

    def __str__(self) -> str:
        if self.movie:
            return f"{self.encoding.name} as {self.movie} in {self.format.upper()}"
        text = f"{self.encoding.name} as {depth_label(self.depth)} {self.format.upper()}"
        if label := compression_label(self.format, self.compression, self.compression_level):
            text += f", compression {label}"
        if self.legal_range:
            text += ", legal range"
        return text


def format_named_by(path: str, others: Sequence[str] = ()) -> FormatName:
    """`others` are the extensions that the caller takes besides."""
    if (extension := os.path.splitext(path)[1].lower()) not in _FORMATS:
        known = ", ".join([*EXTENSIONS.values(), *others])
        raise RequestError(f"{path}: its extension is none of {known}. For a folder, end the name in /.")
    return _FORMATS[extension]


def has_depth(format_name: FormatName, depth: Depth) -> bool:
    return depth in _DEPTHS[format_name]


def _usual_format(encoding: Encoding, depth: Depth | None) -> FormatName:
    if depth and not code_bits(depth):
        return "exr"
    if depth:
        return "tiff" if depth == "8" or encoding.kind == "video" else "dpx"
    if encoding.kind == "linear" or is_bare_density(encoding) or encoding.name in ("acescc", "acescct"):
        return "exr"
    return "tiff" if encoding.kind == "video" else "dpx"


def _usual_depth(encoding: Encoding, format_name: FormatName) -> Depth:
    if encoding.bits:
        return code_depth(encoding.bits)
    if encoding.top_bits:
        return "12" if format_name == "dpx" else "16"
    if is_bare_density(encoding):
        return "float"
    if encoding.kind == "linear" and format_name != "exr":
        insisting = "" if encoding is ACES else ", or insist with --bits"
        raise RequestError(f"{encoding.name} is linear, and integers would clip it. Write EXR{insisting}. {_TO_VIEW}")
    if format_name == "png" and encoding.signal.curve in HDR_CURVES:
        return "16"
    # Studios take camera log at 16 bits.
    camera_log = encoding.kind == "log" and encoding.parent is ACES
    return "16" if format_name == "dpx" and camera_log else _DEPTHS[format_name][0]


def choose_form(
    encoding: Encoding, format_name: FormatName | None, depth: Depth | None, compression: str | None
) -> OutputForm:
    format_name = format_name or _usual_format(encoding, depth)
    depth = depth or _usual_depth(encoding, format_name)
    name, label = encoding.name, format_name.upper()
    if encoding.bits and (depth != str(encoding.bits) or format_name not in ("dpx", "tiff")):
        raise RequestError(f"{name} is written as {encoding.bits}-bit DPX or TIFF, not {depth_label(depth)} {label}.")
    if encoding.top_bits and (depth not in ("12", "16") or format_name not in ("dpx", "tiff", "png")):
        raise RequestError(f"{name} holds {encoding.top_bits}-bit codes. Write 16-bit TIFF, or 12-bit DPX.")
    if (encoding is ACES or is_bare_density(encoding)) and code_bits(depth):
        raise RequestError(f"{name} needs floating point, and {depth}-bit codes would clip it. Write EXR. {_TO_VIEW}")
    if depth not in _DEPTHS[format_name]:
        raise RequestError(f"{label} cannot be {depth_label(depth)}. Use --bits {'|'.join(_DEPTHS[format_name])}.")
    if encoding is ACES and not compression:
        compression = "none"
    compression, level = choose_compression(format_name, compression)
    return OutputForm(encoding, format_name, depth, compression, compression_level=level)
