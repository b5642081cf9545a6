"""Scales a part in strips: across as its rows are decoded, and then down as the output's rows are asked for."""

import math
import threading
import weakref
from collections.abc import Callable, Sequence
from functools import lru_cache
from mmap import mmap
from typing import NamedTuple

from acesconv.arrays import Array
from acesconv.engine.planes import Plane, Planes
from acesconv.engine.program import Program
from acesconv.formats.frame import Part, Window
from acesconv.image.geometry.filters import LANES, SAMPLE_BYTES, Lines, Target, allocate_samples, pass_in_use, taps_for
from acesconv.image.geometry.reformat import Axis, FilterName
from acesconv.lazy import np


class Filtered(NamedTuple):
    """A channel of colour or alpha."""

    name: str
    load: Program  # from its samples to the numbers that are filtered
    straight_alpha: str | None  # the channel that weights it


class Resampling(NamedTuple):
    window: Window  # the output pixels to make
    across: Axis
    down: Axis
    filter: FilterName
    filtered: list[Filtered]
    picked: list[str]  # channels of data, which take the nearest sample


class PickedRows(NamedTuple):
    words: Array
    like: Plane  # gives the type of the words


class Band:
    """Some rows of the source, at the output's width."""

    def __init__(self, rows: range) -> None:
        self.rows = rows
        self.lock = threading.Lock()
        self.is_filled = False
        self.filtered: dict[str, Lines] = {}
        self.picked: dict[str, PickedRows] = {}


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _line_length(width: int) -> int:
    """Rounds up to an odd multiple of LANES, so that the rows under a filter do not share a cache set."""
    return (math.ceil(width / LANES) | 1) * LANES


@lru_cache(maxsize=8)
def _returned_buffers(samples: int) -> list[mmap]:
    return []


def _borrow(owner: object, samples: int) -> mmap:
    """Lends a buffer for as long as its owner lives. The next frame gets it then, and is spared the page faults."""
    returned = _returned_buffers(samples)
    try:
        buffer = returned.pop()
    except IndexError:
        buffer = allocate_samples(samples)
    weakref.finalize(owner, returned.append, buffer)
    return buffer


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
        self._spare: list[mmap] = []  # the buffers of dropped bands, since fresh pages cost as much as filtering
        self._lock = threading.Lock()
        self._held: dict[int, Band] = {}  # by its top
        self._finished: dict[int, int] = {}  # the start and stop of each strip that is ahead of an unfinished one
        self._first_unfinished = 0

    def new_lines(self, rows: range) -> Lines:
        with self._lock:
            buffer = self._spare.pop() if self._spare else _borrow(self, self._height * self.line_length)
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
        """Marks output rows as done, counted from the window's top, and drops the bands that no other rows need."""
        with self._lock:
            self._finished[start] = stop
            while self._first_unfinished in self._finished:
                self._first_unfinished = self._finished.pop(self._first_unfinished)
            if self._first_unfinished < self.plan.window.height:
                needed = self.down.of(self._first_unfinished, self._first_unfinished + 1).sources()
                for top in [top for top, band in self._held.items() if band.rows.stop <= needed.start]:
                    self._spare += [lines.buffer for lines in self._held.pop(top).filtered.values()]


Reader = Callable[[Window], Planes]  # gives an area of the source's data window


@lru_cache(maxsize=8)
def _nearest(axis: Axis, outputs: range) -> Array:
    return np.array([axis.nearest(pixel) for pixel in outputs])


