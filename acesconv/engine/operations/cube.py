"""A 3D LUT, interpolated tetrahedrally or trilinearly."""

import struct
from collections.abc import Iterator
from itertools import product

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Cube, TrilinearCube
from acesconv.engine.instruction import Instruction, Opcode, Step, doubles
from acesconv.lazy import np

# Each corner's weight, and the distance of its node from the first of the cell.
Corners = Iterator[tuple[Floats, Array]]


def _tetrahedron(fractions: Floats, strides: Array) -> Corners:
    order = np.argsort(-fractions, axis=0, kind="stable")
    high, middle, low = np.take_along_axis(fractions, order, axis=0)
    yield 1 - high, np.array(0)
    yield high - middle, strides[order[0]]
    yield middle - low, strides[order[0]] + strides[order[1]]
    yield low, strides.sum()


def _box(fractions: Floats, strides: Array) -> Corners:
    near_and_far = (1 - fractions, fractions)
    for r, g, b in product((0, 1), repeat=3):
        yield near_and_far[r][0] * near_and_far[g][1] * near_and_far[b][2], strides @ (r, g, b)


def step(op: Cube | TrilinearCube) -> Step:
    table = np.frombuffer(op.table, np.float64).reshape(-1, 3).T
    strides = np.array([op.size * op.size, op.size, 1])
    corners = _tetrahedron if isinstance(op, Cube) else _box

    def cube(rgb: Floats, _: Floats) -> None:
        position = np.fmin(np.fmax(rgb, 0.0), 1.0) * (op.size - 1)
        cell = np.minimum(position.astype(np.intp), op.size - 2)
        first = strides @ cell
        rgb[:] = 0.0
        for weight, distance in corners(position - cell, strides):
            rgb += table[:, first + distance] * weight

    return cube


def instruction(op: Cube | TrilinearCube) -> Instruction:
    opcode = Opcode.CUBE if isinstance(op, Cube) else Opcode.TRILINEAR_CUBE
    spare = doubles([0])  # the kernel reads four numbers at a time
    return Instruction(opcode, b"".join([struct.pack("<q", op.size), op.table, spare]))
