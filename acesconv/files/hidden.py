"""The hidden files that outputs are written as, and clearing away those whose writers are dead."""

import errno
import fcntl
import os
import struct
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

import xxhash

_SUFFIX = ".acesconv-tmp"
_BEYOND_ANY_FRAME = 1 << 48
_unfinished: set[str] = set()
_naming = threading.RLock()


def _prefix(name: str) -> str:
    """Says which output a hidden file is for, however long that output's name."""
    return "." + xxhash.xxh3_64_hexdigest(os.fsencode(name))


def _try_lock(descriptor: int) -> bool:
    """A writer holds a lock while it lives, which is how a leftover is told from another job's work."""
    try:
        if sys.platform == "linux":
            # On SMB a lock bars every other descriptor, an image library's too: so it covers a byte that none touches.
            one_byte = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, _BEYOND_ANY_FRAME, 1, 0)
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, one_byte)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)  # any other is a file system without locks
    return True


def create_hidden(folder: str, name: str) -> tuple[str, int]:
    """The path and the descriptor of a new, locked file, which is to become `name`."""
    while True:
        path = os.path.join(folder, f"{_prefix(name)}-{os.urandom(6).hex()}{_SUFFIX}")
        with _naming:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            _unfinished.add(path)
        # Another job may take it for a leftover in the instant before the lock.
        if _try_lock(descriptor) and os.path.exists(path):
            return path, descriptor
        discard_hidden(path, descriptor)


def discard_hidden(path: str, descriptor: int) -> None:
    with suppress(OSError):
        os.unlink(path)
    with suppress(OSError):
        os.close(descriptor)
    _unfinished.discard(path)


def abandon_unfinished() -> None:
    """For a process that is about to die: removes its hidden files, and lets no thread make another."""
    _naming.acquire()
    for path in list(_unfinished):
        with suppress(OSError):
            os.unlink(path)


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
                path = os.path.join(folder, name)
                with suppress(OSError), open(path, "r+b") as file:
                    if _try_lock(file.fileno()):
                        os.unlink(path)
