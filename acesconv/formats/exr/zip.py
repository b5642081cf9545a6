"""Encodes and decodes ZIP and ZIPS chunks with libdeflate, whose bytes are the same on every CPU.

A chunk is one zlib stream: the differences of its samples' low bytes, then those of their high bytes. In a grainy
picture the low bytes are noise. Deflate would spend most of its time on them and save nothing, so they are stored.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import deflate

from acesconv.formats.exr.scanlines import ScanlineBlocks, damaged_at, row_planes
from acesconv.formats.filters import filters_in_use
from acesconv.formats.frame import Part
from acesconv.formats.source_file import SourceFile

BAND_ROWS = 16  # an effort is chosen for each band, counted from the top, so that strips and threads change nothing
_QUICK_LEVEL = 1
_USUAL_LEVEL = 4  # OpenEXR's default
_NOISE_SHARE = 0.98
_PHOTOGRAPH_SHARE = 0.6
# The quick level lets one block of 64 kB mix low bytes with high ones, which adds 6% to a small chunk.
_FEWEST_BYTES_FOR_QUICK = 256 << 10
_ZLIB_HEADER = b"\x78\x01"
_MOST_STORED_BYTES = 0xFFFF

_MOST_GROWTH = 1024  # bytes. A chunk that deflate cannot shrink should be stored as it is, but not every writer does so


class _Effort(NamedTuple):
    level: int
    stores_low_bytes: bool = False


def _with_low_bytes_stored(deltas: memoryview, level: int) -> bytes:
    """Returns a zlib stream (RFC 1950) of stored blocks (RFC 1951, 3.2.4) and then libdeflate's."""
    middle = len(deltas) // 2
    pieces: list[bytes | bytearray | memoryview] = [_ZLIB_HEADER]
    for start in range(0, middle, _MOST_STORED_BYTES):
        size = min(_MOST_STORED_BYTES, middle - start)
        pieces.append(struct.pack("<BHH", 0, size, size ^ 0xFFFF))
        pieces.append(deltas[start : start + size])
    pieces.append(deflate.deflate_compress(deltas[middle:], level))
    pieces.append(struct.pack(">I", deflate.adler32(deltas)))
    return b"".join(pieces)


class ZipEncoder:
    """One thread's room for a strip, and its way to chunks."""

    def __init__(self, part: Part, rows: int, chunk_rows: int, level: int | None) -> None:
        self._row_bytes = part.row_bytes()
        self._chunk_bytes = chunk_rows * self._row_bytes
        self._level = level
        self._predict = filters_in_use().predict
        self._samples = memoryview(bytearray(rows * self._row_bytes))
        self._deltas = memoryview(bytearray(max(chunk_rows, 3) * self._row_bytes))  # for a chunk or a trial
        self.planes = row_planes(part, self._samples, 0, self._row_bytes)

    def _deltas_of(self, samples: memoryview) -> memoryview:
        deltas = self._deltas[: len(samples)]
        self._predict(samples, deltas)
        return deltas

    def _trial(self, band: memoryview) -> memoryview:
        """Returns the first row, enough of the second to show whether rows repeat, and the last."""
        some_words = self._row_bytes // 16
        return memoryview(b"".join([band[: self._row_bytes + 2 * some_words], band[-self._row_bytes :]]))

    def _effort(self, band: memoryview) -> _Effort:
        """Tries some of the band's low bytes. The more they shrink, the more a longer search gains."""
        if self._level is not None:
            return _Effort(self._level)
        deltas = self._deltas_of(self._trial(band))
        low_bytes = deltas[: len(deltas) // 2]
        share_left = len(deflate.deflate_compress(low_bytes, _QUICK_LEVEL)) / len(low_bytes)
        if share_left > _NOISE_SHARE:
            return _Effort(_QUICK_LEVEL, stores_low_bytes=True)
        if share_left > _PHOTOGRAPH_SHARE and self._chunk_bytes >= _FEWEST_BYTES_FOR_QUICK:
            return _Effort(_QUICK_LEVEL)
        return _Effort(_USUAL_LEVEL)

    def _chunk(self, samples: memoryview, effort: _Effort) -> bytes | bytearray | memoryview:
        deltas = self._deltas_of(samples)
        stream: bytes | bytearray
        if effort.stores_low_bytes:
            stream = _with_low_bytes_stored(deltas, effort.level)
        else:
            stream = deflate.zlib_compress(deltas, effort.level)
        # Readers know a chunk that is not compressed by its size.
        return stream if len(stream) < len(samples) else samples

    def chunks(self, rows: int) -> list[bytes | bytearray | memoryview]:
        chunks = []
        for top in range(0, rows, BAND_ROWS):
            band = self._samples[top * self._row_bytes : min(top + BAND_ROWS, rows) * self._row_bytes]
            effort = self._effort(band)
            for start in range(0, len(band), self._chunk_bytes):
                chunks.append(self._chunk(band[start : start + self._chunk_bytes], effort))
        return chunks


class ZipDecoder:
    def __init__(self, file: SourceFile, part: Part, lines: ScanlineBlocks, offsets: Sequence[int]) -> None:
        self._file = file
        self._lines = lines
        self._offsets = offsets
        self._chunk_rows = part.chunk_rows
        self._chunk_bytes = part.chunk_rows * lines.row_bytes
        self._unpredict = filters_in_use().unpredict
        self._block = memoryview(b"")
        self._block_start = 0

    def _read(self, offset: int, count: int, ahead: int) -> memoryview:
        """Reads ahead, because a strip's chunks nearly always follow one another. It gives less where the file ends."""
        at = offset - self._block_start
        if at < 0 or at + count > len(self._block):
            self._block = memoryview(self._file.read(offset, max(count, ahead)))
            self._block_start = offset
            at = 0
        return self._block[at : at + count]

    def _span(self, first: int, count: int) -> int:
        """Returns the bytes that these chunks take if they follow one another, and otherwise 0."""
        after = first + count
        end = self._offsets[after] if after < len(self._offsets) else self._file.size
        span = end - self._offsets[first]
        return span if 0 < span <= count * (self._chunk_bytes + _MOST_GROWTH) else 0

    def _stored_chunk(self, index: int, ahead: int) -> memoryview:
        row = index * self._chunk_rows
        offset = self._offsets[index]
        prefix = self._read(offset, self._lines.prefix_bytes, ahead)
        size = int.from_bytes(prefix[-4:], "little", signed=True)
        if prefix != self._lines.prefix(row, size) or not 0 < size <= self._chunk_bytes + _MOST_GROWTH:
            raise damaged_at(row)
        stored = self._read(offset + len(prefix), size, 0)
        if len(stored) < size:
            raise damaged_at(row)
        return stored

    def _inflate(self, stored: memoryview, samples: memoryview, row: int) -> None:
        try:
            deltas = deflate.zlib_decompress(stored, len(samples))
        except deflate.DeflateError:
            raise damaged_at(row) from None
        if len(deltas) != len(samples):
            raise damaged_at(row)
        self._unpredict(memoryview(deltas), samples)

    def decode(self, top: int, target: memoryview) -> None:
        first = top // self._chunk_rows
        starts = range(0, len(target), self._chunk_bytes)
        ahead = self._span(first, len(starts))
        for index, start in enumerate(starts, first):
            samples = target[start : start + self._chunk_bytes]
            stored = self._stored_chunk(index, ahead)
            if len(stored) == len(samples):
                samples[:] = stored
            else:
                self._inflate(stored, samples, index * self._chunk_rows)
