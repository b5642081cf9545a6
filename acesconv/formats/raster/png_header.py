"""The chunks of a PNG that come before its pixels (PNG third edition, clause 11)."""

import struct

import deflate

from acesconv.formats.depths import code_bits
from acesconv.formats.frame import Part
from acesconv.formats.raster.metadata import put_attributes
from acesconv.formats.raster.writer import RasterOptions

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB = 2
_RGBA = 6
_KEYWORDS = {"ImageDescription": "Description", "Artist": "Author"}  # where PNG's word is not OpenImageIO's
_PIXELS_ACROSS_A_UNIT = 1_000_000
_NO_UNIT = 0


def chunk(kind: bytes, content: bytes) -> bytes:
    checksum = deflate.crc32(content, deflate.crc32(kind))
    return b"".join([struct.pack(">I", len(content)), kind, content, struct.pack(">I", checksum)])


class _Tags:
    """Takes the place of an OpenImageIO spec, so that a PNG says what a TIFF says without loading that library."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        self.numbers: dict[str, float] = {}

    def attribute(self, name: str, value: str | float) -> None:
        if isinstance(value, str):
            self.texts[name] = value
        else:
            self.numbers[name] = value

    def get_string_attribute(self, name: str) -> str:
        return self.texts.get(name, "")


def _text_chunk(keyword: str, text: str) -> bytes:
    text = text.replace("\0", " ")
    if text.isascii():
        return chunk(b"tEXt", f"{keyword}\0{text}".encode())
    uncompressed_in_no_language = "\0\0\0\0"
    return chunk(b"iTXt", f"{keyword}\0{uncompressed_in_no_language}{text}".encode())


def _metadata_chunks(part: Part) -> list[bytes]:
    tags = _Tags()
    put_attributes(tags, part.attributes)
    chunks = []
    if aspect := tags.numbers.get("PixelAspectRatio"):
        pixels_down_a_unit = round(_PIXELS_ACROSS_A_UNIT * aspect)
        chunks.append(chunk(b"pHYs", struct.pack(">IIB", _PIXELS_ACROSS_A_UNIT, pixels_down_a_unit, _NO_UNIT)))
    for name, text in tags.texts.items():
        if text and name != "ResolutionUnit":
            chunks.append(_text_chunk(_KEYWORDS.get(name, name), text))
    return chunks


def png_header(part: Part, options: RasterOptions) -> bytes:
    colour_type = _RGBA if "A" in part.channels else _RGB
    # Three zeros follow: deflate, filters chosen by row, and no interlacing.
    chunks = [chunk(b"IHDR", struct.pack(">IIBB3x", *part.data.size, code_bits(part.channels["R"]), colour_type))]
    if options.icc_profile:
        chunks.append(chunk(b"iCCP", b"Embedded Profile\0\0" + deflate.zlib_compress(options.icc_profile)))
    if options.cicp:
        chunks.append(chunk(b"cICP", bytes(options.cicp)))
    return b"".join([_SIGNATURE, *chunks, *_metadata_chunks(part)])
