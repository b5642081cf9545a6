"""Has OpenImageIO open a file, unless it is no frame, or the library would read it cut short with no error."""

from typing import Any

from acesconv.errors import FrameError
from acesconv.formats import oiio
from acesconv.formats.not_frames import extension_of, refuse_movie, refuse_raw, refuse_sound
from acesconv.formats.raster.png_chunks import refuse_damaged_chunks
from acesconv.formats.raster.tiff_directory import refuse_raw_or_partial_tiff
from acesconv.formats.source_file import SourceFile, truncated
from acesconv.lazy import OpenImageIO

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PNG_SIGNATURE = b"\x89PNG"
_ENDINGS = {  # by signature: PNG, JPEG, and a JPEG 2000 codestream
    _PNG_SIGNATURE: b"IEND\xae\x42\x60\x82",
    b"\xff\xd8\xff": b"\xff\xd9",
    b"\xff\x4f\xff\x51": b"\xff\xd9",
}
_TAIL_BYTES = 4096  # in which a file's ending must stand
_KNOWN_BY_SIGNATURE = ("openexr", "dpx", "cineon", "tiff", "png", "jpeg")
_NOT_FILE_FORMATS = ("null", "term")
_WITHOUT_SIGNATURE = ("targa", "rla", "ico")  # junk can pass for these, so the file's name must agree


def _library_format_named_by(file: SourceFile) -> str | None:
    for entry in OpenImageIO.get_string_attribute("extension_list").split(";"):
        format_name, _, extensions = entry.partition(":")
        if extension_of(file) in extensions.split(","):
            return str(format_name)
    return None


def _open_other_format(file: SourceFile) -> Any:
    refuse_raw(file)
    refuse_sound(file)
    refuse_movie(file)
    not_an_image = FrameError(
        "not an image in EXR, DPX, Cineon, TIFF, PNG, JPEG or another format that OpenImageIO reads. "
        "Copy or render the frame again."
    )
    named = _library_format_named_by(file)
    try:
        source = oiio.open_input(file)
    except FrameError:
        if named and named not in (*_KNOWN_BY_SIGNATURE, *_NOT_FILE_FORMATS):
            raise
        raise not_an_image from None
    found = source.format_name()
    if found in (*_KNOWN_BY_SIGNATURE, *_NOT_FILE_FORMATS) or (found in _WITHOUT_SIGNATURE and found != named):
        raise not_an_image
    return source


def open_with_library(file: SourceFile) -> Any:
    signature = file.read(0, 4)
    if signature in _TIFF_SIGNATURES:
        refuse_raw(file)
        refuse_raw_or_partial_tiff(file)
        return oiio.open_input(file)
    for start, ending in _ENDINGS.items():
        if signature.startswith(start):
            if ending not in file.read(max(0, file.size - _TAIL_BYTES), _TAIL_BYTES):
                raise truncated(file.size)
            if start == _PNG_SIGNATURE:
                refuse_damaged_chunks(file, up_to=b"IDAT")
            return oiio.open_input(file)
    return _open_other_format(file)
