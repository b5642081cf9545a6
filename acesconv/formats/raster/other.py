"""Opens a file whose signature no record has, and refuses movies, sound and camera raw files by name."""

import os
import re
from collections.abc import Iterator
from typing import Any

from acesconv.errors import FrameError
from acesconv.formats import oiio, orientation
from acesconv.formats.format import Format
from acesconv.formats.frame import Frame
from acesconv.formats.raster import RADIANCE
from acesconv.formats.raster.reader import library_frame, note_further_pictures, refuse_without_ending, stated_turn
from acesconv.formats.raw import is_raw, open_raw
from acesconv.formats.registry import frame_formats
from acesconv.formats.source_file import SourceFile
from acesconv.lazy import OpenImageIO
from acesconv.notes import Note

_HEAD_BYTES = 32
# Raw files that are laid out as TIFF or as movies often have nothing but their name to tell them by.
_RAW_EXTENSIONS = {"ari", "arx", "braw", "cine", "crm", "gpr", "nev", "r3d"}
_RAW_SIGNATURES = {
    "ARRIRAW": rb"ARRI\x12\x34\x56\x78|ARRI\x78\x56\x34\x12",
    "R3D": rb"....RED[12]",
}
_MOVIE_SIGNATURES = {
    "QuickTime or MP4": rb"....(ftyp(?!avif|hei[cx]|mif1)|moov|mdat|wide)",
    "MXF": rb"\x06\x0e\x2b\x34",
    "Matroska or WebM": rb"\x1a\x45\xdf\xa3",
    "AVI": rb"RIFF....AVI ",
    "MPEG": rb"\0\0\x01[\xba\xb3]",
    "Motion JPEG 2000": rb"....jP  ........ftypmj",
    "Y4M": rb"YUV4MPEG2",
    "Flash": rb"FLV\x01",
    "Windows Media": rb"\x30\x26\xb2\x75",
}
_SOUND_SIGNATURES = {
    "WAV": rb"(RIFF|RF64|BW64)....WAVE",
    "AIFF": rb"FORM....AIF[FC]",
    "FLAC": rb"fLaC",
    "MP3": rb"ID3",
    "CAF": rb"caff",
    "M4A": rb"....ftypM4A ",
}
_MOVIE_EXTENSIONS = {"avi", "m2ts", "m4v", "mkv", "mov", "mp4", "mpeg", "mpg", "mts", "mxf", "ogv", "ts", "webm"}

_JPEG_2000_CODESTREAM, _JPEG_2000_ENDING = b"\xff\x4f\xff\x51", b"\xff\xd9"
# The formats below go by the library's names.
_NEVER_BY_GUESS = ("openexr", "null", "term")  # The first has a record by another name, and the rest are no files.
_WITHOUT_SIGNATURE = ("targa", "rla", "ico")  # junk can pass for these, so the file's name must agree
_STRAIGHT_ALPHA_FORMATS = ("bmp", "gif", "jpeg2000", "jpegxl", "sgi")  # of which the library does not say so

_RADIANCE_HEADER_BYTES = 1 << 16
_RADIANCE_STATEMENT = re.compile(r"^(EXPOSURE|COLORCORR|PRIMARIES|PIXASPECT|GAMMA)=(.*)$", re.MULTILINE)
_CHANGES_NOTHING = re.compile(r"(\s*1(\.0*)?(e[+-]?0+)?)+\s*|[\s0.]*")  # ones, or the zeros of no primaries


def _extension_of(file: SourceFile) -> str:
    return os.path.splitext(file.path)[1].removeprefix(".").lower()


def camera_raw(kind: str) -> FrameError:
    return FrameError(f"it is a camera raw file ({kind}). Develop it first, with the maker's software, to EXR or DPX.")


def _kind(file: SourceFile, signatures: dict[str, bytes]) -> str | None:
    head = file.read(0, _HEAD_BYTES)
    return next((kind for kind, signature in signatures.items() if re.match(signature, head, re.DOTALL)), None)


def refuse_raw(file: SourceFile) -> None:
    if kind := _kind(file, _RAW_SIGNATURES):
        raise camera_raw(kind)
    if _extension_of(file) in _RAW_EXTENSIONS:
        raise camera_raw(_extension_of(file).upper())


def _refuse_sound(file: SourceFile) -> None:
    if kind := _kind(file, _SOUND_SIGNATURES):
        raise FrameError(f"it is sound ({kind}), not a frame. Leave it out of the sources.")


def _refuse_movie(file: SourceFile) -> None:
    kind = _kind(file, _MOVIE_SIGNATURES)
    if kind or _extension_of(file) in _MOVIE_EXTENSIONS:
        kind = kind or _extension_of(file).upper()
        raise FrameError(
            f"it is a movie ({kind}), and those are read only as .mov, .mp4, .mxf and .mkv. Rewrap or rename it."
        )


def _library_format_named_by(file: SourceFile) -> str | None:
    for entry in OpenImageIO.get_string_attribute("extension_list").split(";"):
        format_name, _, extensions = entry.partition(":")
        if _extension_of(file) in extensions.split(","):
            return str(format_name)
    return None


def _recognised(file: SourceFile) -> Any:
    if file.read(0, 4) == _JPEG_2000_CODESTREAM:
        refuse_without_ending(file, _JPEG_2000_ENDING)
        return oiio.open_input(file)
    _refuse_sound(file)
    _refuse_movie(file)
    titles = ", ".join(each.title for each in frame_formats())
    never_by_guess = (*(each.name for each in frame_formats()), *_NEVER_BY_GUESS)
    not_an_image = FrameError(
        f"not an image in {titles} or another format that OpenImageIO reads. Copy or render the frame again."
    )
    named = _library_format_named_by(file)
    try:
        source = oiio.open_input(file)
    except FrameError:
        if named and named not in never_by_guess:
            raise
        raise not_an_image from None
    found = source.format_name()
    if found in never_by_guess or (found in _WITHOUT_SIGNATURE and found != named):
        raise not_an_image
    return source


def _unused_radiance_statements(file: SourceFile) -> Iterator[Note]:
    """These lines of a header change what its pixels mean, and the library passes over them."""
    header, _, _ = file.read(0, _RADIANCE_HEADER_BYTES).partition(b"\n\n")
    for name, value in _RADIANCE_STATEMENT.findall(header.decode("latin-1")):
        if not _CHANGES_NOTHING.fullmatch(value[:200]):
            yield Note(
                "unused-header-field", f"its header has {name}={' '.join(value.split())[:80]!r}, which is not applied."
            )


def open_other(file: SourceFile) -> Frame:
    refuse_raw(file)
    if is_raw(file):
        return open_raw(file)
    source = _recognised(file)
    name, spec = source.format_name(), source.spec()
    file_format = RADIANCE if name == RADIANCE.name else Format(name, name.upper())
    frame = library_frame(file, file_format, source)
    if name in _STRAIGHT_ALPHA_FORMATS:
        frame.alpha = "straight"
    if oiio.has_second_picture(source):
        note_further_pictures(frame, "pictures, the flattened one," if name == "psd" else "pictures")
    if file_format is RADIANCE:
        frame.notes.extend(_unused_radiance_statements(file))
    return orientation.upright(frame, stated_turn(frame, spec))
