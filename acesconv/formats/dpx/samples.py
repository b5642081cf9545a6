"""How the samples of a line lie in its bytes, in DPX and in the Cineon that it came from."""

import math
from typing import NamedTuple

from acesconv.engine.planes import Plane, interleaved, planes_of
from acesconv.formats.depths import Depth, code_depth
from acesconv.formats.dpx.words import unfill, unpack
from acesconv.formats.fixed_header import ByteOrder

PACKED, METHOD_A, METHOD_B = range(3)  # method A leaves a word's lowest bits spare, and method B its highest
METHOD_A_SHIFTS = (22, 12, 2)
FLOAT_DEPTHS: dict[int, Depth] = {32: "float", 64: "double"}


class Samples(NamedTuple):
    order: ByteOrder
    width: int
    names: str  # a letter for each channel, in the stored order
    bits: int
    packing: int
    first_is_highest: bool  # among the samples of a 32-bit word

    @property
    def depth(self) -> Depth:
        return FLOAT_DEPTHS.get(self.bits) or code_depth(self.bits)

    @property
    def per_line(self) -> int:
        return self.width * len(self.names)

    @property
    def is_packed(self) -> bool:
        """Whether samples run from one word into the next."""
        return self.bits in (10, 12) and self.packing == PACKED

    @property
    def is_three_to_a_word(self) -> bool:
        return self.bits == 10 and not self.is_packed

    @property
    def _is_in_byte_order(self) -> bool:
        """Whether each sample has bytes of its own, straight after those of the one before."""
        if self.bits in FLOAT_DEPTHS:
            return True
        return self.bits != 10 and not self.is_packed and self.first_is_highest == (self.order == ">")

    def line_bytes(self) -> int:
        """Without any padding to a whole word, where a line can do without."""
        if self._is_in_byte_order:
            return self.per_line * math.ceil(self.bits / 8)
        if self.is_packed:
            return 4 * math.ceil(self.per_line * self.bits / 32)
        return 4 * math.ceil(self.per_line / len(self.shifts()))

    def shifts(self) -> tuple[int, ...]:
        """Where the samples stand in a 32-bit word that is not packed."""
        spacing = 16 if self.bits == 12 else self.bits
        spare_bits = {10: 2, 12: 4}.get(self.bits, 0)
        lowest = spare_bits if self.packing == METHOD_A else 0
        rising = tuple(lowest + place * spacing for place in range(32 // spacing))
        return rising[::-1] if self.first_is_highest else rising

    def planes(self, buffer: memoryview, rows: int, pitch: int) -> list[Plane]:
        if self._is_in_byte_order:
            return self._interleaved(buffer, pitch)
        words = Plane(buffer, 0, 4, pitch, f"{self.order}u4")
        if self.is_three_to_a_word and len(self.names) == 3:
            return [words._replace(bits=10, shift=shift) for shift in self.shifts()]
        lines = words.array(self.line_bytes() // 4, rows)
        if self.is_packed:
            codes = unpack(lines, self.per_line, self.bits, self.first_is_highest)
        else:
            codes = unfill(lines, slice(self.per_line), self.bits, self.shifts())
        return planes_of(codes.reshape(rows, self.width, len(self.names)), self.bits)

    def run_on_planes(self, buffer: memoryview, rows: int, skip: int) -> list[Plane]:
        """Of lines that start in the middle of a word. The first `skip` samples belong to the line before."""
        words = Plane(buffer, 0, 4, len(buffer), f"{self.order}u4").array(len(buffer) // 4, 1)
        codes = unfill(words, slice(skip, skip + rows * self.per_line), self.bits, self.shifts())
        return planes_of(codes.reshape(rows, self.width, len(self.names)), self.bits)

    def _interleaved(self, buffer: memoryview, pitch: int) -> list[Plane]:
        channels = len(self.names)
        if self.bits in FLOAT_DEPTHS:
            return interleaved(buffer, self.width, channels, f"{self.order}f{self.bits // 8}", pitch=pitch)
        dtype = "|u1" if self.bits == 8 else f"{self.order}u2"
        return interleaved(buffer, self.width, channels, dtype, self.bits, min(self.shifts()), pitch)
