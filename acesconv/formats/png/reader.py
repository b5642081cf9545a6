"""Opens PNG frames. OpenImageIO decodes the pixels, and we read the chunks' checksums and what they say of colour.

libpng passes over a damaged chunk that holds no pixels, and OpenImageIO reports sRGB whether or not a file says so.
"""

import struct

import deflate

from acesconv.formats import oiio, orientation
from acesconv.formats.frame import Frame
from acesconv.formats.png import PNG
from acesconv.formats.raster.reader import (
    check_before_reading,
    library_frame,
    note_further_pictures,
    refuse_without_ending,
    stated_turn,
)
from acesconv.formats.source_file import SourceFile, damaged, truncated

_SIGNATURE_BYTES = 8
_ENDING = b"IEND\xae\x42\x60\x82"
_CHUNK_HEAD = struct.Struct(">I4s")
_CHECKSUM_BYTES = 4
_BLOCK_BYTES = 1 << 20
_MOST_CHUNKS = 10_000
_LENGTHS = {b"sRGB": 1, b"gAMA": 4, b"cHRM": 32, b"acTL": 8}
_UNIT = 100_000  # gAMA and cHRM hold whole numbers of these


def _early_chunks(file: SourceFile) -> dict[bytes, bytes]:
    """The wanted ones all stand before the pixels."""
    found = {}
    offset = _SIGNATURE_BYTES
    for _ in range(_MOST_CHUNKS):
        head = file.read(offset, _CHUNK_HEAD.size)
        if len(head) < _CHUNK_HEAD.size or head.endswith(b"IDAT"):
            break
        length, name = _CHUNK_HEAD.unpack(head)
        offset += _CHUNK_HEAD.size
        if _LENGTHS.get(name) == length and offset + length <= file.size:
            found[name] = file.read(offset, length)
        offset += length + _CHECKSUM_BYTES
    return found


def _refuse_damaged_chunks(file: SourceFile, up_to: bytes) -> None:
    """Checks the CRC of each chunk before the first that is named `up_to` (PNG third edition, 5.3)."""
    offset = _SIGNATURE_BYTES
    while len(head := file.read(offset, _CHUNK_HEAD.size)) == _CHUNK_HEAD.size:
        length, name = _CHUNK_HEAD.unpack(head)
        if name == up_to:
            return
        end = offset + _CHUNK_HEAD.size + length
        if end > file.size:
            break
        checksum = deflate.crc32(name)
        for start in range(end - length, end, _BLOCK_BYTES):
            checksum = deflate.crc32(file.read(start, min(_BLOCK_BYTES, end - start)), checksum)
        if file.read(end, _CHECKSUM_BYTES) != checksum.to_bytes(_CHECKSUM_BYTES, "big"):
            raise damaged(f"the chunk at byte {offset} fails its checksum")
        offset = end + _CHECKSUM_BYTES
    raise truncated(file.size)


def _colour_in_words(chunks: dict[bytes, bytes]) -> str:
    """Returns such words as "sRGB", "gamma 2.2" or "gamma 1.8, red 0.64 0.33, green 0.3 0.6, …"."""
    if b"sRGB" in chunks:  # which overrules the other two
        return "sRGB"
    words = []
    if inverse_gamma := int.from_bytes(chunks.get(b"gAMA", b""), "big"):
        words.append(f"gamma {_UNIT / inverse_gamma:.3g}")
    if b"cHRM" in chunks:
        white, red, green, blue = struct.iter_unpack(">2I", chunks[b"cHRM"])
        for name, (x, y) in {"red": red, "green": green, "blue": blue, "white": white}.items():
            words.append(f"{name} {x / _UNIT:g} {y / _UNIT:g}")
    return ", ".join(words)


def open_png(file: SourceFile) -> Frame:
    refuse_without_ending(file, _ENDING)
    _refuse_damaged_chunks(file, up_to=b"IDAT")
    source = oiio.open_input(file)
    frame = library_frame(file, PNG, source)
    check_before_reading(frame, lambda: _refuse_damaged_chunks(file, up_to=b"IEND"))
    chunks = _early_chunks(file)
    frame.png_colour = _colour_in_words(chunks)
    if b"acTL" in chunks:  # It is animated.
        note_further_pictures(frame)
    return orientation.upright(frame, stated_turn(frame, source.spec()))
