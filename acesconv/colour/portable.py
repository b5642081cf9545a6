"""Logarithms, powers and directions for an operation's constants, alike on every machine.

The last bit of a maths library varies with its version and the CPU. These use decimal or plain IEEE arithmetic.
"""

import math
from decimal import Context, Decimal

_DIGITS = Context(prec=24)
_SERIES_TERMS = 14  # enough for float64 within half a turn


def log(x: float, base: float) -> float:
    return float(_DIGITS.divide(_DIGITS.ln(Decimal(x)), _DIGITS.ln(Decimal(base))))


def power(x: float, exponent: float) -> float:
    """Raises a positive number to a power."""
    return float(_DIGITS.exp(_DIGITS.multiply(_DIGITS.ln(Decimal(x)), Decimal(exponent))))


def cosine_and_sine(degrees: float) -> tuple[float, float]:
    """Sums the Taylor series of the cosine and the sine."""
    angle = ((degrees + 180) % 360 - 180) * (math.pi / 180)
    square = angle * angle
    cosine = sine = 1.0
    for n in range(2 * _SERIES_TERMS, 0, -2):
        cosine = 1 - cosine * square / (n * (n - 1))
        sine = 1 - sine * square / (n * (n + 1))
    return cosine, sine * angle
