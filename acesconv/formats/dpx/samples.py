"""Reads the samples of an uncompressed picture's lines, in DPX and in the Cineon that it came from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.arrays import Array
from acesconv.engine.planes import Plane, Planes, interleaved, planes_of
from acesconv.formats.film_header import ByteOrder
from acesconv.formats.frame import Depth, StripReader, code_depth
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import np

PACKED, METHOD_A, METHOD_B = range(3)  # method A leaves a word's lowest bits spare, and method B its highest
METHOD_A_SHIFTS = (22, 12, 2)
FLOAT_DEPTHS: dict[int, Depth] = {32: "float", 64: "double"}

UNUSED = "_"  # among the names of samples, a place that holds no channel


def _codes(samples: Array, bits: int) -> Array:
    return np.ascontiguousarray(samples & ((1 << bits) - 1), dtype=np.uint16)


def unfill(words: Array, wanted: slice, bits: int, shifts: tuple[int, ...]) -> Array:
    """Returns some of the samples of each row of 32-bit words, which hold samples at these shifts."""
    samples = np.stack([words >> shift for shift in shifts], axis=-1).reshape(len(words), -1)
    return _codes(samples[:, wanted], bits)


def unpack(words: Array, count: int, bits: int, first_is_highest: bool) -> Array:
    """Returns the first `count` samples of each row of 32-bit words, where a sample may run into the next word."""
    word, bits_before = np.divmod(np.arange(count, dtype=np.uint64) * bits, 32)
    wide = np.pad(words.astype(np.uint64), ((0, 0), (0, 1)))
    if first_is_highest:
        pairs = (wide[:, word] << 32) | wide[:, word + 1]
        return _codes(pairs >> (64 - bits - bits_before), bits)
    pairs = wide[:, word] | (wide[:, word + 1] << 32)
    return _codes(pairs >> bits_before, bits)


def fill_words(samples: Array) -> bytes:
    """Packs rows of 10-bit samples into big-endian words by method A. Each row starts a new word."""
    spare = -samples.shape[1] % 3
    padded = np.pad(samples.astype(np.uint32), ((0, 0), (0, spare)))
    words: Array = padded[:, 0::3] << 22 | padded[:, 1::3] << 12 | padded[:, 2::3] << 2
    return words.astype(">u4").tobytes()


class SamplePacking(NamedTuple):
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
        """Tells whether samples run from one word into the next."""
        return self.bits in (10, 12) and self.packing == PACKED

    @property
    def is_three_to_a_word(self) -> bool:
        return self.bits == 10 and not self.is_packed

    @property
    def _is_in_byte_order(self) -> bool:
        """Tells whether each sample has bytes of its own, straight after those of the one before."""
        if self.bits in FLOAT_DEPTHS:
            return True
        return self.bits != 10 and not self.is_packed and self.first_is_highest == (self.order == ">")

    def line_bytes(self) -> int:
        """Returns a line's bytes without any padding to a whole word, where a line can do without."""
        if self._is_in_byte_order:
            return self.per_line * math.ceil(self.bits / 8)
        if self.is_packed:
            return 4 * math.ceil(self.per_line * self.bits / 32)
        return 4 * math.ceil(self.per_line / len(self.shifts()))

    def shifts(self) -> tuple[int, ...]:
        """Returns where the samples stand in a 32-bit word that is not packed."""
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
        """Reads lines that start in the middle of a word. The first `skip` samples belong to the line before."""
        words = Plane(buffer, 0, 4, len(buffer), f"{self.order}u4").array(len(buffer) // 4, 1)
        codes = unfill(words, slice(skip, skip + rows * self.per_line), self.bits, self.shifts())
        return planes_of(codes.reshape(rows, self.width, len(self.names)), self.bits)

    def _interleaved(self, buffer: memoryview, pitch: int) -> list[Plane]:
        channels = len(self.names)
        if self.bits in FLOAT_DEPTHS:
            return interleaved(buffer, self.width, channels, f"{self.order}f{self.bits // 8}", pitch=pitch)
        dtype = "|u1" if self.bits == 8 else f"{self.order}u2"
        return interleaved(buffer, self.width, channels, dtype, self.bits, min(self.shifts()), pitch)


class LineReader(NamedTuple):
    """Those of some channels of a picture, or of all."""

    samples: SamplePacking
    start: int
    pitch: int | None  # bytes from line to line. None where three samples to a word run on from line to line

    def end(self, rows: int) -> int:
        """Returns where this many lines end."""
        if self.pitch is None:
            return self.start + 4 * math.ceil(rows * self.samples.per_line / 3)
        return self.start + rows * self.pitch


def _reader(file: SourceFile, lines: LineReader) -> StripReader:
    samples = lines.samples
    buffer = memoryview(bytearray())

    def fetch(start: int, end: int) -> memoryview:
        nonlocal buffer
        if len(buffer) < end - start:
            buffer = memoryview(bytearray(end - start))
        wanted = buffer[: end - start]
        file.fill(wanted, start)
        return wanted

    def read(top: int, rows: int) -> Planes:
        if lines.pitch is None:
            words_before, skip = divmod(top * samples.per_line, 3)
            planes = samples.run_on_planes(fetch(lines.start + 4 * words_before, lines.end(top + rows)), rows, skip)
        else:
            last_line_end = lines.end(top + rows - 1) + samples.line_bytes()
            planes = samples.planes(fetch(lines.end(top), last_line_end), rows, lines.pitch)
        return {name: plane for name, plane in zip(samples.names, planes, strict=True) if name != UNUSED}

    return read


def lines_reader(file: SourceFile, elements: Sequence[LineReader]) -> StripReader:
    readers = [_reader(file, lines) for lines in elements]

    def read(top: int, rows: int) -> Planes:
        planes: Planes = {}
        for reader in readers:
            planes |= reader(top, rows)
        return planes

    return read
