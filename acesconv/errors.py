"""The exceptions that acesconv raises. Each message is one line: the file, the cause, the remedy."""

import difflib
import errno
import os
import re
from collections.abc import Iterable


class AcesconvError(Exception):
    """The base of every expected failure."""

    exit_code = 1


class RequestError(AcesconvError):
    """The request itself is wrong, and nothing was written."""

    exit_code = 2


class OptionError(RequestError):
    """The options are wrong in a way that the command's --help explains."""


class FrameError(AcesconvError):
    """One frame cannot be read, converted or written. The message leaves out its name: `named` adds that."""

    def named(self, path: str) -> str:
        return f"{path}: {self}"


class UnknownEncodingError(FrameError):
    """Nothing in the file says how its colour is encoded."""


class ShortageError(AcesconvError):
    """The process has run out of file handles or memory, which says nothing of any file."""


_NO_HANDLES = "out of file handles. Raise the limit on open files (ulimit -n, on Linux or macOS)."
_NO_MEMORY = "out of memory. Use fewer --threads, or allow more."
_SHORTAGES = {errno.EMFILE: _NO_HANDLES, errno.ENFILE: _NO_HANDLES, errno.ENOMEM: _NO_MEMORY}
_NO_MEMORY_IN_WORDS = (  # those of the dynamic loader, C++, libjpeg, libpng, libtiff and Python
    *("failed to map segment", "cannot map zero-fill pages", "bad_alloc", "bad allocation"),
    *("insufficient memory", "out of memory", "unable to allocate", "can't start new thread"),
)


def out_of_handles() -> ShortageError:
    return ShortageError(_NO_HANDLES)


def shortage_in(message: str) -> ShortageError | None:
    """Recognises a shortage in the message of a library that reports failure only in words."""
    for number, description in _SHORTAGES.items():
        if os.strerror(number).lower() in message.lower():
            return ShortageError(description)
    return ShortageError(_NO_MEMORY) if any(words in message.lower() for words in _NO_MEMORY_IN_WORDS) else None


def shortage_behind(error: BaseException | None) -> ShortageError | None:
    """Returns the shortage that this error is, or was raised from."""
    while error is not None:
        if isinstance(error, ShortageError):
            return error
        if isinstance(error, MemoryError):
            return ShortageError(_NO_MEMORY)
        if (number := getattr(error, "errno", None)) in _SHORTAGES:
            return ShortageError(_SHORTAGES[number])
        if not isinstance(error, AcesconvError) and (shortage := shortage_in(str(error))):
            return shortage
        error = error.__cause__
    return None


def raise_if_shortage(error: BaseException) -> None:
    """A handler calls this first, so that it does not blame a file for a shortage."""
    if shortage := shortage_behind(error):
        raise shortage from None


FRAME_FAILURES = (AcesconvError, OSError, MemoryError)  # these fail one frame, and not the others


def failure_message(path: str, error: Exception) -> str:
    """Returns the line for one of FRAME_FAILURES."""
    if shortage := shortage_behind(error):
        return f"{path}: {shortage}"
    if isinstance(error, FrameError):
        return error.named(path)
    if isinstance(error, OSError):
        return f"{path}: cannot be read ({error.strerror or error}). Check the file and its disk."
    if str(error).startswith(path):
        return str(error)
    return f"{path}: {error}"


def system_failure(error: OSError) -> str:
    return f"{error.filename or 'a file'}: {error.strerror or error}. Check the path, its permissions and the disk."


def unknown_name(kind: str, name: str, known: Iterable[str], remedy: str = "") -> RequestError:
    """Returns the error for a name that is not among `known`, with near matches suggested."""
    spelling = {candidate.lower(): candidate for candidate in known}
    words = re.findall(r"[^\W_]+", name.lower())
    bare = {candidate: re.sub(r"[\W_]", "", candidate) for candidate in spelling}
    near = [candidate for candidate in spelling if words and all(word in bare[candidate] for word in words)]
    near += difflib.get_close_matches(name.lower(), spelling, cutoff=0.6)
    choices = [repr(spelling[candidate]) for candidate in dict.fromkeys(near)][:4]
    hint = f" Did you mean {' or '.join(choices)}?" if choices else ""
    remedy = remedy or f"The choices are: {', '.join(list(spelling.values())[:40])}."
    return RequestError(f"unknown {kind} {name!r}.{hint} {remedy}")
