"""Uncompressed scanline blocks: a part number if there are several parts, y, a byte count, then a row a channel."""

import struct

from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats.depths import SAMPLE_TYPES, sample_bytes
from acesconv.formats.exr.header import in_file_order
from acesconv.formats.frame import Part


def damaged_at(row: int) -> FrameError:
    return FrameError(f"the file is damaged at row {row}. Copy or render the frame again.")


def row_planes(part: Part, buffer: memoryview, offset: int, pitch: int) -> Planes:
    """The planes of rows that hold one channel after another, in the file's order."""
    planes = {}
    for name, depth in in_file_order(part.channels).items():
        step = sample_bytes(depth)
        planes[name] = Plane(buffer, offset, step, pitch, SAMPLE_TYPES[depth])
        offset += step * part.data.width
    return planes


class Lines:
    def __init__(self, part: Part, number: int | None) -> None:
        """`number` is the part's, or None in a file of one part."""
        self._part = part
        self._part_number = b"" if number is None else struct.pack("<i", number)
        self.row_bytes = part.row_bytes()
        self.prefix_bytes = len(self._part_number) + 8
        self.pitch = self.prefix_bytes + self.row_bytes

    def prefix(self, row: int, size: int) -> bytes:
        """What comes before the `size` bytes of the chunk that starts at this row."""
        return self._part_number + struct.pack("<ii", self._part.data.y + row, size)

    def planes(self, buffer: memoryview) -> Planes:
        return row_planes(self._part, buffer, self.prefix_bytes, self.pitch)
