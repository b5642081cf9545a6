"""Files that appear whole or not at all: written under a hidden name, checked for size, then named."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from types import TracebackType

import xxhash

from acesconv.errors import FrameError, RequestError
from acesconv.files import platform
from acesconv.files.content_hash import ContentHash
from acesconv.files.guard import refuse_input
from acesconv.files.streams import is_stream, open_stream

_SUFFIX = ".acesconv-tmp"
_COPY_BYTES = 1 << 20
_unfinished: set[str] = set()
_naming = threading.RLock()


class TakenError(FrameError):
    """Another job made the output first."""


def _prefix(name: str) -> str:
    """The prefix says which output a hidden file is for, however long that output's name."""
    return "." + xxhash.xxh3_64_hexdigest(os.fsencode(name))


def create_hidden(folder: str, name: str) -> tuple[str, int]:
    """Returns the path and the descriptor of a new file, which is to become `name`.

    Its writer holds a lock while it lives, which is how a leftover is told from another job's work.
    """
    while True:
        path = os.path.join(folder, f"{_prefix(name)}-{os.urandom(6).hex()}{_SUFFIX}")
        with _naming:
            descriptor = platform.open_to_write(path, is_new=True)
            _unfinished.add(path)
        # Another job may take it for a leftover in the instant before the lock.
        if platform.try_lock(descriptor) and os.path.exists(path):
            return path, descriptor
        discard_hidden(path, descriptor)


def discard_hidden(path: str, descriptor: int) -> None:
    platform.try_remove(path)
    with suppress(OSError):
        os.close(descriptor)
    _unfinished.discard(path)


def abandon_unfinished() -> None:
    """Removes the hidden files of a process that is about to die, and lets no thread make another."""
    _naming.acquire()
    platform.remove_before_dying(list(_unfinished))


def _remove_unless_locked(path: str) -> None:
    with suppress(OSError), open(platform.open_to_write(path, is_new=False), "r+b") as file:
        if platform.try_lock(file.fileno()):
            platform.try_remove(path)


def clear_leftovers(outputs: Iterable[str]) -> None:
    """Removes the hidden files of these outputs whose writers are dead."""
    prefixes: dict[str, set[str]] = {}
    for folder, name in map(os.path.split, outputs):
        prefixes.setdefault(folder or ".", set()).add(_prefix(name))
    for folder, ours in prefixes.items():
        if not os.path.isdir(folder):
            continue
        for name in os.listdir(folder):
            if name.endswith(_SUFFIX) and name.partition("-")[0] in ours:
                _remove_unless_locked(os.path.join(folder, name))


def _make_folder(folder: str, sync: bool) -> None:
    new = []
    above = os.path.realpath(folder) if sync else "/"
    while not os.path.isdir(above) and above != os.path.dirname(above):
        new.append(above)
        above = os.path.dirname(above)
    os.makedirs(folder, exist_ok=True)
    for each in new:
        platform.sync_folder(os.path.dirname(each))


def _state_of(path: str) -> tuple[int, int, int] | None:
    """The state changes whenever the file is replaced or written to. It is None where there is no file."""
    try:
        status = os.lstat(path)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class AtomicFile:
    def __init__(
        self, path: str, *, replace: bool = True, sync: bool = False, guard: Callable[[], None] | None = None
    ) -> None:
        """With `sync`, the file is on the disk before it has its name, and so is the name before this ends.

        `guard` raises if the file that now has the name must be kept. It is asked before the work, and again if
        another file has the name by the end.
        """
        self.final_path = path
        self.size = 0
        self.hash = ContentHash()
        self._replace = replace
        self._sync = sync
        self._guard = guard
        self._approved: tuple[int, int, int] | None = None

    def _ask_guard(self) -> None:
        state = _state_of(self.final_path)
        if self._guard and state and state != self._approved:
            self._guard()
            self._approved = state

    def __enter__(self) -> AtomicFile:
        folder, name = os.path.split(self.final_path)
        self._to_stream = is_stream(self.final_path)
        if self._to_stream:
            folder = platform.temporary_folder()
        else:
            _make_folder(folder or ".", self._sync)
            self._ask_guard()
        self.path, self.descriptor = create_hidden(folder, name)
        return self

    def append(self, data: bytes | memoryview) -> None:
        self.write_at(self.size, data)

    def write_at(self, offset: int, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        if not rest.nbytes:
            return
        rest = rest.cast("B")
        self.hash.note_write(offset, rest)
        while rest:
            count = platform.write_at(self.descriptor, rest, offset)
            rest = rest[count:]
            offset += count
        self.size = max(self.size, offset)

    def _take_name(self) -> None:
        if platform.claim_name(self.path, self.final_path):
            return
        if not self._replace and os.path.lexists(self.final_path):
            raise TakenError(
                f"another job has just made {self.final_path}. Pass --overwrite or --resume to replace it."
            )
        self._ask_guard()
        platform.replace(self.path, self.final_path)

    def _finish(self) -> None:
        # A network file system reports a full disk only when a descriptor is closed.
        os.close(os.dup(self.descriptor))
        stored = os.stat(self.path).st_size
        if stored != self.size:
            raise FrameError(f"only {stored} of {self.size} bytes of its output were stored. Free some space.")
        if os.path.exists(self.final_path):
            refuse_input(self.final_path)
        if self._to_stream:
            with open_stream(self.final_path) as stream:
                for offset in range(0, self.size, _COPY_BYTES):
                    stream.write(platform.read_at(self.descriptor, _COPY_BYTES, offset))
            return
        if self._sync:
            platform.sync_file(self.descriptor)
        self._take_name()
        if self._sync:
            platform.sync_folder(os.path.dirname(self.final_path) or ".")

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        try:
            if kind is None:
                self._finish()
        finally:
            discard_hidden(self.path, self.descriptor)


def unwritable(path: str, error: OSError) -> RequestError:
    return RequestError(f"{path}: cannot be written ({error.strerror}). Check the folder and its space.")
