"""All that a movie states of itself."""

import math
from fractions import Fraction
from typing import NamedTuple

from acesconv.colour.primaries import Primaries
from acesconv.engine.program import Program
from acesconv.formats.movie.codecs import Codec, MovieForm
from acesconv.timecode import Timecode

# ITU-T H.273 code points.
UNSPECIFIED = 2
RGB_MATRIX = 0
BT709_MATRIX = 1
BT2020_MATRIX = 9

_SLICED_FROM = 256  # pixels a side. FFmpeg chooses the slices of a smaller FFV1 picture.


class ColourTags(NamedTuple):
    """ITU-T H.273 code points."""

    primaries: int
    transfer: int
    matrix: int


class Codes(NamedTuple):
    """The R′G′B′ codes that a lossless movie holds."""

    bits: int
    is_legal: bool


class MasteringDisplay(NamedTuple):
    """The display that an HDR rendering is made for (SMPTE ST 2086)."""

    primaries: Primaries
    peak_nits: int


class Hdr(NamedTuple):
    to_nits: Program  # from the samples that a `PictureWriter` is given, to the light of each of R, G and B
    display: MasteringDisplay | None  # None where it is not known


class MovieHeader(NamedTuple):
    form: MovieForm
    width: int  # even, as is the height, unless the codec keeps codes
    height: int
    pixel_aspect: Fraction
    tags: ColourTags
    rate: Fraction
    timecode: Timecode  # of the first frame
    frames: int
    has_alpha: bool = False  # whether any of its frames has
    reel: str = ""
    codes: Codes | None = None  # None for Y′CbCr, which is always in legal range
    hdr: Hdr | None = None
    encoding: str = ""  # Its name goes into the seal.

    @property
    def key_frame_interval(self) -> int:
        """Each second has a key frame, so that players can step back. A codec without a CRF has only key frames."""
        return (self.form.gop or math.ceil(self.rate)) if self.form.codec.is_long_gop else 1

    @property
    def segment_frames(self) -> int:
        """Returns the length of the runs of frames that are encoded on their own, which is a whole number of GOPs."""
        interval = self.key_frame_interval
        return interval * math.ceil(self.form.codec.least_segment / interval)

    @property
    def codec(self) -> Codec:
        """Returns the codec as it is set for this movie."""
        codec = self.form.codec
        options = dict(codec.options)
        if codec.usual_crf is not None:
            options["g"] = str(self.key_frame_interval)
        if codec.keeps_codes and min(self.width, self.height) >= _SLICED_FROM:
            options["slices"] = "16"  # Damage spoils only its own slice.
        bits = self.codes.bits if self.codes else codec.bits
        return codec._replace(options=options, bits=bits, has_alpha=codec.has_alpha and self.has_alpha)

    @property
    def stamped(self) -> tuple[object, ...]:
        """Returns what a movie's stamp follows. What only some movies have counts only there, so older stamps hold."""
        stated = [self.form, self.width, self.height, self.pixel_aspect, self.tags, self.rate]
        optional = [self.reel, self.codes, self.hdr and ("hdr", self.hdr.display)]
        return [*stated, str(self.timecode), self.frames, *filter(None, optional)], self.codec.stamped
