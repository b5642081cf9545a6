"""Writes JPEG through OpenImageIO, with our own Exif in place of the library's, which breaks the specification."""

import struct
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack

from acesconv.errors import FrameError
from acesconv.files import platform
from acesconv.files.atomic import AtomicFile
from acesconv.formats import oiio
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import Part
from acesconv.formats.raster.metadata import tag_texts
from acesconv.formats.raster.writer import LibraryWriter, library_spec, resolution

_USUAL_QUALITY = 95
_EXIF_TEXTS = {
    "ImageDescription": 270,
    "Make": 271,
    "Model": 272,
    "Software": 305,
    "DateTime": 306,
    "Artist": 315,
    "Copyright": 33432,
}
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, _YCBCR_POSITIONING = 282, 283, 296, 531
_ASCII, _SHORT, _RATIONAL = 2, 3, 5
_INCH, _CENTRED = 2, 1
_RESOLUTION_DENOMINATOR = 10_000
_APP0, _APP1, _START_OF_SCAN = 0xE0, 0xE1, 0xDA


def _exif_segment(texts: Mapping[str, str], resolution: tuple[float, float]) -> bytes:
    """Exif 2.3 (4.6.2 and 4.6.8) wants tags in rising order, values at even offsets, and four required tags."""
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


def _with_our_exif(content: bytes, texts: Mapping[str, str], resolution: tuple[float, float]) -> bytes:
    """Puts our Exif after the JFIF segment, in place of the library's Exif and XMP."""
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


def _scratch(part: Part) -> AbstractContextManager[platform.ScratchFile]:
    """The JPEG library ends the whole process when a write fails, so it writes only where none can."""
    if platform.file_size_limit() < 6 * part.data.width * part.data.height + (1 << 17):
        raise FrameError("its JPEG might pass this process's limit on file size. Raise the limit, or write PNG.")
    return platform.scratch_file()


class JpegWriter(LibraryWriter):
    def __init__(self, file: AtomicFile, parts: list[Part], options: WriteOptions, stack: ExitStack) -> None:
        self._scratch, path = stack.enter_context(_scratch(parts[0]))
        super().__init__(file, parts[0], stack)
        settings: dict[str, str | int] = {
            "compression": f"jpeg:{options.level or _USUAL_QUALITY}",
            "jpeg:subsampling": "4:4:4",
        }
        spec = library_spec(self._part, options, settings, needs_resolution=False)
        self._output = self._closing.enter_context(oiio.writing("jpeg", path, self._scratch.fileno(), spec))

    def finish(self) -> None:
        self._closing.close()
        self._scratch.seek(0)
        texts = tag_texts(self._part.attributes)
        self._file.append(_with_our_exif(self._scratch.read(), texts, resolution(self._part)))
        self._confirm_stored()
