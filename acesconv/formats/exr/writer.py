"""Writes scanline EXR, of one part or many."""

from array import array
from typing import NamedTuple

from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import Attribute, Attributes, numbers_of
from acesconv.formats.exr.codec import compress
from acesconv.formats.exr.header import Compression, serialise_header, structure
from acesconv.formats.exr.lines import Lines
from acesconv.formats.frame import Part
from acesconv.formats.writing import Canvas


class Chunks(NamedTuple):
    """A strip as the file has it."""

    content: bytes | memoryview
    sizes: list[int]  # of each chunk, with its prefix


def _required(attributes: Attributes) -> Attributes:
    """The three required attributes that are not structure: the source's where they are valid."""
    centre = numbers_of(attributes, "screenWindowCenter", "v2f") or (0, 0)
    found = {"screenWindowCenter": Attribute.of("v2f", *centre)}
    for name in ("pixelAspectRatio", "screenWindowWidth"):
        (value,) = numbers_of(attributes, name, "float") or (1.0,)
        found[name] = Attribute.of("float", value if 1e-6 <= value <= 1e6 else 1.0)
    return found


def header_bytes(parts: list[Part], compression: Compression) -> bytes:
    headers = []
    for part in parts:
        header = (
            part.attributes
            | _required(part.attributes)
            | structure(part.channels, part.data, part.display, compression)
        )
        if len(parts) > 1:
            header["type"] = Attribute.of_text("scanlineimage")
            header["chunkCount"] = Attribute.of("int", compression.chunk_count(part.data.height))
        headers.append(header)
    return serialise_header(headers)


class ExrWriter:
    def __init__(self, file: AtomicFile, parts: list[Part], compression: Compression) -> None:
        self._file = file
        self._parts = parts
        self._compression = compression
        self.chunk_rows = compression.chunk_rows
        self._offsets = array("Q")
        file.append(header_bytes(parts, compression))
        self._table_start = file.size
        file.append(bytes(8 * sum(compression.chunk_count(part.data.height) for part in parts)))

    def canvas(self, part: int, rows: int) -> Canvas:
        data = self._parts[part].data
        lines = Lines(self._parts[part], part if len(self._parts) > 1 else None)
        buffer = memoryview(bytearray(rows * lines.pitch))
        planes = lines.planes(buffer)

        def plain(top: int, rows: int) -> Chunks:
            for row in range(rows):
                at = row * lines.pitch
                buffer[at : at + lines.prefix_bytes] = lines.prefix(top + row, lines.row_bytes)
            return Chunks(buffer[: rows * lines.pitch], [lines.pitch] * rows)

        def compressed(top: int, rows: int) -> Chunks:
            strip = data._replace(y=data.y + top, height=rows)
            blocks = []
            for index, chunk in enumerate(compress(planes, strip, self._compression)):
                blocks.append(lines.prefix(top + index * self.chunk_rows, len(chunk)) + chunk)
            return Chunks(b"".join(blocks), [len(block) for block in blocks])

        return Canvas(planes, plain if self._compression.name == "none" else compressed)

    def append(self, encoded: Chunks) -> None:
        offset = self._file.size
        for size in encoded.sizes:
            self._offsets.append(offset)
            offset += size
        self._file.append(encoded.content)

    def finish(self) -> None:
        self._file.write_at(self._table_start, self._offsets.tobytes())
