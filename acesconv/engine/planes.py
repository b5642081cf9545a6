"""A plane says where one channel's samples lie in memory.

A plane describes one channel of a strip in whatever layout its file uses, so the engines read file bytes and
write file bytes with nothing copied between, and a crop or a flip is arithmetic on the description.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

from acesconv.arrays import Array
from acesconv.lazy import np


def word_bytes(dtype: str) -> int:
    return int(dtype[2:])


class Plane(NamedTuple):
    buffer: Any  # anything contiguous with the buffer protocol
    offset: int  # bytes to the first sample
    step: int  # bytes to the next pixel
    pitch: int  # bytes to the next row
    dtype: str  # a word's type, as numpy spells it: <f2 <f4 >f4 <f8 |u1 <u2 >u2 <u4 >u4
    bits: int = 0  # an integer code is this many bits…
    shift: int = 0  # …this far up in its word; the three channels of a target may share the word

    @property
    def word_bytes(self) -> int:
        return word_bytes(self.dtype)

    def at(self, x: int, y: int) -> Plane:
        """Returns the same samples, starting from this pixel."""
        if x == 0 and y == 0:
            return self
        buffer, offset, step, pitch, dtype, bits, shift = self  # `_replace` takes longer, and each strip comes here.
        return Plane(buffer, offset + x * step + y * pitch, step, pitch, dtype, bits, shift)

    def as_integers(self) -> Plane:
        """Returns the same words as unsigned integers, which can be copied without changing even a NaN's bits."""
        byte_order = self.dtype[0]
        return self._replace(dtype=f"{byte_order}u{self.word_bytes}")

    def array(self, width: int, rows: int) -> Array:
        """A numpy view of the stored words."""
        return np.ndarray((rows, width), self.dtype, self.buffer, self.offset, (self.pitch, self.step))


Planes = dict[str, Plane]  # by the channel's name


def interleaved(
    buffer: Any, width: int, channels: int, dtype: str, bits: int = 0, shift: int = 0, pitch: int = 0
) -> list[Plane]:
    """Returns the planes of a buffer that holds whole pixels one after another."""
    size = word_bytes(dtype)
    step = size * channels
    pitch = pitch or step * width
    return [Plane(buffer, size * index, step, pitch, dtype, bits, shift) for index in range(channels)]


def planes_of(pixels: Array, bits: int = 0, shift: int = 0) -> list[Plane]:
    """Returns the planes of a C-contiguous array of shape (rows, width, channels)."""
    _, width, channels = pixels.shape
    return interleaved(pixels, width, channels, pixels.dtype.str, bits, shift)


def constant(values: Sequence[float]) -> list[Plane]:
    """Planes of any size that hold one value each."""
    return [Plane(struct.pack("<d", value), 0, 0, 0, "<f8") for value in values]
