"""YCbCr DPX to full-range R'G'B', unrounded and unclipped.

OpenImageIO is not used: it swaps red and blue in 4:4:4, tints greys and leaves the codes in legal range.
"""

from typing import NamedTuple

from acesconv.arrays import Floats
from acesconv.engine.planes import Planes, planes_of
from acesconv.formats.dpx import fields
from acesconv.formats.dpx.layout import unsupported
from acesconv.formats.dpx.metadata import ReferenceLevels, legal_levels, stated_levels
from acesconv.formats.dpx.samples import FLOAT_DEPTHS, SamplePacking
from acesconv.formats.film_header import FixedHeader
from acesconv.formats.frame import StripReader
from acesconv.lazy import np
from acesconv.notes import Note

_OTHER_TRANSFERS = {15: "constant-luminance YCbCr", 18: "ICtCp", 20: "ICtCp"}
_MOST_STANDARD_DEFINITION_LINES = 576
_LEGAL_CHROMA_SPAN = 224 / 219  # of luma's


class _Weights(NamedTuple):
    """Of red and blue in luma."""

    name: str
    red: float
    blue: float


_BT601 = _Weights("BT.601", 0.299, 0.114)
_BT709 = _Weights("BT.709", 0.2126, 0.0722)
_BT2020 = _Weights("BT.2020", 0.2627, 0.0593)
# By the colorimetric code, or failing that the transfer code, which agree on these.
_WEIGHTS = {5: _BT709, 6: _BT709, 7: _BT601, 8: _BT601, 9: _BT601, 10: _BT601, 14: _BT2020}


class DpxYCbCr(NamedTuple):
    samples: SamplePacking
    weights: _Weights
    levels: ReferenceLevels

    def reader(self, read_codes: StripReader) -> StripReader:
        def read(top: int, rows: int) -> Planes:
            stored = read_codes(top, rows)
            planes = dict(zip("RGB", planes_of(self._rgb(stored, rows)), strict=True))
            if "A" in stored:
                planes["A"] = stored["A"]
            return planes

        return read

    def _rgb(self, stored: Planes, rows: int) -> Floats:
        def codes(name: str) -> Floats:
            plane = stored[name]
            words = plane.array(self.samples.width, rows)
            return np.asarray((words >> plane.shift) & ((1 << plane.bits) - 1), dtype=np.float64)

        if "C" in stored:
            chroma = codes("C")
            blue_codes, red_codes = _doubled(chroma[:, 0::2]), _doubled(chroma[:, 1::2])
        else:
            blue_codes, red_codes = codes("U"), codes("V")
        luma_span = self.levels.white - self.levels.black
        chroma_span = luma_span * _LEGAL_CHROMA_SPAN if self.levels.black else luma_span
        neutral = 1 << (self.samples.bits - 1)
        luma = (codes("Y") - self.levels.black) / luma_span
        above_red = 2 * (1 - self.weights.red) * (red_codes - neutral) / chroma_span
        above_blue = 2 * (1 - self.weights.blue) * (blue_codes - neutral) / chroma_span
        green_weight = 1 - self.weights.red - self.weights.blue
        below_green = (self.weights.red * above_red + self.weights.blue * above_blue) / green_weight
        return np.stack([luma + above_red, luma - below_green, luma + above_blue], axis=-1)


def _doubled(chroma: Floats) -> Floats:
    """Chroma stands on the even pixels; an odd one gets the mean of its neighbours."""
    doubled = np.repeat(chroma, 2, axis=1)
    doubled[:, 1:-1:2] = (chroma[:, :-1] + chroma[:, 1:]) / 2
    return doubled


def _weights(header: FixedHeader, notes: list[Note]) -> _Weights:
    stated = _WEIGHTS.get(header.number(fields.COLORIMETRIC)) or _WEIGHTS.get(header.number(fields.TRANSFER))
    if stated:
        return stated
    _, height = header.numbers(fields.SIZE)
    usual = _BT601 if height <= _MOST_STANDARD_DEFINITION_LINES else _BT709
    notes.append(
        Note(
            "assumed-matrix",
            f"its header names no YCbCr matrix, so {usual.name}'s is used, as is usual for {height} lines.",
        )
    )
    return usual


def _levels(header: FixedHeader, bits: int, notes: list[Note]) -> ReferenceLevels:
    stated = stated_levels(header, bits)
    if len(stated) != 1:
        notes.append(
            Note("assumed-range", "its header gives no certain range for its YCbCr, so legal range is assumed.")
        )
        return legal_levels(bits)
    return stated.pop()


def ycbcr_of(header: FixedHeader, samples: SamplePacking, notes: list[Note]) -> DpxYCbCr | None:
    """Returns None for RGB and grey."""
    if not set("CUV") & set(samples.names):
        return None
    if other := _OTHER_TRANSFERS.get(header.number(fields.TRANSFER)):
        raise unsupported(other)
    if samples.bits in FLOAT_DEPTHS:
        raise unsupported("floating-point YCbCr")
    if "C" in samples.names and samples.width % 2:
        raise unsupported("odd-width 4:2:2 YCbCr")
    return DpxYCbCr(samples, _weights(header, notes), _levels(header, samples.bits, notes))
