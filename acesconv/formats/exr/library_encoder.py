"""Encodes chunks with the OpenEXR library: every compression but ZIP and ZIPS.

The library writes a strip as a small file of its own, in memory, and the chunks are lifted out. So strips compress
in parallel, and the frame's header stays ours: every attribute keeps its name, type and bytes.
"""

import functools
import io
import struct
from typing import Any

from acesconv.engine.planes import planes_of
from acesconv.errors import FrameError
from acesconv.formats.attributes import encode_name, parse_attributes
from acesconv.formats.depths import SAMPLE_TYPES
from acesconv.formats.exr.header import Compression, compression_of
from acesconv.formats.frame import Part
from acesconv.lazy import OpenEXR, np

_LARGE_BLOCK_BYTES = 16 << 20


@functools.cache
def _keep_freed_memory() -> None:
    """The library frees its buffers after each strip, and glibc would hand them back, to be paged in afresh.

    glibc keeps twice the largest block that it has seen freed (mallopt(3)). This one's pages are never touched.
    """
    bytes(_LARGE_BLOCK_BYTES)


class LibraryEncoder:
    """One thread's room for a strip, and its way to chunks."""

    def __init__(self, part: Part, rows: int, compression: Compression, level: int | None) -> None:
        if any(encode_name(name) != name.encode(errors="replace") for name in part.channels):
            raise FrameError("a channel's name is not UTF-8. Convert it with --compression zip.")
        _keep_freed_memory()
        self._compression = compression
        self._header: dict[str, Any] = {
            "type": OpenEXR.scanlineimage,
            "compression": getattr(OpenEXR, f"{compression.name.upper()}_COMPRESSION"),
        }
        if level is not None:
            self._header["dwaCompressionLevel"] = float(level)
        shape = (rows, part.data.width)
        self._channels = {name: np.empty(shape, SAMPLE_TYPES[depth]) for name, depth in part.channels.items()}
        self.planes = {name: planes_of(samples[..., None])[0] for name, samples in self._channels.items()}

    def _failure(self) -> FrameError:
        return FrameError(f"it could not be compressed as {self._compression.name}. Check the limit on memory.")

    def _small_file(self, rows: int) -> bytes:
        stream = io.BytesIO()
        channels = {name: samples[:rows] for name, samples in self._channels.items()}
        try:
            OpenEXR.File(dict(self._header), channels, num_threads=0).write(stream)
        except (RuntimeError, ValueError) as error:
            raise self._failure() from error
        return stream.getvalue()

    def chunks(self, rows: int) -> list[memoryview]:
        content = self._small_file(rows)
        attributes, table_start = parse_attributes(content, 8)
        count = self._compression.chunk_count(rows)
        chunks = []
        at = table_start + 8 * count
        while at + 8 <= len(content):
            _y, size = struct.unpack_from("<iI", content, at)
            at += 8
            chunks.append(memoryview(content)[at : at + size])
            at += size
        if at != len(content) or len(chunks) != count or compression_of(attributes) != self._compression:
            raise self._failure()
        return chunks
