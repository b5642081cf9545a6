"""The rows that have been scaled across and are still to be scaled down. Only those under the filter are held."""

import math
import threading
from mmap import mmap
from typing import NamedTuple

from acesconv.arrays import Array
from acesconv.engine.planes import Plane
from acesconv.formats.frame import Part
from acesconv.geometry.filters import taps_for
from acesconv.geometry.lines import LANES, Lines, room_for
from acesconv.geometry.resampling import Resampling


class Picked(NamedTuple):
    words: Array
    like: Plane  # for the words' type


class Band:
    """Some rows of the source, at the output's width."""

    def __init__(self, rows: range) -> None:
        self.rows = rows
        self.making = threading.Lock()
        self.is_made = False
        self.filtered: dict[str, Lines] = {}
        self.picked: dict[str, Picked] = {}


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _line_length(width: int) -> int:
    """An odd multiple of LANES, so that the rows under a filter do not compete for the same place in the cache."""
    return (math.ceil(width / LANES) | 1) * LANES


class Bands:
    """The bands that the strips under way need. Threads share them, so no row is decoded or filtered twice."""

    def __init__(self, plan: Resampling, source: Part) -> None:
        window, data = plan.window, source.data
        self.plan = plan
        self.across = taps_for(plan.filter, plan.across, range(window.x, window.right))
        self.down = taps_for(plan.filter, plan.down, range(window.y, window.bottom))
        self.columns = _overlap(self.across.sources(), range(data.x, data.right))
        self._rows = _overlap(self.down.sources(), range(data.y, data.bottom))
        self.line_length = _line_length(window.width)
        self._top = data.y
        wider = max(data, window, key=lambda each: each.width)
        self._height = min(source._replace(data=wider).strip_rows(LANES), math.ceil(data.height / LANES) * LANES)
        self._spare: list[mmap] = []  # the room of dropped bands, for fresh pages cost as much as filtering
        self._lock = threading.Lock()
        self._held: dict[int, Band] = {}  # by its top
        self._finished: dict[int, int] = {}  # the start and stop of each strip that is ahead of an unfinished one
        self._first_unfinished = 0

    def new_lines(self, rows: range) -> Lines:
        with self._lock:
            buffer = self._spare.pop() if self._spare else room_for(self._height * self.line_length)
        return Lines(buffer, rows.start, len(rows))

    def holding(self, wanted: range) -> list[Band]:
        rows = _overlap(wanted, self._rows)
        if not rows or not self.columns:
            return []
        tops = range(rows.start - (rows.start - self._top) % self._height, rows.stop, self._height)
        with self._lock:
            for top in tops:
                if top not in self._held:
                    self._held[top] = Band(_overlap(range(top, top + self._height), self._rows))
            return [self._held[top] for top in tops]

    def finish(self, start: int, stop: int) -> None:
        """Takes output rows that are made, counted from the window's top, and drops the bands that no others need."""
        with self._lock:
            self._finished[start] = stop
            while self._first_unfinished in self._finished:
                self._first_unfinished = self._finished.pop(self._first_unfinished)
            if self._first_unfinished < self.plan.window.height:
                needed = self.down.of(self._first_unfinished, self._first_unfinished + 1).sources()
                for top in [top for top, band in self._held.items() if band.rows.stop <= needed.start]:
                    self._spare += [lines.buffer for lines in self._held.pop(top).filtered.values()]
