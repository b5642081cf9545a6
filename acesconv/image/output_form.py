"""The form that an output takes: its format, depth, compression and range, from the request and the defaults."""

import re
from typing import NamedTuple

from acesconv.colour.ops import Affine
from acesconv.colour.signals import HDR_CURVES
from acesconv.errors import RequestError
from acesconv.formats.dpx import DPX
from acesconv.formats.exr import EXR
from acesconv.formats.format import Format
from acesconv.formats.frame import Depth, code_bits, code_depth, depth_label
from acesconv.formats.movie.codecs import MovieForm
from acesconv.formats.registry import format_by_extension, written_formats
from acesconv.formats.tiff import TIFF
from acesconv.image.codes import is_bare_density, lowest_and_highest, samples_to_values
from acesconv.pipeline.encodings.encoding import ACES, Encoding

_TO_VIEW = "For a picture to look at, use --to display:srgb."


def _level(file_format: Format, name: str, text: str) -> int:
    levels = file_format.compressions[name].levels
    if levels is None:
        raise RequestError(f"{file_format.title}'s {name} compression has no levels. Use --compression {name}.")
    if not re.fullmatch(r"[0-9]{1,9}", text) or not levels.lowest <= int(text) <= levels.highest:
        raise RequestError(
            f"{text!r} is not a level of {name} compression. Give a whole number from {levels.lowest} to "
            f"{levels.highest}, as in {name}:{levels.example}; {levels.meaning}."
        )
    return int(text)


def _choose_compression(file_format: Format, asked: str | None) -> tuple[str, int | None]:
    """Returns the compression's name, and its level if one was asked for."""
    choices = file_format.compressions
    if not asked:
        return file_format.usual_compression, None
    name, colon, level = (word.strip() for word in asked.lower().partition(":"))
    name = file_format.compression_aliases.get(name, name)
    if name not in choices:
        cause = f"{file_format.title} has no {name or asked} compression"
        raise RequestError(f"{cause}. Use --compression {'|'.join(choices)}.")
    if not colon:
        return name, None
    return name, _level(file_format, name, level)


def _compression_label(file_format: Format, name: str, level: int | None) -> str:
    """The result is empty where the compression goes without saying."""
    if level is not None:
        return f"{name}:{level}"
    return name if file_format.varies_in_compression or name != file_format.usual_compression else ""


class OutputForm(NamedTuple):
    encoding: Encoding
    format: Format
    depth: Depth
    compression: str
    legal_range: bool = False
    compression_level: int | None = None
    movie: MovieForm | None = None

    @property
    def holds_alpha(self) -> bool:
        return self.movie.codec.has_alpha if self.movie else bool(self.format.alphas)

    @property
    def codes(self) -> tuple[int, int]:
        bits = code_bits(self.depth)
        return lowest_and_highest(self.encoding, bits, self.legal_range) if bits else (0, 0)

    def values_to_samples(self) -> Affine:
        if self.movie and self.encoding.bits and not code_bits(self.depth):
            # Its codes span the range of Y′CbCr, so ACESproxy's 64 and 940 stay so.
            low, high = self.encoding.code_range
            return Affine.uniform(high - low, low).inverse()
        return samples_to_values(self.encoding, self.depth, self.legal_range).inverse()

    def __str__(self) -> str:
        if self.movie:
            codes = f"{self.depth}-bit {'legal-range ' if self.legal_range else ''}" if code_bits(self.depth) else ""
            return f"{self.encoding.name} as {codes}{self.movie} in {self.format.title}"
        text = f"{self.encoding.name} as {depth_label(self.depth)} {self.format.title}"
        if label := _compression_label(self.format, self.compression, self.compression_level):
            text += f", compression {label}"
        if self.legal_range:
            text += ", legal range"
        return text


def format_named_by(path: str, takes_movies: bool = False) -> Format:
    choices = [each for each in written_formats() if takes_movies or not each.is_movie]
    named = format_by_extension(path)
    if named is None or named not in choices:
        known = ", ".join(each.extension for each in choices)
        raise RequestError(f"{path}: its extension is none of {known}. For a folder, end the name in /.")
    return named


def _usual_format(encoding: Encoding, depth: Depth | None) -> Format:
    if depth and not code_bits(depth):
        return EXR
    if depth:
        return TIFF if depth == "8" or encoding.kind == "video" else DPX
    if encoding.kind == "linear" or is_bare_density(encoding) or encoding.name in ("acescc", "acescct"):
        return EXR
    return TIFF if encoding.kind == "video" else DPX


def _usual_depth(encoding: Encoding, file_format: Format) -> Depth:
    if encoding.bits:
        return code_depth(encoding.bits)
    if encoding.top_bits:
        return "12" if file_format.is_film else "16"
    if is_bare_density(encoding):
        return "float"
    if encoding.kind == "linear" and not file_format.is_always_float:
        insisting = "" if encoding is ACES else ", or insist with --bits"
        raise RequestError(f"{encoding.name} is linear, and integers would clip it. Write EXR{insisting}. {_TO_VIEW}")
    if "cicp" in file_format.colour_tags and encoding.signal.curve in HDR_CURVES:
        return "16"
    # Studios take camera log at 16 bits.
    camera_log = encoding.kind == "log" and encoding.parent is ACES
    return "16" if file_format.is_film and camera_log else file_format.depths[0]


def choose_form(
    encoding: Encoding, file_format: Format | None, depth: Depth | None, compression: str | None
) -> OutputForm:
    file_format = file_format or _usual_format(encoding, depth)
    depth = depth or _usual_depth(encoding, file_format)
    name, label = encoding.name, file_format.title
    if encoding.bits and (depth != str(encoding.bits) or "10" not in file_format.depths):
        raise RequestError(f"{name} is written as {encoding.bits}-bit DPX or TIFF, not {depth_label(depth)} {label}.")
    if encoding.top_bits and (depth not in ("12", "16") or {"12", "16"}.isdisjoint(file_format.depths)):
        raise RequestError(f"{name} holds {encoding.top_bits}-bit codes. Write 16-bit TIFF, or 12-bit DPX.")
    if (encoding is ACES or is_bare_density(encoding)) and code_bits(depth):
        raise RequestError(f"{name} needs floating point, and {depth}-bit codes would clip it. Write EXR. {_TO_VIEW}")
    if depth not in file_format.depths:
        raise RequestError(f"{label} cannot be {depth_label(depth)}. Use --bits {'|'.join(file_format.depths)}.")
    if encoding is ACES and not compression:
        compression = "none"
    compression, level = _choose_compression(file_format, compression)
    return OutputForm(encoding, file_format, depth, compression, compression_level=level)
