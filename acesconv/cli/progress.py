"""Progress, in the dialect of a terminal or a farm."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from acesconv.cli.console import say

DIALECTS = {"plain": "Progress: {}%", "tractor": "TR_PROGRESS {:03}%", "openjd": "openjd_progress: {}"}


@contextmanager
def progress(style: str, stream: TextIO) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the frames done and the total. A farm reads `stream`; a bar is on stderr."""
    if style == "auto":
        style = "bar" if sys.stderr.isatty() else "plain"
    if style == "bar":
        import shutil

        from tqdm import tqdm

        # Left to itself, tqdm draws nothing on a terminal that reports no size.
        columns, rows = shutil.get_terminal_size()
        with tqdm(unit="frame", file=sys.stderr, ncols=columns - 1, nrows=rows) as bar:

            def draw(done: int, total: int) -> None:
                bar.total = total
                bar.update(done - bar.n)

            yield draw
        return
    shown = -1

    def report(done: int, total: int) -> None:
        nonlocal shown
        if style in DIALECTS and (percent := 100 * done // total) != shown:
            shown = percent
            say(DIALECTS[style].format(percent), stream)

    yield report
