"""Converts numbers that are not in a frame: typed values, tables and arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import optimise
from acesconv.engine.program import Program
from acesconv.errors import RequestError
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route


class Converted(NamedTuple):
    values: Array
    warnings: list[Note]


def _refuse_wrong_codes(values: Floats, source: Encoding) -> None:
    is_code = (values >= 0) & (values <= source.largest_code) & (values == values.round())
    if not is_code.all():
        wrong = values[~is_code][0]
        raise RequestError(
            f"{wrong:g} is not an {source.name} code. Give whole numbers from 0 to {source.largest_code}."
        )


def convert_numbers(route: Route, rgb: ArrayLike, dtype: str = "<f8", typed: bool = False) -> Converted:
    """Converts to uint16 for a code encoding, and otherwise to `dtype`. `typed` marks decimal input."""
    source, target = route.source, route.target
    assert source
    values = np.asarray(rgb, dtype=np.float64)
    if values.shape[-1:] != (3,):
        raise RequestError(f"the array has shape {values.shape}. Its last axis must be R, G, B.")
    if source.bits:
        _refuse_wrong_codes(values, source)
    steps = route.unrounded_steps(source)
    ops = optimise(steps.ops)
    if target.bits:
        if typed:
            # A reading such as 0.701 is a tie in ADX10 as a decimal, though not as the nearest float.
            unrounded, _ = Program(ops).on_array(values)
            values = unrounded.clip(-1e6, 1e6).round(9)
            ops = []
        result, counts = Program(ops, target.code_range).on_array(values, "<u2", target.bits)
    else:
        result, counts = Program(ops).on_array(values, dtype)
    warnings = list(steps.warnings)
    if counts.clipped:
        warnings.append(Note("clipped-values", f"{counts.clipped} values were clipped to the range of {target.name}."))
    return Converted(result, warnings)
