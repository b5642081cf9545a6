"""A frame as every format sees it: parts with windows, channels and attributes, read in strips."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, cast

from acesconv.engine.planes import Planes, word_bytes
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attributes, text_of
from acesconv.formats.format import Format
from acesconv.formats.source_file import SourceFile
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.colour.dng import CameraProfile

Depth = Literal["8", "10", "12", "14", "16", "half", "float", "double", "uint"]  # uint is EXR's 32 bits, for IDs

SAMPLE_TYPES: dict[Depth, str] = {"half": "<f2", "float": "<f4", "double": "<f8", "uint": "<u4"}

MAX_SIDE = 65_536
MAX_CHANNELS = 2_048
MAX_PIXELS = 1 << 30
MAX_STRIP_BYTES = 1 << 30
_STRIP_BYTES = 384 << 10  # a strip in and a strip out stay in the L2 cache

Alpha = Literal["premultiplied", "straight", "stored"]  # how colour relates to alpha. stored: nobody says, as in DPX
CodeRange = Literal["full", "legal"]
Storage = Literal["scanlines", "tiled", "deep", "subsampled"]

# Takes the first row, counted from the top of the data window, and a number of rows. The planes that it returns
# last until its next call, so each thread needs a reader of its own.
StripReader = Callable[[int, int], Planes]


def code_bits(depth: Depth) -> int:
    """Returns 0 where the samples are not codes."""
    return int(depth) if depth.isdecimal() else 0


def code_depth(bits: int) -> Depth:
    return cast(Depth, str(bits))


def largest_code(depth: Depth) -> int:
    return (1 << code_bits(depth)) - 1


def sample_bytes(depth: Depth) -> int:
    """Returns the most that one decoded sample takes."""
    return word_bytes(SAMPLE_TYPES.get(depth, "<u2"))


def depth_label(depth: Depth) -> str:
    return f"{depth}-bit" if code_bits(depth) else depth


class Window(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def right(self) -> int:
        """This is one past its last column."""
        return self.x + self.width

    @property
    def bottom(self) -> int:
        """This is one past its last row."""
        return self.y + self.height

    def overlap(self, other: Window) -> Window | None:
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.right, other.right) - x
        height = min(self.bottom, other.bottom) - y
        return Window(x, y, width, height) if width > 0 and height > 0 else None

    def contains(self, other: Window) -> bool:
        return self.overlap(other) == other

    def __str__(self) -> str:
        if self.x or self.y:
            return f"{self.width}x{self.height}{self.x:+}{self.y:+}"
        return f"{self.width}x{self.height}"


class Part(NamedTuple):
    channels: dict[str, Depth]
    data: Window
    display: Window
    attributes: Attributes
    chunk_rows: int = 1  # rows that are compressed together

    @property
    def name(self) -> str:
        return text_of(self.attributes, "name")

    def row_bytes(self) -> int:
        return self.data.width * sum(sample_bytes(depth) for depth in self.channels.values())

    def strip_rows(self, multiple_of: int = 1) -> int:
        """Returns how many rows to take at a time: whole chunks, of this part and of another."""
        unit = math.ceil(self.chunk_rows / multiple_of) * multiple_of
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


@dataclass
class Frame:
    file: SourceFile
    format: Format
    parts: list[Part]
    reader: Callable[[int], StripReader]  # makes a reader for a part
    alpha: Alpha
    compression: str = "none"
    has_adx_code: bool = False
    dpx_codes: tuple[int, int] | None = None  # a DPX header's transfer and colorimetric
    dpx_description: str = ""  # as the header has it, though it may only name an encoding
    dpx_version: str = ""  # as the header has it, such as V2.0
    states_file_name: bool = False  # in a DPX header
    states_printing_density: bool = False  # in a DPX or Cineon header
    stated_range: CodeRange | None = None  # None where nothing certain is stated
    icc_profile: bytes | None = None
    cicp: tuple[int, int, int, int] | None = None  # ITU-T H.273: primaries, transfer, matrix, full range
    tiff_chromaticities: tuple[float, ...] = ()  # x and y of red, green, blue and white
    camera: CameraProfile | None = None  # A raw still has this, and its samples are the camera's linear RGB.
    coded_depth: Depth | None = None  # of Y′CbCr, which its reader gives as floating point
    sealed_encoding: str = ""  # as the seal of a movie of ours names it
    makers_tags: tuple[str, ...] = ()  # what a camera's own keys say of its curve and gamut, in words
    png_colour: str = ""  # what a PNG's sRGB, gAMA and cHRM chunks say, in words
    notes: list[Note] = field(default_factory=list)  # what the file holds that a conversion leaves behind
    decodes_from_top: bool = False  # a row can only be reached by decoding all those above it
    storage: Storage = "scanlines"  # A frame that is opened for any storage says which it has.
    label: str = ""  # Messages name the frame by this. It is the file's path, unless the file holds other frames too.

    def __post_init__(self) -> None:
        self.label = self.label or self.file.path


class Canvas(NamedTuple):
    """One thread's room for a strip of output, in the file's own layout."""

    planes: Planes
    encode: Callable[[int, int], Any]  # (first row, rows) → what the same writer's `append` takes


class FrameWriter(Protocol):
    chunk_rows: int  # a strip is a multiple of this, unless it is the last

    def canvas(self, part: int, rows: int) -> Canvas: ...

    def append(self, encoded: Any) -> None:
        """Takes each strip of each part, in order."""

    def finish(self) -> None: ...
