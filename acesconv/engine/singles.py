"""The float32 arithmetic of the renderings. native/colour/singles.h takes the same IEEE steps.

A rendering ends in a display's codes, and the one that it is tested against is float32 too. Every function here is
within a few float32 steps of the truth.
"""

from collections.abc import Sequence

from acesconv.arrays import Array, Floats
from acesconv.engine.elementary import SINGLE_ATAN_POLYNOMIAL, SINGLE_EXP2_POLYNOMIAL, SINGLE_LOG2_POLYNOMIAL
from acesconv.lazy import np

Singles = Array
TINY = 2.0**-60  # small enough to count as zero, large enough that its square is a normal number
_LARGEST = 1e12  # keeps sums of squares finite
_EXP2_LIMIT = 100.0
_ROOT_HALF_BITS = 0x3F3504F3
_WHOLES = 1.5 * 2.0**23  # adding this rounds to a whole number, which lands in the low bits


def at_least(x: Singles, low: Singles | float) -> Singles:
    """NaN becomes `low`. Unlike np.fmax, this settles the sign of a zero."""
    return np.where(x > low, x, low)


def at_most(x: Singles, high: Singles | float) -> Singles:
    return np.where(x < high, x, high)


def signed_like(size: Singles, x: Singles) -> Singles:
    """By comparison, because the sign bit of a NaN depends on the CPU."""
    return np.where(x < 0, -size, size)


def narrowed(x: Floats) -> Singles:
    return at_most(at_least(x, -_LARGEST), _LARGEST).astype(np.float32)


def _polynomial(coefficients: Sequence[float], x: Singles) -> Singles:
    result: Singles = x * coefficients[0] + coefficients[1]
    for coefficient in coefficients[2:]:
        result *= x
        result += coefficient
    return result


def log2(x: Singles) -> Singles:
    """x = 2^n · (1 + z), with 1 + z between √½ and √2."""
    bits = at_least(x, TINY).view(np.int32)
    n = (bits - _ROOT_HALF_BITS) >> 23
    z = (bits - (n << 23)).view(np.float32) - 1
    result: Singles = _polynomial(SINGLE_LOG2_POLYNOMIAL, z) * z + n.astype(np.float32)
    return result


def exp2(x: Singles) -> Singles:
    x = at_most(at_least(x, -_EXP2_LIMIT), _EXP2_LIMIT)
    rounded = x + _WHOLES
    rest = x - (rounded - _WHOLES)
    mantissa = _polynomial(SINGLE_EXP2_POLYNOMIAL, rest) * rest + 1
    result: Singles = (mantissa.view(np.uint32) + (rounded.view(np.uint32) << 23)).view(np.float32)
    return result


def power(x: Singles, exponent: Singles | float) -> Singles:
    return exp2(log2(x) * exponent)


def angle_from_axis(a: Singles, b: Singles) -> Singles:
    """Returns the size of atan2(b, a), in degrees: 0…180."""
    across = np.abs(a)
    up = np.abs(b)
    tangent = at_most(across, up) / at_least(at_least(across, up), TINY)
    angle = _polynomial(SINGLE_ATAN_POLYNOMIAL, tangent * tangent) * tangent
    angle = np.where(across < up, 90 - angle, angle)
    return np.where(a < 0, 180 - angle, angle)
