"""Progress, in the dialect of a terminal or a farm."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TextIO

from acesconv.cli.console import is_quiet, say
from acesconv.lazy import LazyModule, tqdm

shutil = LazyModule("shutil")  # it loads three compressors, and only a bar needs it

Style = Literal["auto", "bar", "plain", "tractor", "openjd", "none"]
Advance = Callable[[int, int], None]  # is told the frames done, and the total
_DIALECTS = {"plain": "Progress: {}%", "tractor": "TR_PROGRESS {:03}%", "openjd": "openjd_progress: {}"}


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


def _lines(template: str, stream: TextIO) -> Advance:
    shown = None

    def report(done: int, total: int) -> None:
        nonlocal shown
        percent = 100 * done // total
        if percent != shown:
            shown = percent
            say(template.format(percent), stream)

    return report


@contextmanager
def progress(style: Style, stream: TextIO) -> Iterator[Advance]:
    """A farm reads `stream`; a bar is on stderr."""
    if style == "auto" and is_quiet():
        style = "none"
    elif style == "auto":
        style = "bar" if sys.stderr.isatty() else "plain"
    if style == "bar":
        with _bar() as draw:
            yield draw
    elif style == "none":
        yield lambda done, total: None
    else:
        yield _lines(_DIALECTS[style], stream)
