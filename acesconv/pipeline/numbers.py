"""Converts numbers that are not in a frame: typed values, tables and arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acesconv.colour.optimise import optimise
from acesconv.engine.program import Program
from acesconv.errors import RequestError
from acesconv.pipeline.route import Route


class Converted(NamedTuple):
    values: NDArray[Any]
    warnings: list[str]


def convert_numbers(route: Route, rgb: ArrayLike, dtype: str = "<f8", typed: bool = False) -> Converted:
    """Code encodings give uint16 and others `dtype`. `typed` says that the numbers were written as decimals."""
    source, target = route.source, route.target
    assert source
    values = np.asarray(rgb, dtype=np.float64)
    if values.shape[-1:] != (3,):
        raise RequestError(f"the array has shape {values.shape}. Its last axis must be R, G, B.")
    if source.bits and len(
        wrong := values[~((values >= 0) & (values < 1 << source.bits) & (values == values.round()))]
    ):
        raise RequestError(
            f"{wrong[0]:g} is not an {source.name} code. Give whole numbers from 0 to {(1 << source.bits) - 1}."
        )
    steps = route.steps(source)
    ops = optimise(steps.ops)
    if target.bits:
        if typed:
            # A reading such as 0.701 is a tie in ADX10 as a decimal, though not as the nearest float.
            ops, values = [], Program(ops).on_array(values)[0].clip(-1e6, 1e6).round(9)
        result, counts = Program(ops, target.code_range).on_array(values, "<u2", target.bits)
    else:
        result, counts = Program(ops).on_array(values, dtype)
    clipped = [f"{counts.clipped} values were clipped to the range of {target.name}."] if counts.clipped else []
    return Converted(result, steps.warnings + clipped)
