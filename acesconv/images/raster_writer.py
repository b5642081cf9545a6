"""Writes TIFF, PNG and JPEG through OpenImageIO."""

import os
import resource
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np

from acesconv.colour import primaries
from acesconv.colour.planes import planes_of
from acesconv.errors import FrameError
from acesconv.images import oiio
from acesconv.images.atomic import AtomicFile
from acesconv.images.form import Form
from acesconv.images.formats import is_whole
from acesconv.images.frame import SAMPLE_TYPES, Canvas, Part, code_bits
from acesconv.images.icc import icc_profile
from acesconv.images.raster_metadata import put_attributes
from acesconv.pipeline.encodings import Encoding

# By the first two words of an interop ID: the curve's gamma (None is sRGB's), and the primaries.
_GAMMAS = {"srgb": None, "g18": 1.8, "g22": 2.2, "g24": 2.4, "g26": 2.6}
_GAMUTS = {
    "rec709": primaries.REC709,
    "p3d65": primaries.P3_D65,
    "rec2020": primaries.REC2020,
    "p3dci": primaries.P3_DCI,
    "adobergb": primaries.ADOBE_RGB,
    "ap1": primaries.AP1,
}
# Displays that have no interop ID.
_BY_NAME = {"P3-DCI - Display": "g26_p3dci", "Rec.1886 Rec.2020 - Display": "g24_rec2020"}
# ITU-T H.273 code points, for the HDR curves that an ICC profile cannot describe.
_CICP_CURVES = {"pq": 16, "hlg": 18}
_CICP_GAMUTS = {"rec2020": 9, "p3d65": 12}


def _put_colour_tags(spec: Any, encoding: Encoding) -> None:
    display = encoding.name.removeprefix("display:").partition("/")[0]
    interop_id = encoding.interop_id.rpartition(":")[2] or _BY_NAME.get(display, "")
    curve, gamut, *_ = [*interop_id.split("_"), ""]
    if curve in _GAMMAS and gamut in _GAMUTS:
        profile = icc_profile(f"{curve} {gamut}", _GAMUTS[gamut], _GAMMAS[curve])
        spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
    elif curve in _CICP_CURVES and gamut in _CICP_GAMUTS:
        spec.attribute("CICP", "int[4]", (_CICP_GAMUTS[gamut], _CICP_CURVES[curve], 0, 1))


def _jpeg_scratch(part: Part) -> BinaryIO:
    """The JPEG library ends the whole process when a write fails, so it writes only where none can."""
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if limit != resource.RLIM_INFINITY and limit < 6 * part.data.width * part.data.height + (1 << 17):
        raise FrameError("its JPEG might pass this process's limit on file size. Raise the limit, or write PNG.")
    return oiio.scratch_file()


class RasterWriter:
    chunk_rows = 16

    def __init__(self, file: AtomicFile, part: Part, form: Form, straight: bool, stack: ExitStack) -> None:
        """`stack` closes the library's file if the frame fails."""
        self._file, self._part, self._depth = file, part, form.depth
        spec = oiio.library.ImageSpec(*part.data[2:], len(part.channels), oiio.native_type(form.depth))
        if bits := code_bits(form.depth):
            spec.attribute("oiio:BitsPerSample", bits)
        if straight:
            spec.attribute("oiio:UnassociatedAlpha", 1)
        if form.format == "tiff":
            spec.attribute("compression", form.compression)
            spec.attribute("tiff:write_exif", 0)
            spec.attribute("tiff:half", 1)
            spec.attribute("tiff:RowsPerStrip", self.chunk_rows)
        elif form.format == "jpeg":
            spec.attribute("compression", "jpeg:95")
            spec.attribute("jpeg:subsampling", "4:4:4")
        else:
            spec.attribute("oiio:ColorSpace", "unknown")  # left unset, every PNG would claim to be sRGB
        put_attributes(spec, part.attributes)
        if not form.legal_range:
            _put_colour_tags(spec, form.encoding)
        self._scratch = stack.enter_context(_jpeg_scratch(part)) if form.format == "jpeg" else None
        descriptor = self._scratch.fileno() if self._scratch else file.descriptor
        self._closing = stack.enter_context(ExitStack())
        path = f"/dev/fd/{descriptor}" if self._scratch else file.path
        self._output = self._closing.enter_context(oiio.writing(form.format, path, descriptor, spec))

    def canvas(self, part: int, rows: int) -> Canvas:
        dtype = SAMPLE_TYPES.get(self._depth) or oiio.native_type(self._depth)
        pixels = np.empty((rows, self._part.data.width, len(self._part.channels)), dtype)
        planes = planes_of(pixels, code_bits(self._depth), oiio.code_shift(self._depth))
        return Canvas(dict(zip(self._part.channels, planes, strict=True)), lambda top, rows: (top, pixels[:rows]))

    def append(self, encoded: Any) -> None:
        top, pixels = encoded
        oiio.ensure(self._output.write_scanlines(top, top + len(pixels), 0, pixels), self._output)

    def finish(self) -> None:
        self._closing.close()
        if self._scratch:
            self._scratch.seek(0)
            self._file.append(self._scratch.read())
        self._file.size = os.stat(self._file.path).st_size
        # The library reports success when only the tail of a file is lost.
        if not is_whole(self._file.path):
            raise FrameError("the end of its output was not stored. Check the free space and size limits.")
