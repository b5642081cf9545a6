"""The crop and scale that a request asks for, and the mapping of one output axis onto its source."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple

from acesconv.formats.frame import Window

if TYPE_CHECKING:
    from acesconv.image.geometry.fdl.choosing import FdlFiles

FilterName = Literal["lanczos3", "cubic", "box", "nearest"]
Size = tuple[int, int]  # width and height


class Reformat(NamedTuple):
    """A requested crop and scale. At most one of `resize`, `fit`, `fill` and `fdl` is given."""

    crop: Window | None = None  # from the top left of the display window
    resize: Size | Fraction | None = None  # a size, in which one side may be 0, or a factor
    fit: Size | None = None
    fill: Size | None = None
    pixel_aspect: float | None = None  # overrides the source's
    filter: FilterName = "lanczos3"
    fdl: FdlFiles | None = None

    @property
    def scales(self) -> bool:
        return bool(self.resize or self.fills_a_frame)

    @property
    def fills_a_frame(self) -> bool:
        """If it does, nothing is kept outside the output's picture."""
        return bool(self.fit or self.fill or self.fdl)

    @property
    def changes_windows(self) -> bool:
        return self.scales or self.crop is not None


HALF = Fraction(1, 2)


class Axis(NamedTuple):
    origin: Fraction  # the position in the source at which the output's pixel 0 starts
    scale: Fraction  # source pixels to an output pixel
    first: int  # the picture's first and last source pixels, which are repeated beyond its edges
    last: int

    @property
    def only_moves(self) -> bool:
        return self.scale == 1 and self.origin.denominator == 1

    def centre(self, pixel: int) -> Fraction:
        """Returns the position in the source of an output pixel's centre."""
        return self.origin + (pixel + HALF) * self.scale

    def to_output(self, position: Fraction | int) -> Fraction:
        return (position - self.origin) / self.scale

    def within_picture(self, pixel: int) -> int:
        return min(max(pixel, self.first), self.last)

    def nearest(self, pixel: int) -> int:
        """Returns the source pixel under an output pixel's centre."""
        return self.within_picture(math.floor(self.centre(pixel)))
