"""Opens EXR frames. Plain scanlines come straight from the file; everything else is decoded a chunk at a time."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

from acesconv.engine.planes import Planes
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attributes
from acesconv.formats.exr import EXR
from acesconv.formats.exr.header import (
    ExrHeader,
    channels_of,
    compression_of,
    damaged,
    impossible_values,
    in_file_order,
    read_exr_header,
    tiles_of,
    window_of,
)
from acesconv.formats.exr.scanlines import DecodedRows, ScanlineBlocks, damaged_at
from acesconv.formats.exr.zip import ZipDecoder
from acesconv.formats.frame import Frame, Part, StripReader, Window
from acesconv.formats.oiio import strip_reader
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.lazy import LazyModule
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.formats.exr import core
else:
    core = LazyModule("acesconv.formats.exr.core")

_STRUCTURE = ("channels", "compression", "dataWindow", "displayWindow", "lineOrder", "tiles", "type", "chunkCount")
_MOST_CHUNKS = 1 << 24


def _part(header: ExrHeader, attributes: Attributes) -> Part:
    channels = channels_of(attributes)
    if any(channel.sampling != (1, 1) or channel.name in ("RY", "BY") for channel in channels):
        raise FrameError("it has subsampled luminance and chroma channels (Y, RY, BY). Save it as RGB first.")
    depths = {channel.name: channel.depth for channel in channels}
    if list(depths) != list(in_file_order(depths)):
        raise damaged("its channels are not in order")
    data = window_of(attributes, "dataWindow")
    display = window_of(attributes, "displayWindow")
    rest = {name: attribute for name, attribute in attributes.items() if name not in _STRUCTURE}
    if (
        "FramesPerSecond" in rest and "framesPerSecond" not in rest
    ):  # OpenImageIO's name, as oiiotool --attrib writes it
        rest["framesPerSecond"] = rest.pop("FramesPerSecond")
    if not header.is_tiled(attributes):
        return Part(depths, data, display, rest, compression_of(attributes).chunk_rows).within_limits()
    tiles = tiles_of(attributes)
    part = Part(depths, data, display, rest, tiles.height).within_limits()
    one_tile = part._replace(data=Window(0, 0, tiles.width, tiles.height), display=data)
    one_tile.within_limits()
    return part


def _chunk_count(header: ExrHeader, attributes: Attributes) -> int:
    data = window_of(attributes, "dataWindow")
    if header.is_tiled(attributes):
        return tiles_of(attributes).chunk_count(data)
    return compression_of(attributes).chunk_count(data.height)


def _prefix_bytes(header: ExrHeader, attributes: Attributes) -> int:
    """A chunk starts with 32-bit numbers: perhaps its part, then y or a tile's four coordinates, then its size."""
    numbers = 5 if header.is_tiled(attributes) else 2
    if header.is_multi_part():
        numbers += 1
    return 4 * numbers


def _offset_tables(file: SourceFile, header: ExrHeader) -> list[array[int]]:
    """Reading the tables also shows, without decoding anything, whether the file is all there."""
    counts = [_chunk_count(header, attributes) for attributes in header.parts]
    if sum(counts) > _MOST_CHUNKS:
        raise damaged(f"it has more than the limit of {_MOST_CHUNKS} chunks")
    tables_end = header.size + 8 * sum(counts)
    if tables_end > file.size:
        raise truncated(file.size)
    tables = []
    at = header.size
    for attributes, count in zip(header.parts, counts, strict=True):
        table = array("Q", file.read(at, 8 * count))
        last_start = max(table) + _prefix_bytes(header, attributes)
        last_size = int.from_bytes(file.read(last_start - 4, 4), "little")
        if min(table) < tables_end or last_start + last_size > file.size:
            raise truncated(file.size)
        tables.append(table)
        at += 8 * count
    return tables


def _is_evenly_spaced(table: array[int], pitch: int) -> bool:
    return table == array("Q", range(table[0], table[0] + len(table) * pitch, pitch))


def _plain_reader(file: SourceFile, lines: ScanlineBlocks, start: int) -> StripReader:
    buffer = memoryview(bytearray())
    planes: Planes = {}

    def read(top: int, rows: int) -> Planes:
        nonlocal buffer, planes
        if len(buffer) < rows * lines.pitch:
            buffer = memoryview(bytearray(rows * lines.pitch))
            planes = lines.planes(buffer)
        file.fill(buffer[: rows * lines.pitch], start + top * lines.pitch)
        for row in range(rows):
            at = row * lines.pitch
            if buffer[at : at + lines.prefix_bytes] != lines.prefix(top + row, lines.row_bytes):
                raise damaged_at(top + row)
        return planes

    return read


def _part_reader(file: SourceFile, header: ExrHeader, index: int, part: Part, table: array[int]) -> StripReader:
    """Returns the quickest way that can read this part."""
    attributes = header.parts[index]
    compression = compression_of(attributes).name
    tiles = tiles_of(attributes) if header.is_tiled(attributes) else None
    if tiles is None:
        lines = ScanlineBlocks(part, index if header.is_multi_part() else None)
        if compression == "none" and _is_evenly_spaced(table, lines.pitch):
            return _plain_reader(file, lines, table[0])
        if compression in ("zip", "zips"):
            return DecodedRows(part, ZipDecoder(file, part, lines, table).decode).read
    if decoder := core.open_decoder(file, index, part, tiles):
        return DecodedRows(part, decoder.decode).read
    return strip_reader(file, index, part)


def open_exr(file: SourceFile) -> Frame:
    header = read_exr_header(file)
    if not header.has_known_version():
        raise damaged(f"its version field is {header.version:#x}")
    if header.is_deep():
        raise FrameError("it is a deep image, with many samples a pixel. Flatten it first (oiiotool --flatten).")
    parts = [_part(header, attributes) for attributes in header.parts]
    tables = _offset_tables(file, header)

    def reader(index: int) -> StripReader:
        return _part_reader(file, header, index, parts[index], tables[index])

    frame = Frame(file, EXR, list(parts), reader, "premultiplied", compression_of(header.parts[0]).name)
    for cause in dict.fromkeys(cause for part in header.parts for cause in impossible_values(part)):
        frame.notes.append(Note("damaged-header", f"its header may be damaged: {cause}. The default is used."))
    if any(header.is_tiled(part) and tiles_of(part).has_smaller_levels() for part in header.parts):
        frame.notes.append(
            Note("extra-pictures", "only the full-size level of its MIP map is converted, to scanlines.")
        )
    return frame
