"""The small objects that a strip passes through. Each asks the one before it for just the area that it needs.

Before the colour operations, a link gives rows of the source's samples. From there on, a link fills the planes that
it is handed, which are the output file's own, so nothing is copied between. A chain serves one thread.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from acesconv.engine.planes import Plane, Planes, constant
from acesconv.engine.program import Counts, Program
from acesconv.formats.frame import Frame
from acesconv.formats.window import Window


class Rows(Protocol):
    window: Window  # where it has pixels

    def read(self, area: Window) -> Planes:
        """An area within `window`. The planes last until the next call."""


class Link(Protocol):
    def fill(self, area: Window, targets: Planes) -> Counts:
        """`targets` start at the area's top left."""


def moved(planes: Planes, x: int, y: int) -> Planes:
    return {name: plane.at(x, y) for name, plane in planes.items()}


class Decode:
    """The rows of one part of a frame."""

    def __init__(self, frame: Frame, part: int) -> None:
        self.window = frame.parts[part].data
        self._read = frame.reader(part)

    def read(self, area: Window) -> Planes:
        whole_rows = self._read(area.y - self.window.y, area.height)
        return moved(whole_rows, area.x - self.window.x, 0)


class ChannelProgram(NamedTuple):
    """A program, and the names of the channels that it reads and writes."""

    program: Program
    sources: list[str]
    targets: list[str]


def _copy(source: Plane, target: Plane, width: int, rows: int) -> None:
    if source.bits:
        target.array(width, rows)[:] = source.array(width, rows) >> source.shift
    elif source.word_bytes == target.word_bytes:
        target.as_integers().array(width, rows)[:] = source.as_integers().array(width, rows)
    else:
        target.array(width, rows)[:] = source.array(width, rows)


class Colour:
    """Converts colour and alpha, rounding once, and copies data channels bit for bit."""

    def __init__(self, rows: Rows, programs: Sequence[ChannelProgram], copies: Sequence[str]) -> None:
        self._rows = rows
        self._programs = programs
        self._copies = copies

    def fill(self, area: Window, targets: Planes) -> Counts:
        stored = self._rows.read(area)
        counts = Counts()
        for each in self._programs:
            inputs = [stored[name] for name in each.sources]
            outputs = [targets[name] for name in each.targets]
            counts = counts.plus(each.program.run(inputs, outputs, *area.size))
        for name in self._copies:
            _copy(stored[name], targets[name], *area.size)
        return counts


def _margins(area: Window, inside: Window | None) -> Iterator[Window]:
    if inside is None:
        yield area
        return
    above = Window(area.x, area.y, area.width, inside.y - area.y)
    below = Window(area.x, inside.bottom, area.width, area.bottom - inside.bottom)
    left = Window(area.x, inside.y, inside.x - area.x, inside.height)
    right = Window(inside.right, inside.y, area.right - inside.right, inside.height)
    yield from (margin for margin in (above, below, left, right) if margin.width and margin.height)


class Pad:
    """Surrounds a picture with black that has no alpha."""

    def __init__(self, picture: Link, covered: Window, black: Program) -> None:
        """`black` takes 0, 0, 0 to the output's black."""
        self._picture = picture
        self._covered = covered
        self._black = black
        self._unchanged = Program([])

    def fill(self, area: Window, targets: Planes) -> Counts:
        inside = area.overlap(self._covered)
        for margin in _margins(area, inside):
            planes = moved(targets, margin.x - area.x, margin.y - area.y)
            self._black.run(constant((0.0, 0.0, 0.0)), [planes[name] for name in "RGB"], *margin.size)
            if "A" in planes:
                self._unchanged.run(constant((0.0,)), [planes["A"]], *margin.size)
        if inside is None:
            return Counts()
        return self._picture.fill(inside, moved(targets, inside.x - area.x, inside.y - area.y))
