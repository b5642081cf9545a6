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
    def key_frame_interval(self) -> int:
        """Each second has a key frame, so that players can step back. A codec without a CRF has only key frames."""
        return 1 if self.form.codec.usual_crf is None else math.ceil(self.rate)

    @property
    def segment_frames(self) -> int:
        """Returns the length of the runs of frames that are encoded on their own, which is a whole number of GOPs."""
        interval = self.key_frame_interval
        return interval * math.ceil(self.form.codec.least_segment / interval)

    @property
    def codec(self) -> Codec:
        """Returns the codec as it is set for this movie."""
        codec = self.form.codec
        key_frames = {} if codec.usual_crf is None else {"g": str(self.key_frame_interval)}
        return codec._replace(options=codec.options | key_frames, has_alpha=codec.has_alpha and self.has_alpha)

    @property
    def stamped(self) -> tuple[object, ...]:
        """Returns what a movie's stamp follows. A reel name counts only where there is one, so older stamps hold."""
        *before, timecode, frames, _, reel = self
        stated = [*before, str(timecode), frames]
        return ([*stated, reel] if reel else stated), self.codec.stamped
