"""Opens a frame of any format, known by its first bytes and not by its name."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from acesconv.errors import FrameError, raise_if_shortage
from acesconv.files.streams import is_stream
from acesconv.formats.format import SIGNATURE_BYTES, deferred
from acesconv.formats.frame import Frame
from acesconv.formats.registry import format_by_signature
from acesconv.formats.source_file import SourceFile

_open_other = deferred("acesconv.formats.raster.other", "open_other")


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
    known = format_by_signature(file.read(0, SIGNATURE_BYTES))
    if known and known.reader:
        return known.reader(file)
    if not file.size and is_stream(file.path):
        raise FrameError("it is a pipe or a device, and a frame must be read out of order. Save it to a file first.")
    if not file.size:
        raise FrameError("the file is empty. Copy or render the frame again.")
    frame: Frame = _open_other(file)
    return frame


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
