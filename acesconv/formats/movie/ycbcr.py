"""Makes one picture of a movie. R′G′B′ from 0 to 1 goes in, unrounded; legal-range Y′CbCr comes out, rounded once.

A lossless movie is given codes instead, and keeps them.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from acesconv import native
from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Affine
from acesconv.engine.instruction import doubles
from acesconv.engine.planes import Plane, constant
from acesconv.engine.program import Program
from acesconv.formats.frame import Canvas
from acesconv.formats.movie.codecs import Chroma
from acesconv.formats.movie.header import BT709_MATRIX, BT2020_MATRIX, MovieHeader
from acesconv.formats.movie.planes import LUMA_WEIGHTS
from acesconv.lazy import av, np

_LUMA_WEIGHTS = {BT709_MATRIX: LUMA_WEIGHTS["bt709"], BT2020_MATRIX: LUMA_WEIGHTS["bt2020"]}
_SUBSAMPLING = {"444": (1, 1), "422": (2, 1), "420": (2, 2)}  # across and down
_STRIP_ROWS = 16


class Light(NamedTuple):
    """The light of HDR pictures in nits, by each pixel's largest channel (CTA-861.3, annex A)."""

    brightest_pixel: float = 0  # MaxCLL
    brightest_average: float = 0  # MaxFALL

    def with_another(self, other: Light) -> Light:
        return Light(*map(max, self, other))


class Picture(NamedTuple):
    frame: Any  # PyAV's
    light: Light


class _StripTotals(NamedTuple):
    clipped: int = 0
    brightest: float = 0
    total_light: float = 0


@cache
def _to_codes(matrix: int, bits: int) -> Affine:
    """Follows ITU-R BT.709-6, items 3.2 to 3.4, up to the rounding."""
    red, blue = _LUMA_WEIGHTS[matrix]
    green = 1 - red - blue
    differences = Affine([(red, green, blue), (-red, -green, 1 - blue), (1 - red, -green, -blue)])
    to_codes = Affine.per_channel((219, 112 / (1 - blue), 112 / (1 - red)), offset=(16, 128, 128))
    return differences.then(to_codes).then(Affine.uniform(1 << (bits - 8)))


def _half_a_code(bits: int) -> float:
    return 0.5 / (219 << (bits - 8))


@cache
def _kernel_coding(matrix: int, bits: int) -> bytes:
    to_codes = _to_codes(matrix, bits)
    return b"".join(doubles(row) for row in (*to_codes.matrix, to_codes.offset)) + doubles([_half_a_code(bits)])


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


def _round(values: Floats, target: Plane, gain: int = 1) -> None:
    rows, width = values.shape
    Program([Affine.uniform(gain)], (0, (1 << target.bits) - 1)).run([_plane_of(values)], [target], width, rows)


def store_ycbcr(rgb: Floats | memoryview, rows: int, matrix: int, chroma: Chroma, targets: list[Plane]) -> int:
    """Takes an array of three planes, and spoils it. Returns how many samples it clipped. numpy defines the result."""
    assert rgb.shape
    bits, (_, _, width) = targets[0].bits, rgb.shape
    if native.is_in_use():
        planes = tuple((plane.buffer, plane.offset, plane.pitch) for plane in targets)
        return native.kernels.to_ycbcr(
            native.vector_set(), _kernel_coding(matrix, bits), rgb, planes, bits, _SUBSAMPLING[chroma], width, rows
        )
    rgb = np.asarray(rgb)
    clipped = _clip(rgb[:, :rows], _half_a_code(bits))
    ycbcr = np.empty((3, rows, width))
    Program([_to_codes(matrix, bits)]).run([*map(_plane_of, rgb)], [*map(_plane_of, ycbcr)], width, rows)
    _round(ycbcr[0], targets[0])
    for index in (1, 2):
        _round(_subsampled(ycbcr[index], chroma), targets[index])
    return clipped


