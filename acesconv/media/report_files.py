"""Guards and writes the small files that a command makes, none of which may ever replace a picture."""

import os
from collections.abc import Callable

from acesconv.errors import RequestError
from acesconv.files.atomic import AtomicFile, unwritable
from acesconv.files.guard import file_id, refuse_unless_one_file, refuse_unusable_folder
from acesconv.files.paths import NewNames
from acesconv.files.streams import is_stream, real_path, write_to_stream
from acesconv.formats.raster import OTHER_SIGNATURES, UNSIGNED_EXTENSIONS
from acesconv.formats.raw import RAW
from acesconv.formats.registry import format_by_signature, frame_extensions

_MOVIE_BOXES = (b"ftyp", b"moov", b"mdat", b"wide")
_PLOT_AS_JPEG = b"JFIF\0\x01\x01\x01\0d\0d\0\0\xff\xdb"  # 100 dots an inch, and no metadata at all


def _start_of(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(256)
    except OSError:
        return b""


def _is_picture(path: str) -> bool:
    """A movie counts as a picture. `path` is a regular file."""
    start = _start_of(path)
    if format_by_signature(start) or start.startswith(OTHER_SIGNATURES) or start[4:8] in _MOVIE_BOXES:
        return True
    return bool(start) and path.lower().endswith(UNSIGNED_EXTENSIONS + RAW.extensions)


def _is_plot(path: str) -> bool:
    start = _start_of(path)
    return b"Software\0Matplotlib" in start or _PLOT_AS_JPEG in start


def guard_report(path: str) -> None:
    """Guards tables, reports, plots, LUTs and job scripts, which replace their earlier selves without being told to."""
    refuse_unless_one_file(path)
    real = real_path(path)
    # As in `check --junit frames/*.exr`, where the shell supplies a frame for the name that was forgotten.
    if path.lower().endswith(frame_extensions(of_previews=False)):
        raise RequestError(f"{path}: this is a frame's name, and a report never replaces a frame. Give it its own.")
    if file_id(real) and _is_picture(real):
        is_earlier_plot = path.lower().endswith((".png", ".jpg")) and _is_plot(real)
        if not is_earlier_plot:
            raise RequestError(f"{path}: this is a picture, and a report never replaces one. Give it its own name.")
    if not is_stream(path):
        refuse_unusable_folder(real)


def guard_reports(*paths: str | None) -> None:
    """Guards all of a command's reports together, of which no two may share a file."""
    taken: set[object] = set()
    names = NewNames()
    for path in filter(None, paths):
        if path == "-":
            continue
        guard_report(path)
        real = real_path(path)
        identity = file_id(real) or names.first_spelling(real)
        if identity in taken and not is_stream(path):
            raise RequestError(f"{path}: two results would be written to this file. Give each its own.")
        taken.add(identity)


def write_whole(
    path: str, content: bytes, *, replace: bool = True, sync: bool = False, guard: Callable[[], None] | None = None
) -> None:
    """Writes one of a command's small files: tables, reports, plots, LUTs, AMF and job scripts."""
    guard_report(path)
    try:
        if is_stream(path):
            write_to_stream(path, content)
        else:
            with AtomicFile(os.path.realpath(path), replace=replace, sync=sync, guard=guard) as file:
                file.append(content)
    except OSError as error:
        raise unwritable(path, error) from error
