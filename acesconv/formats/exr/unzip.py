"""Decodes ZIP and ZIPS scanlines, with libdeflate."""

from collections.abc import Sequence

import deflate

from acesconv.formats.exr.lines import Lines, damaged_at
from acesconv.formats.filters import filters_in_use
from acesconv.formats.frame import Part
from acesconv.formats.source_file import SourceFile

_MOST_GROWTH = 1024  # bytes. A chunk that deflate cannot shrink should be stored as it is, but not every writer does so


class ZipDecoder:
    def __init__(self, file: SourceFile, part: Part, lines: Lines, offsets: Sequence[int]) -> None:
        self._file = file
        self._lines = lines
        self._offsets = offsets
        self._chunk_rows = part.chunk_rows
        self._chunk_bytes = part.chunk_rows * lines.row_bytes
        self._unpredict = filters_in_use().unpredict
        self._block = memoryview(b"")
        self._block_start = 0

    def _read(self, offset: int, count: int, ahead: int) -> memoryview:
        """Reads ahead, because a strip's chunks nearly always follow one another. Fewer bytes where the file ends."""
        at = offset - self._block_start
        if at < 0 or at + count > len(self._block):
            self._block = memoryview(self._file.read(offset, max(count, ahead)))
            self._block_start = offset
            at = 0
        return self._block[at : at + count]

    def _span(self, first: int, count: int) -> int:
        """The bytes that these chunks take if they follow one another; otherwise 0."""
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
