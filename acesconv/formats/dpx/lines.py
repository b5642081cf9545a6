"""Reads the lines of an uncompressed picture, once it is known where they stand."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from acesconv.engine.planes import Planes
from acesconv.formats.dpx.samples import Samples
from acesconv.formats.frame import StripReader
from acesconv.formats.source_file import SourceFile

UNUSED = "_"  # among the names of samples, a place that holds no channel


class Lines(NamedTuple):
    """Those of some channels of a picture, or of all."""

    samples: Samples
    start: int
    pitch: int | None  # bytes from line to line. None where three samples to a word run on from line to line

    def end(self, rows: int) -> int:
        """Where this many lines end."""
        if self.pitch is None:
            return self.start + 4 * math.ceil(rows * self.samples.per_line / 3)
        return self.start + rows * self.pitch


def _reader(file: SourceFile, lines: Lines) -> StripReader:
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


def lines_reader(file: SourceFile, elements: Sequence[Lines]) -> StripReader:
    readers = [_reader(file, lines) for lines in elements]

    def read(top: int, rows: int) -> Planes:
        planes: Planes = {}
        for reader in readers:
            planes |= reader(top, rows)
        return planes

    return read
