"""OpenEXR's adoptedNeutral: the chromaticity that should come out grey, where that is not the space's own white."""

from typing import NamedTuple

from acesconv.colour import matrices
from acesconv.colour.ops import Affine
from acesconv.colour.primaries import AP0, MATCH_TOLERANCE, Primaries, adaptation, rgb_to_xyz
from acesconv.formats.attributes import Attributes, numbers_of
from acesconv.pipeline.encodings.encoding import Encoding, reversible
from acesconv.pipeline.encodings.own import ACES


class Neutral(NamedTuple):
    x: float
    y: float

    def __str__(self) -> str:
        return f"adoptedNeutral {self.x:.6g},{self.y:.6g}"

    @property
    def is_plausible(self) -> bool:
        """From candle light to blue sky, with room to spare."""
        return 0.15 < self.x < 0.6 and 0.15 < self.y < 0.55 and self.x + self.y < 0.98

    def is_white_of(self, encoding: Encoding) -> bool:
        own = next(each.primaries for each in encoding.lineage() if each.primaries)
        return abs(self.x - own.white_x) <= MATCH_TOLERANCE and abs(self.y - own.white_y) <= MATCH_TOLERANCE


def neutral_in(attributes: Attributes) -> Neutral | None:
    numbers = numbers_of(attributes, "adoptedNeutral", "v2f")
    return Neutral(*(float(f"{number:.6g}") for number in numbers)) if numbers else None


def adapted_from(neutral: Neutral, name: str, space: Primaries, method: str) -> Encoding:
    """The linear space `name`, on a way to ACES that takes the neutral to the ACES white."""

    def to_aces() -> Affine:
        white = space._replace(white_x=neutral.x, white_y=neutral.y).white()
        adapted = matrices.product(adaptation(white, AP0.white(), method), rgb_to_xyz(space))
        return Affine(matrices.product(matrices.inverse(rgb_to_xyz(AP0)), adapted))

    return Encoding(f"{name} with {neutral}", "linear, adapted from its neutral", "linear", ACES, reversible(to_aces))
