"""The transfer curves of our own RGB encodings: each decoder beside its encoder."""

from fractions import Fraction
from typing import NamedTuple

from acesconv.colour.ops import HALF_MAX, Clamp, Curve, Line, Op, Transfer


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

PROXY_CODES = {10: (64, 940), 12: (256, 3760)}


def acesproxy(bits: int) -> Coding:
    """Follows S-2013-001: code = (log2 x + 2.5) · steps + mid. The lowest code is where x = 2^−9.72."""
    steps, mid = {10: (50, 425), 12: (200, 1700)}[bits]
    stops_to_code = Line(steps, 2.5 * steps + mid)
    return Coding((Transfer("exp2", stops_to_code.inverse()),), (Transfer("log2", outer=stops_to_code),))
