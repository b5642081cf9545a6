"""The transfer curves of our own RGB encodings: each decoder beside its encoder."""

from fractions import Fraction
from typing import NamedTuple

from acesconv.colour.ops import HALF_MAX, LOG2_OF_10, Affine, Clamp, Curve, Line, Mirrored, Op, Transfer


class Coding(NamedTuple):
    decode: tuple[Op, ...]
    encode: tuple[Op, ...]


# S-2014-003 and S-2016-001: (log2 x + 9.72) / 17.52.
_LOG_TO_STOPS = Line(17.52, -9.72)
_STOPS_TO_LOG = _LOG_TO_STOPS.inverse()
_TOE = Fraction(1, 2**16)
_KNEE = Fraction(1, 2**15)

ACESCC = Coding(
    decode=(Transfer("exp2", _LOG_TO_STOPS), Curve(((_TOE, 0), (_KNEE, _KNEE), (1, 1))), Clamp(high=HALF_MAX)),
    encode=(Curve(((-1, _TOE), (0, _TOE), (_KNEE, _KNEE), (1, 1))), Transfer("log2", outer=_STOPS_TO_LOG)),
)

_CCT_TOE = Line(10.5402377416545, 0.0729055341958355)
ACESCCT = Coding(
    decode=(Transfer("exp2", _LOG_TO_STOPS, cut=0.155251141552511, toe=_CCT_TOE.inverse()), Clamp(high=HALF_MAX)),
    encode=(Transfer("log2", outer=_STOPS_TO_LOG, cut=0.0078125, toe=_CCT_TOE),),
)

# IEC 61966-2-1.
_SRGB_OFFSET = Line(1.055, -0.055)
_SRGB_TOE = Line(12.92)
SRGB = Coding(
    decode=(Transfer("power", _SRGB_OFFSET.inverse(), cut=0.04045, toe=_SRGB_TOE.inverse(), exponents=(2.4,) * 3),),
    encode=(Transfer("power", outer=_SRGB_OFFSET, cut=0.0031308, toe=_SRGB_TOE, exponents=(1 / 2.4,) * 3),),
)

# ITU-R BT.1886 with a black level of zero: signals below black show black. Negative light passes through the
# encoder, so that it is clipped, and counted, where the codes are made.
REC1886 = Coding(
    decode=(Transfer("power", cut=0.0, toe=Line(0.0), exponents=(2.4,) * 3),),
    encode=(Transfer("power", cut=0.0, exponents=(1 / 2.4,) * 3),),
)


def canon_log(version: int) -> Coding:
    """Builds Canon Log 2 or 3: 0.9 · (10^((signal − black + shift) / per_decade) − 1) / gain, mirrored about black."""
    black, per_decade, gain, shift, toe_width, toe = {
        2: (0.092864125, 0.24136077, 87.099375, 0.0, 0.0, Line()),
        3: (0.12512219, 0.36726845, 14.98325, 0.00271682, 0.02765672, Line(0.9 / 1.9754798)),
    }[version]
    stops = LOG2_OF_10 / per_decade
    curve = Transfer("exp2", Line(stops, stops * shift), Line(0.9 / gain, -0.9 / gain), toe_width, toe)
    from_black = Affine.uniform(1, -black)
    return Coding((from_black, Mirrored((curve,))), (Mirrored((curve.inverse(),)), from_black.inverse()))


def s_log(version: int, bits: int) -> Coding:
    """Builds Sony's S-Log or S-Log2, which takes the legal codes as 0…1, and is a line below code 90 of 1023."""
    to_legal = Affine.uniform(Fraction((1 << bits) - 1, 876 << (bits - 10)), Fraction(-64, 876))
    gain = 0.9 if version == 1 else 0.9 * 219 / 155
    stops = LOG2_OF_10 / 0.432699
    toe = Line(gain / 5, -0.030001222851889303 * gain / 5)
    curve = Transfer("exp2", Line(stops, -0.646596 * stops), Line(gain, -0.037584 * gain), (90 - 64) / 876, toe)
    return Coding((to_legal, curve), (curve.inverse(), to_legal.inverse()))


PROXY_CODES = {10: (64, 940), 12: (256, 3760)}


def acesproxy(bits: int) -> Coding:
    """Follows S-2013-001: code = (log2 x + 2.5) · steps + mid. The lowest code is where x = 2^−9.72."""
    steps, mid = {10: (50, 425), 12: (200, 1700)}[bits]
    stops_to_code = Line(steps, 2.5 * steps + mid)
    return Coding((Transfer("exp2", stops_to_code.inverse()),), (Transfer("log2", outer=stops_to_code),))
