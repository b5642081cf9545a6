"""Uncompressed scanline blocks, and rows that can be decoded only in whole chunks."""

import math
import struct
from collections.abc import Callable

from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats.exr.header import in_file_order
from acesconv.formats.frame import SAMPLE_TYPES, Part, sample_bytes

# Takes the first row of a chunk, and a buffer to fill with whole chunks from there, as rows with nothing between.
Decoder = Callable[[int, memoryview], None]


def damaged_at(row: int) -> FrameError:
    return FrameError(f"the file is damaged at row {row}. Copy or render the frame again.")


def row_planes(part: Part, buffer: memoryview, offset: int, pitch: int) -> Planes:
    """Returns the planes of rows that hold one channel after another, in the file's order."""
    planes = {}
    for name, depth in in_file_order(part.channels).items():
        step = sample_bytes(depth)
        planes[name] = Plane(buffer, offset, step, pitch, SAMPLE_TYPES[depth])
        offset += step * part.data.width
    return planes


class ScanlineBlocks:
    def __init__(self, part: Part, number: int | None) -> None:
        """`number` is the part's, or None in a file of one part."""
        self._part = part
        self._part_number = b"" if number is None else struct.pack("<i", number)
        self.row_bytes = part.row_bytes()
        self.prefix_bytes = len(self._part_number) + 8
        self.pitch = self.prefix_bytes + self.row_bytes

    def prefix(self, row: int, size: int) -> bytes:
        """Returns what comes before the `size` bytes of the chunk that starts at this row."""
        return self._part_number + struct.pack("<ii", self._part.data.y + row, size)

    def planes(self, buffer: memoryview) -> Planes:
        return row_planes(self._part, buffer, self.prefix_bytes, self.pitch)


class DecodedRows:
    """Keeps the chunks of the last strip, since the next may start within them."""

    def __init__(self, part: Part, decode: Decoder) -> None:
        self._part = part
        self._decode = decode
        self._pitch = part.row_bytes()
        self._buffer = memoryview(bytearray())
        self._planes: Planes = {}
        self._held = range(0)

    def _hold(self, wanted: range) -> None:
        kept = self._buffer[:0]
        if wanted.start in self._held:
            kept = self._buffer[self._held.index(wanted.start) * self._pitch : len(self._held) * self._pitch]
        size = len(wanted) * self._pitch
        if len(self._buffer) < size:
            self._buffer = memoryview(bytearray(size))
            self._planes = row_planes(self._part, self._buffer, 0, self._pitch)
        self._held = range(0)  # in case decoding fails
        self._buffer[: len(kept)] = kept
        self._decode(wanted.start + len(kept) // self._pitch, self._buffer[len(kept) : size])
        self._held = wanted

    def read(self, top: int, rows: int) -> Planes:
        if top < self._held.start or top + rows > self._held.stop:
            unit = self._part.chunk_rows
            bottom = min(unit * math.ceil((top + rows) / unit), self._part.data.height)
            self._hold(range(top - top % unit, bottom))
        return {name: plane.at(0, top - self._held.start) for name, plane in self._planes.items()}
