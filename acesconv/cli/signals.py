"""A command that is interrupted ends by that signal, and leaves no hidden file."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from acesconv.files import platform

_messages: list[str] = []


def _die(number: int, _: object) -> None:
    # The module may be absent, or half imported: then nothing has been written yet.
    atomic = sys.modules.get("acesconv.files.atomic")
    if atomic and hasattr(atomic, "abandon_unfinished"):
        atomic.abandon_unfinished()
    for message in _messages:
        with suppress(OSError):
            # This goes past the buffer, which the interrupted code may hold.
            os.write(sys.stderr.fileno(), f"\n{message}\n".encode())
    platform.die_by_signal(number)


def die_cleanly_on_signals() -> None:
    platform.on_stop_signals(_die)


@contextmanager
def if_interrupted_say(message: str) -> Iterator[None]:
    _messages.append(message)
    try:
        yield
    finally:
        _messages.pop()
