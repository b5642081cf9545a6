"""The curves that OpenColorIO tabulates with the machine's maths library, as the formulas that they stand for.

Its tables may differ in a last bit from one machine to another, and the formulas are also the more exact.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from acesconv.colour.ops import HALF_MAX, Affine, Clamp, Line, Mirrored, Op, Spliced, Transfer
from acesconv.colour.transfers import Coding, canon_log
from acesconv.lazy import ocio

_UNIT = Clamp(0.0, 1.0)
_HALVES = Clamp(-HALF_MAX, HALF_MAX)
_LOG2_OF_E = 1.4426950408889634


def _power(exponent: float, gain_before: float = 1.0, gain_after: float = 1.0) -> Transfer:
    """Returns a power curve that gives zero for zero and less."""
    return Transfer("power", Line(gain_before), Line(gain_after), 0.0, Line(0.0), (exponent, exponent, exponent))


def _pq() -> Coding:
    """Builds SMPTE ST 2084, where 1 is 100 nits. Its ratio (c1 + c2·y) / (1 + c3·y) is a scaled, shifted reciprocal."""
    m1, m2 = 2610 / 16384, 2523 / 32
    c1, c2, c3 = 107 / 128, 2413 / 128, 2392 / 128
    ratio = Transfer("reciprocal", Line(c3, 1.0), Line(c1 - c2 / c3, c2 / c3))
    short_of_the_pole = Clamp(high=1.9)
    decode = (short_of_the_pole, _power(1 / m2), ratio.inverse(), _power(1 / m1, gain_after=100.0))
    encode = (_power(m1, gain_before=0.01), ratio, Transfer("power", exponents=(m2, m2, m2)))
    return Coding((Mirrored(decode), _HALVES), (Mirrored(encode),))


def _hlg() -> Coding:
    """Builds ITU-R BT.2100's OETF, for scene light of 0…3."""
    a, b, c = 0.17883277, 0.28466892, 0.559910729529562
    upper = Transfer("log2", Line(4.0, -b), Line(a / _LOG2_OF_E, c))
    decode = Spliced((_power(2.0),), 0.5, (upper.inverse(),))
    encode = Spliced((_power(0.5),), 0.25, (upper,))
    return Coding((Mirrored((decode,)), _HALVES), (Mirrored((encode,)),))


def _apple_log() -> Coding:
    """Follows Apple's Log Profile white paper, which has a parabola from black and then a logarithm."""
    black, cut, gain = -0.05641088, 0.01, 47.28711236
    upper = Transfer("log2", Line(1.0, 0.00964052), Line(0.08550479, 0.69336945))
    above_black = Affine.uniform(1, -black)
    signal_at_cut = gain * (cut - black) * (cut - black)
    decode = Spliced((_power(0.5, gain_before=1 / gain), above_black.inverse()), signal_at_cut, (upper.inverse(),))
    encode = Spliced((above_black, _power(2.0, gain_after=gain)), cut, (upper,))
    return Coding((decode,), (encode,))


def _canon_log(version: int) -> Coding:
    """OpenColorIO's table ends at the signals 0 and 1."""
    decode, encode = canon_log(version)
    return Coding((_UNIT, *decode), (*encode, _UNIT))


def _acescc() -> Coding:
    """Follows S-2014-003, where 0…1 stands for the signals from −0.36 to 1.5."""
    to_stops = Line(1.86 * 17.52, -0.36 * 17.52 - 9.72)
    upper = Transfer("exp2", to_stops)
    lower = Transfer("exp2", to_stops, Line(2.0, -(2.0**-15)))
    signal_at_knee = (-15 - to_stops.intercept) / to_stops.slope
    decode = Spliced((lower,), signal_at_knee, (upper,))
    encode = Spliced((lower.inverse(),), 2.0**-15, (upper.inverse(),))
    return Coding((_UNIT, decode), (encode, _UNIT))


PQ = _pq()
HLG = _hlg()


class _BuiltIn(NamedTuple):
    name: str  # one of OpenColorIO's transforms that holds the table
    sample: float  # the table's entry number _SAMPLED, by which it is first suspected
    coding: Coding
    table_encodes: bool = False


_SAMPLED = 1000
_BUILT_INS = (
    _BuiltIn("CURVE - LINEAR_to_ST-2084", 0.01651515, PQ, table_encodes=True),
    _BuiltIn("CURVE - ST-2084_to_LINEAR", 2.578140e-09, PQ),
    _BuiltIn("CURVE - HLG-OETF", 0.007720404, HLG, table_encodes=True),
    _BuiltIn("CURVE - HLG-OETF-INVERSE", 3.552714e-09, HLG),
    _BuiltIn("CURVE - APPLE_LOG_to_LINEAR", -0.05528817, _apple_log()),
    _BuiltIn("CURVE - CANON_CLOG2_to_LINEAR", 0.03344332, _canon_log(2)),
    _BuiltIn("CURVE - CANON_CLOG3_to_LINEAR", 0.06883504, _canon_log(3)),
    _BuiltIn("ACEScc_to_ACES2065-1", 0.003722796, _acescc()),
)


def _processor(transform: Any, direction: Any) -> Any:
    """Uses a new config, because a config's cache confuses tables of the same length and range."""
    return ocio.Config.CreateRaw().getProcessor(transform, direction)


def _is_table_of(name: str, step: Any) -> bool:
    """Compares tables by the hash of their entries, since `equals` fails on a table that holds NaN."""
    steps = _processor(ocio.BuiltinTransform(name), step.getDirection()).createGroupTransform()
    forward = ocio.TRANSFORM_DIR_FORWARD
    hashes = [_processor(each, forward).getCacheID() for each in steps if isinstance(each, ocio.Lut1DTransform)]
    return _processor(step, forward).getCacheID() in hashes


def formula_for(step: Any, inverse: bool) -> Sequence[Op] | None:
    """Returns the formula for a 1D LUT that equals one of the built-in tables in every entry."""
    if step.getLength() <= _SAMPLED:
        return None
    sample, _, _ = step.getValue(_SAMPLED)
    for built_in in _BUILT_INS:
        if math.isclose(sample, built_in.sample, rel_tol=1e-5) and _is_table_of(built_in.name, step):
            encodes = built_in.table_encodes != inverse
            return built_in.coding.encode if encodes else built_in.coding.decode
    return None
