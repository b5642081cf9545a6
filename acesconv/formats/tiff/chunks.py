"""A TIFF's strips and tiles. libtiff stops as soon as it has enough bytes, before any checksum, so we check them.

Plain ZIP strips are decoded here, because checking them is most of that work.
"""

import functools
import math
import zlib
from collections.abc import Callable

import deflate

from acesconv.arrays import Array
from acesconv.engine.planes import Planes, planes_of
from acesconv.formats.frame import Part, StripReader
from acesconv.formats.jpeg.reader import refuse_damaged_jpeg
from acesconv.formats.raster.reader import BLACK_IS_ZERO, RGB, YCBCR
from acesconv.formats.source_file import SourceFile, damaged
from acesconv.formats.tiff.directory import ChunkLayout, chunks_of
from acesconv.lazy import np

_JPEG, _DEFLATE, _PACKBITS, _OLD_DEFLATE = 7, 8, 32773, 32946
_NO_PREDICTOR, _DIFFERENCING = 1, 2
_FAILS_CHECKSUM = "a strip or tile fails its checksum"
_MOST_AT_ONCE = 8 << 20
_STORED_BLOCK_BYTES = 16 << 10  # which cannot inflate to much more than 16 MB
_NO_OPERATION = 128

_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _inflates(stored: bytes, size: int) -> bool:
    try:
        if size <= _MOST_AT_ONCE:
            deflate.zlib_decompress(stored, size)
            return True
        stream = zlib.decompressobj()
        for start in range(0, len(stored), _STORED_BLOCK_BYTES):
            size -= len(stream.decompress(stored[start : start + _STORED_BLOCK_BYTES]))
            if stream.eof or size < 0:
                break
        return stream.eof and size >= 0
    except (deflate.DeflateError, zlib.error):
        return False


def _unpacked_bytes(stored: bytes) -> int:
    """Returns what the runs of PackBits add up to (TIFF 6.0, section 9). A last lone byte is padding."""
    at = total = 0
    last = len(stored) - 1
    while at < last:
        code = stored[at]
        if code < _NO_OPERATION:
            total += code + 1
            at += code + 2
        elif code > _NO_OPERATION:
            total += 257 - code
            at += 2
        else:
            at += 1
    return total


def _check_deflate(chunks: ChunkLayout, stored: bytes, rows: int) -> None:
    if not _inflates(stored, chunks.row_bytes * chunks.stated_rows):
        raise damaged(_FAILS_CHECKSUM)


def _check_packbits(chunks: ChunkLayout, stored: bytes, rows: int) -> None:
    whole_rows, rest = divmod(_unpacked_bytes(stored), chunks.row_bytes)
    is_subsampled = chunks.photometric == YCBCR  # Its rows may be shorter.
    if not is_subsampled and (rest or whole_rows not in (rows, chunks.stated_rows)):
        raise damaged("the runs of a strip or tile do not fill its rows")


def _check_jpeg(chunks: ChunkLayout, stored: bytes, rows: int) -> None:
    """The shared tables are a stream of their own, whose end marker and the chunk's start marker are left out."""
    refuse_damaged_jpeg(chunks.jpeg_tables[:-2] + stored[2:] if chunks.jpeg_tables else stored)


_CHECKS: dict[int, Callable[[ChunkLayout, bytes, int], None]] = {
    _DEFLATE: _check_deflate,
    _OLD_DEFLATE: _check_deflate,
    _PACKBITS: _check_packbits,
    _JPEG: _check_jpeg,
}


def _stored(file: SourceFile, chunks: ChunkLayout, extent: tuple[int, int]) -> bytes:
    stored = file.read(*extent)
    return stored.translate(_REVERSED_BITS) if chunks.has_reversed_bits and chunks.compression != _JPEG else stored


def _has_plain_zip_strips(chunks: ChunkLayout, part: Part) -> bool:
    return (
        chunks.compression in (_DEFLATE, _OLD_DEFLATE)
        and not chunks.is_tiled
        and chunks.planes == 1
        and chunks.photometric in (BLACK_IS_ZERO, RGB)
        and chunks.predictor in (_NO_PREDICTOR, _DIFFERENCING)
        and chunks.bits in (8, 16)
        and set(part.channels.values()) == {str(chunks.bits)}
        and chunks.row_bytes == part.row_bytes()
        and chunks.row_bytes * chunks.stated_rows <= _MOST_AT_ONCE
        and chunks.stated_rows * len(chunks.extents) >= part.data.height
    )


def _zip_strip_reader(file: SourceFile, chunks: ChunkLayout, part: Part) -> StripReader:
    native = np.dtype(f"u{chunks.bits // 8}")
    as_stored = native.newbyteorder("<" if file.read(0, 2) == b"II" else ">")

    @functools.lru_cache(maxsize=1)  # the next rows may start within it
    def strip(index: int) -> Array:
        rows = min(chunks.stated_rows, part.data.height - index * chunks.stated_rows)
        stored = _stored(file, chunks, chunks.extents[index])
        try:
            content = deflate.zlib_decompress(stored, chunks.row_bytes * chunks.stated_rows)
        except deflate.DeflateError:
            raise damaged(_FAILS_CHECKSUM) from None
        if len(content) < rows * chunks.row_bytes:
            raise damaged("a strip has too few pixels")
        samples = np.frombuffer(content, as_stored, rows * chunks.row_bytes // native.itemsize)
        pixels = samples.reshape(rows, part.data.width, -1).astype(native, copy=False)
        return pixels.cumsum(axis=1, dtype=native) if chunks.predictor == _DIFFERENCING else pixels

    def read(top: int, rows: int) -> Planes:
        starts = range(top - top % chunks.stated_rows, top + rows, chunks.stated_rows)
        pieces = [strip(start // chunks.stated_rows)[max(0, top - start) : top + rows - start] for start in starts]
        return dict(zip(part.channels, planes_of(np.concatenate(pieces), chunks.bits), strict=True))

    return read


def tiff_reader(file: SourceFile, part: Part, library_reader: Callable[[], StripReader]) -> StripReader:
    chunks = chunks_of(file)
    if _has_plain_zip_strips(chunks, part):
        return _zip_strip_reader(file, chunks, part)
    return _checking_chunks(file, chunks, library_reader(), part.data.height)


def _checking_chunks(file: SourceFile, chunks: ChunkLayout, read: StripReader, height: int) -> StripReader:
    """Wraps `read`, so that it first checks the chunks that hold the rows."""
    check = _CHECKS.get(chunks.compression)
    if check is None:
        return read
    a_plane = chunks.across * math.ceil(height / chunks.stated_rows)
    checked: set[int] = set()

    def check_band(band: int) -> None:
        rows = min(chunks.stated_rows, height - band * chunks.stated_rows)
        for plane in range(chunks.planes):
            first = plane * a_plane + band * chunks.across
            for extent in chunks.extents[first : first + chunks.across]:
                check(chunks, _stored(file, chunks, extent), rows)

    def checked_read(top: int, rows: int) -> Planes:
        for band in range(top // chunks.stated_rows, math.ceil((top + rows) / chunks.stated_rows)):
            if band not in checked:
                check_band(band)
                checked.add(band)
        return read(top, rows)

    return checked_read
