"""A frame's file, open for reading."""

import os

from acesconv.errors import FrameError
from acesconv.files import platform
from acesconv.files.guard import note_input


def truncated(size: int, needed: int | None = None) -> FrameError:
    amount = f"{size} of {needed} bytes" if needed else f"it ends after {size} bytes"
    return FrameError(f"the file is truncated ({amount}). Copy or render the frame again.")


def damaged(reason: str) -> FrameError:
    return FrameError(f"the file is truncated or damaged ({reason}). Copy or render the frame again.")


class SourceFile:
    """An open file that many threads can read."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.descriptor = platform.open_to_read(path)
        note_input(path)
        self._status = os.fstat(self.descriptor)
        self.size = self._status.st_size
        self.modified = self._status.st_mtime_ns

    def close(self) -> None:
        os.close(self.descriptor)

    def read(self, offset: int, count: int) -> bytes:
        """Returns fewer bytes where the file ends."""
        if not 0 <= offset < self.size:
            return b""
        return platform.read_at(self.descriptor, min(count, self.size - offset), offset)

    def fill(self, buffer: memoryview, offset: int) -> None:
        while buffer:
            if not (count := platform.read_into(self.descriptor, buffer, offset)):
                raise truncated(offset)
            buffer, offset = buffer[count:], offset + count

    def has_changed(self) -> bool:
        now = os.fstat(self.descriptor)
        return (now.st_size, now.st_mtime_ns) != (self.size, self.modified)
