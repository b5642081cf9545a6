"""Works out a reformatted part's windows and pixel aspect, and the mapping from its pixels back to the source."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from acesconv.errors import RequestError
from acesconv.formats.frame import MAX_PIXELS, MAX_SIDE, Window
from acesconv.image.geometry.filters import filter_for
from acesconv.image.geometry.reformat import HALF, Axis, FilterName, Reformat, Size

if TYPE_CHECKING:
    from acesconv.image.geometry.fdl.template import FramedCanvas

_FARTHEST = 1 << 30  # so that a window, and a filter's reach beyond it, fit in 32 bits


class Placement(NamedTuple):
    """The output's windows and pixel aspect, and how each of its axes maps to the source."""

    display: Window
    picture: Window  # the display window, less any padding
    data: Window | None  # where the source has pixels to show, if anywhere
    aspect: Fraction
    across: Axis
    down: Axis
    framed: FramedCanvas | None = None  # An FDL placed it so.

    @property
    def only_moves(self) -> bool:
        return self.across.only_moves and self.down.only_moves


class _OutputLayout(NamedTuple):
    """The output's size, and the rectangle in it that the whole picture takes, which may reach beyond it."""

    size: Size
    left: Fraction
    top: Fraction
    width: Fraction
    height: Fraction
    aspect: Fraction
    picture: Window | None = None  # The rest of the output is padding.


def around(windows: Sequence[Window]) -> Window:
    left = min(window.x for window in windows)
    top = min(window.y for window in windows)
    right = max(window.right for window in windows)
    bottom = max(window.bottom for window in windows)
    return Window(left, top, right - left, bottom - top)


def _pixels(length: Fraction) -> int:
    return max(1, math.floor(length + HALF))


def _whole(size: Size, aspect: Fraction) -> _OutputLayout:
    width, height = size
    return _OutputLayout(size, Fraction(0), Fraction(0), Fraction(width), Fraction(height), aspect)


def _has_shape(size: Size, shape: Fraction) -> bool:
    """Tells whether the width over the height is `shape`, as nearly as whole pixels allow."""
    width, height = size
    return abs(height * shape - width) <= HALF or abs(width / shape - height) <= HALF


def _resized(source: Window, aspect: Fraction, asked: Size | Fraction) -> _OutputLayout:
    if isinstance(asked, Fraction):
        return _whole((_pixels(source.width * asked), _pixels(source.height * asked)), aspect)
    shape = Fraction(source.width, source.height)
    width, height = asked
    size = (width or _pixels(height * shape), height or _pixels(width / shape))
    if 0 in asked or _has_shape(size, shape):
        return _whole(size, aspect)
    if _has_shape(size, shape * aspect):
        return _whole(size, Fraction(1))
    return _whole(size, aspect * shape / Fraction(*size))


