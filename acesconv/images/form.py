"""The form that an output takes: its format, depth, compression and range, from the request and the defaults."""

import os
from typing import NamedTuple

from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine
from acesconv.errors import FrameError, RequestError
from acesconv.images.frame import code_bits, depth_label
from acesconv.pipeline.encodings import ACES, Encoding

EXTENSIONS = {"exr": ".exr", "dpx": ".dpx", "tiff": ".tif", "png": ".png", "jpeg": ".jpg"}
_FORMATS = {extension: name for name, extension in EXTENSIONS.items()} | {
    ".tiff": "tiff",
    ".jpeg": "jpeg",
    ".sxr": "exr",
}
# The first of each is the default.
_DEPTHS = {
    "exr": ("half", "float"),
    "dpx": ("10", "8", "12", "16"),
    "tiff": ("16", "8", "10", "12", "half", "float"),
    "png": ("8", "16"),
    "jpeg": ("8",),
}
_COMPRESSIONS = {
    "exr": ("zip", "none", "rle", "zips", "piz", "pxr24", "b44", "b44a", "dwaa", "dwab"),
    "tiff": ("none", "zip", "lzw"),
}


def _is_bare_density(encoding: Encoding) -> bool:
    return encoding.kind == "density" and not encoding.bits and encoding.full_scale == 1


def has_range(encoding: Encoding, depth: str) -> bool:
    """Whether its codes may be in full or legal range. Code encodings and densities define their own."""
    return bool(code_bits(depth)) and not encoding.bits and encoding.kind != "density"


def _code_range(encoding: Encoding, bits: int, legal: bool) -> tuple[int, int]:
    if encoding.bits:
        return encoding.code_range
    return (16 << (bits - 8), 235 << (bits - 8)) if legal else (0, (1 << bits) - 1)


def samples_to_values(encoding: Encoding, depth: str, legal: bool) -> Affine:
    """From what a file of this depth stores to the encoding's own values."""
    bits = code_bits(depth)
    if encoding.bits and bits != encoding.bits:
        raise FrameError(
            f"it is {depth_label(depth)}, but {encoding.name} is {encoding.bits}-bit. Name what it is with --from."
        )
    if bits and _is_bare_density(encoding):
        raise FrameError(f"it is {bits}-bit, but {encoding.name} frames hold float densities. Try --from cineon.")
    if encoding.bits or not bits:
        return Affine.uniform(encoding.full_scale)
    low, high = _code_range(encoding, bits, legal)
    gain = exact(encoding.full_scale) / (high - low)
    return Affine.uniform(gain, -low * gain)


class Form(NamedTuple):
    encoding: Encoding
    format: str
    depth: str
    compression: str
    legal_range: bool = False

    @property
    def codes(self) -> tuple[int, int]:
        bits = code_bits(self.depth)
        return _code_range(self.encoding, bits, self.legal_range) if bits else (0, 0)

    def values_to_samples(self) -> Affine:
        return samples_to_values(self.encoding, self.depth, self.legal_range).inverse()

    def __str__(self) -> str:
        details = [f"compression {self.compression}"] * (self.format in _COMPRESSIONS) + [
            "legal range"
        ] * self.legal_range
        return ", ".join([f"{self.encoding.name} as {depth_label(self.depth)} {self.format.upper()}", *details])


def format_named_by(path: str) -> str:
    if (extension := os.path.splitext(path)[1].lower()) not in _FORMATS:
        known = ", ".join(EXTENSIONS.values())
        raise RequestError(f"{path}: its extension is none of {known}. For a folder, end the name in /.")
    return _FORMATS[extension]


def _usual_format(encoding: Encoding, depth: str | None) -> str:
    if depth:
        return "exr" if not code_bits(depth) else "tiff" if depth == "8" or encoding.kind == "video" else "dpx"
    if encoding.kind == "linear" or _is_bare_density(encoding) or encoding.name in ("acescc", "acescct"):
        return "exr"
    return "tiff" if encoding.kind == "video" else "dpx"


def _usual_depth(encoding: Encoding, format_name: str) -> str:
    if encoding.bits:
        return str(encoding.bits)
    if _is_bare_density(encoding):
        return "float"
    if encoding.kind == "linear" and format_name != "exr":
        raise RequestError(f"{encoding.name} is linear, and integers would clip it. Write EXR, or insist with --bits.")
    if format_name == "png" and encoding.interop_id.startswith(("pq_", "hlg_")):
        return "16"
    # Studios take camera log at 16 bits.
    camera_log = encoding.kind == "log" and encoding.parent is ACES
    return "16" if format_name == "dpx" and camera_log else _DEPTHS[format_name][0]


def choose_form(encoding: Encoding, format_name: str | None, depth: str | None, compression: str | None) -> Form:
    format_name = format_name or _usual_format(encoding, depth)
    depth = depth or _usual_depth(encoding, format_name)
    name, label = encoding.name, format_name.upper()
    if encoding.bits and (depth != str(encoding.bits) or format_name not in ("dpx", "tiff")):
        raise RequestError(f"{name} is written as {encoding.bits}-bit DPX or TIFF, not {depth_label(depth)} {label}.")
    if (encoding is ACES or _is_bare_density(encoding)) and code_bits(depth):
        raise RequestError(f"{name} needs floating point, and {depth}-bit codes would clip it. Write EXR.")
    if depth not in _DEPTHS[format_name]:
        raise RequestError(f"{label} cannot be {depth_label(depth)}. Use --bits {'|'.join(_DEPTHS[format_name])}.")
    choices = _COMPRESSIONS.get(format_name, ("none",))
    if compression and compression not in choices:
        raise RequestError(f"{label} has no {compression} compression. Use --compression {'|'.join(choices)}.")
    return Form(encoding, format_name, depth, compression or ("none" if encoding is ACES else choices[0]))
