"""Lays out a slate: a title, the user's fields and a thumbnail, inside marks that show the picture area.

The slate is drawn in grey levels from 0 to 255 and in square pixels. What a level is in a movie's encoding, and the
thumbnail's own pixels, are left to convert/destinations/movie_slate.py.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from acesconv.arrays import Array
from acesconv.formats.frame import Window
from acesconv.image.overlays import font
from acesconv.lazy import np
from acesconv.notes import Note

# The grey levels.
_OUTSIDE = 0
_BACKGROUND = 62
_RULE = 110
_LABEL = 190
_TEXT = 255

_LEAST_LEGIBLE_SIZE = 10
_LARGEST_SIZE = 400
_LONGEST_TEXT = 2000
_LEAST_AREA = Fraction(1, 4)  # A picture area with less of the frame's width or height has no room for the text.
_WIDEST_LABELS = Fraction(1, 3)  # of the fields' column
_WIDEST_THUMBNAIL = Fraction(2, 5)  # of the page
_LEAST_CHARACTERS = 12  # A field is cut no shorter.


class SlateText(NamedTuple):
    title: str
    fields: Sequence[tuple[str, str]]  # Each has a label and a text.
    facts: Sequence[str]  # These lines stand under the thumbnail.


class SlateCard(NamedTuple):
    levels: Array  # It has the frame's rows, and as many columns as make its pixels square.
    thumbnail: Window | None  # This is in the frame's stored pixels.


def _drawable(text: str, missing: dict[str, None]) -> str:
    line = font.one_line(font.shortened(text, 2 * _LONGEST_TEXT))
    missing |= {each: None for each in line if not font.can_draw(each) and not font.can_draw_wide(each)}
    return "".join(font.STAND_IN if character in missing else character for character in line)


def _drawable_text(text: SlateText, notes: list[Note]) -> SlateText:
    missing: dict[str, None] = {}
    fields = [(_drawable(label, missing), _drawable(value, missing)) for label, value in text.fields]
    drawable = SlateText(_drawable(text.title, missing), fields, [_drawable(fact, missing) for fact in text.facts])
    if missing:
        shown = f"the slate shows {font.STAND_IN} for {font.code_points(list(missing))}, which its fonts cannot draw."
        remedy = "" if font.cjk_font() else " For Chinese, Japanese and Korean, install acesconv's cjk extra."
        notes.append(Note("slate-glyph", shown + remedy))
    return drawable


def _wrapped(text: str, size: int, width: int) -> list[str]:
    """Breaks a text at its spaces. A path breaks after a separator, and a longer word where the line is full."""
    lines: list[str] = []
    while True:
        fitting = used = 0
        while fitting < len(text) and (used := used + font.advance(text[fitting], size)) <= width:
            fitting += 1
        if fitting == len(text):
            return [*lines, text]
        end = text.rfind(" ", 0, fitting + 1)
        if end < max(1, fitting // 2):
            separator = max(text.rfind(sign, fitting // 2, fitting) for sign in "/_-,")
            end = separator + 1 if separator > 0 else max(1, fitting)
        lines.append(text[:end])
        text = text[end:].lstrip()


class _FieldTable(NamedTuple):
    """The fields, broken into lines at one font size."""

    size: int
    label_width: int
    rows: list[tuple[list[str], list[str]]]

    @property
    def gap(self) -> int:
        return self.size * 2 // 3 if self.size > 2 * _LEAST_LEGIBLE_SIZE else self.size // 3

    @property
    def row_heights(self) -> list[int]:
        return [max(map(len, row)) * font.cell_height(self.size) + self.gap for row in self.rows]

    @property
    def height(self) -> int:
        return sum(self.row_heights) - self.gap


def _table(fields: Sequence[tuple[str, str]], size: int, width: int) -> _FieldTable:
    label_width = min(max(font.width_of(label, size) for label, _ in fields), int(width * _WIDEST_LABELS))
    text_width = width - label_width - 2 * font.cell_width(size)
    rows = [(_wrapped(label, size, label_width), _wrapped(text, size, text_width)) for label, text in fields]
    return _FieldTable(size, label_width, rows)


def _fitted_table(fields: Sequence[tuple[str, str]], sizes: range, room: Window, notes: list[Note]) -> _FieldTable:
    """The text shrinks first. Then the longest fields lose their middles, and then the last fields are left out."""

    def cut_to(longest: int, size: int) -> _FieldTable:
        cut = [(font.shortened(label, longest), font.shortened(text, longest)) for label, text in fields]
        return _table(cut, size, room.width)

    longest = _LONGEST_TEXT
    size = sizes[bisect_left(sizes[:-1], True, key=lambda size: cut_to(longest, size).height <= room.height)]
    lengths = range(_LEAST_CHARACTERS, longest + 1)
    allowed = max(room.height, cut_to(lengths[0], size).height)
    if cut_to(longest, size).height > allowed:
        longest = lengths[bisect_right(lengths, allowed, key=lambda length: cut_to(length, size).height) - 1]
    table = cut_to(longest, size)
    while table.rows and table.height > room.height:
        table.rows.pop()
    remedy = "Shorten the fields, or make the frame larger."
    if cut := [field[0] for field in fields[: len(table.rows)] if max(map(len, field)) > longest]:
        text = f"the slate has no room for all of {_named(cut)}, so … stands for the middle. {remedy}"
        notes.append(Note("slate-size", text))
    if left_out := [label for label, _ in fields[len(table.rows) :]]:
        notes.append(Note("slate-size", f"the slate leaves out {_named(left_out)}, for lack of room. {remedy}"))
    return table


def _named(labels: list[str]) -> str:
    first = repr(font.shortened(labels[0], 40))
    return f"{first} and {len(labels) - 1} more" if len(labels) > 1 else first


def _fill(levels: Array, window: Window, level: int) -> None:
    levels[max(0, window.y) : window.bottom, max(0, window.x) : window.right] = level


def _write(levels: Array, text: str, x: int, y: int, size: int, level: int) -> None:
    x = max(0, x - font.cell_width(size) // 2)
    coverage = font.coverage_of(text, size).astype(np.int32)
    paper = levels[y : y + coverage.shape[0], x : x + coverage.shape[1]]
    coverage = coverage[: paper.shape[0], : paper.shape[1]]
    paper[:] = (paper * (255 - coverage) + level * coverage + 127) // 255


def _mark_area(levels: Array, area: Window, arm: int, thickness: int) -> None:
    """Draws a line round the area, a bracket in each corner, and an arrow whose tip touches each side."""
    _fill(levels, area, _RULE)
    inside = levels[area.y : area.bottom, area.x : area.right]
    inside[thickness:-thickness, thickness:-thickness] = _BACKGROUND
    for turns in range(4):
        side = np.rot90(inside, turns)
        side[: 2 * thickness, :arm] = side[:arm, : 2 * thickness] = _TEXT
        middle = side.shape[1] // 2
        for row in range(min(arm // 2, side.shape[0])):
            side[row, max(0, middle - 1 - row * 2 // 3) : middle + 1 + row * 2 // 3] = _TEXT


def _one_line_of(text: str, sizes: range, width: int) -> tuple[str, int]:
    size = next((size for size in sizes if font.width_of(text, size) <= width), sizes[-1])
    length = len(text)
    while length > 1 and font.width_of(font.shortened(text, length), size) > width:
        length -= 1
    return font.shortened(text, length), size


def _write_title(levels: Array, title: str, page: Window, size: int, thickness: int) -> Window:
    """Returns what is left of the page."""
    large = min(size * 7 // 4, _LARGEST_SIZE)
    line, fitted = _one_line_of(title, range(large, size - 1, -1), page.width)
    _write(levels, line, page.x, page.y + large - fitted, fitted, _TEXT)
    rule = page.y + font.cell_height(large) + size // 3
    _fill(levels, Window(page.x, rule, page.width, thickness), _RULE)
    top = rule + thickness + size
    return Window(page.x, top, page.width, page.bottom - top)


def _write_table(levels: Array, table: _FieldTable, room: Window) -> None:
    size, y = table.size, room.y
    text_x = room.x + table.label_width + 2 * font.cell_width(size)
    for (label, text), height in zip(table.rows, table.row_heights, strict=True):
        for x, lines, level in ((room.x, label, _LABEL), (text_x, text, _TEXT)):
            for index, line in enumerate(lines):
                _write(levels, line, x, y + index * font.cell_height(size), size, level)
        y += height


def _write_facts(levels: Array, facts: Sequence[str], room: Window, shape: Fraction, size: int) -> Window:
    """Writes the facts under the thumbnail, or leaves them out if they would crowd it. Returns its window."""
    sizes = range(max(size * 3 // 4, _LEAST_LEGIBLE_SIZE), _LEAST_LEGIBLE_SIZE - 1, -1)
    small = min(_one_line_of(fact, sizes, room.width)[1] for fact in facts)
    lines = [line for fact in facts for line in _wrapped(fact, small, room.width)]
    step = font.cell_height(small) + small // 4
    needed = small + len(lines) * step
    if needed > room.height * 3 // 4:
        lines, needed = [], 0
    height = max(1, min(room.height - needed, round(room.width / shape)))
    thumbnail = Window(room.x, room.y, max(1, min(room.width, round(height * shape))), height)
    for index, line in enumerate(lines):
        _write(levels, line, room.x, thumbnail.bottom + small + index * step, small, _LABEL)
    return thumbnail


def _columns(page: Window, gap: int, is_upright: bool) -> tuple[Window, Window]:
    """Returns the room for the fields, and that for the thumbnail and the facts."""
    if is_upright:
        upper = (page.height - gap) // 2
        return page._replace(height=upper), Window(page.x, page.y + upper + gap, page.width, page.height - upper - gap)
    width = int(page.width * _WIDEST_THUMBNAIL)
    return page._replace(width=page.width - width - gap), Window(page.right - width, page.y, width, page.height)


def slate_card(text: SlateText, frame: Window, area: Window, aspect: Fraction, notes: list[Note]) -> SlateCard:
    """The windows are in stored pixels, and the frame's starts at 0, 0."""
    seen = frame._replace(width=max(1, round(frame.width * aspect)))
    area = area._replace(x=round(area.x * aspect), width=max(1, round(area.width * aspect)))
    is_roomy = area.width >= seen.width * _LEAST_AREA and area.height >= seen.height * _LEAST_AREA
    card = area if is_roomy else seen
    least = round(_LEAST_LEGIBLE_SIZE * max(Fraction(1), aspect))  # A letter needs as many stored columns as ever.
    size = min(max(min(card.height // 23, card.width // 28, seen.height // 26), least), _LARGEST_SIZE)
    margin = max(size, min(card.size) // 13)
    thickness = max(1, size // 18)

    levels = np.full((seen.height, seen.width), _OUTSIDE, np.uint8)
    _mark_area(levels, area, max(2, min(margin * 2 // 3, min(area.size) // 4)), thickness)
    page = Window(card.x + margin, card.y + margin, card.width - 2 * margin, card.height - 2 * margin)
    if page.width < 16 * size or page.height < 7 * size:
        notes.append(Note("slate-size", "the frame is too small for the slate's text. Make it larger, as --fit does."))
        return SlateCard(levels, None)

    text = _drawable_text(text, notes)
    page = _write_title(levels, text.title, page, size, thickness)
    for_fields, for_thumbnail = _columns(page, size * 3 // 2, is_upright=card.height > card.width)
    sizes = range(size, max(least, size // 3) - 1, -1)
    _write_table(levels, _fitted_table(text.fields, sizes, for_fields, notes), for_fields)
    x, y, width, height = _write_facts(levels, text.facts, for_thumbnail, Fraction(*area.size), size)
    _fill(levels, Window(x - thickness, y - thickness, width + 2 * thickness, height + 2 * thickness), _RULE)
    left, right = round(x / aspect), round((x + width) / aspect)
    return SlateCard(levels, Window(left, y, max(1, right - left), height))
