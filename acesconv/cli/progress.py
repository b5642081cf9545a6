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
        from tqdm import tqdm

        with tqdm(unit="frame", file=sys.stderr, dynamic_ncols=True) as bar:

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
