"""The pieces that both HTML pages are made of, and their SVG graphs. Whatever is not `Html` is text, and is escaped."""

import base64
import html
import math
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from itertools import groupby
from typing import Literal, NamedTuple

from acesconv import __version__
from acesconv.notes import Note

Tone = Literal["passed", "warning", "error", "jump"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"
_LONGEST_TEXT = 600


_WIDTH, _HEIGHT = 1088, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 1064, 34, 152
_MARKS_Y = 164
_MOST_RINGS = 40
_LABEL_WIDTH = 180


class Html(str):
    """A string of markup, which is not escaped again."""


def _escaped(text: str) -> str:
    """Escapes text. Invisible and bidirectional characters are spelt out, and a long text is shortened."""
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]} … {text[-_LONGEST_TEXT // 2 :]}"
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else ascii(letter).strip("'") for letter in text)
    return html.escape(text)


def joined(pieces: Iterable[str]) -> Html:
    return Html("".join(piece if isinstance(piece, Html) else _escaped(piece) for piece in pieces))


def tag(name: str, /, *children: str, kind: str = "", **attributes: object) -> Html:
    """Builds an element. `kind` is its class, and underscores in an attribute's name become hyphens."""
    named = {"class": kind, **attributes} if kind else attributes
    listed = "".join(f' {key.replace("_", "-")}="{html.escape(str(value))}"' for key, value in named.items())
    return Html(f"<{name}{listed}>{joined(children)}</{name}>")


def picture(jpeg: bytes, description: str) -> Html:
    return Html(f'<img alt="{_escaped(description)}" src="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}">')


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def facts(named: Mapping[str, str], kind: str = "") -> Html:
    return tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in named.items()), kind=kind)


def title_row(title: str, tone: Tone, badge: str) -> Html:
    return tag("div", tag("h3", title), tag("span", badge, kind=f"badge {tone}"), kind="title")


def as_many_as_fit(pieces: Iterable[Html], most_bytes: int) -> list[Html]:
    """Returns the leading pieces that fit in this many bytes."""
    kept = []
    for piece in pieces:
        most_bytes -= len(piece.encode())
        if most_bytes < 0:
            break
        kept.append(piece)
    return kept


def listing(items: Iterable[Html], count: int, most_bytes: int, where: str = ", which --json lists") -> Html:
    """Builds a list, which ends by saying how many of the `count` items did not fit."""
    shown = as_many_as_fit((tag("li", item) for item in items), most_bytes)
    if len(shown) < count:
        shown.append(tag("li", f"And {count - len(shown):,} more{where}.", kind="soft"))
    return tag("ul", *shown)


def notes_section(notes: list[Note]) -> list[Html]:
    if not notes:
        return []
    return [tag("h2", "Notes"), tag("section", listing((joined([note]) for note in notes), len(notes), 50_000, ""))]


def document(title: str, body: Iterable[Html], method: str) -> bytes:
    """Builds the whole page. `method` says how its pictures and figures were made."""
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", Html(files(__package__).joinpath("style.css").read_text("utf-8"))),
    )
    footer = tag("footer", f"{method} Made by acesconv {__version__}.")
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', tag('main', *body, footer)), lang='en-GB')}\n".encode()


class GraphPoint(NamedTuple):
    frame: int
    value: float


class Ring(NamedTuple):
    """A point that the graph highlights."""

    point: GraphPoint
    label: str


class Mark(NamedTuple):
    """A run of frames that the graph underlines."""

    frames: range
    tone: Tone


class _GraphAxis(NamedTuple):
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


def _trace(points: list[GraphPoint], across: _GraphAxis, down: _GraphAxis) -> str:
    """Draws the line. Frames that share a column keep their highest and lowest, so no spike is lost."""
    kept: list[GraphPoint] = []
    for _, group in groupby(points, lambda point: int(across.at(point.frame))):
        column = list(group)
        kept += sorted({min(column, key=lambda each: each.value), max(column, key=lambda each: each.value)})
    return "M" + " ".join(f"{across.at(each.frame):g},{down.at(each.value):g}" for each in kept) + "h0"


def _grid(across: _GraphAxis, down: _GraphAxis, value_format: str) -> Iterator[Html]:
    levels = down.ticks(5)
    yield tag("path", kind="grid", d="".join(f"M{_LEFT},{down.at(level):g}H{_RIGHT}" for level in levels))
    for level in levels:
        yield tag(
            "text", format(level, value_format) if level else "0", x=_LEFT - 10, y=down.at(level) + 4, text_anchor="end"
        )
    for frame in across.ticks(10, least_step=1):
        yield tag("text", str(round(frame)), x=across.at(frame), y=_HEIGHT - 8, text_anchor="middle")


def _underlines(marks: list[Mark], across: _GraphAxis) -> Iterator[Html]:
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


def _rings(rings: Iterable[Ring], across: _GraphAxis, down: _GraphAxis) -> Iterator[Html]:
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


def plot(points: list[GraphPoint], scale: Scale, rings: list[Ring], marks: list[Mark]) -> Html:
    """Draws a graph. `points` are in frame order, and `rings` start with the most important."""
    ends = [points[0].frame, points[-1].frame, *(end for mark in marks for end in (mark.frames[0], mark.frames[-1]))]
    across = _GraphAxis(min(ends), max(*ends, min(ends) + 1), _LEFT + 8, _RIGHT - 8)
    down = _GraphAxis(scale.low, scale.high, _BOTTOM, _TOP)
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
