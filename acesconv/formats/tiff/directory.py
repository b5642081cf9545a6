"""Whether a TIFF file starts with its picture, and is all there; and the tags that OpenImageIO does not pass on.

With no error, OpenImageIO reads a raw file as its thumbnail, and a truncated file with wrong last lines.
"""

import math
import struct
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.attributes import STAMP
from acesconv.formats.format import SEAL_BYTES
from acesconv.formats.frame import Frame, Part, Window
from acesconv.formats.raster.other import camera_raw
from acesconv.formats.source_file import SourceFile, truncated

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_INTEGERS = {1: "B", 3: "H", 4: "I", 7: "B", 13: "I", 16: "Q", 18: "Q"}
_SUBFILE_TYPE, _WIDTH, _HEIGHT, _PHOTOMETRIC, _SUB_DIRECTORIES, _DNG_VERSION = 254, 256, 257, 262, 330, 50706
_ORIENTATION = 274
_RATIONAL = 5  # a type
_MOST_RATIONALS = 8
_STRIP_OFFSETS, _STRIP_BYTE_COUNTS = 273, 279
_TILE_OFFSETS, _TILE_BYTE_COUNTS = 324, 325
_BITS, _COMPRESSION, _FILL_ORDER, _SAMPLES, _ROWS_PER_STRIP, _PLANAR = 258, 259, 266, 277, 278, 284
_PREDICTOR, _TILE_WIDTH, _TILE_LENGTH, _JPEG_TABLES = 317, 322, 323, 347
_WANTED = (
    *(_BITS, _COMPRESSION, _FILL_ORDER, _SAMPLES, _ROWS_PER_STRIP, _PLANAR),
    *(_PREDICTOR, _TILE_WIDTH, _TILE_LENGTH, _JPEG_TABLES),
    *(_SUBFILE_TYPE, _WIDTH, _HEIGHT, _PHOTOMETRIC, _SUB_DIRECTORIES, _DNG_VERSION),
    *(_STRIP_OFFSETS, _STRIP_BYTE_COUNTS, _TILE_OFFSETS, _TILE_BYTE_COUNTS),
)
_REDUCED_RESOLUTION = 1  # a flag of the subfile type
_RAW_PHOTOMETRICS = (32803, 34892)  # a colour filter array, and linear raw
_MOST_ENTRIES = 1 << 16
_MOST_VALUES = 1 << 22
_WIPED_BYTES = 8


class _Directory(NamedTuple):
    tags: dict[int, tuple[int, ...]]  # the numbers of the wanted ones
    ratios: dict[int, tuple[float, ...]]  # of the tags that hold a few
    has_next: bool
    values_end: int  # the first byte after all that its tags hold
    orientation_bytes: slice  # where that tag's value stands in the file; empty if it has none

    def first(self, tag: int) -> int:
        return self.tags.get(tag, (0,))[0]


def _read_whole(file: SourceFile, offset: int, count: int) -> bytes:
    content = file.read(offset, count)
    if len(content) < count:
        raise truncated(file.size)
    return content


def _number_at(file: SourceFile, offset: int, layout: struct.Struct) -> int:
    (number,) = layout.unpack(_read_whole(file, offset, layout.size))
    return int(number)


def _first_directory(file: SourceFile) -> _Directory:
    """Refuses a directory that points to anything beyond the file."""
    signature = file.read(0, 4)
    order = "<" if signature.startswith(b"II") else ">"
    is_big_tiff = b"+" in signature
    pointer = struct.Struct(order + ("Q" if is_big_tiff else "I"))
    counter = struct.Struct(order + ("Q" if is_big_tiff else "H"))
    entry = struct.Struct(order + ("2HQ8s" if is_big_tiff else "2HI4s"))
    start = _number_at(file, 8 if is_big_tiff else 4, pointer)
    if not start:
        raise truncated(file.size)
    entries_bytes = entry.size * min(_number_at(file, start, counter), _MOST_ENTRIES)
    entries_and_link = _read_whole(file, start + counter.size, entries_bytes + pointer.size)
    found = {}
    ratios = {}
    values_end = 0
    orientation_bytes = slice(0, 0)
    for index, (tag, kind, count, content) in enumerate(entry.iter_unpack(entries_and_link[:entries_bytes])):
        length = count * _TYPE_SIZES.get(kind, 0)
        is_elsewhere = length > pointer.size
        (offset,) = pointer.unpack(content)
        if is_elsewhere and offset + length > file.size:
            raise truncated(file.size)
        if is_elsewhere:
            values_end = max(values_end, offset + length)
        if tag == _ORIENTATION and not is_elsewhere:
            value_start = start + counter.size + (index + 1) * entry.size - pointer.size
            orientation_bytes = slice(value_start, value_start + length)
        if tag in _WANTED and kind in _INTEGERS and 0 < count <= _MOST_VALUES:
            values = _read_whole(file, offset, length) if is_elsewhere else content
            found[tag] = struct.unpack_from(f"{order}{count}{_INTEGERS[kind]}", values)
        if kind == _RATIONAL and is_elsewhere and count <= _MOST_RATIONALS:
            pairs = struct.iter_unpack(f"{order}2I", _read_whole(file, offset, length))
            ratios[tag] = tuple(above / below for above, below in pairs if below)
    return _Directory(found, ratios, any(entries_and_link[entries_bytes:]), values_end, orientation_bytes)


