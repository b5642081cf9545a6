"""Opens a frame of any format, known by its first bytes and not by its name."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from acesconv.errors import FrameError, raise_if_shortage
from acesconv.files.streams import is_stream
from acesconv.formats.cineon import fields as cineon_fields
from acesconv.formats.dpx import reader as dpx_reader
from acesconv.formats.exr import header as exr_header
from acesconv.formats.exr import reader as exr_reader
from acesconv.formats.frame import Frame
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import LazyModule

if TYPE_CHECKING:
    from acesconv.formats.cineon import reader as cineon_reader
    from acesconv.formats.raster import reader as raster_reader
else:
    raster_reader = LazyModule("acesconv.formats.raster.reader")
    cineon_reader = LazyModule("acesconv.formats.cineon.reader")

# Doors, which a DPX or EXR conversion leaves shut.


@contextmanager
def open_file(path: str) -> Iterator[SourceFile]:
    try:
        file = SourceFile(path)
    except FileNotFoundError:
        raise FrameError("the frame is missing. Render or copy it, or leave it out of the range.") from None
    except OSError as error:
        raise_if_shortage(error)
        raise FrameError(f"cannot be opened ({error.strerror}). Check its permissions.") from error
    with closing(file):
        yield file


def frame_in(file: SourceFile) -> Frame:
    signature = file.read(0, 4)
    if signature == exr_header.MAGIC:
        return exr_reader.open_exr(file)
    if signature in dpx_reader.MAGICS:
        return dpx_reader.open_dpx(file)
    if signature in cineon_fields.MAGICS:
        return cineon_reader.open_cineon(file)
    if not file.size and is_stream(file.path):
        raise FrameError("it is a pipe or a device, and a frame must be read out of order. Save it to a file first.")
    if not file.size:
        raise FrameError("the file is empty. Copy or render the frame again.")
    return raster_reader.open_raster(file)


@contextmanager
def open_frame(path: str) -> Iterator[Frame]:
    with open_file(path) as file:
        yield frame_in(file)


def is_whole(path: str) -> bool:
    """Opening a frame proves that the file has its end."""
    try:
        with open_frame(path):
            return True
    except FrameError:
        return False
