"""Ending on SIGINT, SIGTERM or SIGHUP: by that signal, with no hidden file left."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_last_words: list[str] = []


def _die(number: int, _: object) -> None:
    # The module may be absent, or half imported: then nothing has been written yet.
    hidden = sys.modules.get("acesconv.files.atomic")
    if hidden and hasattr(hidden, "abandon_unfinished"):
        hidden.abandon_unfinished()
    for message in _last_words:
        with suppress(OSError):
            # This goes past the buffer, which the interrupted code may hold.
            os.write(sys.stderr.fileno(), f"\n{message}\n".encode())
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def die_cleanly_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, _die)


@contextmanager
def if_interrupted_say(message: str) -> Iterator[None]:
    _last_words.append(message)
    try:
        yield
    finally:
        _last_words.pop()
