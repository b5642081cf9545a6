"""The formats that acesconv knows. A new one is a folder with its record, and a line in `FORMATS`."""

import os

from acesconv.formats import cineon, dpx, exr, jpeg, movie, png, raster, raw, tiff
from acesconv.formats.format import Format

FORMATS: list[Format] = [
    exr.EXR,
    dpx.DPX,
    cineon.CINEON,
    tiff.TIFF,
    png.PNG,
    jpeg.JPEG,
    raw.RAW,
    movie.MP4,
    movie.MOV,
    movie.MXF,
    movie.MKV,
]


# These are read as movies. Their first bytes then tell their format.
MOVIE_EXTENSIONS = (".mov", ".mp4", ".m4v", ".mxf", ".mkv")


def frame_formats() -> list[Format]:
    return [each for each in FORMATS if not each.is_movie]


def written_formats() -> list[Format]:
    return [each for each in FORMATS if each.is_written]


def frame_extensions(*, of_previews: bool) -> tuple[str, ...]:
    formats = [each for each in frame_formats() if each.is_preview == of_previews and not each.is_raw]
    return tuple(extension for each in formats for extension in each.extensions)


def format_named(name: str) -> Format:
    return {each.name: each for each in FORMATS}[name]


def title_of(name: str) -> str:
    """Takes the name of any format that we read, with or without a record."""
    return next((each.title for each in FORMATS if each.name == name), name.upper())


def format_by_extension(path: str) -> Format | None:
    extension = os.path.splitext(path)[1].lower()
    return next((each for each in FORMATS if extension in each.extensions), None)


def format_by_signature(start: bytes) -> Format | None:
    """Takes a file's first bytes."""
    return next((each for each in FORMATS if start.startswith(each.signatures)), None)


def written_extension(extension: str) -> str:
    """Returns a source's own extension, or else that of the nearest format in which we write frames."""
    known = format_by_extension(f"frame{extension}")
    if known and known.writer:
        return extension
    if known and known.written_as:
        return known.written_as
    return (exr.EXR if extension.lower() in (*raster.LINEAR_EXTENSIONS, *MOVIE_EXTENSIONS) else tiff.TIFF).extension
