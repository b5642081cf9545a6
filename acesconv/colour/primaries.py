"""RGB spaces from their chromaticities (SMPTE RP 177), and adaptation between their whites."""

from functools import cache
from typing import NamedTuple

from acesconv.colour.matrices import (
    IDENTITY,
    Matrix,
    Vector,
    diagonal,
    exact,
    inverse,
    matrix,
    product,
    transform,
    transpose,
)

MID_GREY = 0.18
MATCH_TOLERANCE = 0.001  # files hold float32 chromaticities, and often only four digits of them


class Primaries(NamedTuple):
    """CIE x and y of red, green, blue and white, in the order of EXR's `chromaticities`."""

    red_x: float
    red_y: float
    green_x: float
    green_y: float
    blue_x: float
    blue_y: float
    white_x: float
    white_y: float

    def matches(self, other: "Primaries") -> bool:
        return all(abs(mine - theirs) <= MATCH_TOLERANCE for mine, theirs in zip(self, other, strict=True))

    def white(self) -> Vector:
        """Returns the XYZ of the white, with Y = 1."""
        return tuple(share / exact(self.white_y) for share in _xyz(self.white_x, self.white_y))


_ACES_WHITE = (0.32168, 0.33767)
_D65 = (0.3127, 0.3290)
AP0 = Primaries(0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.0770, *_ACES_WHITE)  # SMPTE ST 2065-1
AP1 = Primaries(0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE)  # S-2013-001
REC709 = Primaries(0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
REC2020 = Primaries(0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65)
P3_D65 = Primaries(0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *_D65)
P3_DCI = Primaries(0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351)
ADOBE_RGB = Primaries(0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65)
CIE_XYZ = Primaries(1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)  # how EXR marks XYZ held in R, G, B

_CONE_RESPONSES = {
    "bradford": ((0.8951, 0.2664, -0.1614), (-0.7502, 1.7135, 0.0367), (0.0389, -0.0685, 1.0296)),
    "cat02": ((0.7328, 0.4296, -0.1624), (-0.7036, 1.6975, 0.0061), (0.0030, 0.0136, 0.9834)),
}


def _xyz(x: float, y: float) -> Vector:
    return (exact(x), exact(y), 1 - exact(x) - exact(y))


@cache
def rgb_to_xyz(primaries: Primaries) -> Matrix:
    red = _xyz(primaries.red_x, primaries.red_y)
    green = _xyz(primaries.green_x, primaries.green_y)
    blue = _xyz(primaries.blue_x, primaries.blue_y)
    columns = transpose((red, green, blue))
    return product(columns, diagonal(transform(inverse(columns), primaries.white())))


def adaptation(source_white: Vector, target_white: Vector, method: str) -> Matrix:
    """Returns the von Kries transform, from XYZ to XYZ, that takes one white to the other."""
    if method == "none" or source_white == target_white:
        return IDENTITY
    cones = matrix(_CONE_RESPONSES[method])
    source = transform(cones, source_white)
    target = transform(cones, target_white)
    gains = diagonal(after / before for before, after in zip(source, target, strict=True))
    return product(inverse(cones), product(gains, cones))


@cache
def rgb_to_rgb(source: Primaries, target: Primaries, method: str = "bradford") -> Matrix:
    adapted = product(adaptation(source.white(), target.white(), method), rgb_to_xyz(source))
    return product(inverse(rgb_to_xyz(target)), adapted)
