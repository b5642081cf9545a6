"""An OpenEXR file's header as its bytes have it, with nothing renamed, hidden or invented."""

import math
import struct
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.attributes import (
    Attribute,
    Attributes,
    ShortBlockError,
    encode_name,
    numbers_of,
    parse_attributes,
    read_name,
    serialise_attributes,
    text_of,
)
from acesconv.formats.exr import MAGIC
from acesconv.formats.frame import Depth, Window
from acesconv.formats.source_file import SourceFile, truncated

FORMAT_VERSION = 2  # the low byte of the version field; the flags follow
TILED = 0x200
LONG_NAMES = 0x400
DEEP = 0x800
MULTI_PART = 0x1000
MAX_HEADER_BYTES = 64 << 20
MAX_PARTS = 1024
_LONGEST_SHORT_NAME = 31
_DEPTHS: tuple[Depth, ...] = ("uint", "half", "float")  # in the order of a channel's type number
_CHANNEL = struct.Struct("<IB3xii")  # what follows a channel's name: type, pLinear, sampling across and down
_REQUIRED_RANGES = {
    "lineOrder": ("lineOrder", 0, 2),
    "pixelAspectRatio": ("float", 1e-6, 1e6),
    "screenWindowWidth": ("float", 0, math.inf),
}

_ONE_LEVEL = 0
_MIP_MAP = 1  # any other mode is a RIP map, which has every width at every height
_SIDE_LIMIT = 1 << 17

# DWA knows colour by what follows the last dot of a channel's name, in exactly these capitals.
_DWA_COLOUR = ("R", "G", "B", "Y", "RY", "BY")


class ExrCompression(NamedTuple):
    name: str
    chunk_rows: int
    lossy: bool = False

    def chunk_count(self, rows: int) -> int:
        return math.ceil(rows / self.chunk_rows)


# In the order of the header's byte. PXR24 loses nothing of a half.
COMPRESSIONS = (
    ExrCompression("none", 1),
    ExrCompression("rle", 1),
    ExrCompression("zips", 1),
    ExrCompression("zip", 16),
    ExrCompression("piz", 32),
    ExrCompression("pxr24", 16, lossy=True),
    ExrCompression("b44", 32, lossy=True),
    ExrCompression("b44a", 32, lossy=True),
    ExrCompression("dwaa", 32, lossy=True),
    ExrCompression("dwab", 256, lossy=True),
    ExrCompression("htj2k256", 256),
    ExrCompression("htj2k32", 32),
    ExrCompression("lj2k", 256, lossy=True),
    ExrCompression("zstd", 1),
)
COMPRESSION_BY_NAME = {compression.name: compression for compression in COMPRESSIONS}


class ExrChannel(NamedTuple):
    name: str
    depth: Depth
    perceptually_linear: bool = False
    sampling: tuple[int, int] = (1, 1)


class ExrHeader(NamedTuple):
    version: int  # with its flags
    parts: list[Attributes]
    size: int  # where the offset tables start

    def has_known_version(self) -> bool:
        return self.version & ~(TILED | LONG_NAMES | DEEP | MULTI_PART) == FORMAT_VERSION

    def is_multi_part(self) -> bool:
        return bool(self.version & MULTI_PART)

    def is_tiled(self, part: Attributes) -> bool:
        return bool(self.version & TILED) or text_of(part, "type") == "tiledimage"

    def is_deep(self) -> bool:
        return bool(self.version & DEEP) or any(text_of(part, "type").startswith("deep") for part in self.parts)


def damaged(cause: str) -> FrameError:
    return FrameError(f"its header is damaged: {cause}. Copy or render the frame again.")


def _parse(block: bytes) -> ExrHeader:
    version = int.from_bytes(block[4:8], "little")
    parts: list[Attributes] = []
    at = 8
    while len(parts) <= MAX_PARTS:
        attributes, at = parse_attributes(block, at)
        if not version & MULTI_PART:
            return ExrHeader(version, [attributes], at)
        if not attributes:
            if not parts:
                raise damaged("it has no parts")
            return ExrHeader(version, parts, at)
        parts.append(attributes)
    raise damaged(f"it has more than the limit of {MAX_PARTS} parts")


def read_exr_header(file: SourceFile) -> ExrHeader:
    for count in (16 << 10, 1 << 20, MAX_HEADER_BYTES):
        try:
            return _parse(file.read(0, count))
        except ShortBlockError:
            if count >= file.size:
                raise truncated(file.size) from None
    raise damaged(f"it is over the limit of {MAX_HEADER_BYTES >> 20} MB")


def channels_of(part: Attributes) -> list[ExrChannel]:
    listed = part.get("channels")
    channels = []
    at = 0
    try:
        while listed and listed.type == "chlist":
            name, at = read_name(listed.value, at)
            if not name:
                break
            kind, linear, across, down = _CHANNEL.unpack_from(listed.value, at)
            if linear > 1:
                raise damaged("a channel's pLinear flag is neither 0 nor 1")
            channels.append(ExrChannel(name, _DEPTHS[kind], bool(linear), (across, down)))
            at += _CHANNEL.size
    except (ShortBlockError, struct.error, IndexError):
        raise damaged("its channel list cannot be read") from None
    if not channels or len({channel.name for channel in channels}) < len(channels):
        raise damaged("its channel list is missing, empty or repeats a name")
    return channels


