"""What the writers of TIFF and JPEG share, which both go through OpenImageIO."""

import os
from contextlib import ExitStack
from typing import Any

from acesconv.arrays import Array
from acesconv.engine.planes import planes_of
from acesconv.errors import FrameError
from acesconv.files.atomic import AtomicFile
from acesconv.formats import oiio
from acesconv.formats.format import WriteOptions
from acesconv.formats.frame import SAMPLE_TYPES, Canvas, Part, code_bits
from acesconv.formats.opening import is_whole
from acesconv.formats.raster.metadata import pixel_aspect, tag_texts
from acesconv.lazy import OpenImageIO, np

_PIXELS_ACROSS_AN_INCH = 72.0  # TIFF and Exif require a resolution, and this one is taken to mean none


def resolution(part: Part) -> tuple[float, float]:
    return _PIXELS_ACROSS_AN_INCH, _PIXELS_ACROSS_AN_INCH * pixel_aspect(part.attributes)


def _put_tags(spec: Any, part: Part, needs_resolution: bool) -> None:
    spec.attribute("DateTime", "")  # left unset, it would become the present time
    for name, text in tag_texts(part.attributes).items():
        spec.attribute(name, text)
    aspect = pixel_aspect(part.attributes)
    if needs_resolution or aspect != 1:
        across, down = resolution(part)
        spec.attribute("PixelAspectRatio", aspect)
        spec.attribute("XResolution", across)
        spec.attribute("YResolution", down)
        spec.attribute("ResolutionUnit", "in")


def library_spec(part: Part, options: WriteOptions, settings: dict[str, str | int], needs_resolution: bool) -> Any:
    """`settings` are the format's own, by the library's names."""
    depth = part.channels["R"]
    spec = OpenImageIO.ImageSpec(*part.data.size, len(part.channels), oiio.native_type(depth))
    if bits := code_bits(depth):
        spec.attribute("oiio:BitsPerSample", bits)
    if options.straight_alpha:
        spec.attribute("oiio:UnassociatedAlpha", 1)
    for name, value in settings.items():
        spec.attribute(name, value)
    _put_tags(spec, part, needs_resolution)
    if profile := options.icc_profile:
        spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
    return spec


class LibraryWriter:
    """Hands strips to the library. A subclass opens `_output` within `_closing`, and mends the finished file."""

    chunk_rows = 16
    _output: Any

    def __init__(self, file: AtomicFile, part: Part, stack: ExitStack) -> None:
        self._file = file
        self._part = part
        self._closing = stack.enter_context(ExitStack())

    def canvas(self, part: int, rows: int) -> Canvas:
        depth = self._part.channels["R"]
        dtype = SAMPLE_TYPES.get(depth) or oiio.native_type(depth)
        pixels = np.empty((rows, self._part.data.width, len(self._part.channels)), dtype)
        planes = planes_of(pixels, code_bits(depth), oiio.code_shift(depth))
        return Canvas(dict(zip(self._part.channels, planes, strict=True)), lambda top, rows: (top, pixels[:rows]))

    def append(self, encoded: tuple[int, Array]) -> None:
        top, pixels = encoded
        oiio.ensure(self._output.write_scanlines(top, top + len(pixels), 0, pixels), self._output)

    def _confirm_stored(self) -> None:
        """The library reports success when only the tail of a file is lost."""
        self._file.size = os.stat(self._file.path).st_size
        if not is_whole(self._file.path):
            raise FrameError("the end of its output was not stored. Check the free space and size limits.")
