"""Mends the tags that OpenImageIO writes against the specifications, in a TIFF or JPEG that it has finished."""

import os
import struct
from collections.abc import Mapping

_DATE_TIME, _XMP = 306, 700
_EXIF_TEXTS = {
    "ImageDescription": 270,
    "Make": 271,
    "Model": 272,
    "Software": 305,
    "DateTime": _DATE_TIME,
    "Artist": 315,
    "Copyright": 33432,
}
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, _YCBCR_POSITIONING = 282, 283, 296, 531
_ASCII, _SHORT, _RATIONAL = 2, 3, 5
_INCH, _CENTRED = 2, 1
_RESOLUTION_DENOMINATOR = 10_000
_APP0, _APP1, _START_OF_SCAN = 0xE0, 0xE1, 0xDA


def repair_tiff(descriptor: int) -> None:
    """Unlists a DateTime that is empty (TIFF 6.0, section 8), and the XMP, which repeats other tags in wrong forms."""
    signature = os.pread(descriptor, 16, 0)
    order = "<" if signature.startswith(b"II") else ">"
    is_big_tiff = b"+" in signature[:4]
    pointer, counter, entry = (
        struct.Struct(order + layout) for layout in (("Q", "Q", "2HQ8s") if is_big_tiff else ("I", "H", "2HI4s"))
    )
    (start,) = pointer.unpack_from(signature, pointer.size)
    (count,) = counter.unpack(os.pread(descriptor, counter.size, start))
    entries = os.pread(descriptor, count * entry.size, start + counter.size)
    kept = [
        entry.pack(tag, kind, length, value)
        for tag, kind, length, value in entry.iter_unpack(entries)
        if tag != _XMP and (tag, length) != (_DATE_TIME, 1)
    ]
    # The zeros say that no directory follows.
    directory = counter.pack(len(kept)) + b"".join(kept).ljust(len(entries) + pointer.size, b"\0")
    os.pwrite(descriptor, directory, start)


def _exif_segment(texts: Mapping[str, str], resolution: tuple[float, float]) -> bytes:
    """Exif 2.3, sections 4.6.2 and 4.6.8: tags in rising order, values at even offsets, and the four required tags."""
    fields = {tag: (_ASCII, f"{texts[name]}\0".encode()) for name, tag in _EXIF_TEXTS.items() if name in texts}
    for tag, pixels in zip((_X_RESOLUTION, _Y_RESOLUTION), resolution, strict=True):
        fields[tag] = _RATIONAL, struct.pack("<2I", round(pixels * _RESOLUTION_DENOMINATOR), _RESOLUTION_DENOMINATOR)
    fields[_RESOLUTION_UNIT] = _SHORT, struct.pack("<H", _INCH)
    fields[_YCBCR_POSITIONING] = _SHORT, struct.pack("<H", _CENTRED)
    directory, values = struct.pack("<2sHIH", b"II", 42, 8, len(fields)), b""
    values_start = len(directory) + 12 * len(fields) + 4
    for tag, (kind, value) in sorted(fields.items()):
        directory += struct.pack("<2HI", tag, kind, len(value) if kind == _ASCII else 1)
        if len(value) <= 4:
            directory += value.ljust(4, b"\0")
        else:
            directory += struct.pack("<I", values_start + len(values))
            values += value + bytes(len(value) % 2)
    content = b"Exif\0\0" + directory + bytes(4) + values
    return struct.pack(">2BH", 0xFF, _APP1, len(content) + 2) + content


def repaired_jpeg(content: bytes, texts: Mapping[str, str], resolution: tuple[float, float]) -> bytes:
    """With our Exif after the JFIF segment, in place of the library's Exif and XMP."""
    jfif, others = [], []
    at = 2
    while (marker := content[at + 1]) != _START_OF_SCAN:
        end = at + 2 + int.from_bytes(content[at + 2 : at + 4], "big")
        if marker == _APP0:
            jfif.append(content[at:end])
        elif marker != _APP1:
            others.append(content[at:end])
        at = end
    return b"".join([content[:2], *jfif, _exif_segment(texts, resolution), *others, content[at:]])
