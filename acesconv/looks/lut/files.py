"""Reads LUT files, however they were saved, and writes .cube and CLF."""

import os
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.colour.ops import Op, Transfer
from acesconv.engine.program import Program, evaluate
from acesconv.errors import RequestError
from acesconv.looks.ocio.luts import lut_ops
from acesconv.tables.text import MAX_LUT_BYTES, decode_text, read_bytes
from acesconv.tables.xml import add, serialise, without_declaration

CUBE_SHAPER_SIZE = 65536  # the most that the format allows
_CLF_DEPTHS = {"inBitDepth": "32f", "outBitDepth": "32f"}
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


def parse_lut(content: bytes, path: str, inverse: bool = False) -> Lut:
    extension = os.path.splitext(path)[1].lower()
    if extension in _GRADES:
        raise RequestError(f"{path}: this is a grade, not a LUT. Use the cdl stage.")
    content = content if extension in _BINARY else _tidied(content, path)
    lut = Lut(*lut_ops(content, path, inverse, xxhash.xxh3_128_hexdigest(content)))
    # OpenColorIO puts finite numbers in their place, so they are sought in the text of a CLF's arrays.
    # A table with an entry for every half float has them by right.
    arrays = re.findall(rb'<Array(?![^>]*"65536 [13]")[^>]*>([^<]*)', content) if extension == ".clf" else []
    if any(re.search(rb"(?i)nan|inf", array) for array in arrays) or Program(lut.ops).on_array(lattice(9))[1].nonfinite:
        raise RequestError(f"{path}: the LUT holds NaN or infinite values. Export it again.")
    return lut


def read_lut(path: str, inverse: bool = False) -> Lut:
    return parse_lut(read_bytes(path, MAX_LUT_BYTES), path, inverse)


def _rows(values: Floats) -> str:
    return "".join(f"{r:.8g} {g:.8g} {b:.8g}\n" for r, g, b in values.reshape(-1, 3).tolist())


def cube_file(table: Floats, shaper: Transfer | None, title: str) -> bytes:
    """With a shaper this is Resolve's dialect, since Iridas's has no place for one."""
    head, curve = f"# {' '.join(title.split())}\n", ""
    if shaper:
        low, high = evaluate([shaper.inverse()], [[0.0, 1.0, 0.0]])[0, :2]
        head += f"LUT_1D_SIZE {CUBE_SHAPER_SIZE}\nLUT_1D_INPUT_RANGE {low:.9g} {high:.9g}\n"
        curve = _rows(evaluate([shaper], np.linspace([low] * 3, [high] * 3, CUBE_SHAPER_SIZE)))
    red_fastest = table.transpose(2, 1, 0, 3)
    return f"{head}LUT_3D_SIZE {len(table)}\n{curve}{_rows(red_fastest)}".encode(errors="replace")


def _add_log(root: Element, style: str, curve: Transfer) -> None:
    numbers = {
        "base": 2,
        "linSideSlope": curve.inner.slope,
        "linSideOffset": curve.inner.intercept,
        "logSideSlope": curve.outer.slope,
        "logSideOffset": curve.outer.intercept,
        "linSideBreak": curve.cut,
        "linearSlope": curve.toe.slope,
    }
    log = add(root, "Log", None, style=style, **_CLF_DEPTHS)
    add(log, "LogParams", None, **{name: repr(number) for name, number in numbers.items()})


def clf_file(table: Floats, shaper: Transfer | None, title: str, table_curve: Transfer | None = None) -> bytes:
    """The Academy/ASC Common LUT Format, version 3 (S-2014-006). `table_curve` is undone after the cube."""
    root = Element("ProcessList", id=xxhash.xxh3_128_hexdigest(table.tobytes()), compCLFversion="3.0")
    add(root, "Description", title)
    if shaper:
        _add_log(root, "cameraLinToLog", shaper)
    cube = add(root, "LUT3D", None, interpolation="tetrahedral", **_CLF_DEPTHS)
    add(cube, "Array", "\n" + _rows(table), dim=" ".join(map(str, table.shape)))
    if table_curve:
        _add_log(root, "cameraLogToLin", table_curve)
    return serialise(root)
