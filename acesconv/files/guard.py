"""The one place that decides whether a path may be written.

A command asks before its work, so that a mistake costs nothing. Each write asks again, so that none can be forgotten.
Every reader notes its files here, so that no input is written over.
"""

import os
import stat
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import NamedTuple

from acesconv.errors import RequestError
from acesconv.files import platform
from acesconv.files.paths import ends_as_a_folder, folded, nearest_existing
from acesconv.files.streams import is_stream, real_path


class FileId(NamedTuple):
    """A file's identity is the same for every name, link and letter case that leads to it."""

    device: int
    inode: int


def file_id(path: str | int) -> FileId | None:
    """Only a regular file has one, for a terminal may be both read and written."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    if not status.st_ino and isinstance(path, str):  # Some of Windows' network and cloud drives number no file.
        return FileId(status.st_dev, hash(folded(os.path.realpath(path))))
    return FileId(status.st_dev, status.st_ino)


class _Inputs:
    """Paths are looked up only when an output exists, which spares a long sequence a system call for each frame."""

    def __init__(self) -> None:
        self._waiting: list[Iterable[str | int]] = []
        self._ids: set[FileId | None] = set()
        self._looking = threading.Lock()

    def add(self, paths: Iterable[str | int]) -> None:
        self._waiting.append(paths)

    def __contains__(self, found: FileId) -> bool:
        with self._looking:
            while self._waiting:
                self._ids.update(map(file_id, self._waiting.pop()))
            return found in self._ids


_current: ContextVar[_Inputs | None] = ContextVar("inputs", default=None)


@contextmanager
def own_inputs() -> Iterator[None]:
    """Keeps what is read within it apart from all else: one command, or a look at an earlier output."""
    token = _current.set(_Inputs())
    try:
        yield
    finally:
        _current.reset(token)


def note_inputs(paths: Iterable[str | int]) -> None:
    if (inputs := _current.get()) is not None:
        inputs.add(paths)


def note_input(path: str | int) -> None:
    """A number is an open descriptor."""
    note_inputs([path])


def is_input(path: str) -> bool:
    found, inputs = file_id(path), _current.get()
    return found is not None and inputs is not None and found in inputs


# Each takes a path as it is spelt. `new/../plates` names nothing until `new` is made, so what is looked at is where
# the path will lead: its real path.


def refuse_input(path: str) -> None:
    if is_input(real_path(path)):
        raise RequestError(f"{path}: this is an input, and an input is never replaced. Choose another output.")


def refuse_unusable_folder(path: str) -> None:
    if character := platform.forbidden_character(path):
        remedy = "End a quoted folder with /, not \\." if character == '"' else "Choose another output."
        raise RequestError(f"{path}: Windows allows no {character} in a name. {remedy}")
    folder = nearest_existing(os.path.realpath(os.path.dirname(path)))
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise RequestError(f"{folder}: not a folder that can be written to. Choose another output.")


def refuse_unless_one_file(path: str) -> None:
    if ends_as_a_folder(path) or os.path.isdir(real_path(path)):
        raise RequestError(f"{path}: this is a folder, and the result is one file. Give the file's name.")
    refuse_input(path)


def refuse_replacing(path: str | None, inputs: Iterable[str | None]) -> None:
    note_inputs([each for each in inputs if each])
    if path:
        refuse_unless_one_file(path)


def guard_chart(path: str, is_earlier_chart: Callable[[str], bool]) -> None:
    """Guards a picture that is drawn, not converted."""
    refuse_unless_one_file(path)
    real = real_path(path)
    if file_id(real) and os.path.getsize(real) and not is_earlier_chart(real):
        raise RequestError(f"{path}: it already exists and is not a chart. Remove it, or choose another name.")


def guard_frames(paths: Iterable[str], may_replace: bool) -> None:
    """Guards frames, and the AMF that goes with them."""
    real_folder = cache(os.path.realpath)
    existing, folders = [], {}
    for path in paths:
        folder, name = os.path.split(path)
        real = os.path.join(real_folder(folder), name)
        if not os.path.lexists(real):
            folders[folder] = path
            continue
        refuse_input(path)
        if os.path.isdir(real):
            raise RequestError(f"{path}: it exists and is not a file. Choose another output.")
        if not is_stream(real):
            folders[folder] = path
            existing.append(path)
    for path in folders.values():
        refuse_unusable_folder(path)
    if existing and not may_replace:
        others = f" (as do {len(existing) - 1} more outputs)" if len(existing) > 1 else ""
        raise RequestError(f"{existing[0]}: it already exists{others}. Pass --overwrite or --resume.")
