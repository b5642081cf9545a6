"""Writes .cube and CLF."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine, Transfer
from acesconv.engine.program import evaluate
from acesconv.tables.xml import add, serialise

CUBE_SHAPER_SIZE = 65536  # the most that the format allows
_RANGE_VALUES = ("minInValue", "maxInValue", "minOutValue", "maxOutValue")
_CLF_DEPTHS = {"inBitDepth": "32f", "outBitDepth": "32f"}


class Domain(NamedTuple):
    """The inputs at the two ends of a cube."""

    low: float
    high: float

    def inverse(self) -> Affine:
        return Affine.uniform(self.high - self.low, self.low)


Shaper = Transfer | Domain | None


def _rows(values: Floats) -> str:
    return "".join(f"{r:.8g} {g:.8g} {b:.8g}\n" for r, g, b in values.reshape(-1, 3).tolist())


def cube_file(table: Floats, shaper: Shaper, title: str) -> bytes:
    """Writes a .cube. With a shaper curve it is in Resolve's dialect, since Iridas's has no place for one."""
    head = f"# {' '.join(title.split())}\n"
    curve = ""
    if isinstance(shaper, Domain):
        head += f"DOMAIN_MIN{f' {shaper.low}' * 3}\nDOMAIN_MAX{f' {shaper.high}' * 3}\n"
    elif shaper:
        low, high, _ = evaluate([shaper.inverse()], [0.0, 1.0, 0.0])
        head += f"LUT_1D_SIZE {CUBE_SHAPER_SIZE}\nLUT_1D_INPUT_RANGE {low:.9g} {high:.9g}\n"
        greys = np.linspace((low, low, low), (high, high, high), CUBE_SHAPER_SIZE)
        curve = _rows(evaluate([shaper], greys))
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


def clf_file(table: Floats, shaper: Shaper, title: str, table_curve: Transfer | None = None) -> bytes:
    """Writes the Academy/ASC Common LUT Format, version 3 (S-2014-006). `table_curve` is undone after the cube."""
    root = Element("ProcessList", id=xxhash.xxh3_128_hexdigest(table.tobytes()), compCLFversion="3.0")
    add(root, "Description", title)
    if isinstance(shaper, Domain):
        node = add(root, "Range", None, **_CLF_DEPTHS)
        for name, number in zip(_RANGE_VALUES, (*shaper, 0, 1), strict=True):
            add(node, name, str(number))
    elif shaper:
        _add_log(root, "cameraLinToLog", shaper)
    cube = add(root, "LUT3D", None, interpolation="tetrahedral", **_CLF_DEPTHS)
    add(cube, "Array", "\n" + _rows(table), dim=" ".join(map(str, table.shape)))
    if table_curve:
        _add_log(root, "cameraLogToLin", table_curve)
    return serialise(root)
