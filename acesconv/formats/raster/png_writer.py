"""Writes PNG. Each band of rows is filtered and deflated alone, so that strips compress in parallel.

The bands make one zlib stream. That takes zlib itself: libdeflate cannot leave a stream open for more.
"""

import struct
import zlib
from typing import NamedTuple

import deflate

from acesconv.engine.planes import interleaved
from acesconv.files.atomic import AtomicFile
from acesconv.formats.filters import filters_in_use
from acesconv.formats.frame import Canvas, Part, code_bits
from acesconv.formats.raster.png_header import chunk, png_header
from acesconv.formats.raster.writer import RasterOptions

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


class PngWriter:
    chunk_rows = 32

    def __init__(self, file: AtomicFile, part: Part, options: RasterOptions) -> None:
        self._file = file
        self._part = part
        self._level = 0 if options.compression == "none" else options.level
        self._checksum = deflate.adler32(b"")
        file.append(png_header(part, options) + chunk(b"IDAT", _ZLIB_HEADER))

    def _band_chunk(self, filtered: memoryview) -> bytes:
        if self._level is None:
            return chunk(b"IDAT", _deflated_by_content(filtered))
        return chunk(b"IDAT", _deflated(filtered, self._level))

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
        self._file.append(chunk(b"IDAT", _EMPTY_LAST_BLOCK + struct.pack(">I", self._checksum)) + chunk(b"IEND", b""))
