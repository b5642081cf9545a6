"""Whether a TIFF file is all there. OpenImageIO can read a truncated one, with wrong last lines and no error."""

import struct

from acesconv.errors import FrameError
from acesconv.formats.frame import Part
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_INTEGERS = {3: "H", 4: "I", 16: "Q"}
_WIDTH, _HEIGHT = 256, 257
_STRIP_OFFSETS, _STRIP_BYTE_COUNTS = 273, 279
_TILE_OFFSETS, _TILE_BYTE_COUNTS = 324, 325
_WANTED = (_WIDTH, _HEIGHT, _STRIP_OFFSETS, _STRIP_BYTE_COUNTS, _TILE_OFFSETS, _TILE_BYTE_COUNTS)
_MOST_ENTRIES = 1 << 16
_MOST_VALUES = 1 << 22


def _read_whole(file: SourceFile, offset: int, count: int) -> bytes:
    content = file.read(offset, count)
    if len(content) < count:
        raise truncated(file.size)
    return content


def _number_at(file: SourceFile, offset: int, layout: struct.Struct) -> int:
    (number,) = layout.unpack(_read_whole(file, offset, layout.size))
    return int(number)


def _first_directory(file: SourceFile) -> dict[int, tuple[int, ...]]:
    """The numbers of the wanted tags. Refuses a directory that points to anything beyond the file."""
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
    for tag, kind, count, content in entry.iter_unpack(entries_and_link[:entries_bytes]):
        length = count * _TYPE_SIZES.get(kind, 0)
        is_elsewhere = length > pointer.size
        (offset,) = pointer.unpack(content)
        if is_elsewhere and offset + length > file.size:
            raise truncated(file.size)
        if tag in _WANTED and kind in _INTEGERS and 0 < count <= _MOST_VALUES:
            values = _read_whole(file, offset, length) if is_elsewhere else content
            found[tag] = struct.unpack_from(f"{order}{count}{_INTEGERS[kind]}", values)
    return found


def refuse_partial_tiff(file: SourceFile) -> None:
    tags = _first_directory(file)
    if _WIDTH not in tags or _HEIGHT not in tags:
        raise FrameError("its header is damaged: it gives no size. Copy or render the frame again.")
    window = Window(0, 0, tags[_WIDTH][0], tags[_HEIGHT][0])
    Part({}, window, window, {}).within_limits()
    for offsets, counts in ((_STRIP_OFFSETS, _STRIP_BYTE_COUNTS), (_TILE_OFFSETS, _TILE_BYTE_COUNTS)):
        for offset, count in zip(tags.get(offsets, ()), tags.get(counts, ()), strict=False):
            if not offset or not count or offset + count > file.size:
                raise truncated(file.size)
