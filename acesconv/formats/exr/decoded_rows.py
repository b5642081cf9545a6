"""Gives any rows of a part that can only be decoded in whole chunks."""

import math
from collections.abc import Callable

from acesconv.engine.planes import Planes
from acesconv.formats.exr.lines import row_planes
from acesconv.formats.frame import Part

# Takes the first row of a chunk, and a buffer to fill with whole chunks from there, as rows with nothing between.
Decoder = Callable[[int, memoryview], None]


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
