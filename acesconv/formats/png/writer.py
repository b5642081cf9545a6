"""Writes PNG. Each band of rows is filtered and deflated alone, so that strips compress in parallel.

The bands make one zlib stream. That takes zlib itself: libdeflate cannot leave a stream open for more.
"""

import struct
import zlib
from contextlib import ExitStack
from typing import NamedTuple

import deflate

from acesconv.engine.planes import interleaved
from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import Attributes
from acesconv.formats.filters import filters_in_use
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Canvas, Part, code_bits
from acesconv.formats.raster.metadata import has_respelt_texts, pixel_aspect, tag_texts

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB = 2
_RGBA = 6
_KEYWORDS = {"ImageDescription": "Description", "Artist": "Author"}  # where PNG's word is not OpenImageIO's
_PIXELS_ACROSS_A_UNIT = 1_000_000
_NO_UNIT = 0
_ZLIB_HEADER = b"\x78\x01"
_EMPTY_LAST_BLOCK = b"\x03\x00"
_NO_WRAPPER = -15  # zlib's way to ask for bare deflate, with the largest window
_MOST_MEMORY = 9
_TRIAL_BYTES = 48 << 10
_FLAT_SHARE = 0.2  # runs alone leave less than this of a flat picture, and more of a photograph
_REPEATING_SHARE = 0.9  # of what runs leave, a quick search leaves less than this only where patterns repeat
_USUAL_LEVEL = 6


class DeflatedStrip(NamedTuple):
    """A strip as the file has it."""

    chunks: bytes
    filtered: memoryview  # for the stream's checksum


def _chunk(kind: bytes, content: bytes) -> bytes:
    checksum = deflate.crc32(content, deflate.crc32(kind))
    return b"".join([struct.pack(">I", len(content)), kind, content, struct.pack(">I", checksum)])


def _text_chunk(keyword: str, text: str) -> bytes:
    if text.isascii():
        return _chunk(b"tEXt", f"{keyword}\0{text}".encode())
    uncompressed_in_no_language = "\0\0\0\0"
    return _chunk(b"iTXt", f"{keyword}\0{uncompressed_in_no_language}{text}".encode())


def _metadata_chunks(part: Part) -> list[bytes]:
    chunks = []
    if (aspect := pixel_aspect(part.attributes)) != 1:
        pixels_down_a_unit = round(_PIXELS_ACROSS_A_UNIT * aspect)
        chunks.append(_chunk(b"pHYs", struct.pack(">IIB", _PIXELS_ACROSS_A_UNIT, pixels_down_a_unit, _NO_UNIT)))
    for name, text in tag_texts(part.attributes).items():
        chunks.append(_text_chunk(_KEYWORDS.get(name, name), text))
    return chunks


def _header(part: Part, options: WriteOptions) -> bytes:
    """Returns the chunks that come before the pixels (PNG third edition, clause 11)."""
    colour_type = _RGBA if "A" in part.channels else _RGB
    # Three zeros follow: deflate, filters chosen by row, and no interlacing.
    chunks = [_chunk(b"IHDR", struct.pack(">IIBB3x", *part.data.size, code_bits(part.channels["R"]), colour_type))]
    if options.icc_profile:
        chunks.append(_chunk(b"iCCP", b"Embedded Profile\0\0" + deflate.zlib_compress(options.icc_profile)))
    if options.cicp:
        chunks.append(_chunk(b"cICP", bytes(options.cicp)))
    return b"".join([_SIGNATURE, *chunks, *_metadata_chunks(part)])


def _deflated(filtered: memoryview, level: int, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> bytes:
    stream = zlib.compressobj(level, zlib.DEFLATED, _NO_WRAPPER, _MOST_MEMORY, strategy)
    return stream.compress(filtered) + stream.flush(zlib.Z_SYNC_FLUSH)


def _has_repeats(filtered: memoryview) -> bool:
    trial = filtered[-_TRIAL_BYTES:]
    return len(deflate.deflate_compress(trial, 1)) < _REPEATING_SHARE * len(_deflated(trial, 1, zlib.Z_RLE))


def _deflated_by_content(filtered: memoryview) -> bytes:
    """In a photograph, a search for repeats takes five times as long as one for runs, and gains nothing."""
    runs_only = _deflated(filtered, 1, zlib.Z_RLE)
    if len(runs_only) < _FLAT_SHARE * len(filtered) or _has_repeats(filtered):
        return min(runs_only, _deflated(filtered, _USUAL_LEVEL), key=len)
    return runs_only


def revision(attributes: Attributes, compression: str) -> int:
    return int(has_respelt_texts(attributes))


class PngWriter:
    chunk_rows = 32

    def __init__(self, file: AtomicFile, parts: list[Part], options: WriteOptions, stack: ExitStack) -> None:
        (part,) = parts
        self._file = file
        self._part = part
        self._level = 0 if options.compression == "none" else options.level
        self._checksum = deflate.adler32(b"")
        file.append(_header(part, options) + _chunk(b"IDAT", _ZLIB_HEADER))

    def _band_chunk(self, filtered: memoryview) -> bytes:
        if self._level is None:
            return _chunk(b"IDAT", _deflated_by_content(filtered))
        return _chunk(b"IDAT", _deflated(filtered, self._level))

    def canvas(self, part: int, rows: int) -> Canvas:
        names = "RGBA" if "A" in self._part.channels else "RGB"
        bits = code_bits(self._part.channels["R"])
        pixel_bytes = len(names) * bits // 8
        row_bytes = self._part.data.width * pixel_bytes
        filtered_row_bytes = 1 + row_bytes
        pixels = memoryview(bytearray(rows * row_bytes))
        filtered = memoryview(bytearray(rows * filtered_row_bytes))
        planes = interleaved(pixels, self._part.data.width, len(names), ">u2" if bits == 16 else "|u1", bits)
        filter_png = filters_in_use().filter_png

        def encode(top: int, rows: int) -> DeflatedStrip:
            chunks = []
            for first in range(0, rows, self.chunk_rows):
                end = min(first + self.chunk_rows, rows)
                band = filtered[first * filtered_row_bytes : end * filtered_row_bytes]
                filter_png(pixels[first * row_bytes : end * row_bytes], band, row_bytes, pixel_bytes)
                chunks.append(self._band_chunk(band))
            return DeflatedStrip(b"".join(chunks), filtered[: rows * filtered_row_bytes])

        return Canvas(dict(zip(names, planes, strict=True)), encode)

    def append(self, encoded: DeflatedStrip) -> None:
        self._checksum = deflate.adler32(encoded.filtered, self._checksum)
        self._file.append(encoded.chunks)

    def finish(self) -> None:
        self._file.append(_chunk(b"IDAT", _EMPTY_LAST_BLOCK + struct.pack(">I", self._checksum)) + _chunk(b"IEND", b""))
