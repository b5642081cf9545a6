"""A frame as every format sees it: parts with windows, channels and attributes, read in strips."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import xxhash

from acesconv.colour.planes import Plane
from acesconv.errors import FrameError
from acesconv.images.attributes import Attributes, text_of

MAX_SIDE = 65_536
MAX_CHANNELS = 2_048
MAX_PIXELS = 1 << 30
MAX_STRIP_BYTES = 1 << 30
_STRIP_BYTES = 384 << 10  # a strip in and a strip out stay in the L2 cache

# A channel's depth is the bits of an integer code, such as "10", or one of these. "uint" is EXR's, for IDs.
SAMPLE_TYPES = {"half": "<f2", "float": "<f4", "double": "<f8", "uint": "<u4"}
Alpha = Literal["premultiplied", "straight", "stored"]  # stored: nobody says, as in DPX


def code_bits(depth: str) -> int:
    return int(depth) if depth.isdecimal() else 0


def depth_label(depth: str) -> str:
    return f"{depth}-bit" if code_bits(depth) else depth


class Window(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def overlap(self, other: Window) -> Window | None:
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.x + self.width, other.x + other.width) - x
        height = min(self.y + self.height, other.y + other.height) - y
        return Window(x, y, width, height) if width > 0 and height > 0 else None

    def __str__(self) -> str:
        return f"{self.width}x{self.height}" + (f"{self.x:+}{self.y:+}" if self.x or self.y else "")


class Part(NamedTuple):
    channels: dict[str, str]  # the depth of each, by name
    data: Window
    display: Window
    attributes: Attributes
    chunk_rows: int = 1  # rows that are compressed together

    @property
    def name(self) -> str:
        return text_of(self.attributes, "name")

    def row_bytes(self) -> int:
        return self.data.width * sum(int(SAMPLE_TYPES.get(depth, "<u2")[2]) for depth in self.channels.values())

    def strip_rows(self, multiple_of: int = 1) -> int:
        """How many rows to take at a time: whole chunks, of this part and of another."""
        unit = -(-max(self.chunk_rows, multiple_of) // multiple_of) * multiple_of
        return max(1, _STRIP_BYTES // (self.row_bytes() * unit)) * unit

    def within_limits(self) -> Part:
        for window in (self.data, self.display):
            if min(window.width, window.height) < 1:
                raise FrameError(f"its header gives the impossible size {window}. Get the frame again.")
            if max(window.width, window.height) > MAX_SIDE or window.width * window.height > MAX_PIXELS:
                raise _over_limit(f"{window.width}x{window.height} pixels", f"{MAX_SIDE} a side and 2^30 in all")
        if len(self.channels) > MAX_CHANNELS:
            raise _over_limit(f"{len(self.channels)} channels", str(MAX_CHANNELS))
        if self.row_bytes() * min(self.chunk_rows, self.data.height) > MAX_STRIP_BYTES:
            raise _over_limit("more pixels in one row of chunks", f"{MAX_STRIP_BYTES >> 30} GB")
        return self


def _over_limit(claim: str, limit: str) -> FrameError:
    return FrameError(f"its header claims {claim}, over the limit of {limit}. It is probably damaged: get it again.")


def truncated(size: int, needed: int | None = None) -> FrameError:
    amount = f"{size} of {needed} bytes" if needed else f"it ends after {size} bytes"
    return FrameError(f"the file is truncated ({amount}). Copy or render the frame again.")


# Takes the first row, counted from the top of the data window, and a number of rows. The planes that it returns
# last until its next call, so each thread needs a reader of its own.
StripReader = Callable[[int, int], dict[str, Plane]]


def flipped(read: StripReader, window: Window, across: bool, down: bool) -> StripReader:
    """Reads a picture that is stored right to left, or bottom to top, the usual way round."""

    def read_flipped(top: int, rows: int) -> dict[str, Plane]:
        stored = read(window.height - top - rows if down else top, rows)
        return {
            name: plane.at((window.width - 1) * across, (rows - 1) * down)._replace(
                step=-plane.step if across else plane.step, pitch=-plane.pitch if down else plane.pitch
            )
            for name, plane in stored.items()
        }

    return read_flipped if across or down else read


class SourceFile:
    """An open file that many threads can read."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # a named pipe must not hang the job
        self._status = os.fstat(self.descriptor)
        self.size = self._status.st_size

    def close(self) -> None:
        os.close(self.descriptor)

    def read(self, offset: int, count: int) -> bytes:
        """Fewer bytes where the file ends."""
        return os.pread(self.descriptor, min(count, self.size - offset), offset) if 0 <= offset < self.size else b""

    def fill(self, buffer: memoryview, offset: int) -> None:
        while buffer:
            if not (count := os.preadv(self.descriptor, [buffer], offset)):
                raise truncated(offset)
            buffer, offset = buffer[count:], offset + count

    def content_hash(self) -> str:
        digest, block = xxhash.xxh3_128(), memoryview(bytearray(_STRIP_BYTES))
        for offset in range(0, self.size, len(block)):
            self.fill(part := block[: self.size - offset], offset)
            digest.update(part)
        return digest.hexdigest()

    def has_changed(self) -> bool:
        now = os.fstat(self.descriptor)
        return (now.st_size, now.st_mtime_ns) != (self.size, self._status.st_mtime_ns)


@dataclass
class Frame:
    file: SourceFile
    format: str  # exr, dpx, cineon, tiff, png or jpeg
    parts: list[Part]
    reader: Callable[[int], StripReader]  # makes a reader for a part
    alpha: Alpha
    compression: str = "none"
    has_adx_code: bool = False
    notes: list[str] = field(default_factory=list)  # what the file holds that a conversion leaves behind


class Canvas(NamedTuple):
    """One thread's room for a strip of output."""

    planes: dict[str, Plane]
    encode: Callable[[int, int], object]  # (first row, rows) → what FrameWriter.append takes


class FrameWriter(Protocol):
    chunk_rows: int

    def canvas(self, part: int, rows: int) -> Canvas: ...

    def append(self, encoded: object) -> None:
        """Called for each strip of each part, in order."""

    def finish(self) -> None: ...
