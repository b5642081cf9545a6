"""All that a movie states of itself."""

from fractions import Fraction
from typing import NamedTuple

from acesconv.formats.movie.codecs import MovieForm

# ITU-T H.273 code points.
UNSPECIFIED = 2
BT709_MATRIX = 1
BT2020_MATRIX = 9


class ColourTags(NamedTuple):
    """ITU-T H.273 code points. The range is always legal."""

    primaries: int
    transfer: int
    matrix: int


class MovieHeader(NamedTuple):
    form: MovieForm
    width: int  # even, as is the height
    height: int
    pixel_aspect: Fraction
    tags: ColourTags
    rate: Fraction
    timecode: str  # of the first frame: HH:MM:SS:FF, or HH:MM:SS;FF for drop-frame
    frames: int
