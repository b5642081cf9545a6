"""Writes TIFF through OpenImageIO, and mends the tags that it writes against the specification."""

import struct
from contextlib import ExitStack

from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.formats import oiio
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Part
from acesconv.formats.raster.writer import LibraryWriter, library_spec

_DATE_TIME, _XMP = 306, 700


def _repair_tags(descriptor: int) -> None:
    """Unlists a DateTime that is empty (TIFF 6.0, section 8), and the XMP, which repeats other tags in wrong forms."""
    signature = platform.read_at(descriptor, 16, 0)
    order = "<" if signature.startswith(b"II") else ">"
    is_big_tiff = b"+" in signature[:4]
    pointer, counter, entry = (
        struct.Struct(order + layout) for layout in (("Q", "Q", "2HQ8s") if is_big_tiff else ("I", "H", "2HI4s"))
    )
    (start,) = pointer.unpack_from(signature, pointer.size)
    (count,) = counter.unpack(platform.read_at(descriptor, counter.size, start))
    entries = platform.read_at(descriptor, count * entry.size, start + counter.size)
    kept = [
        entry.pack(tag, kind, length, value)
        for tag, kind, length, value in entry.iter_unpack(entries)
        if tag != _XMP and (tag, length) != (_DATE_TIME, 1)
    ]
    # The zeros say that no directory follows.
    directory = counter.pack(len(kept)) + b"".join(kept).ljust(len(entries) + pointer.size, b"\0")
    platform.write_at(descriptor, directory, start)


class TiffWriter(LibraryWriter):
    def __init__(self, file: AtomicFile, parts: list[Part], options: WriteOptions, stack: ExitStack) -> None:
        super().__init__(file, parts[0], stack)
        settings: dict[str, str | int] = {
            "compression": options.compression,
            "tiff:write_exif": 0,
            "tiff:half": 1,
            "tiff:RowsPerStrip": self.chunk_rows,
        }
        spec = library_spec(self._part, options, settings, needs_resolution=True)
        self._output = self._closing.enter_context(oiio.writing("tiff", file.path, file.descriptor, spec))

    def finish(self) -> None:
        self._closing.close()
        self._confirm_stored()
        _repair_tags(self._file.descriptor)
