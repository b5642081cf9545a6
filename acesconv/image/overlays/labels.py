"""Lays out burn-ins in their six slots, and shortens text that does not fit.

Every character has a cell of the same size, so a counter stands still from frame to frame.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from acesconv.formats.frame import Window
from acesconv.image.overlays import Slot
from acesconv.image.overlays.font import (
    STAND_IN,
    can_draw,
    cell_height,
    cell_width,
    code_points,
    coverage_of,
    one_line,
    shortened,
)
from acesconv.lazy import np
from acesconv.notes import Note

_TOP: tuple[Slot, Slot, Slot] = ("top-left", "top", "top-right")
_BOTTOM: tuple[Slot, Slot, Slot] = ("bottom-left", "bottom", "bottom-right")
_SIZE_AT_1080_LINES = 42
_LEAST_LEGIBLE_SIZE = 10
_LARGEST_SIZE = 400
_LONGEST_TEXT = 2000  # more than any frame has room for
_CELLS_BESIDE_A_TEXT = 2  # half a cell of background at each end, and then half a cell of picture
_LEAST_CHARACTERS = 3


class Label(NamedTuple):
    """A burn-in's rendered text, and the window that its background fills."""

    window: Window
    coverage: bytes  # a byte a pixel


def _cells_needed(texts: Mapping[Slot, str], row: tuple[Slot, ...], longest: int = _LONGEST_TEXT) -> int:
    return sum(min(len(texts[slot]), longest) + _CELLS_BESIDE_A_TEXT for slot in row if slot in texts)


def _size(texts: Mapping[Slot, str], frame: Window, visible: Window, aspect: Fraction) -> int:
    """Picks one font size for all slots. It shrinks by up to half to fit the frame's width or the letterbox."""
    usual = round(min(frame.size) * _SIZE_AT_1080_LINES / 1080)
    legible = round(_LEAST_LEGIBLE_SIZE * max(1, float(aspect)))  # a letter needs as many columns as ever
    size = min(max(usual, legible), _LARGEST_SIZE)
    least = max(size // 2, legible)
    cells = max(_cells_needed(texts, _TOP), _cells_needed(texts, _BOTTOM))
    bar = min(visible.y - frame.y, frame.bottom - visible.bottom)
    tallest = bar if bar >= cell_height(least) else frame.height
    while size > least and (cells * cell_width(size) > frame.width or cell_height(size) > tallest):
        size -= 1
    return size


def _fitted(texts: Mapping[Slot, str], row: tuple[Slot, ...], cells: int, notes: list[Note]) -> dict[Slot, str]:
    """Returns a row's texts, with the longest shortened until all fit."""
    longest = cells
    while longest >= _LEAST_CHARACTERS and _cells_needed(texts, row, longest) > cells:
        longest -= 1
    fitted = {}
    for slot in row:
        if slot not in texts:
            continue
        if longest < _LEAST_CHARACTERS:
            notes.append(
                Note(
                    "burn-in-size",
                    f"the frame is too narrow for the {slot} burn-in, so it is left out. Make the frame larger.",
                )
            )
            continue
        if len(texts[slot]) > longest:
            notes.append(
                Note(
                    "burn-in-size",
                    f"the {slot} burn-in is too long for the frame, so … stands for its middle. Shorten it.",
                )
            )
        fitted[slot] = _drawable(shortened(texts[slot], longest), slot, notes)
    return fitted


def _drawable(text: str, slot: Slot, notes: list[Note]) -> str:
    missing = [character for character in dict.fromkeys(text) if not can_draw(character)]
    if missing:
        named = code_points(missing)
        notes.append(
            Note("burn-in-glyph", f"the {slot} burn-in shows {STAND_IN} for {named}, which its font cannot draw.")
        )
    return "".join(STAND_IN if character in missing else character for character in text)


def _inset(bar: int, frame: Window, size: int) -> int:
    """Returns the distance from the frame's edge to the labels, which are centred in the letterbox if they fit."""
    height = cell_height(size)
    if bar >= height:
        return (bar - height) // 2
    return max(0, min(cell_width(size) // 2, frame.height // 2 - height))


def _row_labels(texts: Mapping[Slot, str], row: tuple[Slot, ...], frame: Window, y: int, size: int) -> list[Label]:
    cell = cell_width(size)
    widths = {slot: (len(texts[slot]) + 1) * cell for slot in texts}
    left, middle, right = row
    starts = {left: cell // 2, right: frame.width - cell // 2 - widths.get(right, 0)}
    # The middle one gives way to a long neighbour.
    centred = (frame.width - widths.get(middle, 0)) // 2
    after_left = starts[left] + _cells_needed(texts, (left,)) * cell
    before_right = frame.width - cell // 2 - _cells_needed(texts, (right,)) * cell - widths.get(middle, 0)
    starts[middle] = min(max(centred, after_left), before_right)
    return [
        Label(Window(frame.x + starts[slot], y, widths[slot], cell_height(size)), coverage_of(text, size).tobytes())
        for slot, text in texts.items()
    ]


def _squeezed(label: Label, seen: Window, stored: Window) -> Label:
    """Squeezes a label into non-square pixels. Each stored column averages the text that it covers."""
    start = label.window.x - seen.x
    left, right = start * stored.width // seen.width, -(-(start + label.window.width) * stored.width // seen.width)
    coverage = np.frombuffer(label.coverage, np.uint8).reshape(-1, label.window.width).astype(np.int64)
    # The columns' edges are counted in whole parts of a seen column, so that no CPU changes a byte.
    edges = (np.arange(left, right + 1) * seen.width - start * stored.width).clip(0, label.window.width * stored.width)
    columns, parts = np.divmod(edges, stored.width)
    coverage = np.pad(coverage, ((0, 0), (0, 1)))
    before = coverage.cumsum(axis=1) - coverage
    sums = np.diff(before[:, columns] * stored.width + coverage[:, columns] * parts, axis=1)
    averages = (sums + seen.width // 2) // seen.width
    window = Window(stored.x + left, label.window.y, right - left, label.window.height)
    return Label(window, averages.astype(np.uint8).tobytes())


def set_labels(
    asked: Mapping[Slot, str], stored: Window, visible: Window, aspect: Fraction, notes: list[Note]
) -> list[Label]:
    """Lays out the burn-ins so that they look right at any pixel `aspect`.

    `visible` is what padding and a mask leave of the frame.
    """
    frame = Window(stored.x, stored.y, max(1, round(stored.width * aspect)), stored.height)
    lines = {slot: one_line(shortened(text, _LONGEST_TEXT)) for slot, text in asked.items()}
    texts = {slot: line for slot, line in lines.items() if line}
    if not texts:
        return []
    size = _size(texts, frame, visible, aspect)
    height = cell_height(size)
    rows_in_use = sum(_cells_needed(texts, row) > 0 for row in (_TOP, _BOTTOM))
    if rows_in_use * height > frame.height:
        notes.append(
            Note(
                "burn-in-size",
                "the frame is too small for legible burn-ins, so they are left out. Make the frame larger.",
            )
        )
        return []
    tops = {
        _TOP: frame.y + _inset(visible.y - frame.y, frame, size),
        _BOTTOM: frame.bottom - _inset(frame.bottom - visible.bottom, frame, size) - height,
    }
    labels = []
    for row, y in tops.items():
        labels += _row_labels(_fitted(texts, row, frame.width // cell_width(size), notes), row, frame, y, size)
    return labels if frame == stored else [_squeezed(label, frame, stored) for label in labels]
