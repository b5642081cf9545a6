"""3×3 algebra in exact fractions.

A matrix times its inverse is then exactly the identity, and no linear-algebra library, whose last bit
depends on the CPU, has a say in a pixel. Numbers are rounded to float64 once, when an engine takes them.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import TypeVar

Number = int | float | Fraction
Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]
_Thing = TypeVar("_Thing")


def check_number(number: object) -> None:
    """Raises ValueError unless the number is finite. Plug-ins make operations too, so their input is checked."""
    if isinstance(number, int | Fraction):
        return
    if not isinstance(number, Real | Decimal) or not math.isfinite(number):
        raise ValueError(f"expected a finite number, not {number!r}")


def exact(number: Number) -> Fraction:
    """Converts a number to a fraction. A float stands for the decimal that prints as it, so 0.92 is 23/25."""
    if isinstance(number, int | Fraction):
        return Fraction(number)
    check_number(number)
    return Fraction(repr(float(number)))


def _three(things: Iterable[_Thing], what: str) -> tuple[_Thing, ...]:
    if not isinstance(things, Iterable):
        raise ValueError(f"expected 3 {what}, not {things!r}")
    result = tuple(things)
    if len(result) != 3:
        raise ValueError(f"expected 3 {what}, not {len(result)}")
    return result


def vector(numbers: Iterable[Number]) -> Vector:
    return tuple(map(exact, _three(numbers, "numbers")))


def matrix(rows: Iterable[Iterable[Number]]) -> Matrix:
    return tuple(map(vector, _three(rows, "rows")))


def diagonal(gains: Iterable[Number]) -> Matrix:
    r, g, b = _three(gains, "numbers")
    return matrix([(r, 0, 0), (0, g, 0), (0, 0, b)])


IDENTITY = diagonal((1, 1, 1))
ZERO = vector((0, 0, 0))


def transpose(m: Matrix) -> Matrix:
    return tuple(zip(*m, strict=True))


def transform(m: Matrix, v: Vector) -> Vector:
    return tuple(a * v[0] + b * v[1] + c * v[2] for a, b, c in m)


def product(left: Matrix, right: Matrix) -> Matrix:
    return transpose(tuple(transform(left, column) for column in transpose(right)))


def inverse(m: Matrix) -> Matrix:
    """Raises ZeroDivisionError for a singular matrix."""
    (a, b, c), (d, e, f), (g, h, i) = m
    adjugate = (
        (e * i - f * h, c * h - b * i, b * f - c * e),
        (f * g - d * i, a * i - c * g, c * d - a * f),
        (d * h - e * g, b * g - a * h, a * e - b * d),
    )
    determinant = a * adjugate[0][0] + b * adjugate[1][0] + c * adjugate[2][0]
    return tuple(tuple(entry / determinant for entry in row) for row in adjugate)
