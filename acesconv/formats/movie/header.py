"""All that a movie states of itself."""

import math
from fractions import Fraction
from typing import NamedTuple

from acesconv.formats.movie.codecs import Codec, MovieForm
from acesconv.timecode import Timecode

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
    timecode: Timecode  # of the first frame
    frames: int
    has_alpha: bool = False  # whether any of its frames has
    reel: str = ""

    @property
    def codec(self) -> Codec:
        """Returns the codec as it is set for this movie. Each second has a key frame, so that players can step back."""
        codec = self.form.codec
        key_frames = {} if codec.usual_crf is None else {"g": str(math.ceil(self.rate))}  # the others have only those
        return codec._replace(options=codec.options | key_frames, has_alpha=codec.has_alpha and self.has_alpha)

    @property
    def stamped(self) -> tuple[object, ...]:
        """Returns what a movie's stamp follows. A reel name counts only where there is one, so older stamps hold."""
        *before, timecode, frames, _, reel = self
        stated = [*before, str(timecode), frames]
        return ([*stated, reel] if reel else stated), self.codec.stamped
