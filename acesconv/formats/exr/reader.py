"""Opens EXR frames. Plain scanlines come straight from the file; OpenImageIO decodes everything else."""

from __future__ import annotations

from array import array

from acesconv.engine.planes import Plane
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attributes, numbers_of
from acesconv.formats.exr.header import (
    MULTI_PART,
    ExrHeader,
    channels_of,
    compression_of,
    damaged,
    in_file_order,
    read_exr_header,
    window_of,
)
from acesconv.formats.exr.lines import Lines
from acesconv.formats.frame import Frame, Part, StripReader
from acesconv.formats.oiio import strip_reader
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

_STRUCTURE = ("channels", "compression", "dataWindow", "displayWindow", "lineOrder", "tiles", "type", "chunkCount")
_ONE_LEVEL, _MIP_MAP = 0, 1
_MOST_CHUNKS = 1 << 24


def _tiles(attributes: Attributes) -> tuple[int, int, int]:
    tiles = numbers_of(attributes, "tiles", "tiledesc")
    if not tiles or not all(0 < side < 1 << 17 for side in tiles[:2]):
        raise damaged("its tile size is missing or impossible")
    return tiles[0], tiles[1], tiles[2]


def _count_tiles(data: Window, width: int, height: int, mode: int) -> int:
    def halvings(size: int) -> list[int]:
        return [size, *(halvings((size + (mode >> 4 & 1)) // 2) if size > 1 else [])]

    across = [-(-size // width) for size in halvings(data.width)]
    down = [-(-size // height) for size in halvings(data.height)]
    if mode & 15 == _ONE_LEVEL:
        return across[0] * down[0]
    if mode & 15 == _MIP_MAP:
        levels = max(len(across), len(down))
        return sum((across + [1] * levels)[level] * (down + [1] * levels)[level] for level in range(levels))
    return sum(across) * sum(down)


def _part(header: ExrHeader, attributes: Attributes) -> tuple[Part, int]:
    """A part, and how many chunks it has."""
    channels = channels_of(attributes)
    if any(channel.sampling != (1, 1) or channel.name in ("RY", "BY") for channel in channels):
        raise FrameError("it has subsampled luminance and chroma channels (Y, RY, BY). Save it as RGB first.")
    depths = {channel.name: channel.depth for channel in channels}
    if list(depths) != list(in_file_order(depths)):
        raise damaged("its channels are not in order")
    data, display = window_of(attributes, "dataWindow"), window_of(attributes, "displayWindow")
    tiles = _tiles(attributes) if header.is_tiled(attributes) else None
    rows = tiles[1] if tiles else compression_of(attributes).chunk_rows
    rest = {name: attribute for name, attribute in attributes.items() if name not in _STRUCTURE}
    part = Part(depths, data, display, rest, rows).within_limits()
    if tiles:
        part._replace(data=Window(0, 0, *tiles[:2]), display=data).within_limits()
    return part, _count_tiles(data, *tiles) if tiles else -(-data.height // rows)


def _offset_tables(file: SourceFile, header: ExrHeader, counts: list[int]) -> list[array[int]]:
    """Also finds, without decoding anything, whether the file is all there."""
    if sum(counts) > _MOST_CHUNKS:
        raise damaged(f"it has more than the limit of {_MOST_CHUNKS} chunks")
    end = header.size + 8 * sum(counts)
    if end > file.size:
        raise truncated(file.size)
    tables, at = [], header.size
    for attributes, count in zip(header.parts, counts, strict=True):
        table = array("Q", file.read(at, 8 * count))
        prefix = 4 * bool(header.version & MULTI_PART) + (20 if header.is_tiled(attributes) else 8)
        last = max(table)
        size = int.from_bytes(file.read(last + prefix - 4, 4), "little")
        if min(table) < end or last + prefix + size > file.size:
            raise truncated(file.size)
        tables.append(table)
        at += 8 * count
    return tables


def _plain_reader(file: SourceFile, lines: Lines, start: int) -> StripReader:
    buffer = memoryview(bytearray())
    planes: dict[str, Plane] = {}

    def read(top: int, rows: int) -> dict[str, Plane]:
        nonlocal buffer, planes
        if len(buffer) < rows * lines.pitch:
            buffer = memoryview(bytearray(rows * lines.pitch))
            planes = lines.planes(buffer)
        file.fill(buffer[: rows * lines.pitch], start + top * lines.pitch)
        for row in range(rows):
            if buffer[row * lines.pitch : row * lines.pitch + lines.prefix_bytes] != lines.prefix(top + row):
                raise FrameError(f"the file is damaged at row {top + row}. Copy or render the frame again.")
        return planes

    return read


def open_exr(file: SourceFile) -> Frame:
    header = read_exr_header(file)
    if header.version & 0xFF != 2 or header.version >> 13 or header.version & 0x100:
        raise damaged(f"its version field is {header.version:#x}")
    if header.is_deep():
        raise FrameError("it is a deep image, with many samples a pixel. Flatten it first (oiiotool --flatten).")
    parts, counts = zip(*(_part(header, attributes) for attributes in header.parts), strict=True)
    tables = _offset_tables(file, header, list(counts))

    def reader(index: int) -> StripReader:
        attributes, table = header.parts[index], tables[index]
        if compression_of(attributes).name == "none" and not header.is_tiled(attributes):
            lines = Lines(parts[index], index if header.version & MULTI_PART else None)
            if table == array("Q", range(table[0], table[0] + len(table) * lines.pitch, lines.pitch)):
                return _plain_reader(file, lines, table[0])
        return strip_reader(file, index, parts[index])

    frame = Frame(file, "exr", list(parts), reader, "premultiplied", compression_of(header.parts[0]).name)
    if any(header.is_tiled(part) and _tiles(part)[2] & 15 != _ONE_LEVEL for part in header.parts):
        frame.notes.append("only the full-size level of its MIP map is converted, to scanlines.")
    return frame
