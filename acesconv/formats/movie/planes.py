"""Turns a decoder's planes into R′G′B′ from 0 to 1, unrounded and unclipped. RGB planes keep their codes.

FFmpeg's own scaler is not used, since it makes white about four ten-bit codes too dark.
"""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any, NamedTuple

import xxhash

from acesconv import native
from acesconv.arrays import Floats
from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats.frame import CodeRange, Depth, StripReader, code_depth
from acesconv.lazy import np

# These are the shares of red and blue in luma (ITU-T H.273, table 4).
LUMA_WEIGHTS = {
    "bt601": (Fraction("0.299"), Fraction("0.114")),
    "bt709": (Fraction("0.2126"), Fraction("0.0722")),
    "bt2020": (Fraction("0.2627"), Fraction("0.0593")),
}
_PLANAR = re.compile(r"(?P<kind>yuv[aj]?(?P<chroma>4[0-4]{2})p|gbra?p|gray)((?P<bits>10|12|14|16)le)?")
_PACKED = {"bgr0": "BGR", "bgra": "BGRA", "ya8": "YA"}  # as FFV1 gives eight bits
_HALVINGS = {"444": (0, 0), "422": (1, 0), "420": (1, 1), "440": (0, 1)}


class PixelFormat(NamedTuple):
    name: str  # FFmpeg's
    channels: str  # in the order of its planes, or of a packed pixel's bytes
    bits: int
    halvings: tuple[int, int] = (0, 0)  # of chroma, across and down

    @property
    def is_ycbcr(self) -> bool:
        return "U" in self.channels

    @property
    def depths(self) -> dict[str, Depth]:
        """These are the channels that are read from it."""
        stored = code_depth(self.bits)
        colour: dict[str, Depth] = dict.fromkeys("RGB", "double" if self.is_ycbcr else stored)
        if "Y" in self.channels and not self.is_ycbcr:
            colour = {"Y": stored}
        return {**colour, "A": stored} if "A" in self.channels else colour


def pixel_format(name: str) -> PixelFormat:
    if name in _PACKED:
        return PixelFormat(name, _PACKED[name], 8)
    found = _PLANAR.fullmatch(name)
    if not found or (found["chroma"] or "444") not in _HALVINGS:
        raise FrameError(f"its pixel format ({name}) is not read. Export it as 4:2:2, 4:4:4 or RGB, or as frames.")
    kind = found["kind"]
    channels = {"yuv": "YUV", "gbr": "GBR", "gra": "Y"}[kind[:3]] + ("A" if kind[3] == "a" else "")
    return PixelFormat(name, channels, int(found["bits"] or 8), _HALVINGS[found["chroma"] or "444"])


class YCbCr(NamedTuple):
    """This says what the codes of Y′CbCr stand for."""

    matrix: str
    range: CodeRange
    is_centred: tuple[bool, bool]  # Across and down, chroma stands between two pixels, and not on the even one.


class Factors(NamedTuple):
    """The kernel takes these numbers in this order."""

    black: float
    neutral: float
    luma: float
    red_by_cr: float
    green_by_cb: float
    green_by_cr: float
    blue_by_cb: float


def factors_of(coding: YCbCr, bits: int) -> Factors:
    """Follows ITU-T H.273, 8.3, backwards. Each factor is rounded once."""
    red, blue = LUMA_WEIGHTS[coding.matrix]
    step, largest = 1 << (bits - 8), (1 << bits) - 1
    black, luma_span, chroma_span = (
        (16 * step, 219 * step, 224 * step) if coding.range == "legal" else (0, largest, largest)
    )
    by_cr, by_cb = 2 * (1 - red) / chroma_span, 2 * (1 - blue) / chroma_span
    green = 1 - red - blue
    of_chroma = (by_cr, -blue * by_cb / green, -red * by_cr / green, by_cb)
    return Factors(float(black), 128.0 * step, 1 / luma_span, *map(float, of_chroma))


