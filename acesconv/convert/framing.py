"""The windows and pixel aspect of an output's part."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from acesconv.convert.request import Request
from acesconv.errors import RequestError
from acesconv.formats.attributes import Attribute, numbers_of
from acesconv.formats.frame import Frame, Part, Window
from acesconv.formats.standard_attributes import is_pixel_aspect
from acesconv.lazy import LazyModule

if TYPE_CHECKING:
    from acesconv.image.geometry import placement
else:
    placement = LazyModule("acesconv.image.geometry.placement")

_ASPECT = "pixelAspectRatio"


class Framing(NamedTuple):
    """The windows are the output's. Without a reformat, its pixels lie where the source's do."""

    part: Part  # the source's, but with the output's windows and pixel aspect
    covered: Window | None  # where the source gives pixels to its data window
    picture: Window  # the display window, less any padding
    aspect: Fraction
    placed: placement.Placement | None

    @property
    def is_resampled(self) -> bool:
        return self.placed is not None and not self.placed.only_moves


def _source_aspect(request: Request, frame: Frame, part: Part) -> Fraction:
    """As the simple fraction that a header's float stands for."""
    (stated,) = numbers_of(frame.parts[0].attributes | part.attributes, _ASPECT, "float") or (1.0,)
    aspect = request.reformat.pixel_aspect or stated
    return Fraction(aspect).limit_denominator(10_000) if is_pixel_aspect(aspect) else Fraction(1)


def _placed(request: Request, frame: Frame, part: Part, aspect: Fraction) -> placement.Placement:
    extent = placement.around([part.display, *(each.data for each in frame.parts)])
    try:
        return placement.place(request.reformat, part.display, part.data, aspect, extent)
    except RequestError as error:
        raise RequestError(f"{frame.label}: {error}") from None


def _exr_data_window(request: Request, display: Window, covered: Window | None) -> Window:
    if request.reformat.fit or request.overlays.draws:  # padding and overlays need pixels to be in
        return placement.around([display, covered or display])
    return covered or Window(display.x, display.y, 1, 1)  # it cannot be empty


def framing_of(request: Request, frame: Frame, part: Part, is_exr: bool) -> Framing:
    source_aspect = aspect = _source_aspect(request, frame, part)
    display = picture = part.display
    covered: Window | None = part.data
    placed = None
    if request.reformat.changes_windows:
        placed = _placed(request, frame, part, source_aspect)
        display, picture, covered, aspect = placed.display, placed.picture, placed.data, placed.aspect
    data = _exr_data_window(request, display, covered) if is_exr else display
    attributes = part.attributes
    if request.reformat.pixel_aspect or aspect != source_aspect:
        attributes = attributes | {_ASPECT: Attribute.of("float", float(aspect))}
    framed = part._replace(data=data, display=display, attributes=attributes)
    return Framing(framed, covered.overlap(data) if covered else None, picture, aspect, placed)
