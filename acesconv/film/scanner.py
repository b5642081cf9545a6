"""A scanner's transform to APD (S-2008-002 §5.2.2), to ACES (§4.2.1.1) or to a print's XYZ (S-2008-001 §5.5.5).

A print's projected light is CIE XYZ, with Y = 1 at the cinema's 48 cd/m².
"""

import json
import math
from dataclasses import asdict, dataclass, field
from itertools import combinations_with_replacement
from typing import Any, Literal, NamedTuple

import numpy as np
import xxhash

from acesconv.arrays import Floats
from acesconv.colour.ops import LOG2_OF_10, Affine, Clamp, Cube, Curve, Function, Line, Op, Transfer
from acesconv.colour.primaries import AP0, P3_D65, rgb_to_rgb, rgb_to_xyz
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.tables.text import read_text

Model = Literal["matrix", "poly2", "poly3", "lut"]
Known = Literal["apd", "aces", "xyz"]  # what was known of the patches, and so what the fit gives
DEGREES = {"matrix": 1, "poly2": 2, "poly3": 3, "lut": 3}

# Densities are logarithms, so light is fitted as log10. Below the toe that goes on as its tangent, through 0.
_TOE = 1e-3
_TOE_SLOPE = 0.4342944819032518 / _TOE  # log10(e)
_TO_LOG = Transfer("log2", outer=Line(1 / LOG2_OF_10), cut=_TOE, toe=Line(_TOE_SLOPE, -3 - _TOE_SLOPE * _TOE))
_TO_LIGHT: list[Op] = [Clamp(-10.0, 4.0), _TO_LOG.inverse()]  # so that no density gives more than a half float holds


FORMAT = "acesconv scanner fit"
VERSIONS = (1, 2)


# ACES 2 has one rendering for 100 cd/m² in a dim room and for 48 cd/m² in a cinema. It makes P3, with a D65 white.
CINEMA_RENDERING = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-100nit-P3-D65_2.0"


def to_log(light: Floats) -> Floats:
    return evaluate([_TO_LOG], light)


def monomials(unit: Floats, degree: int) -> list[Floats]:
    """Returns the terms 1, r, g, b, rr, rg, rb, gg, gb, bb, rrr, … up to the degree."""
    products: dict[tuple[int, ...], Floats] = {(): np.ones(len(unit))}
    for order in range(1, degree + 1):
        for channels in combinations_with_replacement(range(3), order):
            products[channels] = products[channels[:-1]] * unit[:, channels[-1]]
    return list(products.values())


@dataclass(frozen=True)
class ScannerFit:
    """A fitted transform from a scanner's densities, by one of these models.

    `matrix`: APD = matrix · density + offset.
    `poly2`, `poly3`: that, plus a polynomial in the density held to low…high and scaled to −1…1. Outside the
    fitted range only the matrix goes on changing, so nothing runs away.

    `lut`: a curve a channel (`shapers`, as [density, position] points), then `table`, indexed [r][g][b].

    For ACES and XYZ, the model gives their logarithms.
    """

    model: Model
    low: list[float]
    high: list[float]
    matrix: list[list[float]]
    offset: list[float]
    coefficients: list[list[float]] = field(default_factory=list)
    shapers: list[list[list[float]]] = field(default_factory=list)
    table: list[Any] = field(default_factory=list)
    known: Known = "apd"

    def to_unit(self, densities: Floats) -> Floats:
        low, high = np.array(self.low), np.array(self.high)
        unit: Floats = (np.clip(densities, low, high) - low) / (high - low) * 2 - 1
        return unit

    def polynomial(self, densities: Floats) -> Floats:
        # Term by term, because a matrix product's last bit depends on the CPU.
        columns = [*densities.T, np.ones(len(densities)), *monomials(self.to_unit(densities), DEGREES[self.model])]
        weights = np.array([*np.transpose(self.matrix), self.offset, *self.coefficients])
        total = np.zeros((3, len(densities)))
        for column, weight in zip(columns, weights, strict=True):
            total += weight[:, None] * column
        return total.T

    def _model_ops(self) -> list[Op]:
        if self.model == "matrix":
            return [Affine(self.matrix, self.offset)]
        if self.model == "lut":
            curves = [Curve(tuple((x, y) for x, y in points), channel) for channel, points in enumerate(self.shapers)]
            return [*curves, Cube(len(self.table), np.array(self.table, dtype=np.float64).tobytes())]
        return [Function(self.polynomial, xxhash.xxh3_128_hexdigest(repr(self).encode()))]

    def ops(self) -> list[Op]:
        if self.known == "apd":
            return self._model_ops()
        return [*self._model_ops(), *_TO_LIGHT]


class FitFile(NamedTuple):
    fit: ScannerFit
    residuals: Any  # these are not validated


def fit_json(fit: ScannerFit, residuals: dict[str, Any]) -> bytes:
    """Writes the fit in the oldest version that can hold it, so that older releases read all that they can use."""
    fields = {key: value for key, value in asdict(fit).items() if value}
    version = 2
    if fit.known == "apd":
        version = 1
        del fields["known"]
    content = {"format": FORMAT, "version": version, "residuals": residuals, **fields}
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _validated_fit(content: dict[str, Any]) -> ScannerFit:
    model = content["model"]
    known: Known = content["known"] if content["version"] > 1 else "apd"
    if known not in ("apd", "aces", "xyz"):
        raise ValueError("known is not apd, aces or xyz")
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
    if model == "lut":
        inputs = arrays["shapers"][..., 0]
        if inputs.shape[1] < 2 or not (np.diff(inputs) > 0).all():
            raise ValueError("a shaper's densities do not rise")
    return ScannerFit(model, known=known, **{key: array.tolist() for key, array in arrays.items()})


def read_fit(path: str) -> FitFile:
    try:
        content = json.loads(read_text(path))
        if content["format"] != FORMAT:
            raise ValueError("its format is another")
        if not isinstance(content["version"], int):
            raise ValueError("its version is not a whole number")
        if content["version"] not in VERSIONS:
            raise RequestError(f"{path}: a scanner fit of version {content['version']!r}. Upgrade acesconv to read it.")
        return FitFile(_validated_fit(content), content.get("residuals"))
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise RequestError(f"{path}: not a scanner fit ({cause}). Make one with `acesconv fit-scanner`.") from error


def within_the_rendering() -> list[Op]:
    """Clamps XYZ to what the rendering can make, since its inverse means nothing beyond that."""
    to_xyz = Affine(rgb_to_xyz(P3_D65))
    return [to_xyz.inverse(), Clamp(0.0, 1.0), to_xyz]


def adapted_to_aces() -> Affine:
    """Adapts XYZ to ACES with no rendering, since colour differences are judged against the screen's white."""
    return Affine(rgb_to_xyz(P3_D65)).inverse().then(Affine(rgb_to_rgb(P3_D65, AP0)))