class Resample:
    """One thread's reader of scaled rows. Colour and alpha come as unrounded float64, and data as it is stored."""

    def __init__(self, read: Reader, bands: Bands) -> None:
        self._window = bands.plan.window
        self._read = read
        self._bands = bands
        self._plan = bands.plan
        self._pass = pass_in_use()
        self._length = bands.line_length
        self._nonfinite = 0
        alphas = {each.straight_alpha for each in self._plan.filtered if each.straight_alpha}
        self._alphas_first = sorted(self._plan.filtered, key=lambda channel: channel.name not in alphas)
        # A few rows at a time are transposed, so that a filter across runs in whole vectors too.
        shared = _borrow(self, len(bands.columns) * LANES)
        self._transposed: dict[str, Plane] = {}
        for channel in self._alphas_first:
            buffer = _borrow(self, len(bands.columns) * LANES) if channel.name in alphas else shared
            self._transposed[channel.name] = Plane(buffer, 0, LANES * SAMPLE_BYTES, SAMPLE_BYTES, "<f8")
        self._transposed_lines = {
            name: [Lines(plane.buffer, bands.columns.start, len(bands.columns))]
            for name, plane in self._transposed.items()
        }
        self._strips: dict[str, mmap] = {}
        self._strip_rows = 0

    def take_nonfinite(self) -> int:
        count, self._nonfinite = self._nonfinite, 0
        return count

    def _filter_across(self, stored: Planes, rows: range) -> dict[str, Lines]:
        made = {channel.name: self._bands.new_lines(rows) for channel in self._alphas_first}
        width, lines = len(self._bands.columns), self._transposed_lines
        for top in range(0, len(rows), LANES):
            height = min(LANES, len(rows) - top)
            for name, load, straight_alpha in self._alphas_first:
                counts = load.run([stored[name].at(0, top)], [self._transposed[name]], width, height)
                self._nonfinite += counts.nonfinite
                target = Target(made[name].buffer, top * self._length, 1, self._length)
                alpha = lines[straight_alpha] if straight_alpha else []
                self._pass(self._bands.across, lines[name], alpha, LANES, target)
        return made

    def _pick_across(self, stored: Plane, rows: int) -> PickedRows:
        columns = self._bands.columns
        wanted = _nearest(self._plan.across, range(self._window.x, self._window.right)) - columns.start
        words = stored.as_integers().array(len(columns), rows).take(wanted, axis=1, mode="clip")
        words[:, (wanted < 0) | (wanted >= len(columns))] = 0
        return PickedRows(words, stored._replace(buffer=None))

    def _fill(self, band: Band, wait: bool) -> None:
        if not band.lock.acquire(blocking=wait):
            return
        try:
            if not band.is_filled:
                columns = self._bands.columns
                stored = self._read(Window(columns.start, band.rows.start, len(columns), len(band.rows)))
                band.filtered = self._filter_across(stored, band.rows)
                band.picked = {name: self._pick_across(stored[name], len(band.rows)) for name in self._plan.picked}
                band.is_filled = True
        finally:
            band.lock.release()

    def _pick_down(self, name: str, bands: Sequence[Band], start: int, stop: int) -> Plane:
        if not bands:
            return Plane(bytes(4), 0, 0, 0, "<u4")
        wanted = _nearest(self._plan.down, range(self._window.y, self._window.bottom))[start:stop]
        first = bands[0].picked[name]
        words = np.zeros((stop - start, self._window.width), first.words.dtype)
        for band in bands:
            is_here = (wanted >= band.rows.start) & (wanted < band.rows.stop)
            words[is_here] = band.picked[name].words[wanted[is_here] - band.rows.start]
        pitch, step = words.strides
        return first.like._replace(buffer=words, offset=0, step=step, pitch=pitch)

    def read(self, area: Window) -> Planes:
        start = area.y - self._window.y
        stop = start + area.height
        taps = self._bands.down.of(start, stop)
        bands = self._bands.holding(taps.sources())
        for wait in (False, True):  # first those that no other thread is filling
            for band in bands:
                self._fill(band, wait)

        planes = {name: self._pick_down(name, bands, start, stop) for name in self._plan.picked}
        pitch = self._length * SAMPLE_BYTES
        if self._strip_rows < area.height:
            self._strip_rows = area.height
            self._strips = {each.name: _borrow(self, area.height * self._length) for each in self._plan.filtered}
        for channel in self._plan.filtered:
            strip = self._strips[channel.name]
            lines = [band.filtered[channel.name] for band in bands]
            alpha = [band.filtered[channel.straight_alpha] for band in bands] if channel.straight_alpha else []
            self._pass(taps, lines, alpha, self._length, Target(strip, 0, self._length, 1))
            planes[channel.name] = Plane(strip, 0, SAMPLE_BYTES, pitch, "<f8")
        self._bands.finish(start, stop)
        return {name: plane.at(area.x - self._window.x, 0) for name, plane in planes.items()}