def ratio_tags(file: SourceFile) -> dict[int, tuple[float, ...]]:
    return _first_directory(file).ratios


class ChunkLayout(NamedTuple):
    """How the pixels are cut into strips or tiles."""

    compression: int
    extents: list[tuple[int, int]]  # the offset and the size of each
    planes: int
    across: int
    stated_rows: int  # of a chunk. The last strip may have fewer
    row_bytes: int
    bits: int
    photometric: int
    predictor: int
    is_tiled: bool
    has_reversed_bits: bool
    jpeg_tables: bytes


def chunks_of(file: SourceFile) -> ChunkLayout:
    directory = _first_directory(file)
    tags, first = directory.tags, directory.first
    samples = first(_SAMPLES) or 1
    planes = samples if first(_PLANAR) == 2 else 1
    width = first(_TILE_WIDTH) or first(_WIDTH)
    offsets = tags.get(_TILE_OFFSETS) or tags.get(_STRIP_OFFSETS, ())
    counts = tags.get(_TILE_BYTE_COUNTS) or tags.get(_STRIP_BYTE_COUNTS, ())
    return ChunkLayout(
        compression=first(_COMPRESSION),
        extents=list(zip(offsets, counts, strict=False)),
        planes=planes,
        across=math.ceil(first(_WIDTH) / width),
        stated_rows=first(_TILE_LENGTH) or first(_ROWS_PER_STRIP) or first(_HEIGHT),
        row_bytes=math.ceil(width * (samples // planes) * (first(_BITS) or 1) / 8),
        bits=first(_BITS),
        photometric=first(_PHOTOMETRIC),
        predictor=first(_PREDICTOR) or 1,
        is_tiled=_TILE_WIDTH in tags,
        has_reversed_bits=first(_FILL_ORDER) == 2,
        jpeg_tables=bytes(number & 0xFF for number in tags.get(_JPEG_TABLES, ())),
    )


def _bytes_after_directory(file: SourceFile) -> int:
    """Returns how many follow the last of its tags' values, where those follow the pixels."""
    directory = _first_directory(file)
    last_chunk = max(directory.tags.get(_STRIP_OFFSETS, ()) + directory.tags.get(_TILE_OFFSETS, ()), default=0)
    return file.size - directory.values_end if last_chunk < directory.values_end else 0


def has_wiped_ending(frame: Frame) -> bool:
    """Tells whether a TIFF ends in zeros where a seal would be, and has our tag or has lost its last tag too."""
    file = frame.file
    if any(file.read(max(0, file.size - SEAL_BYTES), SEAL_BYTES)):
        return False
    if _bytes_after_directory(file) != SEAL_BYTES:
        return False
    has_lost_last_tag = not any(file.read(file.size - SEAL_BYTES - _WIPED_BYTES, _WIPED_BYTES))
    return has_lost_last_tag or STAMP in frame.parts[0].attributes


def content_marked_upright(file: SourceFile) -> bytearray:
    """Returns the whole file, with its orientation tag set to 1."""
    content = bytearray(file.size)
    file.fill(memoryview(content), 0)
    place = _first_directory(file).orientation_bytes
    if length := len(content[place]):
        content[place] = (1).to_bytes(length, "little" if content.startswith(b"II") else "big")
    return content


def _refuse_raw_or_thumbnail(directory: _Directory) -> None:
    has_sub_directories = _SUB_DIRECTORIES in directory.tags
    is_reduced = directory.first(_SUBFILE_TYPE) & _REDUCED_RESOLUTION
    is_thumbnail = is_reduced and (has_sub_directories or directory.has_next)
    is_dng = _DNG_VERSION in directory.tags
    if directory.first(_PHOTOMETRIC) in _RAW_PHOTOMETRICS or (is_dng and (is_reduced or has_sub_directories)):
        raise camera_raw("DNG" if is_dng else "laid out as TIFF")
    if is_thumbnail:
        raise FrameError("it starts with a thumbnail, as camera raw files do. Develop or save its main picture first.")


def refuse_raw_or_partial_tiff(file: SourceFile) -> None:
    directory = _first_directory(file)
    _refuse_raw_or_thumbnail(directory)
    tags = directory.tags
    if _WIDTH not in tags or _HEIGHT not in tags:
        raise FrameError("its header is damaged: it gives no size. Copy or render the frame again.")
    window = Window(0, 0, directory.first(_WIDTH), directory.first(_HEIGHT))
    Part({}, window, window, {}).within_limits()
    for offsets, counts in ((_STRIP_OFFSETS, _STRIP_BYTE_COUNTS), (_TILE_OFFSETS, _TILE_BYTE_COUNTS)):
        for offset, count in zip(tags.get(offsets, ()), tags.get(counts, ()), strict=False):
            if not offset or not count or offset + count > file.size:
                raise truncated(file.size)
