"""A strip passes through a chain of links. Each asks the one before it for just the area that it needs.

Before the colour operations, a link gives rows of the source's samples. From there on, a link fills the planes that
it is handed, which are the output file's own, so nothing is copied between. A chain serves one thread.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from acesconv.engine.planes import Plane, Planes, constant
from acesconv.engine.program import Counts, Program
from acesconv.formats.frame import Frame, Window


class Rows(Protocol):
    def read(self, area: Window) -> Planes:
        """The area is one in which it has pixels. The planes last until the next call."""

    def take_nonfinite(self) -> int:
        """This counts the NaN or infinite samples that it has had to fix since it was last asked."""


class Link(Protocol):
    def fill(self, area: Window, targets: Planes) -> Counts:
        """`targets` start at the area's top left."""


def moved(planes: Planes, x: int, y: int) -> Planes:
    return {name: plane.at(x, y) for name, plane in planes.items()}


class Decode:
    """This link gives the rows of one part of a frame."""

    def __init__(self, frame: Frame, part: int) -> None:
        self._window = frame.parts[part].data
        self._read = frame.reader(part)

    def read(self, area: Window) -> Planes:
        whole_rows = self._read(area.y - self._window.y, area.height)
        return moved(whole_rows, area.x - self._window.x, 0)

    def take_nonfinite(self) -> int:
        return 0


class Move:
    """This link puts the output's 0, 0 at another pixel of the source, so that a crop keeps its bits."""

    def __init__(self, rows: Rows, origin: tuple[int, int]) -> None:
        self._rows = rows
        self._origin = origin

    def read(self, area: Window) -> Planes:
        x, y = self._origin
        return self._rows.read(Window(area.x + x, area.y + y, *area.size))

    def take_nonfinite(self) -> int:
        return self._rows.take_nonfinite()


class ChannelProgram(NamedTuple):
    """This is a program, with the names of the channels that it reads and writes."""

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
    """This link converts colour and alpha, rounding once, and copies data channels bit for bit."""

    def __init__(self, rows: Rows, programs: Sequence[ChannelProgram], copies: Sequence[str]) -> None:
        self._rows = rows
        self._programs = programs
        self._copies = copies

    def fill(self, area: Window, targets: Planes) -> Counts:
        stored = self._rows.read(area)
        counts = Counts(nonfinite=self._rows.take_nonfinite())
        for each in self._programs:
            inputs = [stored[name] for name in each.sources]
            outputs = [targets[name] for name in each.targets]
            counts = counts.plus(each.program.run(inputs, outputs, *area.size))
        for name in self._copies:
            _copy(stored[name], targets[name], *area.size)
        return counts


def margins(area: Window, inside: Window | None) -> Iterator[Window]:
    """The margins are what is left of an area without a window inside it."""
    if inside is None:
        yield area
        return
    above = Window(area.x, area.y, area.width, inside.y - area.y)
    below = Window(area.x, inside.bottom, area.width, area.bottom - inside.bottom)
    left = Window(area.x, inside.y, inside.x - area.x, inside.height)
    right = Window(inside.right, inside.y, area.right - inside.right, inside.height)
    yield from (margin for margin in (above, below, left, right) if margin.width and margin.height)


class Pad:
    """This link surrounds a picture with a colour that has no alpha, and with data that is zero."""

    def __init__(
        self,
        picture: Link,
        covered: Window | None,
        black: Program,
        programs: Sequence[ChannelProgram],
        copies: Sequence[str],
    ) -> None:
        """`black` takes 0, 0, 0 to the output's black, or to --background."""
        self._picture = picture
        self._covered = covered
        self._black = black
        self._unchanged = Program([])
        self._groups = [each.targets for each in programs]  # a layer's R, G and B, or an alpha
        self._copies = copies

    def _clear(self, planes: Planes, width: int, rows: int) -> None:
        for names in self._groups:
            program = self._black if len(names) == 3 else self._unchanged
            program.run(constant([0.0 for _ in names]), [planes[name] for name in names], width, rows)
        for name in self._copies:
            planes[name].as_integers().array(width, rows)[:] = 0

    def fill(self, area: Window, targets: Planes) -> Counts:
        inside = area.overlap(self._covered) if self._covered else None
        for margin in margins(area, inside):
            self._clear(moved(targets, margin.x - area.x, margin.y - area.y), *margin.size)
        if inside is None:
            return Counts()
        return self._picture.fill(inside, moved(targets, inside.x - area.x, inside.y - area.y))