def window_of(part: Attributes, name: str) -> Window:
    box = numbers_of(part, name, "box2i")
    if not box:
        raise damaged(f"it has no {name}")
    left, top, last_column, last_row = box
    return Window(left, top, last_column - left + 1, last_row - top + 1)


def compression_of(part: Attributes) -> ExrCompression:
    numbers = numbers_of(part, "compression", "compression")
    if not numbers or numbers[0] >= len(COMPRESSIONS):
        raise damaged("its compression is missing or unknown")
    return COMPRESSIONS[numbers[0]]


def impossible_values(part: Attributes) -> Iterator[str]:
    """Judges the required attributes that pixels do not depend on. The OpenEXR library refuses such a file."""
    for name, (type_name, low, high) in _REQUIRED_RANGES.items():
        if name not in part:
            continue
        numbers = numbers_of(part, name, type_name)
        if not numbers:
            yield f"{name} is not a valid {type_name} (its type is {part[name].type})"
        elif not low <= numbers[0] <= high:
            yield f"{name} is {numbers[0]:g}, which is out of range"


def in_file_order(channels: dict[str, Depth]) -> dict[str, Depth]:
    return {name: channels[name] for name in sorted(channels, key=encode_name)}


def _channel_list(channels: dict[str, Depth]) -> Attribute:
    entries = [
        encode_name(name) + b"\0" + _CHANNEL.pack(_DEPTHS.index(depth), 0, 1, 1)
        for name, depth in in_file_order(channels).items()
    ]
    return Attribute("chlist", b"".join(entries) + b"\0")


def _box(window: Window) -> Attribute:
    return Attribute.of("box2i", window.x, window.y, window.right - 1, window.bottom - 1)


def structure(channels: dict[str, Depth], data: Window, display: Window, compression: ExrCompression) -> Attributes:
    """Returns the attributes that describe a scanline part's pixels."""
    return {
        "channels": _channel_list(channels),
        "compression": Attribute.of("compression", COMPRESSIONS.index(compression)),
        "dataWindow": _box(data),
        "displayWindow": _box(display),
        "lineOrder": Attribute.of("lineOrder", 0),
    }


def _has_long_names(part: Attributes) -> bool:
    names = list(part)
    names += [attribute.type for attribute in part.values()]
    names += [channel.name for channel in channels_of(part)]
    return any(len(encode_name(name)) > _LONGEST_SHORT_NAME for name in names)


def serialise_header(parts: list[Attributes]) -> bytes:
    version = FORMAT_VERSION
    if any(_has_long_names(part) for part in parts):
        version |= LONG_NAMES
    headers = b"".join(serialise_attributes(part) for part in parts)
    if len(parts) > 1:
        version |= MULTI_PART
        headers += b"\0"  # an empty header ends the list
    return MAGIC + struct.pack("<I", version) + headers


class Tiles(NamedTuple):
    width: int
    height: int
    level_mode: int
    rounds_up: bool  # whether half of an odd size is rounded up

    def has_smaller_levels(self) -> bool:
        return self.level_mode != _ONE_LEVEL

    def _level_sizes(self, size: int) -> list[int]:
        sizes = [size]
        while size > 1:
            size = math.ceil(size / 2) if self.rounds_up else size // 2
            sizes.append(size)
        return sizes

    def chunk_count(self, data: Window) -> int:
        """Counts the tiles of all levels."""
        across = [math.ceil(size / self.width) for size in self._level_sizes(data.width)]
        down = [math.ceil(size / self.height) for size in self._level_sizes(data.height)]
        if self.level_mode == _ONE_LEVEL:
            return across[0] * down[0]
        if self.level_mode == _MIP_MAP:
            # The shorter side stays at one pixel while the longer goes on halving.
            return sum(columns * rows for columns, rows in zip_longest(across, down, fillvalue=1))
        return sum(across) * sum(down)


def tiles_of(attributes: Attributes) -> Tiles:
    width, height, mode = numbers_of(attributes, "tiles", "tiledesc") or (0, 0, 0)
    if not (0 < width < _SIDE_LIMIT and 0 < height < _SIDE_LIMIT):
        raise damaged("its tile size is missing or impossible")
    return Tiles(width, height, level_mode=mode & 0x0F, rounds_up=bool(mode & 0x10))


def endangers_highlights(compression: ExrCompression) -> bool:
    """These code colour as finite halves. PXR24 only rounds, and never up to infinity."""
    return compression.name in ("b44", "b44a", "dwaa", "dwab")


def changes_samples(compression: ExrCompression, channel: str, depth: Depth) -> bool:
    if compression.name == "pxr24":
        return depth == "float"
    if compression.name in ("b44", "b44a"):
        return depth == "half"
    if compression.name in ("dwaa", "dwab"):
        return depth != "uint" and channel.rpartition(".")[2] in _DWA_COLOUR
    return compression.lossy
