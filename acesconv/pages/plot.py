"""A value by frame, as SVG of bounded size, in which one frame among thousands still shows."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from acesconv.pages.markup import Html, Tone, tag

_WIDTH, _HEIGHT = 1088, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 1064, 34, 152
_MARKS_Y = 164
_MOST_RINGS = 40
_LABEL_WIDTH = 180


class Point(NamedTuple):
    frame: int
    value: float


class Ring(NamedTuple):
    """A point to draw the eye to."""

    point: Point
    label: str


class Mark(NamedTuple):
    """Frames to underline."""

    frames: range
    tone: Tone


class _Axis(NamedTuple):
    low: float
    high: float
    start: float  # where `low` is drawn
    end: float

    def at(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    def ticks(self, most: int, least_step: float = 0.0) -> list[float]:
        rough = max((self.high - self.low) / most, least_step)
        decade = 10 ** math.floor(math.log10(rough))
        step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= rough)
        return [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def _trace(points: list[Point], across: _Axis, down: _Axis) -> str:
    """Frames that share a column keep their highest and lowest, so no spike is lost."""
    kept: list[Point] = []
    for _, group in groupby(points, lambda point: int(across.at(point.frame))):
        column = list(group)
        kept += sorted({min(column, key=lambda each: each.value), max(column, key=lambda each: each.value)})
    return "M" + " ".join(f"{across.at(each.frame):g},{down.at(each.value):g}" for each in kept) + "h0"


def _grid(across: _Axis, down: _Axis, value_format: str) -> Iterator[Html]:
    levels = down.ticks(5)
    yield tag("path", kind="grid", d="".join(f"M{_LEFT},{down.at(level):g}H{_RIGHT}" for level in levels))
    for level in levels:
        yield tag(
            "text", format(level, value_format) if level else "0", x=_LEFT - 10, y=down.at(level) + 4, text_anchor="end"
        )
    for frame in across.ticks(10, least_step=1):
        yield tag("text", str(round(frame)), x=across.at(frame), y=_HEIGHT - 8, text_anchor="middle")


def _underlines(marks: list[Mark], across: _Axis) -> Iterator[Html]:
    for tone in ("warning", "error"):
        columns: set[int] = set()
        for mark in marks:
            if mark.tone == tone:
                start, end = across.at(mark.frames[0] - 0.5), across.at(mark.frames[-1] + 0.5)
                columns.update(range(round(max(start, _LEFT)), round(min(end, _RIGHT)) + 1))
        starts = [column for column in sorted(columns) if column - 1 not in columns]
        ends = [column for column in sorted(columns) if column + 1 not in columns]
        if columns:
            path = "".join(f"M{start - 1},{_MARKS_Y}H{end + 1}" for start, end in zip(starts, ends, strict=True))
            yield tag("path", kind=f"marks {tone}", d=path)


def _rings(rings: Iterable[Ring], across: _Axis, down: _Axis) -> Iterator[Html]:
    labelled: list[tuple[float, float]] = []
    for ring in rings:
        x, y = across.at(ring.point.frame), down.at(ring.point.value)
        drawn = [tag("circle", tag("title", ring.label), cx=x, cy=y, r=6)]
        if all(abs(x - other_x) > 1.5 * _LABEL_WIDTH or abs(y - other_y) > 14 for other_x, other_y in labelled):
            labelled.append((x, y))
            if x + _LABEL_WIDTH < _RIGHT:
                drawn.append(tag("text", ring.label, x=x + 11, y=y + 4))
            else:
                drawn.append(tag("text", ring.label, x=x - 11, y=y + 4, text_anchor="end"))
        yield tag("g", *drawn, kind="jump")


class Scale(NamedTuple):
    title: str
    low: float
    high: float
    value_format: str


def plot(points: list[Point], scale: Scale, rings: list[Ring], marks: list[Mark]) -> Html:
    """`points` rise by frame, and `rings` fall in importance."""
    ends = [points[0].frame, points[-1].frame, *(end for mark in marks for end in (mark.frames[0], mark.frames[-1]))]
    across = _Axis(min(ends), max(*ends, min(ends) + 1), _LEFT + 8, _RIGHT - 8)
    down = _Axis(scale.low, scale.high, _BOTTOM, _TOP)
    return tag(
        "svg",
        tag("text", scale.title, x=0, y=14),
        *_grid(across, down, scale.value_format),
        *_underlines(marks, across),
        tag("path", kind="trace", d=_trace(points, across, down)),
        *_rings(rings[:_MOST_RINGS], across, down),
        kind="plot",
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=scale.title,
    )
