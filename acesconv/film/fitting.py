"""Fits a scanner model to patches of known APD, ACES or XYZ, and measures how well it does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.fitting import held_out, least_spread
from acesconv.colour.ops import HALF_MAX
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.scanner import DEGREES, Known, Model, ScannerFit, adapted_to_aces, monomials, to_log
from acesconv.notes import Note

LEAST_PATCHES = {"matrix": 6, "poly2": 15, "poly3": 30, "lut": 60}  # half as many again as the unknowns, or more
_LEAST_CONDITION = 1e-7
_LUT_NODES = 33
_LUT_MARGIN = 6.0  # one more node this far out on each side carries the matrix beyond the fitted range


MOST_LUT_PATCHES = 3000  # the work grows with the cube of the count
_LEAST_SPREAD = 0.002  # a densitometer's repeatability: patches that vary less in some direction say nothing of it
_GREY_SPREAD = 0.1
_BRIGHTEST_PRINT = 1.5  # an open gate may be somewhat over 48 cd/m²

Statistics = dict[str, list[float]]  # errors in R, G and B, by the name of the measure


class DegenerateError(Exception):
    """The patches do not determine the model."""


class _Smoothing(NamedTuple):
    error: float
    width: float
    weights: Floats


def _linear_fit(columns: list[Floats], wanted: Floats) -> Floats:
    solution, _, rank, _ = np.linalg.lstsq(np.stack(columns, axis=1), wanted, rcond=_LEAST_CONDITION)
    if rank < len(columns):
        raise DegenerateError
    return solution.astype(np.float64)


def _gaussians(points: Floats, centres: Floats, width: float) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    gaussians: Floats = np.exp(squares / (-2 * width**2))
    return gaussians


def _smooth_remainder(unit: Floats, remainder: Floats) -> _Smoothing:
    """Finds, by Gaussian kernel ridge regression, the width and weights that best predict each patch."""
    candidates = []
    for width in (0.4, 0.8, 1.6):
        eigenvalues, vectors = np.linalg.eigh(_gaussians(unit, unit, width))
        for ridge in 10.0 ** np.arange(-9, 4):
            gains = 1 / (np.maximum(eigenvalues, 0) + ridge)
            weights = vectors @ (gains[:, None] * (vectors.T @ remainder))
            left_out = weights / (vectors**2 @ gains)[:, None]
            candidates.append(_Smoothing(float((left_out**2).mean()), width, weights))
    return min(candidates, key=lambda candidate: candidate.error)


def _as_lut(fit: ScannerFit, densities: Floats, wanted: Floats) -> ScannerFit:
    centres = fit.to_unit(densities)
    _, width, weights = _smooth_remainder(centres, wanted - fit.polynomial(densities))

    # Each shaper follows its channel's response along the diagonal, which leaves the cube little to bend.
    ramp = np.linspace(fit.low, fit.high, 4 * _LUT_NODES - 3)
    along_ramp = fit.polynomial(ramp) + _gaussians(fit.to_unit(ramp), centres, width) @ weights
    positions = np.linspace(0, 1, _LUT_NODES + 2)
    shapers = []
    axes = []
    for inputs, response in zip(ramp.T, along_ramp.T, strict=True):
        steps = np.diff(response)
        rises_steadily = steps.min() > 0.1 * abs(steps.mean())
        if not rises_steadily:
            response = inputs
        xs = np.concatenate([[inputs[0] - _LUT_MARGIN], inputs, [inputs[-1] + _LUT_MARGIN]])
        ys = np.concatenate([[0], np.interp(response, response[[0, -1]], positions[[1, -2]]), [1]])
        shapers.append(np.stack([xs, ys], axis=1).tolist())
        axes.append(np.interp(positions, ys, xs))
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    # A Gaussian is a product of one for each axis, which spares an exponential for every node and patch.
    unit_axes = fit.to_unit(np.stack(axes, axis=1))
    r, g, b = (_gaussians(unit_axes[:, [channel]], centres[:, [channel]], width) for channel in range(3))
    remainder = np.tensordot(r[:, None] * g, b.T[:, :, None] * weights[:, None], axes=1)
    table: Floats = (fit.polynomial(nodes.reshape(-1, 3)).reshape(nodes.shape) + remainder).round(7)
    return replace(fit, coefficients=[], shapers=shapers, table=table.tolist())


def _fit(densities: Floats, wanted: Floats, model: Model) -> ScannerFit:
    plane = _linear_fit([*densities.T, np.ones(len(densities))], wanted)
    slopes, offset = plane[:3], plane[3]
    low, high = densities.min(axis=0).tolist(), densities.max(axis=0).tolist()
    fit = ScannerFit(model, low, high, slopes.T.tolist(), offset.tolist())
    if model == "matrix":
        return fit
    remainder = wanted - (densities @ slopes + offset)
    coefficients = _linear_fit(monomials(fit.to_unit(densities), DEGREES[model]), remainder)
    fit = replace(fit, coefficients=coefficients.tolist())
    return _as_lut(fit, densities, wanted) if model == "lut" else fit


def solve(densities: Floats, values: Floats, model: Model, known: Known) -> ScannerFit:
    """Fits the model. `values` are the patches' APD, ACES or XYZ, as `known` says."""
    wanted = values if known == "apd" else to_log(values)
    return replace(_fit(densities, wanted, model), known=known)


