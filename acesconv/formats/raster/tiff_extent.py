"""Whether a TIFF file is all there. OpenImageIO can read a truncated one, with wrong last lines and no error."""

import struct

from acesconv.errors import FrameError
from acesconv.formats.frame import Part
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.formats.window import Window

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_INTEGERS = {3: "H", 4: "I", 16: "Q"}
_WIDTH, _HEIGHT = 256, 257
_OFFSETS_AND_COUNTS = ((273, 279), (324, 325))  # of strips, and of tiles
_WANTED = (_WIDTH, _HEIGHT, *_OFFSETS_AND_COUNTS[0], *_OFFSETS_AND_COUNTS[1])
_MOST_VALUES = 1 << 22


def _first_directory(file: SourceFile) -> dict[int, tuple[int, ...]]:
    """The numbers of the wanted tags. Raises struct.error if anything that it points to is beyond the file."""
    head = file.read(0, 16)
    order = "<" if head.startswith(b"II") else ">"
    is_big = b"+" in head[2:4]
    pointer, count_type, size = ("Q", "Q", 8) if is_big else ("I", "H", 4)
    (start,) = struct.unpack_from(order + pointer, head, size)
    (count,) = struct.unpack_from(order + count_type, file.read(start, 8) if start else b"")
    entry = struct.Struct(f"{order}2H{pointer}{size}s")
    count = min(count, 1 << 16)
    listed = file.read(start + struct.calcsize(count_type), count * entry.size + size)
    struct.unpack_from(order + pointer, listed, count * entry.size)  # the link to the next directory
    found = {}
    for tag, kind, values, content in entry.iter_unpack(listed[:-size]):
        length = values * _TYPE_SIZES.get(kind, 0)
        (offset,) = struct.unpack(order + pointer, content)
        if length > size and offset + length > file.size:
            raise struct.error
        if tag in _WANTED and kind in _INTEGERS and 0 < values <= _MOST_VALUES:
            content = file.read(offset, length) if length > size else content
            found[tag] = struct.unpack_from(f"{order}{values}{_INTEGERS[kind]}", content)
    return found


def refuse_partial_tiff(file: SourceFile) -> None:
    try:
        tags = _first_directory(file)
    except struct.error:
        raise truncated(file.size) from None
    if _WIDTH not in tags or _HEIGHT not in tags:
        raise FrameError("its header is damaged: it gives no size. Copy or render the frame again.")
    window = Window(0, 0, tags[_WIDTH][0], tags[_HEIGHT][0])
    Part({}, window, window, {}).within_limits()
    for offsets, counts in _OFFSETS_AND_COUNTS:
        for offset, count in zip(tags.get(offsets, ()), tags.get(counts, ()), strict=False):
            if not offset or not count or offset + count > file.size:
                raise truncated(file.size)
