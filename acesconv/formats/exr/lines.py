"""Uncompressed scanline blocks: a part number if there are several parts, y, a byte count, then a row a channel."""

import struct

from acesconv.engine.planes import Plane
from acesconv.formats.depths import SAMPLE_TYPES
from acesconv.formats.exr.header import in_file_order
from acesconv.formats.frame import Part


class Lines:
    def __init__(self, part: Part, number: int | None) -> None:
        self._part = part
        self._lead = b"" if number is None else struct.pack("<i", number)
        self._row_bytes = part.row_bytes()
        self.prefix_bytes = len(self._lead) + 8
        self.pitch = self.prefix_bytes + self._row_bytes

    def prefix(self, row: int, size: int | None = None) -> bytes:
        return self._lead + struct.pack("<ii", self._part.data.y + row, self._row_bytes if size is None else size)

    def planes(self, buffer: memoryview) -> dict[str, Plane]:
        planes, offset = {}, self.prefix_bytes
        for name, depth in in_file_order(self._part.channels).items():
            dtype = SAMPLE_TYPES[depth]
            planes[name] = Plane(buffer, offset, int(dtype[2]), self.pitch, dtype)
            offset += int(dtype[2]) * self._part.data.width
        return planes
