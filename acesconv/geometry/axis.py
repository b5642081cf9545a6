"""How one direction of an output lies on its source. Pixel n reaches from n to n + 1, so its centre is n + ½."""

import math
from fractions import Fraction
from typing import NamedTuple

HALF = Fraction(1, 2)


class Axis(NamedTuple):
    origin: Fraction  # the place in the source at which the output's pixel 0 starts
    scale: Fraction  # source pixels to an output pixel
    first: int  # the picture's first and last source pixels, which are repeated beyond its edges
    last: int

    @property
    def only_moves(self) -> bool:
        return self.scale == 1 and self.origin.denominator == 1

    def centre(self, pixel: int) -> Fraction:
        """Of an output pixel, in the source."""
        return self.origin + (pixel + HALF) * self.scale

    def to_output(self, place: Fraction | int) -> Fraction:
        return (place - self.origin) / self.scale

    def within_picture(self, pixel: int) -> int:
        return min(max(pixel, self.first), self.last)

    def nearest(self, pixel: int) -> int:
        """The source pixel under an output pixel's centre."""
        return self.within_picture(math.floor(self.centre(pixel)))
