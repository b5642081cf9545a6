"""Shows progress, in the dialect of a terminal or a farm."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TextIO

from acesconv.cli.console import commentary_stream, is_quiet, say
from acesconv.lazy import LazyModule, tqdm
from acesconv.options.common import ProgressStyle

shutil = LazyModule("shutil")  # It loads three compressors, and only a bar needs it.

Advance = Callable[[int, int], None]  # It is told the frames done, and their total.
_DIALECTS = {"plain": "Progress: {}%", "tractor": "TR_PROGRESS {:03}%", "openjd": "openjd_progress: {}"}
_LOG_STEP = 25  # percent
_LONGEST_SILENCE = 300  # seconds


def _terminal_size() -> tuple[int, int]:
    try:
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
    except (OSError, ValueError):
        columns = rows = 0
    return (columns, rows) if columns and rows else shutil.get_terminal_size()


@contextmanager
def _bar() -> Iterator[Advance]:
    # Left to itself, tqdm draws nothing on a terminal that reports no size.
    columns, rows = _terminal_size()
    with tqdm.tqdm(unit="frame", file=sys.stderr, ncols=columns - 1, nrows=rows) as bar:

        def draw(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield draw


def _lines(template: str, stream: TextIO, step: int = 1) -> Advance:
    """Prints a line at each `step` percent, and between those where the job is so slow that it might seem dead."""
    shown = None if step == 1 else 0
    shown_at = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal shown, shown_at
        percent = 100 * done // total
        is_overdue = percent != shown and time.monotonic() - shown_at >= _LONGEST_SILENCE
        if shown is None or percent // step != shown // step or is_overdue:
            shown, shown_at = percent, time.monotonic()
            say(template.format(percent), stream)

    return report


@contextmanager
def progress(style: ProgressStyle, stream: TextIO) -> Iterator[Advance]:
    """A farm reads `stream`; a bar is on stderr."""
    if style == "auto" and is_quiet():
        style = "none"
    elif style == "auto" and sys.stderr.isatty():
        style = "bar"
    if style == "bar":
        with _bar() as draw:
            yield draw
    elif style == "none":
        yield lambda done, total: None
    elif style == "auto":
        yield _lines(_DIALECTS["plain"], stream, _LOG_STEP)
    else:
        yield _lines(_DIALECTS[style], stream)


def gate_progress(style: ProgressStyle, as_json: bool) -> AbstractContextManager[Advance]:
    """In a CI log the findings should stand alone."""
    if style == "auto" and not sys.stderr.isatty():
        style = "none"
    return progress(style, commentary_stream(as_json))
