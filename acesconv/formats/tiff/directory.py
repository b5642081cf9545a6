"""Whether a TIFF file starts with its picture, and is all there; and the tags that OpenImageIO does not pass on.

With no error, OpenImageIO reads a raw file as its thumbnail, and a truncated file with wrong last lines.
"""

import math
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.formats.attributes import STAMP
from acesconv.formats.format import SEAL_BYTES
from acesconv.formats.frame import Frame, Part, Window
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.tiff.tags import RATIONAL, TagDirectory

_SUBFILE_TYPE, _WIDTH, _HEIGHT, _PHOTOMETRIC, _SUB_DIRECTORIES, _DNG_VERSION = 254, 256, 257, 262, 330, 50706
_ORIENTATION = 274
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
_WIPED_BYTES = 8


class _Directory(NamedTuple):
    tags: dict[int, tuple[int, ...]]  # the numbers of the wanted ones
    ratios: dict[int, tuple[float, ...]]  # of the tags that hold a few
    has_next: bool
    values_end: int  # the first byte after all that its tags hold
    orientation_bytes: slice  # where that tag's value stands in the file; empty if it has none

    def first(self, tag: int) -> int:
        return self.tags.get(tag, (0,))[0]


def _first_directory(file: SourceFile) -> _Directory:
    """Refuses a directory that points to anything beyond the file."""
    directory = TagDirectory(file)
    entries = directory.entries
    values_end = max((each.start + each.length for each in entries.values() if each.inline is None), default=0)
    if values_end > file.size:
        raise truncated(file.size)
    found = {tag: numbers for tag in _WANTED if (numbers := directory.integers(tag))}
    ratios = {
        tag: directory.numbers(tag)
        for tag, entry in entries.items()
        if entry.kind == RATIONAL and entry.values <= _MOST_RATIONALS
    }
    turn = entries.get(_ORIENTATION)
    orientation_bytes = slice(turn.start, turn.start + turn.length) if turn and turn.inline else slice(0, 0)
    return _Directory(found, ratios, bool(directory.next_offset), values_end, orientation_bytes)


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


def has_raw_layout(file: SourceFile) -> bool:
    directory = _first_directory(file)
    is_preview = directory.first(_SUBFILE_TYPE) & _REDUCED_RESOLUTION or _SUB_DIRECTORIES in directory.tags
    return directory.first(_PHOTOMETRIC) in _RAW_PHOTOMETRICS or bool(_DNG_VERSION in directory.tags and is_preview)


def refuse_thumbnail_or_partial_tiff(file: SourceFile) -> None:
    directory = _first_directory(file)
    is_reduced = directory.first(_SUBFILE_TYPE) & _REDUCED_RESOLUTION
    if is_reduced and (_SUB_DIRECTORIES in directory.tags or directory.has_next):
        raise FrameError(
            "it starts with a thumbnail, as camera raw files do. Give it its own extension, or save its main picture."
        )
    tags = directory.tags
    if _WIDTH not in tags or _HEIGHT not in tags:
        raise FrameError("its header is damaged: it gives no size. Copy or render the frame again.")
    window = Window(0, 0, directory.first(_WIDTH), directory.first(_HEIGHT))
    Part({}, window, window, {}).within_limits()
    for offsets, counts in ((_STRIP_OFFSETS, _STRIP_BYTE_COUNTS), (_TILE_OFFSETS, _TILE_BYTE_COUNTS)):
        for offset, count in zip(tags.get(offsets, ()), tags.get(counts, ()), strict=False):
            if not offset or not count or offset + count > file.size:
                raise truncated(file.size)
