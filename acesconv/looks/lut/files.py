"""Reads LUT files, however they were saved."""

import os
import re
from typing import NamedTuple

import xxhash

from acesconv.arrays import Floats
from acesconv.colour.ops import Op
from acesconv.engine.program import Program
from acesconv.errors import RequestError
from acesconv.lazy import np
from acesconv.looks.ocio.luts import lut_ops
from acesconv.tables.text import MAX_LUT_BYTES, decode_text, read_bytes
from acesconv.tables.xml import without_declaration

_BINARY = (".icc", ".icm", ".pf")
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?+"
# 1D, 3D and 3DMESH are keywords, and a bracket may close a table.
_BAD_ROW = re.compile(
    rf"(?im)^[ \t]*+(?![13]D)(?=[-+0-9.\u2212]|nan\b|inf\b)(?!(?:{_NUMBER}(?:[ \t]++|$|(?=}})))++(?:$|[#}}]))"
)
_GRADES = (".cc", ".ccc", ".cdl", ".edl", ".ale")


class Lut(NamedTuple):
    ops: list[Op]
    size: int  # of its cube; 0 if it has none


def lattice(size: int) -> Floats:
    """The nodes of a cube over 0…1, indexed [r][g][b]."""
    axis = np.linspace(0.0, 1.0, size)
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1)


def _tidied(content: bytes, path: str) -> bytes:
    text = decode_text(content, path)
    if text.lstrip().startswith("<"):
        return ('<?xml version="1.0" encoding="UTF-8"?>' + without_declaration(text, path)).encode()
    # OpenColorIO reads a number only as far as it can: "0,5" as 0, and "0.5x7" as 0.5.
    notes = re.search(r"(?s)BEGIN METADATA.*END METADATA", text)
    for found in _BAD_ROW.finditer(text):
        if not (notes and notes.start() < found.start() < notes.end()):
            line = text.count("\n", 0, found.start()) + 1
            raise RequestError(f"{path}, line {line}: not a row of finite numbers. Use decimal points and spaces.")
    return text.encode() + b"\n"


def _clf_holds_nonfinite(content: bytes) -> bool:
    """OpenColorIO puts finite numbers in their place, so they are sought in the text of the arrays.

    A table with an entry for every half float has them by right."""
    arrays = re.findall(rb'<Array(?![^>]*"65536 [13]")[^>]*>([^<]*)', content)
    return any(re.search(rb"(?i)nan|inf", array) for array in arrays)


def _gives_nonfinite(lut: Lut) -> bool:
    _, counts = Program(lut.ops).on_array(lattice(9))
    return counts.nonfinite > 0


def parse_lut(content: bytes, path: str, inverse: bool = False) -> Lut:
    extension = os.path.splitext(path)[1].lower()
    if extension in _GRADES:
        raise RequestError(f"{path}: this is a grade, not a LUT. Use the cdl stage.")
    if extension not in _BINARY:
        content = _tidied(content, path)
    ops, size = lut_ops(content, path, inverse, xxhash.xxh3_128_hexdigest(content))
    lut = Lut(ops, size)
    if (extension == ".clf" and _clf_holds_nonfinite(content)) or _gives_nonfinite(lut):
        raise RequestError(f"{path}: the LUT holds NaN or infinite values. Export it again.")
    return lut


def read_lut(path: str, inverse: bool = False) -> Lut:
    return parse_lut(read_bytes(path, MAX_LUT_BYTES), path, inverse)