def _centred(length: Fraction, room: int) -> tuple[Fraction, Fraction]:
    """Returns a start and length in whole pixels, so that the picture's edge is sharp. A tie leaves equal bars."""
    pixels = _pixels(length)
    if pixels - length == HALF and pixels > 1 and (room - pixels) % 2:
        pixels -= 1
    return Fraction((room - pixels) // 2), Fraction(pixels)


def _fitted(source: Window, aspect: Fraction, size: Size) -> _OutputLayout:
    room_across, room_down = size
    factor = min(room_across / (source.width * aspect), Fraction(room_down, source.height))
    left, width = _centred(source.width * aspect * factor, room_across)
    top, height = _centred(source.height * factor, room_down)
    return _OutputLayout(size, left, top, width, height, Fraction(1), Window(*map(int, (left, top, width, height))))


def _by_template(framed: FramedCanvas) -> _OutputLayout:
    """Padding starts at the nearest whole pixel, so that the picture's edge is sharp."""
    x, y, width, height = framed.picture
    left, top, right, bottom = (math.floor(edge + HALF) for edge in (x, y, x + width, y + height))
    return _OutputLayout(framed.size, *framed.source, framed.squeeze, Window(left, top, right - left, bottom - top))


def _overhang(length: Fraction, room: int, source_length: int) -> Fraction:
    """Returns where a centred picture starts. An unscaled one is cut at a whole pixel, and so keeps its bits."""
    start = (room - length) / 2
    return Fraction(math.ceil(start)) if length == source_length else start


def _filled(source: Window, aspect: Fraction, size: Size) -> _OutputLayout:
    room_across, room_down = size
    factor = max(room_across / (source.width * aspect), Fraction(room_down, source.height))
    width = source.width * aspect * factor
    height = source.height * factor
    left = _overhang(width, room_across, source.width)
    top = _overhang(height, room_down, source.height)
    return _OutputLayout(size, left, top, width, height, Fraction(1))


def _layout(reformat: Reformat, source: Window, aspect: Fraction) -> _OutputLayout:
    if reformat.resize:
        return _resized(source, aspect, reformat.resize)
    if reformat.fit:
        return _fitted(source, aspect, reformat.fit)
    if reformat.fill:
        return _filled(source, aspect, reformat.fill)
    return _whole(source.size, aspect)


def _cropped(crop: Window, display: Window, extent: Window) -> Window:
    window = Window(display.x + crop.x, display.y + crop.y, *crop.size)
    if not extent.contains(window):
        raise RequestError(
            f"--crop {','.join(map(str, crop))} reaches outside its {display.width}x{display.height} picture. "
            "Give X,Y,W,H from the top left, in the source's pixels."
        )
    return window


def _touched(axis: Axis, name: FilterName, start: int, stop: int) -> range:
    """Returns the output pixels to which these source pixels contribute."""
    lobe = filter_for(name, axis).main_lobe
    first = math.floor(axis.to_output(axis.first))
    end = math.ceil(axis.to_output(axis.last + 1))
    if start > axis.first:
        first = max(first, math.ceil(axis.to_output(start + HALF - lobe) - HALF))
    if stop <= axis.last:
        end = min(end, math.ceil(axis.to_output(stop - HALF + lobe) - HALF))
    return range(first, end)


def _data_window(data: Window, across: Axis, down: Axis, name: FilterName) -> Window | None:
    columns = _touched(across, name, data.x, data.right)
    rows = _touched(down, name, data.y, data.bottom)
    return Window(columns.start, rows.start, len(columns), len(rows)) if columns and rows else None


def _refuse_past_limits(window: Window) -> None:
    width, height = window.size
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise RequestError(
            f"{width}x{height} pixels is over the limit of {MAX_SIDE} a side and 2^30 in all. Ask for a smaller size."
        )


def _refuse_if_far(window: Window) -> None:
    if max(-window.x, -window.y, window.right, window.bottom) > _FARTHEST:
        raise RequestError(f"the window {window} lies over the limit of 2^30 pixels from 0, 0. Check its header.")


def place(
    reformat: Reformat,
    display: Window,
    data: Window,
    aspect: Fraction,
    extent: Window,
    framed: FramedCanvas | None = None,
) -> Placement:
    """Places a part with these windows and pixel aspect. A crop must lie within `extent`, the whole frame's bounds."""
    source = _cropped(reformat.crop, display, extent) if reformat.crop else display
    edges = source if reformat.crop else around([display, data])
    layout = _by_template(framed) if framed else _layout(reformat, source, aspect)
    new_display = Window(0, 0, *layout.size)
    picture = layout.picture or new_display
    _refuse_past_limits(new_display)
    _refuse_if_far(edges)

    scale_across = source.width / layout.width
    scale_down = source.height / layout.height
    across = Axis(source.x - layout.left * scale_across, scale_across, edges.x, edges.right - 1)
    down = Axis(source.y - layout.top * scale_down, scale_down, edges.y, edges.bottom - 1)

    kept = data.overlap(edges)
    new_data = _data_window(kept, across, down, reformat.filter) if kept else None
    if new_data and reformat.fills_a_frame:
        new_data = new_data.overlap(picture)
    if new_data:
        _refuse_past_limits(new_data)
        _refuse_if_far(new_data)
    return Placement(new_display, picture, new_data, layout.aspect, across, down, framed)