def stored_planes(picture: Any, stored: PixelFormat) -> Planes:
    dtype, size = ("|u1", 1) if stored.bits == 8 else ("<u2", 2)
    if stored.name in _PACKED:
        (plane,), step = picture.planes, picture.format.padded_bits_per_pixel // 8
        view = memoryview(plane)
        return {name: Plane(view, at, step, plane.line_size, dtype, 8) for at, name in enumerate(stored.channels)}
    return {
        name: Plane(memoryview(plane), 0, size, plane.line_size, dtype, stored.bits)
        for name, plane in zip(stored.channels, picture.planes, strict=True)
    }


def hash_of_picture(picture: Any, stored: PixelFormat) -> str:
    """The padding of its rows does not count."""
    digest = xxhash.xxh3_128()
    step = next(iter(stored_planes(picture, stored).values())).step
    for plane in picture.planes:
        view, pitch, row_bytes = memoryview(plane), plane.line_size, plane.width * step
        for start in range(0, plane.height * pitch, pitch):
            digest.update(view[start : start + row_bytes])
    return digest.hexdigest()


def _interpolated(chroma: Floats, pixels: range, halving: int, is_centred: bool) -> Floats:
    """Interpolates linearly along the first axis, and repeats the edges. The weights are quarters, so it is exact."""
    if not halving:
        return chroma[pixels.start : pixels.stop]
    before, quarters = np.divmod(2 * np.arange(pixels.start, pixels.stop) - is_centred, 4)
    first, second = (chroma[np.clip(at, 0, len(chroma) - 1)] for at in (before, before + 1))
    share = quarters[:, None] / 4
    return np.asarray(first * (1 - share) + second * share)


def _to_rgb_with_numpy(
    planes: list[Plane],
    size: tuple[int, int],
    halvings: tuple[int, int],
    is_centred: tuple[bool, bool],
    factors: Factors,
    rows: range,
    target: bytearray,
) -> None:
    width, height = size
    chroma_size = [(side + halving) >> halving for side, halving in zip(size, halvings, strict=True)]

    def chroma(plane: Plane) -> Floats:
        of_rows = _interpolated(plane.array(*chroma_size), rows, halvings[1], is_centred[1])
        return _interpolated(of_rows.T, range(width), halvings[0], is_centred[0]).T - factors.neutral

    luma = (planes[0].array(width, height)[rows.start : rows.stop] - factors.black) * factors.luma
    cb, cr = chroma(planes[1]), chroma(planes[2])
    rgb = np.ndarray((len(rows), 3, width), "<f8", target)
    rgb[:, 0] = luma + cr * factors.red_by_cr
    rgb[:, 1] = luma + (cb * factors.green_by_cb + cr * factors.green_by_cr)
    rgb[:, 2] = luma + cb * factors.blue_by_cb


def strip_reader(picture: Any, stored: PixelFormat, coding: YCbCr | None) -> StripReader:
    planes = stored_planes(picture, stored)
    if coding is None:
        return lambda top, rows: {name: plane.at(0, top) for name, plane in planes.items()}
    size, ycbcr = (picture.width, picture.height), [planes[name] for name in "YUV"]
    conversion = (size, stored.halvings, coding.is_centred, factors_of(coding, stored.bits))
    vectors = native.vector_set() if native.is_in_use() else None
    row_bytes = 8 * picture.width
    target = bytearray()
    rgb: Planes = {}

    def read(top: int, rows: int) -> Planes:
        nonlocal target, rgb
        if len(target) < 3 * row_bytes * rows:
            target = bytearray(3 * row_bytes * rows)
            rgb = {name: Plane(target, at * row_bytes, 8, 3 * row_bytes, "<f8") for at, name in enumerate("RGB")}
        if vectors:
            native.kernels.to_rgb(vectors, ycbcr, *conversion, top, rows, target)
        else:
            _to_rgb_with_numpy(ycbcr, *conversion, range(top, top + rows), target)
        return {**rgb, "A": planes["A"].at(0, top)} if "A" in planes else dict(rgb)

    return read
