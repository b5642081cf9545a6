"""The one place that decides whether a path may be written."""

import os
from collections.abc import Iterable, Sequence

from acesconv.errors import RequestError

FRAME_EXTENSIONS = (".exr", ".sxr", ".dpx", ".cin", ".tif", ".tiff")


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def refuse_replacing(path: str | None, inputs: Iterable[str | None]) -> None:
    """For a result that is one file."""
    if not path:
        return
    if path.endswith("/") or os.path.isdir(path):
        raise RequestError(f"{path}: this is a folder, and the result is one file. Give the file's name.")
    found = _identity(path)
    if found and any(_identity(each) == found for each in inputs if each):
        raise RequestError(f"{path}: this is an input, and an input is never replaced. Choose another output.")


def refuse_frame_name(path: str) -> None:
    """As in `check --junit frames/*.exr`, where the shell supplies a frame for the name that was forgotten."""
    if path.lower().endswith(FRAME_EXTENSIONS):
        raise RequestError(f"{path}: this is a frame's name, and a report never replaces a frame. Give it its own.")


def refuse_unusable_folder(output: str) -> None:
    folder = os.path.dirname(os.path.abspath(output))
    while not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise RequestError(f"{folder}: not a folder that can be written to. Choose another output.")


def refuse_existing(outputs: Sequence[str], sources: Iterable[str], may_replace: bool) -> None:
    """For frames, and the AMF that goes with them."""
    existing = [(output, found) for output in outputs if (found := _identity(output))]
    if not existing:
        return
    read = {_identity(source) for source in sources}
    for output, found in existing:
        if found in read:
            raise RequestError(f"{output}: this is a source, and a source is never replaced. Choose another output.")
        if not os.path.isfile(output):
            raise RequestError(f"{output}: it exists and is not a file. Choose another output.")
    if not may_replace:
        others = f" (as do {len(existing) - 1} more outputs)" if len(existing) > 1 else ""
        raise RequestError(f"{existing[0][0]}: it already exists{others}. Pass --overwrite or --resume.")
