"""exp2 and log2.

Both engines build these functions from this one set of numbers, in the same IEEE operations in the same order.
A maths library would be as accurate, but its last bit varies with its version and the CPU.
"""

from collections.abc import Sequence

from acesconv.arrays import Floats
from acesconv.lazy import np

# 2^x = 2^n · POWERS[j] · (1 + r·P(r)), where x = n + j/16 + r and |r| ≤ 1/32.
POWERS = (
    *(1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916),
    *(1.189207115002721, 1.241857812073484, 1.2968395546510096, 1.3542555469368927),
    *(1.4142135623730951, 1.4768261459394993, 1.5422108254079407, 1.6104903319492543),
    *(1.681792830507429, 1.7562521603732995, 1.8340080864093424, 1.9152065613971474),
)
# A Chebyshev fit, highest power first; it errs by 1.4e-17.
EXP2_POLYNOMIAL = (
    *(0.00015403723980749256, 0.0013333781576784268, 0.009618129106919537),
    *(0.0555041086566393, 0.24022650695910075, 0.6931471805599457),
)
EXP2_LIMIT = 1000.0  # keeps 2^x, and a matrix after it, finite and normal

# log2 x = n + LOGARITHMS[j] + z·Q(z), where x = 2^n · (1 + j/16) · (1 + z) and |z| ≤ 1/32.
LOGARITHMS = (
    *(0.0, 0.0874628412503394, 0.16992500144231237, 0.2479275134435855),
    *(0.32192809488736235, 0.3923174227787603, 0.45943161863729726, 0.5235619560570128),
    *(0.5849625007211562, 0.6438561897747247, 0.7004397181410922, 0.7548875021634686),
    *(0.8073549220576041, 0.8579809951275721, 0.9068905956085185, 0.9541963103868752),
)
RECIPROCALS = tuple(16 / (16 + j) for j in range(16))
# A Chebyshev fit, highest power first; it errs by 1.6e-17.
LOG2_POLYNOMIAL = (
    *(0.16058798694856993, -0.18065426590394174, 0.20609908014156156),
    *(-0.24044894093183347, 0.288539008235152, -0.3606737602853344),
    *(0.4808983469629836, -0.721347520444477, 1.4426950408889634),
)
LOG2_DOMAIN = (2.0**-1000, 2.0**1000)  # arguments are clamped to this, so log2 of 0 or less is -1000

# For singles.py: minimax fits, highest power first. They err by 5e-8, by 9e-8 of the result, and by 1.4e-5 degrees.
SINGLE_LOG2_POLYNOMIAL = (
    *(-0.14574444, 0.23689036, -0.25006905, 0.28670746),
    *(-0.36008722, 0.48093945, -0.72135717, 1.4426948),
)
SINGLE_EXP2_POLYNOMIAL = (0.0013264727, 0.009671513, 0.055507336, 0.24022242, 0.693147)
SINGLE_ATAN_POLYNOMIAL = (0.3902868, -1.9253793, 4.5620995, -7.582146, 11.349042, -19.089445, 57.295555)

_SIXTEENTHS = 1.5 * 2.0**48  # adding this rounds to a sixteenth, whose count lands in the low bits
_SIXTEENTH_OF_MANTISSA = 1 << 48


def _polynomial_times_x(coefficients: Sequence[float], x: Floats) -> Floats:
    result = x * coefficients[0]
    for coefficient in coefficients[1:]:
        result += coefficient
        result *= x
    return result


def exp2(x: Floats) -> Floats:
    x = np.fmin(np.fmax(x, -EXP2_LIMIT), EXP2_LIMIT)
    rounded = x + _SIXTEENTHS
    x -= rounded - _SIXTEENTHS
    count = rounded.view(np.int64)
    power = np.take(POWERS, count & 15, mode="wrap")
    result = _polynomial_times_x(EXP2_POLYNOMIAL, x)
    result *= power
    result += power
    bits = result.view(np.int64)
    bits += count >> 4 << 52  # the whole stops go straight into the exponent
    return result


def log2(x: Floats) -> Floats:
    low, high = LOG2_DOMAIN
    bits = np.fmin(np.fmax(x, low), high).view(np.int64)
    nearest = (bits + _SIXTEENTH_OF_MANTISSA // 2) & ~(_SIXTEENTH_OF_MANTISSA - 1)
    index = (nearest >> 48) & 15
    exponent = (nearest >> 52) - 1023
    scale = exponent << 52
    z = ((bits - scale).view(np.float64) - (nearest - scale).view(np.float64)) * np.take(RECIPROCALS, index)
    result: Floats = (exponent + np.take(LOGARITHMS, index)) + _polynomial_times_x(LOG2_POLYNOMIAL, z)
    return result
