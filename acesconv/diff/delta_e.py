"""CIEDE2000 between two strips. colour/difference.py defines it; both engines compute it in floats."""

import struct
from collections.abc import Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

from acesconv import native
from acesconv.colour.ops import Affine, Op
from acesconv.colour.primaries import AP0, rgb_to_xyz
from acesconv.engine.planes import Plane
from acesconv.engine.program import Program
from acesconv.lazy import LazyModule, np

if TYPE_CHECKING:
    from acesconv.diff import float_difference
else:
    float_difference = LazyModule("acesconv.diff.float_difference")


_FLOAT_BYTES = 4


class Totals(NamedTuple):
    sum: float
    worst: float
    worst_index: int  # the first, in reading order
    differing: int


def matrix_of(to_aces: Sequence[Op]) -> bytes | None:
    """Returns the kernel's matrix from samples to CIELAB's ratios, if the operations are no more than a matrix."""
    rows = zip(rgb_to_xyz(AP0), AP0.white(), strict=True)
    to_ratios = Affine([entry / white for entry in row] for row, white in rows)
    for op in reversed(to_aces):
        if not isinstance(op, Affine) or any(op.offset):
            return None
        to_ratios = op.then(to_ratios)
    return struct.pack("12f", *(float(entry) for row in to_ratios.matrix for entry in (*row, sum(row))))


@cache
def _matrix_of_aces() -> bytes | None:
    return matrix_of([])


class ColourStrip(NamedTuple):
    """A strip of one side, and its conversion to ACES2065-1."""

    planes: list[Plane]  # R, G, B, and alpha if the program needs it
    program: Program
    matrix: bytes | None  # set if a matrix can replace the program


def _suits_kernel(planes: list[Plane]) -> bool:
    dtype = planes[0].dtype
    are_rows = all(each.dtype == dtype and each.step == each.word_bytes and each.pitch >= 0 for each in planes)
    return are_rows and dtype in ("<f2", "<f4")


class Meter:
    """Measures strips of up to `pixels`, in buffers of its own."""

    def __init__(self, pixels: int) -> None:
        self._pixels = pixels
        self._differences = bytearray(pixels * _FLOAT_BYTES)
        self._vectors = native.vector_set() if native.is_in_use() else ""

    @cached_property
    def _buffers(self) -> list[bytearray]:
        return [bytearray(3 * self._pixels * _FLOAT_BYTES) for _ in range(2)]

    def differences(self, width: int) -> Plane:
        """Returns the differences that `measure` last found."""
        return Plane(self._differences, 0, _FLOAT_BYTES, width * _FLOAT_BYTES, "<f4")

    def _with_kernel(self, sides: list[ColourStrip], width: int, rows: int) -> Totals | None:
        described = []
        for planes, _, matrix in sides:
            assert matrix
            places = tuple((plane.buffer, plane.offset, plane.pitch) for plane in planes)
            described.append((places, planes[0].word_bytes, matrix))
        totals = native.kernels.delta_e(self._vectors, described[0], described[1], self._differences, width, rows)
        return Totals(*totals) if totals else None

    def _with_numpy(self, sides: list[ColourStrip], width: int, rows: int) -> Totals | None:
        labs = []
        for planes, _, matrix in sides:
            assert matrix
            rgb = [float_difference.in_blocks(plane.array(width, rows)) for plane in planes]
            if not np.isfinite(rgb).all():
                return None
            labs.append(float_difference.to_lab(matrix, rgb))
        blocks = float_difference.ciede2000(labs[0], labs[1])
        found = self.differences(width).array(width, rows)
        found[:] = blocks.reshape(rows, -1)[:, :width]
        differing = int(np.count_nonzero(found))
        return Totals(float_difference.total(blocks), float(found.max()), int(found.argmax()), differing)

    def _of_linear_rows(self, sides: list[ColourStrip], width: int, rows: int) -> Totals | None:
        """Measures plain rows of finite, linear samples. Anything else gives None."""
        if not all(side.matrix and _suits_kernel(side.planes) for side in sides):
            return None
        return (self._with_kernel if self._vectors else self._with_numpy)(sides, width, rows)

    def measure(self, sides: list[ColourStrip], width: int, rows: int) -> tuple[Totals, bool]:
        """Returns the totals, and whether either side has NaN or infinity, which are replaced as in a conversion."""
        if totals := self._of_linear_rows(sides, width, rows):
            return totals, False
        pitch = width * _FLOAT_BYTES
        converted = []
        nonfinite = 0
        for side, buffer in zip(sides, self._buffers, strict=True):
            planes = [Plane(buffer, channel * rows * pitch, _FLOAT_BYTES, pitch, "<f4") for channel in range(3)]
            nonfinite += side.program.run(side.planes, planes, width, rows).nonfinite
            converted.append(side._replace(planes=planes, matrix=_matrix_of_aces()))
        totals = self._of_linear_rows(converted, width, rows)
        assert totals, "the engines leave no NaN or infinity"
        return totals, nonfinite > 0
