"""A 3D LUT, interpolated tetrahedrally."""

import struct

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Cube
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.lazy import np


def _corners(size: int, rgb: Floats) -> tuple[list[Floats], list[Array]]:
    """The weights and the flat node numbers of the four corners of each pixel's tetrahedron."""
    position = np.fmin(np.fmax(rgb, 0.0), 1.0) * (size - 1)
    cell = np.minimum(position.astype(np.intp), size - 2)
    strides = np.array([size * size, size, 1])
    order = np.argsort(cell - position, axis=0, kind="stable")
    high, middle, low = np.take_along_axis(position - cell, order, axis=0)
    first = strides @ cell
    second = first + strides[order[0]]
    third = second + strides[order[1]]
    last = first + strides.sum()
    return [1 - high, high - middle, middle - low, low], [first, second, third, last]


def step(op: Cube) -> Step:
    table = np.frombuffer(op.table, np.float64).reshape(-1, 3).T

    def cube(rgb: Floats, _: Floats) -> None:
        weights, nodes = _corners(op.size, rgb)
        first, second, third, last = (table[:, node] * weight for weight, node in zip(weights, nodes, strict=True))
        rgb[:] = first + second + third + last + 0.0

    return cube


def instruction(op: Cube) -> Instruction:
    return Instruction(Opcode.CUBE, struct.pack("<q", op.size) + op.table)
