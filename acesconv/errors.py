"""The exceptions that acesconv raises. Each message is one line: the file, the cause, the remedy."""

import difflib
import re
from collections.abc import Iterable


class AcesconvError(Exception):
    """The base of every expected failure."""

    exit_code = 1


class RequestError(AcesconvError):
    """The request itself is wrong, and nothing was written."""

    exit_code = 2


class FrameError(AcesconvError):
    """One frame cannot be read, converted or written. The message leaves out its name: `named` adds that."""

    def named(self, path: str) -> str:
        return f"{path}: {self}"


class UnknownEncodingError(FrameError):
    """Nothing in the file says how its colour is encoded."""


FRAME_FAILURES = (AcesconvError, OSError, MemoryError)  # these fail one frame, and not the others


def failure_message(path: str, error: Exception) -> str:
    """The line for one of FRAME_FAILURES."""
    if isinstance(error, FrameError):
        return error.named(path)
    if isinstance(error, OSError):
        return f"{path}: cannot be read ({error.strerror or error}). Check the file and its disk."
    if isinstance(error, MemoryError):
        return f"{path}: out of memory. Use fewer --threads, or allow more."
    if str(error).startswith(path):
        return str(error)
    return f"{path}: {error}"


def system_failure(error: OSError) -> str:
    return f"{error.filename or 'a file'}: {error.strerror or error}. Check the path, its permissions and the disk."


def unknown_name(kind: str, name: str, known: Iterable[str], remedy: str = "") -> RequestError:
    """The error for a name that is not among `known`, with near matches suggested."""
    spelling = {candidate.lower(): candidate for candidate in known}
    words = re.findall(r"[^\W_]+", name.lower())
    bare = {candidate: re.sub(r"[\W_]", "", candidate) for candidate in spelling}
    near = [candidate for candidate in spelling if words and all(word in bare[candidate] for word in words)]
    near += difflib.get_close_matches(name.lower(), spelling, cutoff=0.6)
    choices = [repr(spelling[candidate]) for candidate in dict.fromkeys(near)][:4]
    hint = f" Did you mean {' or '.join(choices)}?" if choices else ""
    remedy = remedy or f"The choices are: {', '.join(list(spelling.values())[:40])}."
    return RequestError(f"unknown {kind} {name!r}.{hint} {remedy}")
