"""How the samples of a DPX line lie in its bytes."""

import math
from typing import NamedTuple

from acesconv.engine.planes import Plane, interleaved, planes_of
from acesconv.formats.dpx.words import unfill, unpack
from acesconv.formats.fixed_header import ByteOrder

PACKED, METHOD_A, METHOD_B = range(3)
METHOD_A_SHIFTS = (22, 12, 2)
METHOD_B_SHIFTS = (20, 10, 0)


class Samples(NamedTuple):
    order: ByteOrder
    width: int
    names: str  # a letter for each channel, in the stored order
    bits: int
    packing: int

    @property
    def per_line(self) -> int:
        return self.width * len(self.names)

    @property
    def is_packed(self) -> bool:
        """Whether samples run from one word into the next."""
        return self.bits in (10, 12) and self.packing == PACKED

    def line_bytes(self) -> int:
        """Without any padding to a whole word."""
        if self.is_packed:
            return 4 * math.ceil(self.per_line * self.bits / 32)
        if self.bits == 10:
            return 4 * math.ceil(self.per_line / 3)
        return self.per_line * math.ceil(self.bits / 8)

    def planes(self, buffer: memoryview, rows: int, pitch: int) -> list[Plane]:
        if not self.is_packed and self.bits != 10:
            return self._one_to_a_word(buffer, pitch)
        words = Plane(buffer, 0, 4, pitch, f"{self.order}u4")
        if not self.is_packed and len(self.names) == 3:
            return [words._replace(bits=10, shift=shift) for shift in self._shifts()]
        lines = words.array(self.line_bytes() // 4, rows)
        if self.is_packed:
            codes = unpack(lines, self.per_line, self.bits)
        else:
            codes = unfill(lines, self.per_line, self._shifts())
        return planes_of(codes.reshape(rows, self.width, len(self.names)), self.bits)

    def _shifts(self) -> tuple[int, ...]:
        shifts = METHOD_A_SHIFTS if self.packing == METHOD_A else METHOD_B_SHIFTS
        # Scanners, OpenImageIO and ffmpeg all put a luma word's first sample lowest.
        return shifts[::-1] if self.names == "Y" else shifts

    def _one_to_a_word(self, buffer: memoryview, pitch: int) -> list[Plane]:
        channels = len(self.names)
        if self.bits == 32:
            return interleaved(buffer, self.width, channels, f"{self.order}f4", pitch=pitch)
        dtype = "|u1" if self.bits == 8 else f"{self.order}u2"
        shift = 4 if self.bits == 12 and self.packing == METHOD_A else 0
        return interleaved(buffer, self.width, channels, dtype, self.bits, shift, pitch)
