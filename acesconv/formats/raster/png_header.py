"""The chunks of a PNG that come before its pixels (PNG third edition, clause 11)."""

import struct

import deflate

from acesconv.formats.frame import Part, code_bits
from acesconv.formats.raster.metadata import pixel_aspect, tag_texts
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


def _text_chunk(keyword: str, text: str) -> bytes:
    if text.isascii():
        return chunk(b"tEXt", f"{keyword}\0{text}".encode())
    uncompressed_in_no_language = "\0\0\0\0"
    return chunk(b"iTXt", f"{keyword}\0{uncompressed_in_no_language}{text}".encode())


def _metadata_chunks(part: Part) -> list[bytes]:
    chunks = []
    if (aspect := pixel_aspect(part.attributes)) != 1:
        pixels_down_a_unit = round(_PIXELS_ACROSS_A_UNIT * aspect)
        chunks.append(chunk(b"pHYs", struct.pack(">IIB", _PIXELS_ACROSS_A_UNIT, pixels_down_a_unit, _NO_UNIT)))
    for name, text in tag_texts(part.attributes).items():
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
