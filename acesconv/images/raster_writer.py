"""Writes TIFF, PNG and JPEG through OpenImageIO."""

import os
from contextlib import ExitStack
from typing import Any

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
_GAMMAS = {"srgb": None, "g22": 2.2, "g24": 2.4, "g26": 2.6}
_GAMUTS = {
    "rec709": primaries.REC709,
    "p3d65": primaries.P3_D65,
    "rec2020": primaries.REC2020,
    "p3dci": primaries.P3_DCI,
}
# ITU-T H.273 code points, for the HDR curves that an ICC profile cannot describe.
_CICP_CURVES = {"pq": 16, "hlg": 18}
_CICP_GAMUTS = {"rec2020": 9, "p3d65": 12}


def _put_colour_tags(spec: Any, encoding: Encoding) -> None:
    interop_id = "g26_p3dci" if "P3-DCI" in encoding.name else encoding.interop_id.rpartition(":")[2]
    curve, gamut, *_ = [*interop_id.split("_"), ""]
    if curve in _GAMMAS and gamut in _GAMUTS:
        profile = icc_profile(f"{curve} {gamut}", _GAMUTS[gamut], _GAMMAS[curve])
        spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
    elif curve in _CICP_CURVES and gamut in _CICP_GAMUTS:
        spec.attribute("CICP", "int[4]", (_CICP_GAMUTS[gamut], _CICP_CURVES[curve], 0, 1))


class RasterWriter:
    chunk_rows = 16

    def __init__(self, file: AtomicFile, part: Part, form: Form, straight: bool, stack: ExitStack) -> None:
        """`stack` closes the library's file if the frame fails."""
        self._file, self._part, self._depth, self._stack = file, part, form.depth, stack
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
        put_attributes(spec, part.attributes)
        if not form.legal_range:
            _put_colour_tags(spec, form.encoding)
        self._output = stack.enter_context(oiio.writing(form.format, file.path, file.descriptor, spec))

    def canvas(self, part: int, rows: int) -> Canvas:
        dtype = SAMPLE_TYPES.get(self._depth) or oiio.native_type(self._depth)
        pixels = np.empty((rows, self._part.data.width, len(self._part.channels)), dtype)
        planes = planes_of(pixels, code_bits(self._depth), oiio.code_shift(self._depth))
        return Canvas(dict(zip(self._part.channels, planes, strict=True)), lambda top, rows: (top, pixels[:rows]))

    def append(self, encoded: Any) -> None:
        top, pixels = encoded
        oiio.ensure(self._output.write_scanlines(top, top + len(pixels), 0, pixels), self._output)

    def finish(self) -> None:
        self._stack.close()
        self._file.size = os.stat(self._file.path).st_size
        # The library reports success when only the tail of a file is lost.
        if not is_whole(self._file.path):
            raise FrameError("the end of its output was not stored. Check the free space and size limits.")
