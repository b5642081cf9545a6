"""Where samples lie in memory.

A plane describes one channel of a strip in whatever layout its file uses, so the engines read file bytes and
write file bytes with nothing copied between, and a crop or a flip is arithmetic on the description.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Plane(NamedTuple):
    buffer: Any  # anything contiguous with the buffer protocol
    offset: int  # bytes to the first sample
    step: int  # bytes to the next pixel
    pitch: int  # bytes to the next row
    dtype: str  # as numpy spells it: <f2 <f4 >f4 <f8 |u1 <u2 >u2 <u4 >u4
    bits: int = 0  # an integer code is this many bits…
    shift: int = 0  # …this far up in its word; the three channels of a target may share the word

    def at(self, x: int, y: int) -> Plane:
        return self._replace(offset=self.offset + x * self.step + y * self.pitch) if x or y else self

    def array(self, width: int, rows: int) -> NDArray[Any]:
        """A numpy view of the stored words."""
        import numpy as np

        return np.ndarray((rows, width), self.dtype, self.buffer, self.offset, (self.pitch, self.step))


def interleaved(
    buffer: Any, width: int, channels: int, dtype: str, bits: int = 0, shift: int = 0, pitch: int = 0
) -> list[Plane]:
    """The planes of a buffer that holds whole pixels one after another."""
    size = int(dtype[2])
    step = size * channels
    return [Plane(buffer, size * index, step, pitch or step * width, dtype, bits, shift) for index in range(channels)]


def planes_of(pixels: NDArray[Any], bits: int = 0, shift: int = 0) -> list[Plane]:
    """The planes of a C-contiguous array of shape (rows, width, channels)."""
    return interleaved(pixels, pixels.shape[1], pixels.shape[2], pixels.dtype.str, bits, shift)


def constant(values: Sequence[float]) -> list[Plane]:
    """Planes of any size that hold one value each."""
    import struct

    return [Plane(struct.pack("<d", value), 0, 0, 0, "<f8") for value in values]
