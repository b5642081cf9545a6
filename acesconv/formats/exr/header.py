"""An OpenEXR file's header as its bytes have it, with nothing renamed, hidden or invented."""

import struct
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
from acesconv.formats.depths import Depth
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

MAGIC = b"\x76\x2f\x31\x01"
TILED, LONG_NAMES, DEEP, MULTI_PART = 0x200, 0x400, 0x800, 0x1000
MAX_HEADER_BYTES = 64 << 20
MAX_PARTS = 1024
_DEPTHS: tuple[Depth, ...] = ("uint", "half", "float")


class Compression(NamedTuple):
    name: str
    chunk_rows: int
    lossy: bool = False


# In the order of the header's byte. PXR24 loses nothing of a half.
COMPRESSIONS = (
    *(Compression("none", 1), Compression("rle", 1), Compression("zips", 1), Compression("zip", 16)),
    *(Compression("piz", 32), Compression("pxr24", 16, True), Compression("b44", 32, True)),
    *(Compression("b44a", 32, True), Compression("dwaa", 32, True), Compression("dwab", 256, True)),
    *(Compression("htj2k256", 256), Compression("htj2k32", 32), Compression("lj2k", 256, True), Compression("zstd", 1)),
)
COMPRESSION_BY_NAME = {compression.name: compression for compression in COMPRESSIONS}


class Channel(NamedTuple):
    name: str
    depth: Depth
    perceptually_linear: bool = False
    sampling: tuple[int, int] = (1, 1)


class ExrHeader(NamedTuple):
    version: int  # with its flags
    parts: list[Attributes]
    size: int  # where the offset tables start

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


def channels_of(part: Attributes) -> list[Channel]:
    listed, channels, at = part.get("channels"), [], 0
    try:
        while listed and listed.type == "chlist":
            name, at = read_name(listed.value, at)
            if not name:
                break
            kind, linear, across, down = struct.unpack_from("<IB3xii", listed.value, at)
            channels.append(Channel(name, _DEPTHS[kind], bool(linear), (across, down)))
            at += 16
    except (ShortBlockError, struct.error, IndexError):
        raise damaged("its channel list cannot be read") from None
    if not channels or len({channel.name for channel in channels}) < len(channels):
        raise damaged("its channel list is missing, empty or repeats a name")
    return channels


def window_of(part: Attributes, name: str) -> Window:
    if not (box := numbers_of(part, name, "box2i")):
        raise damaged(f"it has no {name}")
    return Window(box[0], box[1], box[2] - box[0] + 1, box[3] - box[1] + 1)


def compression_of(part: Attributes) -> Compression:
    byte = numbers_of(part, "compression", "compression")
    if not byte or byte[0] >= len(COMPRESSIONS):
        raise damaged("its compression is missing or unknown")
    return COMPRESSIONS[byte[0]]


def in_file_order(channels: dict[str, Depth]) -> dict[str, Depth]:
    return {name: channels[name] for name in sorted(channels, key=encode_name)}


def structure(channels: dict[str, Depth], data: Window, display: Window, compression: Compression) -> Attributes:
    """The attributes that describe a scanline part's pixels."""
    entries = (
        encode_name(name) + struct.pack("<xiB3xii", _DEPTHS.index(depth), 0, 1, 1)
        for name, depth in in_file_order(channels).items()
    )
    boxes = [Attribute.of("box2i", w.x, w.y, w.x + w.width - 1, w.y + w.height - 1) for w in (data, display)]
    return {
        "channels": Attribute("chlist", b"".join(entries) + b"\0"),
        "compression": Attribute.of("compression", COMPRESSIONS.index(compression)),
        "dataWindow": boxes[0],
        "displayWindow": boxes[1],
        "lineOrder": Attribute.of("lineOrder", 0),
    }


def serialise_header(parts: list[Attributes]) -> bytes:
    names = [name for part in parts for name in (*part, *(each.type for each in part.values()))]
    names += [channel.name for part in parts for channel in channels_of(part)]
    flags = LONG_NAMES * any(len(encode_name(name)) > 31 for name in names) | MULTI_PART * (len(parts) > 1)
    return MAGIC + struct.pack("<I", 2 | flags) + b"".join(map(serialise_attributes, parts)) + b"\0" * (len(parts) > 1)