class PictureWriter:
    """A frame writer whose file is `picture`. Y′CbCr with an odd side gains a black column or row, at its end."""

    chunk_rows = 2

    def __init__(self, header: MovieHeader, has_alpha: bool) -> None:
        """`has_alpha` says whether the frame brings one. If not, a movie that has alpha is given an opaque one."""
        self._codec = codec = header.codec
        self._frame = av.VideoFrame(header.width, header.height, codec.pixel_format)
        self._header = header
        self._has_alpha = has_alpha
        self._whole = _StripTotals()
        size = 1 if codec.bits == 8 else 2
        dtype = "|u1" if size == 1 else "<u2"
        self._targets = [
            Plane(memoryview(plane), 0, size, plane.line_size, dtype, codec.bits) for plane in self._frame.planes
        ]

    @property
    def clipped(self) -> int:
        return self._whole.clipped

    @property
    def picture(self) -> Picture:
        average = self._whole.total_light / (self._header.width * self._header.height)
        return Picture(self._frame, Light(self._whole.brightest, average))

    def _measured(self, rgb: Array | memoryview, rows: int) -> _StripTotals:
        hdr = self._header.hdr
        if not hdr:
            return _StripTotals()
        planes = [_plane_of(channel) for channel in np.array(np.asarray(rgb)[:3, :rows], np.float64, order="C")]
        hdr.to_nits.run(planes, planes, self._header.width, rows)
        nits = np.maximum(np.maximum(planes[0].buffer, planes[1].buffer), planes[2].buffer)
        return _StripTotals(0, float(nits.max()), float(nits.sum()))

    def _canvas_of_codes(self, rows: int) -> Canvas:
        width, bits = self._header.width, self._codec.bits
        codes = np.full((4, rows, width), (1 << bits) - 1, "<u2")
        order = (1, 2, 0, 3)  # FFmpeg's planes are G, B, R and A.

        def encode(top: int, rows: int) -> _StripTotals:
            for index, target in zip(order, self._targets, strict=False):
                target.at(0, top).array(width, rows)[:] = codes[index, :rows]
            return self._measured(codes, rows)

        names = "RGBA" if self._has_alpha else "RGB"
        planes = (Plane(channel, 0, 2, 2 * width, "<u2", bits) for channel in codes)
        return Canvas(dict(zip(names, planes, strict=False)), encode)

    def canvas(self, part: int, rows: int) -> Canvas:
        codec, width = self._codec, self._header.width
        if codec.keeps_codes:
            return self._canvas_of_codes(rows)
        shape = (rows + rows % 2, width)
        pitch = 8 * width
        size = shape[0] * pitch
        samples = bytearray(3 * size)  # An array would make a plain movie load numpy for this alone.
        rgb: Any = memoryview(samples).cast("d", (3, *shape))
        planes = {name: Plane(samples, index * size, 8, pitch, "<f8") for index, name in enumerate("RGB")}
        alpha = np.zeros(shape) if self._has_alpha else None
        if alpha is not None:
            planes["A"] = _plane_of(alpha)

        def encode(top: int, rows: int) -> _StripTotals:
            if rows % 2:
                np.asarray(rgb)[:, rows] = 0
                if alpha is not None:
                    alpha[rows] = 0
                rows += 1
            strip = self._measured(rgb, rows)
            chroma_top = top // _SUBSAMPLING[codec.chroma][1]
            targets = [self._targets[0].at(0, top), *(plane.at(0, chroma_top) for plane in self._targets[1:3])]
            clipped = store_ycbcr(rgb, rows, self._header.tags.matrix, codec.chroma, targets)
            if codec.has_alpha:
                cover = np.ones((rows, width)) if alpha is None else alpha[:rows]
                _round(cover, self._targets[3].at(0, top), gain=(1 << codec.bits) - 1)
            return strip._replace(clipped=clipped)

        return Canvas(planes, encode)

    def append(self, encoded: _StripTotals) -> None:
        """Each strip has gone straight to its own rows of the picture."""
        clipped, brightest, total = self._whole
        self._whole = _StripTotals(
            clipped + encoded.clipped, max(brightest, encoded.brightest), total + encoded.total_light
        )

    def finish(self) -> None:
        pass


def black_picture(header: MovieHeader) -> Picture:
    """The picture is opaque, so that it shows over whatever it is laid on."""
    writer = PictureWriter(header, has_alpha=False)
    canvas = writer.canvas(0, _STRIP_ROWS)
    black = 16 << (header.codes.bits - 8) if header.codes and header.codes.is_legal else 0
    fill = Program([], (0, black))
    for top in range(0, header.height, _STRIP_ROWS):
        rows = min(_STRIP_ROWS, header.height - top)
        fill.run(constant([black] * 3), [canvas.planes[name] for name in "RGB"], header.width, rows)
        canvas.encode(top, rows)
    return writer.picture
