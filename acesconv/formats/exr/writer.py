"""Writes scanline EXR, of one part or many."""

from array import array
from contextlib import ExitStack
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats.attributes import Attribute, Attributes, numbers_of
from acesconv.formats.exr.header import (
    COMPRESSION_BY_NAME,
    MAX_HEADER_BYTES,
    ExrCompression,
    endangers_highlights,
    serialise_header,
    structure,
)
from acesconv.formats.exr.library_encoder import HighlightEncoder, LibraryEncoder
from acesconv.formats.exr.scanlines import ScanlineBlocks
from acesconv.formats.exr.zip import BAND_ROWS, ZipEncoder
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Canvas, Part

_Encoder = ZipEncoder | LibraryEncoder | HighlightEncoder


class EncodedChunks(NamedTuple):
    """A strip as the file has it."""

    content: bytes | memoryview
    sizes: list[int]  # of each chunk, with its prefix


def _required(attributes: Attributes) -> Attributes:
    """Returns the three required attributes that are not structure, as the source has them where they are valid."""
    centre = numbers_of(attributes, "screenWindowCenter", "v2f") or (0, 0)
    found = {"screenWindowCenter": Attribute.of("v2f", *centre)}
    for name in ("pixelAspectRatio", "screenWindowWidth"):
        (value,) = numbers_of(attributes, name, "float") or (1.0,)
        found[name] = Attribute.of("float", value if 1e-6 <= value <= 1e6 else 1.0)
    return found


def header_bytes(parts: list[Part], compression: ExrCompression, level: int | None = None) -> bytes:
    headers = []
    for part in parts:
        header = (
            part.attributes
            | _required(part.attributes)
            | structure(part.channels, part.data, part.display, compression)
        )
        if level is not None and compression.name in ("dwaa", "dwab"):
            header["dwaCompressionLevel"] = Attribute.of("float", level)
        if len(parts) > 1:
            header["type"] = Attribute.of_text("scanlineimage")
            header["chunkCount"] = Attribute.of("int", compression.chunk_count(part.data.height))
        headers.append(header)
    return serialise_header(headers)


def _plain_canvas(lines: ScanlineBlocks, rows: int) -> Canvas:
    buffer = memoryview(bytearray(rows * lines.pitch))

    def encode(top: int, rows: int) -> EncodedChunks:
        for row in range(rows):
            at = row * lines.pitch
            buffer[at : at + lines.prefix_bytes] = lines.prefix(top + row, lines.row_bytes)
        return EncodedChunks(buffer[: rows * lines.pitch], [lines.pitch] * rows)

    return Canvas(lines.planes(buffer), encode)


def _compressed_canvas(lines: ScanlineBlocks, encoder: _Encoder, chunk_rows: int) -> Canvas:
    def encode(top: int, rows: int) -> EncodedChunks:
        pieces: list[bytes | bytearray | memoryview] = []
        sizes = []
        for index, chunk in enumerate(encoder.chunks(rows)):
            pieces += [lines.prefix(top + index * chunk_rows, len(chunk)), chunk]
            sizes.append(lines.prefix_bytes + len(chunk))
        return EncodedChunks(b"".join(pieces), sizes)

    return Canvas(encoder.planes, encode)


def revision(attributes: Attributes, compression: str) -> int:
    return int(endangers_highlights(COMPRESSION_BY_NAME[compression]))


class ExrWriter:
    def __init__(self, file: AtomicFile, parts: list[Part], options: WriteOptions, stack: ExitStack) -> None:
        compression, level = COMPRESSION_BY_NAME[options.compression], options.level
        self._file = file
        self._parts = parts
        self._compression = compression
        self._level = level
        self._is_zip = compression.name in ("zip", "zips")
        self.chunk_rows = BAND_ROWS if self._is_zip else compression.chunk_rows
        self._offsets = array("Q")
        header = header_bytes(parts, compression, level)
        if len(header) > MAX_HEADER_BYTES:
            limit = f"the limit of {MAX_HEADER_BYTES >> 20} MB"
            raise FrameError(f"its output's header would be over {limit}. Leave out a large attribute with --unset.")
        file.append(header)
        self._table_start = file.size
        file.append(bytes(8 * sum(compression.chunk_count(part.data.height) for part in parts)))

    def canvas(self, part: int, rows: int) -> Canvas:
        lines = ScanlineBlocks(self._parts[part], part if len(self._parts) > 1 else None)
        if self._compression.name == "none":
            return _plain_canvas(lines, rows)
        chunk_rows = self._compression.chunk_rows
        encoder: _Encoder
        if self._is_zip:
            encoder = ZipEncoder(self._parts[part], rows, chunk_rows, self._level)
        elif endangers_highlights(self._compression):
            encoder = HighlightEncoder(self._parts[part], rows, self._compression, self._level)
        else:
            encoder = LibraryEncoder(self._parts[part], rows, self._compression, self._level)
        return _compressed_canvas(lines, encoder, chunk_rows)

    def append(self, encoded: EncodedChunks) -> None:
        offset = self._file.size
        for size in encoded.sizes:
            self._offsets.append(offset)
            offset += size
        self._file.append(encoded.content)

    def finish(self) -> None:
        self._file.write_at(self._table_start, self._offsets.tobytes())
