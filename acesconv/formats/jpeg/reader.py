"""Opens JPEG frames, and finds damage. libjpeg only warns of it, and OpenImageIO makes up pixels in silence."""

from acesconv.errors import raise_if_shortage
from acesconv.formats import oiio, orientation
from acesconv.formats.frame import Frame
from acesconv.formats.jpeg import JPEG
from acesconv.formats.raster.reader import (
    check_before_reading,
    library_frame,
    note_further_pictures,
    refuse_without_ending,
    stated_turn,
)
from acesconv.formats.source_file import SourceFile, damaged
from acesconv.lazy import simplejpeg

_START_OF_SCAN = 0xDA
_END_OF_IMAGE = b"\xff\xd9"
_SEQUENTIAL_FRAMES = (b"\xff\xc0", b"\xff\xc1")
_ALL_COEFFICIENTS = b"\0\x3f\0"  # how a sequential scan's header ends. Some phones write zeros
_METADATA = (*range(0xE0, 0xF0), 0xFE)  # APP0 to APP15, and comments (ITU-T T.81, table B.1)
_SIGNS_OF_DAMAGE = ("Corrupt JPEG data", "Premature end", "Inconsistent progression")


def _with_plain_header(stream: bytes) -> bytes:
    """libjpeg gives only its first warning, which must not be one about a harmless oddity of the header."""
    kept = [stream[:2]]
    at = 2
    while 0 <= (at := stream.find(0xFF, at)) < len(stream) - 4:
        marker = stream[at + 1]
        if marker in (0, 0xFF):  # padding
            at += 1
            continue
        end = at + 2 + int.from_bytes(stream[at + 2 : at + 4], "big")
        if marker == _START_OF_SCAN:
            is_sequential = any(segment.startswith(_SEQUENTIAL_FRAMES) for segment in kept)
            ending = _ALL_COEFFICIENTS if is_sequential else stream[end - 3 : end]
            return b"".join([*kept, stream[at : end - 3], ending, memoryview(stream)[end:]])
        if marker not in _METADATA:
            kept.append(stream[at:end])
        at = end
    return stream


def refuse_damaged_jpeg(stream: bytes) -> None:
    """Follows every code to the end marker, but makes only a grey picture of an eighth the size."""
    try:
        simplejpeg.decode_jpeg(_with_plain_header(stream), "GRAY", min_height=1, min_width=1, strict=True)
    except ValueError as error:
        raise_if_shortage(error)
        if any(sign in str(error) for sign in _SIGNS_OF_DAMAGE):  # any other refusal is for OpenImageIO to judge
            raise damaged(str(error)) from None


def open_jpeg(file: SourceFile) -> Frame:
    refuse_without_ending(file, _END_OF_IMAGE)
    source = oiio.open_input(file)
    spec = source.spec()
    frame = library_frame(file, JPEG, source)
    check_before_reading(frame, lambda: refuse_damaged_jpeg(file.read(0, file.size)))
    if oiio.has_second_picture(source):
        note_further_pictures(frame)
    return orientation.upright(frame, stated_turn(frame, spec))
