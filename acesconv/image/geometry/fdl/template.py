"""Applies a canvas template to a canvas, exactly. Only the new canvas's size is rounded, as FDL 2.0.1 has it."""

import math
from fractions import Fraction
from typing import NamedTuple

from acesconv.errors import FrameError
from acesconv.image.geometry.fdl.reading import CANVAS, EFFECTIVE, FRAMING, Area, Decision, FdlCanvas, Template
from acesconv.image.geometry.reformat import HALF, Size


class FramedCanvas(NamedTuple):
    """A framed canvas is what a template makes of a source's canvas. Its areas are in the output's pixels."""

    template: Template
    canvas: FdlCanvas
    decision: Decision | None
    size: Size
    squeeze: Fraction
    source: Area  # The whole source lies here, and may reach beyond the output.
    picture: Area  # The output shows the source here, and the rest is padding.

    def shown(self, area: Area) -> Area | None:
        """Returns where the output shows an area of the source."""
        across = self.source.width / self.canvas.size[0]
        down = self.source.height / self.canvas.size[1]
        x, y = self.source.x + area.x * across, self.source.y + area.y * down
        return Area(x, y, area.width * across, area.height * down).overlap(self.picture)


class _Extent(NamedTuple):
    start: Fraction
    length: Fraction


def _area(name: str, template: Template, canvas: FdlCanvas, decision: Decision | None) -> Area:
    if name in (CANVAS, EFFECTIVE):
        return (canvas.effective if name == EFFECTIVE else None) or Area.of_size(canvas.size)
    area = decision and (decision.frame if name == FRAMING else decision.protection)
    if not area:
        raise FrameError(
            f"the template {template.id!r} needs {name}, which the canvas {canvas.id!r} of {canvas.path} lacks. "
            "Add that to the FDL, or use another template."
        )
    return area


def _rounded(length: Fraction, template: Template) -> int:
    units = length / template.multiple
    whole = {"up": math.ceil(units), "down": math.floor(units), "round": math.floor(units + HALF)}
    return max(1, whole[template.rounding]) * template.multiple


def _along(
    axis: int, template: Template, scale: Fraction, source_length: int, fit_area: Area, kept_area: Area
) -> tuple[int, _Extent, _Extent]:
    """Returns the output's length on one axis, and the spans in it of the whole source and of the picture."""
    fit, kept = (_Extent(area[axis] * scale, area[axis + 2] * scale) for area in (fit_area, kept_area))
    target, alignment = template.target[axis], template.alignment[axis]
    most = Fraction(template.maximum[axis]) if template.maximum else None
    room = most if most and (template.pads or most < kept.length) else kept.length

    shift = alignment * (target - fit.length) - (fit.start - kept.start)
    if template.pads or alignment == HALF:
        shift += (room - target) / 2
    if not template.pads:
        shift = min(max(shift, room - kept.length), Fraction(0))
    length = min(_rounded(room, template), int(most)) if most else _rounded(room, template)
    start = shift + (length - room) / 2 - kept.start  # Both sides share what rounding adds or takes.

    # An unscaled picture moves by whole pixels, and so stays sharp, unless that would leave an edge bare.
    whole_start = math.floor(start + HALF)
    if scale == 1 and (template.pads or length - source_length <= whole_start <= 0):
        start = Fraction(whole_start)
    first, end = Fraction(0), Fraction(length)
    if template.pads:
        first, end = max(first, start + kept.start), min(end, start + kept.start + kept.length)
    return length, _Extent(start, source_length * scale), _Extent(first, end - first)


def apply_template(template: Template, canvas: FdlCanvas, decision: Decision | None) -> FramedCanvas:
    fit = _area(template.fit_source, template, canvas, decision)
    kept = _area(template.preserve, template, canvas, decision)
    squeeze = template.squeeze or canvas.squeeze
    stretch = canvas.squeeze / squeeze
    by_width = template.target[0] / (fit.width * stretch)
    by_height = template.target[1] / fit.height
    scales = {
        "width": by_width,
        "height": by_height,
        "fit_all": min(by_width, by_height),
        "fill": max(by_width, by_height),
    }
    scale = scales[template.fit_method]

    width, source_across, picture_across = _along(0, template, scale * stretch, canvas.size[0], fit, kept)
    height, source_down, picture_down = _along(1, template, scale, canvas.size[1], fit, kept)
    source = Area(source_across.start, source_down.start, source_across.length, source_down.length)
    picture = Area(picture_across.start, picture_down.start, picture_across.length, picture_down.length)
    if min(picture.width, picture.height) < 1:
        raise FrameError(
            f"the template {template.id!r} of {template.path} leaves none of the picture. Check its sizes."
        )
    return FramedCanvas(template, canvas, decision, (width, height), squeeze, source, picture)
