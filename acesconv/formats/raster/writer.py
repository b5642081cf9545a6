"""Writes TIFF and JPEG through OpenImageIO."""

import os
import resource
from contextlib import ExitStack
from typing import Any, BinaryIO, NamedTuple

from acesconv.arrays import Array
from acesconv.engine.planes import planes_of
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats import oiio
from acesconv.formats.frame import SAMPLE_TYPES, Canvas, FormatName, Part, code_bits
from acesconv.formats.opening import is_whole
from acesconv.formats.raster.metadata import pixel_aspect, tag_texts
from acesconv.formats.raster.tag_repair import repair_tiff, repaired_jpeg
from acesconv.lazy import OpenImageIO, np

_USUAL_JPEG_QUALITY = 95
_PIXELS_ACROSS_AN_INCH = 72.0  # TIFF and Exif require a resolution, and this one is taken to mean none


def _jpeg_scratch(part: Part) -> BinaryIO:
    """The JPEG library ends the whole process when a write fails, so it writes only where none can."""
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if limit != resource.RLIM_INFINITY and limit < 6 * part.data.width * part.data.height + (1 << 17):
        raise FrameError("its JPEG might pass this process's limit on file size. Raise the limit, or write PNG.")
    return oiio.scratch_file()


class RasterOptions(NamedTuple):
    format: FormatName
    compression: str
    level: int | None  # of the compression, if one was asked for
    straight_alpha: bool
    icc_profile: bytes | None = None
    cicp: tuple[int, int, int, int] | None = None  # ITU-T H.273: primaries, transfer, matrix, full range


def _resolution(part: Part) -> tuple[float, float]:
    return _PIXELS_ACROSS_AN_INCH, _PIXELS_ACROSS_AN_INCH * pixel_aspect(part.attributes)


def _put_tags(spec: Any, part: Part, is_tiff: bool) -> None:
    spec.attribute("DateTime", "")  # left unset, it would become the present time
    for name, text in tag_texts(part.attributes).items():
        spec.attribute(name, text)
    aspect = pixel_aspect(part.attributes)
    if is_tiff or aspect != 1:
        across, down = _resolution(part)
        spec.attribute("PixelAspectRatio", aspect)
        spec.attribute("XResolution", across)
        spec.attribute("YResolution", down)
        spec.attribute("ResolutionUnit", "in")


def _spec(part: Part, options: RasterOptions) -> Any:
    depth = part.channels["R"]
    spec = OpenImageIO.ImageSpec(*part.data.size, len(part.channels), oiio.native_type(depth))
    if bits := code_bits(depth):
        spec.attribute("oiio:BitsPerSample", bits)
    if options.straight_alpha:
        spec.attribute("oiio:UnassociatedAlpha", 1)
    if options.format == "tiff":
        spec.attribute("compression", options.compression)
        spec.attribute("tiff:write_exif", 0)
        spec.attribute("tiff:half", 1)
        spec.attribute("tiff:RowsPerStrip", RasterWriter.chunk_rows)
    else:
        spec.attribute("compression", f"jpeg:{options.level or _USUAL_JPEG_QUALITY}")
        spec.attribute("jpeg:subsampling", "4:4:4")
    _put_tags(spec, part, options.format == "tiff")
    if profile := options.icc_profile:
        spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
    return spec


class RasterWriter:
    chunk_rows = 16

    def __init__(self, file: AtomicFile, part: Part, options: RasterOptions, stack: ExitStack) -> None:
        """`stack` closes the library's file if the frame fails."""
        self._file = file
        self._part = part
        self._scratch: BinaryIO | None = None
        path, descriptor = file.path, file.descriptor
        if options.format == "jpeg":
            self._scratch = stack.enter_context(_jpeg_scratch(part))
            descriptor = self._scratch.fileno()
            path = f"/dev/fd/{descriptor}"
        self._closing = stack.enter_context(ExitStack())
        self._output = self._closing.enter_context(oiio.writing(options.format, path, descriptor, _spec(part, options)))

    def canvas(self, part: int, rows: int) -> Canvas:
        depth = self._part.channels["R"]
        dtype = SAMPLE_TYPES.get(depth) or oiio.native_type(depth)
        pixels = np.empty((rows, self._part.data.width, len(self._part.channels)), dtype)
        planes = planes_of(pixels, code_bits(depth), oiio.code_shift(depth))
        return Canvas(dict(zip(self._part.channels, planes, strict=True)), lambda top, rows: (top, pixels[:rows]))

    def append(self, encoded: tuple[int, Array]) -> None:
        top, pixels = encoded
        oiio.ensure(self._output.write_scanlines(top, top + len(pixels), 0, pixels), self._output)

    def finish(self) -> None:
        self._closing.close()
        if self._scratch:
            self._scratch.seek(0)
            self._file.append(
                repaired_jpeg(self._scratch.read(), tag_texts(self._part.attributes), _resolution(self._part))
            )
        self._file.size = os.stat(self._file.path).st_size
        # The library reports success when only the tail of a file is lost.
        if not is_whole(self._file.path):
            raise FrameError("the end of its output was not stored. Check the free space and size limits.")
        if not self._scratch:
            repair_tiff(self._file.descriptor)
