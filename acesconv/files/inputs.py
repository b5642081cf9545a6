"""The files that a command reads, so that the guard can keep it from writing over one. Every reader notes its own."""

import os
import stat
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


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
    return FileId(status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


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
