"""The directories of tags that TIFF, Exif and most camera raw files share (TIFF 6.0, section 2)."""

import math
import struct
from typing import NamedTuple

from acesconv.formats.source_file import SourceFile, truncated

RATIONAL = 5
INTEGERS = {1: "B", 3: "H", 4: "I", 7: "B", 13: "I", 16: "Q", 18: "Q"}
_RATIOS = {RATIONAL: "2I", 10: "2i"}
_LAYOUTS = INTEGERS | _RATIOS | {2: "B", 6: "b", 8: "h", 9: "i", 11: "f", 12: "d", 17: "q"}
_MOST_ENTRIES = 1 << 16
_MOST_VALUES = 1 << 22
_LONGEST_TEXT = 1000


class Entry(NamedTuple):
    kind: int
    values: int  # how many it holds
    start: int  # where they stand in the file
    length: int
    inline: bytes | None  # their bytes, if they fit in the entry itself


class TagDirectory:
    """One directory. Its offsets count from `base`, which is where the TIFF header stands in the file."""

    def __init__(self, file: SourceFile, offset: int | None = None, base: int = 0) -> None:
        """Without an offset, it is the first directory."""
        self._file = file
        self._base = base
        signature = file.read(base, 4)
        self._order = "<" if signature.startswith(b"II") else ">"
        is_big_tiff = b"+" in signature
        pointer = struct.Struct(self._order + ("Q" if is_big_tiff else "I"))
        counter = struct.Struct(self._order + ("Q" if is_big_tiff else "H"))
        entry = struct.Struct(self._order + ("2HQ8s" if is_big_tiff else "2HI4s"))
        if offset is None:
            (offset,) = pointer.unpack(self._read(base + pointer.size, pointer.size))
        if not offset:
            raise truncated(file.size)
        (count,) = counter.unpack(self._read(base + offset, counter.size))
        first_entry = base + offset + counter.size
        content = self._read(first_entry, entry.size * min(count, _MOST_ENTRIES) + pointer.size)
        self.next_offset: int = pointer.unpack(content[-pointer.size :])[0]
        self.entries: dict[int, Entry] = {}
        for index, (tag, kind, values, field) in enumerate(entry.iter_unpack(content[: -pointer.size])):
            length = values * struct.calcsize(self._order + _LAYOUTS.get(kind, ""))
            if length > pointer.size:
                self.entries[tag] = Entry(kind, values, base + pointer.unpack(field)[0], length, None)
            else:
                start = first_entry + (index + 1) * entry.size - pointer.size
                self.entries[tag] = Entry(kind, values, start, length, field[:length])

    def _read(self, offset: int, count: int) -> bytes:
        content = self._file.read(offset, count)
        if len(content) < count:
            raise truncated(self._file.size)
        return content

    def at(self, offset: int) -> "TagDirectory":
        """Returns another directory of the same file."""
        return TagDirectory(self._file, offset, self._base)

    def content(self, tag: int) -> bytes:
        entry = self.entries.get(tag)
        if entry is None or entry.values > _MOST_VALUES:
            return b""
        return self._read(entry.start, entry.length) if entry.inline is None else entry.inline

    def integers(self, tag: int) -> tuple[int, ...]:
        content = self.content(tag)
        if not content or (entry := self.entries[tag]).kind not in INTEGERS:
            return ()
        return struct.unpack(f"{self._order}{entry.values}{INTEGERS[entry.kind]}", content)

    def numbers(self, tag: int) -> tuple[float, ...]:
        """Leaves out what is no number, such as the ratio 0/0, which stands for an unknown value."""
        content = self.content(tag)
        if not content:
            return ()
        kind = self.entries[tag].kind
        unpacked = struct.iter_unpack(self._order + _LAYOUTS[kind], content)
        if kind in _RATIOS:
            return tuple(above / below for above, below in unpacked if below)
        return tuple(number for (number,) in unpacked if math.isfinite(number))

    def text(self, tag: int) -> str:
        content = self.content(tag)[:_LONGEST_TEXT].partition(b"\0")[0]
        try:
            return content.decode().strip()
        except UnicodeDecodeError:
            return content.decode("latin-1").strip()
