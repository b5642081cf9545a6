"""Encodes chunks with the OpenEXR library: every compression but ZIP and ZIPS.

The library writes a strip as a small file of its own, in memory, and the chunks are lifted out. So strips compress
in parallel, and the frame's header stays ours: every attribute keeps its name, type and bytes.

Both store an infinity as 0. DWA also rings: a value near the largest half comes back infinite, and at a high level a
small highlight vanishes. So a chunk at risk is decoded again and, if it fails, is encoded more gently. No decoder needs
to know a chunk's level, and the format lets any chunk be stored uncompressed.
"""

import functools
import io
import struct
from collections.abc import Iterator
from typing import Any

from acesconv.arrays import Array
from acesconv.engine.planes import planes_of
from acesconv.errors import FrameError
from acesconv.formats.attributes import encode_name, parse_attributes
from acesconv.formats.exr.header import (
    ExrCompression,
    changes_samples,
    compression_of,
    in_file_order,
    serialise_header,
    structure,
)
from acesconv.formats.frame import SAMPLE_TYPES, Part, Window
from acesconv.lazy import OpenEXR, np

_LARGE_BLOCK_BYTES = 16 << 20

_LARGEST_HALF = 65504.0
_DWA_CEILING = 61440.0  # leaves room for the usual level's ringing, which is about 3%
_DWA_LARGEST_DECODED = 64000.0  # decoders differ in their last bit, which is about 1% here
_USUAL_LEVEL = 45
_LEVEL_STEP = 4
# Up to this level DWA errs by under a fifth, so that nothing below this peak is at risk.
_MILD_LEVEL, _SAFE_PEAK = 250, 30000.0
_WHITE = 1.0  # a highlight is anything brighter
_LEAST_SHARE_KEPT = 0.5

_Channels = dict[str, Array]


@functools.cache
def _keep_freed_memory() -> None:
    """The library frees its buffers after each strip, and glibc would hand them back, to be paged in afresh.

    glibc keeps twice the largest block that it has seen freed (mallopt(3)). This one's pages are never touched.
    """
    bytes(_LARGE_BLOCK_BYTES)


class LibraryEncoder:
    """One thread's room for a strip, and its way to chunks."""

    def __init__(self, part: Part, rows: int, compression: ExrCompression, level: int | None) -> None:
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


def _peak(samples: Array) -> float:
    """Returns the largest magnitude, or any NaN. numpy compares halves slowly, so this compares their bits."""
    words = samples.view(f"<u{samples.itemsize}")
    without_sign = words & (np.iinfo(words.dtype).max >> 1)
    return float(without_sign.max().view(samples.dtype))


class HighlightEncoder:
    """One thread's room for a strip, and its way to chunks."""

    def __init__(self, part: Part, rows: int, compression: ExrCompression, level: int | None) -> None:
        self._part = part
        self._compression = compression
        self._level = level
        self._is_dwa = compression.name.startswith("dwa")
        self._lossy = [name for name, depth in part.channels.items() if changes_samples(compression, name, depth)]
        self._strip = LibraryEncoder(part, rows, compression, level)
        self.planes = self._strip.planes

    def _is_at_risk(self, channels: _Channels) -> bool:
        is_harsh = (self._level or 0) > _MILD_LEVEL
        return any(is_harsh or not _peak(channels[name]) <= _SAFE_PEAK for name in self._lossy)

    def _levels(self) -> Iterator[int | None]:
        level = self._level
        yield level
        while level and level > _USUAL_LEVEL:
            level = max(level // _LEVEL_STEP, _USUAL_LEVEL)
            yield level

    def _encoded(self, channels: _Channels, rows: int, level: int | None) -> memoryview:
        encoder = LibraryEncoder(self._part, rows, self._compression, level)
        for name, plane in encoder.planes.items():
            plane.array(self._part.data.width, rows)[:] = channels[name]
        (chunk,) = encoder.chunks(rows)
        return chunk

    def _decoded(self, chunk: memoryview, rows: int) -> _Channels:
        window = Window(0, 0, self._part.data.width, rows)
        header = serialise_header([structure(self._part.channels, window, window, self._compression)])
        offset_and_prefix = struct.pack("<Qii", len(header) + 8, 0, len(chunk))
        file = OpenEXR.File(io.BytesIO(header + offset_and_prefix + chunk), separate_channels=True, num_threads=0)
        return {name: file.channels()[name].pixels for name in self._lossy}

    def _keeps_highlights(self, given: Array, decoded: Array) -> bool:
        if not _peak(decoded) <= (_DWA_LARGEST_DECODED if self._is_dwa else _LARGEST_HALF):
            return False
        is_highlight = given > _WHITE
        return bool(np.all(decoded[is_highlight] >= _LEAST_SHARE_KEPT * given[is_highlight]))

    def _careful_chunk(self, channels: _Channels, rows: int) -> memoryview:
        ceiling = _DWA_CEILING if self._is_dwa else _LARGEST_HALF
        lossy = {name: channels[name].astype(np.float32) for name in self._lossy}
        if not any(np.any(np.isfinite(each) & (np.abs(each) > _LARGEST_HALF)) for each in lossy.values()):
            clamped = {name: np.clip(each, -ceiling, ceiling) for name, each in lossy.items()}
            for level in self._levels():
                chunk = self._encoded(channels | clamped, rows, level)
                decoded = self._decoded(chunk, rows)
                if all(self._keeps_highlights(clamped[name], decoded[name]) for name in clamped):
                    return chunk
        lines = np.hstack([channels[name].view(np.uint8) for name in in_file_order(self._part.channels)])
        return memoryview(lines.tobytes())

    def chunks(self, rows: int) -> list[memoryview]:
        strip = {name: plane.array(self._part.data.width, rows) for name, plane in self.planes.items()}
        if not self._is_at_risk(strip):
            return self._strip.chunks(rows)
        chunks = []
        for top in range(0, rows, self._compression.chunk_rows):
            count = min(self._compression.chunk_rows, rows - top)
            channels = {name: samples[top : top + count] for name, samples in strip.items()}
            if self._is_at_risk(channels):
                chunks.append(self._careful_chunk(channels, count))
            else:
                chunks.append(self._encoded(channels, count, self._level))
        return chunks
