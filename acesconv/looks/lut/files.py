"""Reads LUT files, however they were saved."""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

from acesconv.arrays import Floats
from acesconv.colour.ops import Function, Op
from acesconv.engine.program import Program, evaluate
from acesconv.errors import RequestError
from acesconv.lazy import np
from acesconv.looks.lut.cube import PlainCube, is_cube, plain_cube
from acesconv.looks.ocio.luts import LutReading
from acesconv.tables.text import MAX_LUT_BYTES, decode_text, read_bytes
from acesconv.tables.xml import without_declaration

_LONGEST_FIRST_LINE = 1000
_BINARY = (".icc", ".icm", ".pf")
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?+"
# 1D, 3D and 3DMESH are keywords, and a bracket may close a table.
_BAD_ROW = re.compile(
    rf"(?im)^[ \t]*+(?![13]D)(?=[-+0-9.\u2212]|nan\b|inf\b)(?!(?:{_NUMBER}(?:[ \t]++|$|(?=}})))++(?:$|[#}}]))"
)
GRADE_EXTENSIONS = (".cc", ".ccc", ".cdl", ".edl", ".ale")


def _cube_of(axes: Floats) -> Floats:
    return np.stack(np.meshgrid(*axes.T, indexing="ij"), axis=-1)


def _greys(size: int) -> Floats:
    return np.linspace((0.0, 0.0, 0.0), (1.0, 1.0, 1.0), size)


def lattice(size: int) -> Floats:
    """The nodes of a cube over 0…1, indexed [r][g][b]."""
    return _cube_of(_greys(size))


class Lut(NamedTuple):
    ops: list[Op]
    size: int  # of its cube; 0 if it has none
    unshape: Callable[[], list[Op]]  # from 0…1 across its main table back to its inputs
    warnings: list[str]

    def input_greys(self, size: int) -> Floats:
        """Inputs over its whole range, spaced as its shaper spaces them. Without a shaper that rises, over 0…1."""
        try:
            axes = evaluate(self.unshape(), _greys(size))
        except (RequestError, ZeroDivisionError):
            return _greys(size)
        rises = (np.diff(axes, axis=0) > 0).all() and (np.abs(axes) < 1e9).all()
        return axes if rises else _greys(size)

    def input_lattice(self, size: int) -> Floats:
        return _cube_of(self.input_greys(size))


def _refuse_bad_rows(text: str, path: str) -> None:
    """OpenColorIO reads a number only as far as it can: "0,5" as 0, and "0.5x7" as 0.5."""
    notes = re.search(r"(?s)BEGIN METADATA.*END METADATA", text)
    for found in _BAD_ROW.finditer(text):
        if not (notes and notes.start() < found.start() < notes.end()):
            line = text.count("\n", 0, found.start()) + 1
            raise RequestError(f"{path}, line {line}: not a row of finite numbers. Use decimal points and spaces.")


def _clf_holds_nonfinite(content: bytes) -> bool:
    """OpenColorIO puts finite numbers in their place, so they are sought in the text of the arrays.

    A table with an entry for every half float has them by right."""
    arrays = re.findall(rb'<Array(?![^>]*"65536 [13]")[^>]*>([^<]*)', content)
    return any(re.search(rb"(?i)nan|inf", array) for array in arrays)


def _gives_nonfinite(lut: Lut) -> bool:
    program = Program(lut.ops)  # raises if its numbers make no transform
    # Trying it loads numpy, and only a Function's results are counted.
    if not any(isinstance(op, Function) for op in lut.ops):
        return False
    _, counts = program.on_array(lattice(9))
    return counts.nonfinite > 0


def _cube_lut(cube: PlainCube, path: str, inverse: bool) -> Lut:
    reading = LutReading(cube.text.encode() + b"\n", path, ".cube", inverse)
    before, after = cube.before, cube.after
    if inverse:
        before = [op.inverse() for op in reversed(cube.after)]
        after = [op.inverse() for op in reversed(cube.before)]

    def unshape() -> list[Op]:
        return [*reading.unshaping_ops(), *(op.inverse() for op in reversed(before))]

    return Lut([*before, *reading.ops, *after], reading.cube_size, unshape, cube.warnings)


def _with_short_start(xml: str, path: str) -> str:
    """OpenColorIO does not know a CLF that is all on one long line."""
    body = without_declaration(xml, path)
    if "\n" in body[:_LONGEST_FIRST_LINE]:
        return body
    return re.sub("<ProcessList[^>]*>", r"\g<0>\n", body, count=1)


def _lut(content: bytes, path: str, inverse: bool) -> Lut:
    extension = os.path.splitext(path)[1].lower()
    if extension in GRADE_EXTENSIONS:
        raise RequestError(f"{path}: this is a grade, not a LUT. Use the cdl stage.")
    if extension not in _BINARY:
        text = decode_text(content, path)
        if text.lstrip().startswith("<"):
            content = ('<?xml version="1.0" encoding="UTF-8"?>' + _with_short_start(text, path)).encode()
        else:
            _refuse_bad_rows(text, path)
            if is_cube(text):
                return _cube_lut(plain_cube(text, path), path, inverse)
            content = text.encode() + b"\n"
    reading = LutReading(content, path, extension, inverse)
    if extension == ".clf" and _clf_holds_nonfinite(content):
        raise _not_finite(path)
    return Lut(reading.ops, reading.cube_size, reading.unshaping_ops, [])


def _not_finite(path: str) -> RequestError:
    return RequestError(f"{path}: the LUT holds NaN or infinite values. Export it again.")


def parse_lut(content: bytes, path: str, inverse: bool = False) -> Lut:
    try:
        lut = _lut(content, path, inverse)
        if _gives_nonfinite(lut):
            raise _not_finite(path)
    except (ArithmeticError, ValueError) as error:
        raise RequestError(f"{path}: its numbers make no transform ({error}). Export the LUT again.") from error
    return lut


def read_lut(path: str, inverse: bool = False) -> Lut:
    return parse_lut(read_bytes(path, MAX_LUT_BYTES), path, inverse)
