"""The primitive operations. They only describe; the engines calculate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from acesconv.arrays import Floats
from acesconv.colour import matrices
from acesconv.colour.matrices import IDENTITY, ZERO, Matrix, Number, Vector, check_number, exact
from acesconv.errors import RequestError

Triple = tuple[float, float, float]
TransferFunction = Literal["log2", "exp2", "power", "reciprocal"]
HALF_MAX = 65504.0
LOG2_OF_10 = 3.321928094887362
_INVERSE_FUNCTIONS: dict[TransferFunction, TransferFunction] = {
    "log2": "exp2",
    "exp2": "log2",
}

_LARGEST = 10**300
_MOST_BITS = 8192  # limits a denominator, since fractions grow with every fold, and their cost with them


class GamutCompression(NamedTuple):
    """The ACES 1.3 gamut compression, on AP1.

    A channel's distance from the grey axis, past its threshold, approaches threshold + scale.
    """

    thresholds: tuple[float, ...]
    scales: tuple[float, ...]
    power: float
    inverse: bool = False


class Glow(NamedTuple):
    """ACES 1's gain for dark, saturated colours. It fades out at twice the brightness `middle`."""

    gain: float
    middle: float


class RedModifier(NamedTuple):
    """ACES 1's scaling of saturated red about `pivot`, within a range of hues `width` degrees wide."""

    scale: float
    pivot: float
    width: float


class Surround(NamedTuple):
    """Raises luminance to the power `gamma` and keeps chromaticity. Below `floor` the gain no longer changes."""

    weights: tuple[float, float, float]
    gamma: float
    floor: float
    mirrored: bool  # whether negative luminance counts by its size, or as the floor


class Aces2Numbers(NamedTuple):
    """The constants that aces2.py derives from the display's peak. J is lightness, and M is colourfulness."""

    white_response: float  # the cones' response to 100 nits
    peak_response: float
    peak_j: float
    grey_j: float
    tone_knee: float  # in the cones' units
    tone_gain: float
    chroma_scale: float
    chroma_expansion: float
    chroma_expansion_threshold: float
    chroma_compression: float
    focus_distance: float
    lower_hull_exponent: float


class Aces2(NamedTuple):
    """The ACES 2 rendering, or one of the parts of it with which its tables are made.

    | Part | From | To |
    |---|---|---|
    | rendering | the scene's cone signals | the display's |
    | to appearance | cone signals | J, M, and hue in degrees |
    | from appearance | J, M · cos hue, M · sin hue | cone signals |
    | upper hull | a cusp in that form, and the hull's exponent as alpha | the hull at `height` from cusp to peak |
    """

    part: Literal["rendering", "to appearance", "from appearance", "upper hull"]
    numbers: Aces2Numbers
    tables: bytes = b""  # the rendering's; see engine/hue_tables.py
    height: float = 0.0


RenderingOp = GamutCompression | Glow | RedModifier | Surround | Aces2


@dataclass(frozen=True, init=False)
class Affine:
    """A matrix and an offset: out = matrix · rgb + offset."""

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
    """A piecewise linear curve through `points`, whose x must rise. The first and last lines are extrapolated."""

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
        """Returns the start, slope and intercept of each line."""
        segments = []
        for (x0, y0), (x1, y1) in pairwise((exact(x), exact(y)) for x, y in self.points):
            slope = (y1 - y0) / (x1 - x0)
            segments.append((float(x0), float(slope), float(y0 - slope * x0)))
        return segments


class Transfer(NamedTuple):
    """A log or gamma curve, which is outer(function(inner(x))) above `cut`, and toe(x) up to it."""

    function: TransferFunction
    inner: Line = Line()
    outer: Line = Line()
    cut: float = -math.inf
    toe: Line = Line()
    exponents: Triple = (1.0, 1.0, 1.0)

    def inverse(self) -> Transfer:
        """Inverts a curve whose toe rises and meets the rest at the cut."""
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
    """A quadratic spline, which is value + slope · t + curvature · t² in each segment, where t = x − start.

    The first and last segments are extrapolated. Each column is float64, and the starts rise.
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
    """A 3D LUT like `Cube`, for a file that asks for trilinear interpolation."""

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


class Background(NamedTuple):
    """Adds this colour to premultiplied colour, as far as alpha leaves a pixel uncovered."""

    red: float
    green: float
    blue: float


class Basic(NamedTuple):
    """An operation without parameters."""

    name: Literal["round to even", "divide by alpha", "restore alpha", "multiply by alpha"]


ROUND_TO_EVEN = Basic("round to even")
DIVIDE_BY_ALPHA = Basic("divide by alpha")  # where alpha is positive, so that light without coverage survives
RESTORE_ALPHA = Basic("restore alpha")  # undoes DIVIDE_BY_ALPHA
MULTIPLY_BY_ALPHA = Basic("multiply by alpha")

CurveOp = Curve | Spline | Table | Transfer | Mirrored | Spliced | Clamp
Op = Affine | CurveOp | Cube | TrilinearCube | RenderingOp | Function | Background | Basic


def is_linear(ops: Iterable[Op]) -> bool:
    """Tells whether scaling the input scales the output alike, which makes premultiplication harmless."""
    return all(isinstance(op, Affine) and not any(op.offset) for op in ops)


def _is_too_large(op: Affine) -> bool:
    return any(abs(entry) > _LARGEST for row in (*op.matrix, op.offset) for entry in row)


def _bounded(op: Affine) -> Affine:
    """Rounds overgrown fractions to float64, as would have happened had the operations not been folded."""
    if all(entry.denominator.bit_length() <= _MOST_BITS for row in (*op.matrix, op.offset) for entry in row):
        return op
    return Affine([map(float, row) for row in op.matrix], map(float, op.offset))


def optimise(ops: Iterable[Op]) -> list[Op]:
    """Folds neighbouring matrices, exactly. Drops those that do nothing, and mirrors that see no negatives."""
    result: list[Op] = []
    for op in ops:
        previous = result[-1] if result else None
        if isinstance(op, Mirrored) and isinstance(previous, Clamp) and previous.low >= 0:
            result.extend(op.curve)
            continue
        if isinstance(op, Affine):
            if isinstance(previous, Affine):
                op = previous.then(op)
                result.pop()
            if op.matrix == IDENTITY and op.offset == ZERO:
                continue
            if _is_too_large(op):
                raise RequestError("the conversion has a gain beyond float64. Check the stages' numbers.")
            op = _bounded(op)
        result.append(op)
    return result
