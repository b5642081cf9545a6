"""The primitive operations. They only describe; the engines calculate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from acesconv.arrays import Floats
from acesconv.colour import matrices
from acesconv.colour.matrices import Matrix, Number, Vector, check_number, exact
from acesconv.colour.rendering_ops import RenderingOp

Triple = tuple[float, float, float]
TransferFunction = Literal["log2", "exp2", "power", "reciprocal"]
HALF_MAX = 65504.0
LOG2_OF_10 = 3.321928094887362
_INVERSE_FUNCTIONS: dict[TransferFunction, TransferFunction] = {
    "log2": "exp2",
    "exp2": "log2",
}


@dataclass(frozen=True, init=False)
class Affine:
    """out = matrix · rgb + offset."""

    matrix: Matrix
    offset: Vector

    def __init__(self, matrix: Iterable[Iterable[Number]], offset: Iterable[Number] = (0, 0, 0)) -> None:
        object.__setattr__(self, "matrix", matrices.matrix(matrix))
        object.__setattr__(self, "offset", matrices.vector(offset))

    @classmethod
    def uniform(cls, gain: Number, offset: Number = 0) -> Affine:
        return cls.per_channel((gain,) * 3, (offset,) * 3)

    @classmethod
    def per_channel(cls, gains: Iterable[Number], offset: Iterable[Number] = (0, 0, 0)) -> Affine:
        return cls(matrices.diagonal(gains), offset)

    @property
    def mixes_channels(self) -> bool:
        return any(self.matrix[row][column] for row in range(3) for column in range(3) if row != column)

    def apply(self, rgb: Vector) -> Vector:
        return tuple(a + b for a, b in zip(matrices.transform(self.matrix, rgb), self.offset, strict=True))

    def then(self, following: Affine) -> Affine:
        return Affine(matrices.product(following.matrix, self.matrix), following.apply(self.offset))

    def inverse(self) -> Affine:
        undo = matrices.inverse(self.matrix)
        return Affine(undo, (-entry for entry in matrices.transform(undo, self.offset)))


class Line(NamedTuple):
    slope: float = 1.0
    intercept: float = 0.0

    def inverse(self) -> Line:
        slope = exact(self.slope)
        return Line(float(1 / slope), float(-exact(self.intercept) / slope))


@dataclass(frozen=True)
class Curve:
    """Straight lines through `points`, whose x must rise. The first and last lines run on without end."""

    points: tuple[tuple[Number, Number], ...]
    channel: int | None = None  # None is all three

    def __post_init__(self) -> None:
        try:
            points = tuple((x, y) for x, y in self.points)
        except (TypeError, ValueError):
            raise ValueError("a curve's points must be pairs of numbers") from None
        for x, y in points:
            check_number(x)
            check_number(y)
        object.__setattr__(self, "points", points)  # an array could change later, and abridges itself in print
        if self.channel not in (None, 0, 1, 2) or isinstance(self.channel, float):
            raise ValueError(f"a curve's channel must be 0, 1, 2 or None, not {self.channel!r}")
        rises = all(x1 > x0 for (x0, _), (x1, _) in pairwise(self.points))
        if len(self.points) < 2 or not rises:
            raise ValueError("a curve needs two or more points with rising x")

    def segments(self) -> list[tuple[float, float, float]]:
        """The start, slope and intercept of each line."""
        segments = []
        for (x0, y0), (x1, y1) in pairwise((exact(x), exact(y)) for x, y in self.points):
            slope = (y1 - y0) / (x1 - x0)
            segments.append((float(x0), float(slope), float(y0 - slope * x0)))
        return segments


class Transfer(NamedTuple):
    """outer(function(inner(x))) above `cut`, and toe(x) up to it: the shape of every log and gamma curve."""

    function: TransferFunction
    inner: Line = Line()
    outer: Line = Line()
    cut: float = -math.inf
    toe: Line = Line()
    exponents: Triple = (1.0, 1.0, 1.0)

    def inverse(self) -> Transfer:
        """Holds for a curve whose toe rises and meets the rest at the cut."""
        function = _INVERSE_FUNCTIONS.get(self.function, self.function)  # the others are their own
        r, g, b = self.exponents
        cut = self.cut * self.toe.slope + self.toe.intercept
        return Transfer(
            function, self.outer.inverse(), self.inner.inverse(), cut, self.toe.inverse(), (1 / r, 1 / g, 1 / b)
        )


class Mirrored(NamedTuple):
    """A curve for positive values, which serves negative ones too: f(−x) = −f(x)."""

    curve: tuple[Op, ...]


class Spliced(NamedTuple):
    """One curve up to `cut`, and another above it."""

    below: tuple[Op, ...]
    cut: float
    above: tuple[Op, ...]


class Spline(NamedTuple):
    """value + slope · t + curvature · t² in each segment, where t = x − start. The first and last run on without end.

    Each column is float64, and the starts rise.
    """

    starts: bytes
    values: bytes
    slopes: bytes
    curvatures: bytes
    channel: int | None = None  # None is all three


class Table(NamedTuple):
    """A 1D LUT over 0…1, or with an entry for every half float. `columns` is float32, indexed [channel][entry]."""

    length: int
    columns: bytes
    half_domain: bool = False


class _Bounds(NamedTuple):
    low: float
    high: float


class Clamp(_Bounds):
    def __new__(cls, low: float = -math.inf, high: float = math.inf) -> Clamp:
        if low != -math.inf:
            check_number(low)
        if high != math.inf:
            check_number(high)
        if low > high:
            raise ValueError(f"a clamp's low, {low}, is above its high, {high}")
        return super().__new__(cls, low, high)


class Cube(NamedTuple):
    """A 3D LUT over 0…1, interpolated tetrahedrally. `table` is float64, indexed [r][g][b][channel]."""

    size: int
    table: bytes


class TrilinearCube(NamedTuple):
    """As Cube, for a file that asks for this interpolation."""

    size: int
    table: bytes


class _FunctionFields(NamedTuple):
    apply: Callable[[Floats], Floats]
    identity: str


class Function(_FunctionFields):
    """Any Python function from a float64 array of shape (pixels, 3) to another of that shape.

    It may be called from several threads at once, and each pixel's result must depend on that pixel alone.
    `identity` is text that changes whenever the function's results would; --resume compares it.
    """

    def __new__(cls, apply: Callable[[Floats], Floats], identity: str = "") -> Function:
        if not callable(apply) or not isinstance(identity, str):
            raise ValueError("a Function takes something to call, and text as its identity")
        return super().__new__(cls, apply, identity)


class Basic(NamedTuple):
    """An operation without parameters."""

    name: Literal["round to even", "divide by alpha", "restore alpha", "multiply by alpha"]


ROUND_TO_EVEN = Basic("round to even")
DIVIDE_BY_ALPHA = Basic("divide by alpha")  # where alpha is positive, so that light without coverage survives
RESTORE_ALPHA = Basic("restore alpha")  # undoes DIVIDE_BY_ALPHA
MULTIPLY_BY_ALPHA = Basic("multiply by alpha")

CurveOp = Curve | Spline | Table | Transfer | Mirrored | Spliced | Clamp
Op = Affine | CurveOp | Cube | TrilinearCube | RenderingOp | Function | Basic


def is_linear(ops: Iterable[Op]) -> bool:
    """Whether scaling the input scales the output alike, which makes premultiplication harmless."""
    return all(isinstance(op, Affine) and not any(op.offset) for op in ops)
