"""3×3 algebra in exact fractions.

A matrix times its inverse is then exactly the identity, and no linear-algebra library, whose last bit
depends on the CPU, has a say in a pixel. Numbers are rounded to float64 once, when an engine takes them.
"""

from collections.abc import Iterable
from fractions import Fraction

Number = int | float | Fraction
Vector = tuple[Fraction, ...]
Matrix = tuple[Vector, ...]


def exact(number: Number) -> Fraction:
    """A float stands for the decimal that prints as it: 0.92 is 23/25."""
    return Fraction(number) if isinstance(number, int | Fraction) else Fraction(repr(float(number)))


def vector(numbers: Iterable[Number]) -> Vector:
    result = tuple(map(exact, numbers))
    if len(result) != 3:
        raise ValueError(f"expected 3 numbers, not {len(result)}")
    return result


def matrix(rows: Iterable[Iterable[Number]]) -> Matrix:
    result = tuple(map(vector, rows))
    if len(result) != 3:
        raise ValueError(f"expected 3 rows, not {len(result)}")
    return result


def diagonal(gains: Iterable[Number]) -> Matrix:
    r, g, b = gains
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
