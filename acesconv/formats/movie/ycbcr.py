"""Makes one picture of a movie. R′G′B′ from 0 to 1 goes in, unrounded; legal-range Y′CbCr comes out, rounded once."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine
from acesconv.engine.planes import Plane
from acesconv.engine.program import Program
from acesconv.formats.frame import Canvas
from acesconv.formats.movie.codecs import Chroma
from acesconv.formats.movie.header import BT709_MATRIX, BT2020_MATRIX, MovieHeader
from acesconv.lazy import av, np

# The shares of red and blue in luma (ITU-T H.273, table 4).
_LUMA_WEIGHTS = {
    BT709_MATRIX: (Fraction("0.2126"), Fraction("0.0722")),
    BT2020_MATRIX: (Fraction("0.2627"), Fraction("0.0593")),
}


@cache
def _to_codes(matrix: int, bits: int) -> Affine:
    """Follows ITU-R BT.709-6, items 3.2 to 3.4, up to the rounding."""
    red, blue = _LUMA_WEIGHTS[matrix]
    green = 1 - red - blue
    differences = Affine([(red, green, blue), (-red, -green, 1 - blue), (1 - red, -green, -blue)])
    to_codes = Affine.per_channel((219, 112 / (1 - blue), 112 / (1 - red)), offset=(16, 128, 128))
    return differences.then(to_codes).then(Affine.uniform(1 << (bits - 8)))


def _subsampled(values: Floats, chroma: Chroma) -> Floats:
    """Chroma is sited `left`: on the even columns, and in 4:2:0 midway between two rows."""
    if chroma == "444":
        return values
    if chroma == "420":
        values = (values[0::2] + values[1::2]) * 0.5
    even, odd = values[:, 0::2], values[:, 1::2]
    to_the_left = np.hstack([even[:, :1], odd[:, :-1]])
    return (to_the_left + odd) * 0.25 + even * 0.5


def _plane_of(values: Floats) -> Plane:
    pitch, step = values.strides
    return Plane(values, 0, step, pitch, "<f8")


def _clip(rgb: Floats, tolerance: float) -> int:
    """Clips to 0…1 and counts the clipped, since the matrix would turn one channel's excess into errors in others."""
    if rgb.min() >= 0 and rgb.max() <= 1:
        return 0
    beyond = np.count_nonzero(rgb < -tolerance) + np.count_nonzero(rgb > 1 + tolerance)
    np.clip(rgb, 0, 1, out=rgb)
    return int(beyond)


class PictureWriter:
    """A frame writer whose file is `picture`. A frame with an odd side gains a black column or row, at its end."""

    chunk_rows = 2

    def __init__(self, header: MovieHeader, has_alpha: bool) -> None:
        """`has_alpha` says whether the frame brings one. If not, a movie that has alpha is given an opaque one."""
        codec = header.codec
        self.picture: Any = av.VideoFrame(header.width, header.height, codec.pixel_format)
        self.clipped = 0
        self._header = header
        self._has_alpha = has_alpha
        largest = (1 << codec.bits) - 1
        self._matrix = Program([_to_codes(header.tags.matrix, codec.bits)])
        self._round = Program([], (0, largest))
        self._round_alpha = Program([Affine.uniform(largest)], (0, largest))
        self._half_a_code = 0.5 / (219 << (codec.bits - 8))
        size = 1 if codec.bits == 8 else 2
        dtype = "|u1" if size == 1 else "<u2"
        self._targets = [
            Plane(memoryview(plane), 0, size, plane.line_size, dtype, codec.bits) for plane in self.picture.planes
        ]

    def _store(self, program: Program, values: Floats, index: int, top: int) -> None:
        rows, width = values.shape
        program.run([_plane_of(values)], [self._targets[index].at(0, top)], width, rows)

    def canvas(self, part: int, rows: int) -> Canvas:
        codec, width = self._header.codec, self._header.width
        shape = (rows + rows % 2, width)
        rgb, ycbcr = np.zeros((3, *shape)), np.empty((3, *shape))
        alpha = np.zeros(shape) if self._has_alpha else np.ones(shape)
        sources = [_plane_of(channel) for channel in rgb]
        results = [_plane_of(channel) for channel in ycbcr]

        def encode(top: int, rows: int) -> int:
            if rows % 2:
                rgb[:, rows] = 0
                if self._has_alpha:
                    alpha[rows] = 0
                rows += 1
            clipped = _clip(rgb[:, :rows], self._half_a_code)
            self._matrix.run(sources, results, width, rows)
            self._store(self._round, ycbcr[0, :rows], 0, top)
            chroma_top = top // 2 if codec.chroma == "420" else top
            for index in (1, 2):
                self._store(self._round, _subsampled(ycbcr[index, :rows], codec.chroma), index, chroma_top)
            if codec.has_alpha:
                self._store(self._round_alpha, alpha[:rows], 3, top)
            return clipped

        planes = dict(zip("RGB", sources, strict=True))
        if self._has_alpha:
            planes["A"] = _plane_of(alpha)
        return Canvas(planes, encode)

    def append(self, encoded: int) -> None:
        """Each strip has gone straight to its own rows of the picture."""
        self.clipped += encoded

    def finish(self) -> None:
        pass


def black_picture(header: MovieHeader) -> Any:
    """The picture is opaque, so that it shows over whatever it is laid on."""
    writer = PictureWriter(header, has_alpha=False)
    canvas = writer.canvas(0, writer.chunk_rows)
    for top in range(0, header.height, writer.chunk_rows):
        canvas.encode(top, writer.chunk_rows)
    return writer.picture
