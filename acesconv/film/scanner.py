"""A scanner's transform to APD (S-2008-002 §5.2.2): its models, and the JSON file that holds one."""

import json
import math
from dataclasses import asdict, dataclass, field
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.colour.ops import Affine, Cube, Curve, Function, Op
from acesconv.errors import RequestError
from acesconv.tables.text import read_text

FORMAT = "acesconv scanner fit"
VERSION = 1
DEGREES = {"matrix": 1, "poly2": 2, "poly3": 3, "lut": 3}


def monomials(unit: Floats, degree: int) -> list[Floats]:
    """1, r, g, b, rr, rg, rb, gg, gb, bb, rrr, … up to the degree."""
    products: dict[tuple[int, ...], Floats] = {(): np.ones(len(unit))}
    for order in range(1, degree + 1):
        for channels in combinations_with_replacement(range(3), order):
            products[channels] = products[channels[:-1]] * unit[:, channels[-1]]
    return list(products.values())


@dataclass(frozen=True)
class ScannerFit:
    """`matrix`: APD = matrix · density + offset.

    `poly2`, `poly3`: that, plus a polynomial in the density held to low…high and scaled to −1…1. Outside the
    fitted range only the matrix goes on changing, so nothing runs away.

    `lut`: a curve a channel (`shapers`, as [density, position] points), then `table`, indexed [r][g][b].
    """

    model: str
    low: list[float]
    high: list[float]
    matrix: list[list[float]]
    offset: list[float]
    coefficients: list[list[float]] = field(default_factory=list)
    shapers: list[list[list[float]]] = field(default_factory=list)
    table: list[Any] = field(default_factory=list)

    def to_unit(self, densities: Floats) -> Floats:
        low, high = np.array(self.low), np.array(self.high)
        unit: Floats = (np.clip(densities, low, high) - low) / (high - low) * 2 - 1
        return unit

    def polynomial(self, densities: Floats) -> Floats:
        # Term by term, because a matrix product's last bit depends on the CPU.
        columns = [*densities.T, np.ones(len(densities)), *monomials(self.to_unit(densities), DEGREES[self.model])]
        weights = np.array([*np.transpose(self.matrix), self.offset, *self.coefficients])
        apd = np.zeros((3, len(densities)))
        for column, weight in zip(columns, weights, strict=True):
            apd += weight[:, None] * column
        return apd.T

    def ops(self) -> list[Op]:
        if self.model == "matrix":
            return [Affine(self.matrix, self.offset)]
        if self.model == "lut":
            curves = [Curve(tuple((x, y) for x, y in points), channel) for channel, points in enumerate(self.shapers)]
            return [*curves, Cube(len(self.table), np.array(self.table, dtype=np.float64).tobytes())]
        return [Function(self.polynomial, xxhash.xxh3_128_hexdigest(repr(self).encode()))]

    def to_json(self, residuals: dict[str, Any]) -> bytes:
        content = {"format": FORMAT, "version": VERSION, "residuals": residuals}
        content |= {key: value for key, value in asdict(self).items() if value}
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _checked(content: dict[str, Any]) -> ScannerFit:
    model = content["model"]
    shapes: dict[str, tuple[int, ...]] = {"low": (3,), "high": (3,), "matrix": (3, 3), "offset": (3,)}
    if model == "lut":
        size = min(max(len(content["table"]), 2), 129)
        shapes["shapers"] = (3, len(content["shapers"][0]), 2)
        shapes["table"] = (size, size, size, 3)
    elif model != "matrix":
        terms = math.comb(DEGREES[model] + 3, 3)
        shapes["coefficients"] = (terms, 3)
    arrays = {key: np.array(content[key], dtype=np.float64) for key in shapes}
    for key, array in arrays.items():
        if array.shape != shapes[key] or not (np.abs(array) < 1e100).all():
            raise ValueError(f"{key} is not {'×'.join(map(str, shapes[key]))} finite numbers")
    if not (arrays["high"] > arrays["low"]).all():
        raise ValueError("high is not above low")
    return ScannerFit(model, **{key: array.tolist() for key, array in arrays.items()})


def read_scanner_ops(path: str) -> list[Op]:
    try:
        content = json.loads(read_text(path))
        if content["format"] != FORMAT:
            raise ValueError("its format is another")
        if not isinstance(content["version"], int):
            raise ValueError("its version is not a whole number")
        if content["version"] != VERSION:
            raise RequestError(f"{path}: a scanner fit of version {content['version']!r}. Upgrade acesconv to read it.")
        return _checked(content).ops()
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise RequestError(f"{path}: not a scanner fit ({cause}). Make one with `acesconv fit-scanner`.") from error