class Fitted(NamedTuple):
    fit: ScannerFit
    residuals: dict[str, Statistics]  # on the patches as "fitted", and on each when "held_out" of the fit
    delta_e: dict[str, Floats]  # each patch's error, under the same keys; an APD fit has none


def colour_differences(first: Floats, second: Floats, known: Known) -> Floats:
    if known == "xyz":
        first = evaluate([adapted_to_aces()], first)
        second = evaluate([adapted_to_aces()], second)
    return ciede2000(aces_to_lab(first), aces_to_lab(second))


def _statistics(errors: Floats, grey: Array) -> Statistics:
    """Returns the error measures of S-2008-002 Annex C."""
    size = np.abs(errors)
    statistics = {"mean abs error (all)": size.mean(axis=0).tolist(), "max abs error (all)": size.max(axis=0).tolist()}
    if grey.any():
        statistics["max abs error (gray)"] = size[grey].max(axis=0).tolist()
    return statistics


def _with_residuals(fit: ScannerFit, values: Floats, results: dict[str, Floats]) -> Fitted:
    if fit.known == "apd":
        grey = np.ptp(values - values.min(axis=0), axis=1) <= _GREY_SPREAD
        return Fitted(fit, {name: _statistics(result - values, grey) for name, result in results.items()}, {})
    grey = np.ptp(to_log(values), axis=1) <= _GREY_SPREAD
    residuals = {name: _statistics(to_log(result) - to_log(values), grey) for name, result in results.items()}
    return Fitted(
        fit, residuals, {name: colour_differences(result, values, fit.known) for name, result in results.items()}
    )


def _check_count(densities: Floats, model: Model, path: str) -> None:
    distinct = len(np.unique(densities, axis=0))
    if distinct < LEAST_PATCHES[model]:
        raise RequestError(
            f"{path}: {distinct} different patches are too few for {model}, which needs {LEAST_PATCHES[model]}. "
            "Measure more, or choose a simpler --model."
        )
    if model == "lut" and len(densities) > MOST_LUT_PATCHES:
        raise RequestError(f"{path}: more than the limit of {MOST_LUT_PATCHES} patches for lut. Use fewer, or poly3.")


def _check_range(densities: Floats, values: Floats, known: Known, path: str) -> None:
    if np.abs(densities).max() > 10 or (known == "apd" and np.abs(values).max() > 10):
        raise RequestError(f"{path}: it holds values over 10, which are not densities. Convert codes to densities.")
    brightest = values[:, 1].max()
    if known == "xyz" and brightest > _BRIGHTEST_PRINT:
        raise RequestError(
            f"{path}: Y reaches {brightest:g}, and the screen's white is taken as 1. "
            "Pass --screen-white 48 for cd/m², or 100 for percent."
        )
    if np.abs(values).max() > HALF_MAX:
        raise RequestError(f"{path}: it holds values over {HALF_MAX:g}, which no ACES file can. Correct them.")


def fit_scanner(
    densities: Floats, values: Floats, model: Model, known: Known, path: str, warnings: list[Note]
) -> Fitted:
    """Fits the model and cross-validates it. Residuals are in APD, or else in log10 of ACES or XYZ."""
    _check_count(densities, model, path)
    _check_range(densities, values, known, path)
    if known != "apd" and values.min() < 0:
        warnings.append(
            Note(
                "negative-values",
                f"{path}: negative {known.upper()} values, down to {values.min():g}, are fitted as 0.",
            )
        )
        values = values.clip(min=0)

    def predict(left_out: Array) -> Floats:
        others = solve(densities[~left_out], values[~left_out], model, known)
        return evaluate(others.ops(), densities[left_out])

    try:
        if least_spread(np.unique(densities, axis=0)) < _LEAST_SPREAD:
            raise DegenerateError
        fit = solve(densities, values, model, known)
        results = {"fitted": evaluate(fit.ops(), densities), "held_out": held_out(densities, predict)}
    except DegenerateError:
        raise RequestError(
            f"{path}: the patches are degenerate: they do not vary enough in all three channels to fix a {model} fit. "
            "Add coloured patches at more densities."
        ) from None
    return _with_residuals(fit, values, results)
