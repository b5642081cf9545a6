"""Standard output and error that cannot stop a conversion, whoever closes them, and that no library writes to."""

import errno
import io
import os
import select
import sys
import warnings
from typing import Any

from acesconv.files.streams import actual_descriptor, divert

_NOBODY_LISTENS = (errno.EPIPE, errno.EBADF, errno.EIO, errno.ECONNRESET)


class _Forgiving(io.FileIO):
    """After a failed write, it drops all that follows."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        while self.failure is None:
            try:
                return os.write(self.fileno(), data)
            except BlockingIOError:
                select.select([], [self], [])
            except OSError as error:
                self.failure = error
        return len(data)


class StandardStreams:
    """Takes the place of sys.stdout and sys.stderr."""

    def __init__(self, hides_libraries: bool) -> None:
        # A descriptor that the shell closed would go to the next file opened, and messages would land in a frame.
        while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
            os.set_inheritable(spare, True)
        if hides_libraries:  # libpng, OpenJPH and others print to these descriptors, and cannot be told not to
            divert(1, spare)
            divert(2, spare)
            if not sys.warnoptions:
                warnings.simplefilter("ignore")
        os.close(spare)
        self._output = _Forgiving(actual_descriptor(1), "w", closefd=False)
        sys.stdout = self._text(self._output, sys.stdout)
        sys.stderr = self._text(_Forgiving(actual_descriptor(2), "w", closefd=False), sys.stderr)

    @staticmethod
    def _text(raw: _Forgiving, original: object) -> io.TextIOWrapper:
        encoding = getattr(original, "encoding", "utf-8")
        return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors="backslashreplace", line_buffering=True)

    def lost_results(self) -> OSError | None:
        """Why what was printed did not arrive, unless its reader had simply gone."""
        sys.stdout.flush()
        failure = self._output.failure
        return None if failure is None or failure.errno in _NOBODY_LISTENS else failure
