"""Writes scanline EXR, of one part or many."""

from array import array
from typing import Any

from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import Attribute, Attributes, numbers_of
from acesconv.formats.exr.codec import compress
from acesconv.formats.exr.header import Compression, serialise_header, structure
from acesconv.formats.exr.lines import Lines
from acesconv.formats.frame import Part
from acesconv.formats.writing import Canvas


def _required(attributes: Attributes) -> Attributes:
    """The three required attributes that are not structure: the source's where they are valid."""
    found = {"screenWindowCenter": Attribute.of("v2f", *numbers_of(attributes, "screenWindowCenter", "v2f") or (0, 0))}
    for name in ("pixelAspectRatio", "screenWindowWidth"):
        (value,) = numbers_of(attributes, name, "float") or (1.0,)
        found[name] = Attribute.of("float", value if 1e-6 <= value <= 1e6 else 1.0)
    return found


def _chunk_count(part: Part, compression: Compression) -> int:
    return -(-part.data.height // compression.chunk_rows)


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
            header["chunkCount"] = Attribute.of("int", _chunk_count(part, compression))
        headers.append(header)
    return serialise_header(headers)


class ExrWriter:
    def __init__(self, file: AtomicFile, parts: list[Part], compression: Compression) -> None:
        self._file, self._parts, self._compression = file, parts, compression
        self.chunk_rows = compression.chunk_rows
        self._offsets = array("Q")
        file.append(header_bytes(parts, compression))
        self._table_start = file.size
        file.append(bytes(8 * sum(_chunk_count(part, compression) for part in parts)))

    def canvas(self, part: int, rows: int) -> Canvas:
        lines, data = Lines(self._parts[part], part if len(self._parts) > 1 else None), self._parts[part].data
        buffer = memoryview(bytearray(rows * lines.pitch))
        planes = lines.planes(buffer)

        # Both give the chunks' bytes, and the size of each chunk.
        def plain(top: int, rows: int) -> tuple[memoryview, list[int]]:
            for row in range(rows):
                buffer[row * lines.pitch : row * lines.pitch + lines.prefix_bytes] = lines.prefix(top + row)
            return buffer[: rows * lines.pitch], [lines.pitch] * rows

        def compressed(top: int, rows: int) -> tuple[bytes, list[int]]:
            chunks = compress(planes, data._replace(y=data.y + top, height=rows), self._compression)
            blocks = [lines.prefix(top + n * self.chunk_rows, len(chunk)) + chunk for n, chunk in enumerate(chunks)]
            return b"".join(blocks), [len(block) for block in blocks]

        return Canvas(planes, plain if self._compression.name == "none" else compressed)

    def append(self, encoded: Any) -> None:
        content, sizes = encoded
        offset = self._file.size
        for size in sizes:
            self._offsets.append(offset)
            offset += size
        self._file.append(content)

    def finish(self) -> None:
        self._file.write_at(self._table_start, self._offsets.tobytes())
