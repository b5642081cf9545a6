"""Opens a frame of any format, known by its first bytes and not by its name."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from acesconv.errors import FrameError
from acesconv.formats.dpx import reader as dpx_reader
from acesconv.formats.exr import header as exr_header
from acesconv.formats.exr import reader as exr_reader
from acesconv.formats.frame import FormatName, Frame
from acesconv.formats.raster.reader import open_raster
from acesconv.formats.source_file import SourceFile

_RASTER_SIGNATURES: dict[FormatName, tuple[bytes, ...]] = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "cineon": (b"\x80\x2a\x5f\xd7", b"\xd7\x5f\x2a\x80"),
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
}


@contextmanager
def open_file(path: str) -> Iterator[SourceFile]:
    try:
        file = SourceFile(path)
    except FileNotFoundError:
        raise FrameError("the frame is missing. Render or copy it, or leave it out of the range.") from None
    except OSError as error:
        raise FrameError(f"cannot be opened ({error.strerror}). Check its permissions.") from error
    with closing(file):
        yield file


def frame_in(file: SourceFile) -> Frame:
    signature = file.read(0, 4)
    if signature == exr_header.MAGIC:
        return exr_reader.open_exr(file)
    if signature in dpx_reader.MAGICS:
        return dpx_reader.open_dpx(file)
    for format_name, signatures in _RASTER_SIGNATURES.items():
        if signature.startswith(signatures):
            return open_raster(file, format_name)
    cause = "not an image in EXR, DPX, Cineon, TIFF, PNG or JPEG" if file.size else "the file is empty"
    raise FrameError(f"{cause}. Copy or render the frame again.")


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
