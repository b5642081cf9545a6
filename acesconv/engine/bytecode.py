"""Operations as the list of float64 numbers that the native kernel interprets (kernel/job.h)."""

from array import array
from collections.abc import Sequence

from acesconv.colour import ops
from acesconv.colour.ops import Affine, Basic, Clamp, Cube, Curve, Op, Transfer
from acesconv.engine import elementary

_SCALE, _MIX, _CURVE, _CLAMP, _CUBE = range(5)
_TRANSFERS = {"log2": 5, "exp2": 6, "power": 7}
_BASICS = {ops.ROUND_TO_EVEN: 8, ops.DIVIDE_BY_ALPHA: 9, ops.RESTORE_ALPHA: 10, ops.MULTIPLY_BY_ALPHA: 11}
_SHORT_CURVE = 16

CONSTANTS = array(
    "d",
    [
        *elementary.POWERS,
        *elementary.LOGARITHMS,
        *elementary.RECIPROCALS,
        *elementary.EXP2_POLYNOMIAL,
        *elementary.LOG2_POLYNOMIAL,
        elementary.EXP2_LIMIT,
        *elementary.LOG2_DOMAIN,
    ],
).tobytes()


def _instruction(op: Op) -> tuple[int, Sequence[float]]:
    match op:
        case Affine() if op.mixes_channels:
            return _MIX, [float(entry) for row in (*op.matrix, op.offset) for entry in row]
        case Affine():
            return _SCALE, [float(entry) for entry in (*(op.matrix[i][i] for i in range(3)), *op.offset)]
        case Curve():
            segments = op.segments()
            segments += segments[-1:] * (_SHORT_CURVE - len(segments))
            columns = [entry for column in zip(*segments, strict=True) for entry in column]
            return _CURVE, [-1 if op.channel is None else op.channel, *columns]
        case Transfer():
            return _TRANSFERS[op.function], [*op.inner, *op.outer, op.cut, *op.toe, *op.exponents]
        case Clamp():
            return _CLAMP, op
        case Cube():
            return _CUBE, array("d", [op.size]) + array("d", op.table)
        case Basic():
            return _BASICS[op], []
    raise TypeError(f"{op!r} has no bytecode")


def assemble(operations: Sequence[Op]) -> bytes:
    """Each instruction is its opcode, the count of its parameters, and the parameters."""
    program = array("d")
    for op in operations:
        opcode, parameters = _instruction(op)
        program.extend((opcode, len(parameters)))
        program.extend(parameters)
    return program.tobytes()
