"""Files that appear whole or not at all: written under a hidden name, checked for size, then renamed."""

from __future__ import annotations

import fcntl
import os
import threading
from collections.abc import Iterable
from contextlib import suppress
from types import TracebackType

import xxhash

from acesconv.errors import FrameError, RequestError
from acesconv.files.guard import refuse_frame_name

_SUFFIX = ".acesconv-tmp"
_unfinished: set[str] = set()
_naming = threading.RLock()


def _prefix(name: str) -> str:
    """Says which output a temporary file is for, however long that output's name."""
    return "." + xxhash.xxh3_64_hexdigest(os.fsencode(name))


def _try_lock(descriptor: int) -> bool:
    """A writer holds a lock while it lives, which is how a leftover is told from another job's work."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # a file system without locks
    return True


class AtomicFile:
    def __init__(self, path: str) -> None:
        self.final_path = path
        self.size = 0

    def __enter__(self) -> AtomicFile:
        folder, name = os.path.split(self.final_path)
        os.makedirs(folder or ".", exist_ok=True)
        while True:
            self.path = os.path.join(folder, f"{_prefix(name)}-{os.urandom(6).hex()}{_SUFFIX}")
            with _naming:
                self.descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
                _unfinished.add(self.path)
            # Another job may take it for a leftover in the instant before the lock.
            if _try_lock(self.descriptor) and os.path.exists(self.path):
                return self
            self._discard()

    def append(self, data: bytes | memoryview) -> None:
        self.write_at(self.size, data)

    def write_at(self, offset: int, data: bytes | memoryview) -> None:
        rest = memoryview(data)
        while rest:
            count = os.pwrite(self.descriptor, rest, offset)
            rest, offset = rest[count:], offset + count
        self.size = max(self.size, offset)

    def _discard(self) -> None:
        with suppress(OSError):
            os.unlink(self.path)
        with suppress(OSError):
            os.close(self.descriptor)
        _unfinished.discard(self.path)

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        try:
            if kind is None:
                # A network file system reports a full disk only when a descriptor is closed.
                os.close(os.dup(self.descriptor))
                if (found := os.stat(self.path).st_size) != self.size:
                    raise FrameError(f"only {found} of {self.size} bytes of its output were stored. Free some space.")
                os.replace(self.path, self.final_path)
        finally:
            self._discard()


def unwritable(path: str, error: OSError) -> RequestError:
    return RequestError(f"{path}: cannot be written ({error.strerror}). Check the folder and its space.")


def write_whole(path: str, content: bytes) -> None:
    """For the small files that a command writes: tables, reports, LUTs and job scripts."""
    refuse_frame_name(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:  # such as /dev/stdout, which must not be renamed over
                stream.write(content)
        else:
            with AtomicFile(os.path.realpath(path)) as file:
                file.append(content)
    except OSError as error:
        raise unwritable(path, error) from error


def abandon_unfinished() -> None:
    """For a process that is about to die: removes its temporary files, and lets no thread make another."""
    _naming.acquire()
    for path in list(_unfinished):
        with suppress(OSError):
            os.unlink(path)


def clear_leftovers(outputs: Iterable[str]) -> None:
    """Removes the temporary files of these outputs whose writers are dead."""
    prefixes: dict[str, set[str]] = {}
    for folder, name in map(os.path.split, outputs):
        prefixes.setdefault(folder or ".", set()).add(_prefix(name))
    for folder, ours in prefixes.items():
        for name in os.listdir(folder) if os.path.isdir(folder) else []:
            if name.endswith(_SUFFIX) and name.partition("-")[0] in ours:
                with suppress(OSError), open(path := os.path.join(folder, name), "r+b") as file:
                    if _try_lock(file.fileno()):
                        os.unlink(path)
