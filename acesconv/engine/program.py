"""Runs a list of operations from planes to planes, on whichever engine is in use."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from acesconv import native
from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Function, Op
from acesconv.engine import elementary
from acesconv.engine.instruction import doubles
from acesconv.engine.numpy_engine import NumpyKernel
from acesconv.engine.operations import instruction_for
from acesconv.engine.planes import Plane, planes_of
from acesconv.errors import AcesconvError, FrameError
from acesconv.lazy import np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

CONSTANTS = doubles(
    [
        *elementary.POWERS,
        *elementary.LOGARITHMS,
        *elementary.RECIPROCALS,
        *elementary.EXP2_POLYNOMIAL,
        *elementary.LOG2_POLYNOMIAL,
        elementary.EXP2_LIMIT,
        *elementary.LOG2_DOMAIN,
    ]
) + struct.pack(
    "<20f", *elementary.SINGLE_LOG2_POLYNOMIAL, *elementary.SINGLE_EXP2_POLYNOMIAL, *elementary.SINGLE_ATAN_POLYNOMIAL
)


def assemble(ops: Sequence[Op]) -> bytes:
    """Each instruction is its opcode, the size of its parameters, and the parameters."""
    parts = []
    for op in ops:
        opcode, parameters = instruction_for(op)
        parts += [struct.pack("<II", opcode, len(parameters)), parameters]
    return b"".join(parts)


Kernel = Callable[[Sequence[Plane], Sequence[Plane], tuple[int, int], int, int], tuple[int, int]]


class Counts(NamedTuple):
    """These count the samples clamped on the way out, and the NaN or infinite ones fixed on the way in."""

    clipped: int = 0
    nonfinite: int = 0

    def plus(self, other: tuple[int, int]) -> Counts:
        clipped, nonfinite = other
        return Counts(self.clipped + clipped, self.nonfinite + nonfinite)


def _kernel_for(ops: Sequence[Op]) -> Kernel:
    if not native.is_in_use():
        return NumpyKernel(ops)
    return partial(native.kernels.run, native.vector_set(), CONSTANTS, assemble(ops))


class Program:
    """A program runs operations. Integer targets are rounded, ties up, and held to the range `codes`."""

    def __init__(self, ops: Sequence[Op], codes: tuple[int, int] = (0, 0)) -> None:
        self._codes = codes
        self._functions = [op for op in ops if isinstance(op, Function)]
        runs: list[list[Op]] = [[]]
        for op in ops:
            if isinstance(op, Function):
                runs.append([])
            else:
                runs[-1].append(op)
        self._kernels = [_kernel_for(run) for run in runs]

    def run(self, sources: Sequence[Plane], targets: Sequence[Plane], width: int, rows: int) -> Counts:
        """Takes R, G, B and perhaps alpha to R, G, B; or one plane to one plane, as if it were red.

        Integer colour arrives as its codes, and integer alpha as 0…1.
        """
        counts = Counts()
        for kernel, function in zip(self._kernels, self._functions, strict=False):
            pixels = np.empty((rows, width, 3))
            counts = counts.plus(kernel(sources, planes_of(pixels), self._codes, width, rows))
            result = _call(function, pixels.reshape(-1, 3)).reshape(pixels.shape)
            sources = [*planes_of(result), *sources[3:]]
        return counts.plus(self._kernels[-1](sources, targets, self._codes, width, rows))

    def on_array(self, rgb: ArrayLike, dtype: str = "<f8", bits: int = 0) -> tuple[Array, Counts]:
        """Converts an array whose last axis is R, G, B."""
        source = np.ascontiguousarray(rgb, dtype=np.float64)
        result = np.empty(source.shape, dtype)
        if not source.size:
            return result, Counts()
        sources = planes_of(source.reshape(1, -1, 3))
        targets = planes_of(result.reshape(1, -1, 3), bits)
        return result, self.run(sources, targets, source.size // 3, 1)


def _call(function: Function, pixels: Floats) -> Floats:
    try:
        with np.errstate(all="ignore"):
            result = np.ascontiguousarray(function.apply(pixels), dtype=np.float64)
    except (AcesconvError, MemoryError):
        raise
    except Exception as error:
        raise FrameError(f"a stage failed ({type(error).__name__}: {error}). Report it to its author.") from error
    if result.shape != pixels.shape:
        raise FrameError(f"a stage turned shape {pixels.shape} into {result.shape}. Report it to its author.")
    return result


def evaluate(ops: Sequence[Op], rgb: ArrayLike) -> Floats:
    """Returns the unrounded result of `ops` on an array whose last axis is R, G, B."""
    values, _ = Program(ops).on_array(rgb)
    return values
