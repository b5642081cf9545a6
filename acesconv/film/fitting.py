"""Fits a scanner model to patches of known APD, and measures how well it does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.scanner import DEGREES, ScannerFit, monomials

LEAST_PATCHES = {"matrix": 6, "poly2": 15, "poly3": 30, "lut": 60}  # half as many again as the unknowns, or more
MOST_LUT_PATCHES = 3000  # the work grows with the cube of the count
_LEAST_SPREAD = 0.002  # a densitometer's repeatability: patches that vary less in some direction say nothing of it
_LEAST_CONDITION = 1e-7
_FOLDS = 10
_LUT_NODES = 33
_LUT_MARGIN = 6.0  # one more node this far out on each side carries the matrix beyond the fitted range
_GREY_SPREAD = 0.1

Statistics = dict[str, list[float]]  # errors in R, G and B, by the name of the measure


class _DegenerateError(Exception):
    """The patches do not determine the model."""


class _Smoothing(NamedTuple):
    error: float
    width: float
    weights: Floats


def _least_squares(columns: list[Floats], wanted: Floats) -> Floats:
    solution, _, rank, _ = np.linalg.lstsq(np.stack(columns, axis=1), wanted, rcond=_LEAST_CONDITION)
    if rank < len(columns):
        raise _DegenerateError
    return solution.astype(np.float64)


def _bumps(points: Floats, centres: Floats, width: float) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    bumps: Floats = np.exp(squares / (-2 * width**2))
    return bumps


def _smooth_remainder(unit: Floats, remainder: Floats) -> _Smoothing:
    """Gaussian kernel ridge regression: the width and weights that best predict each patch from the others."""
    candidates = []
    for width in (0.4, 0.8, 1.6):
        eigenvalues, vectors = np.linalg.eigh(_bumps(unit, unit, width))
        for ridge in 10.0 ** np.arange(-9, 4):
            gains = 1 / (np.maximum(eigenvalues, 0) + ridge)
            weights = vectors @ (gains[:, None] * (vectors.T @ remainder))
            left_out = weights / (vectors**2 @ gains)[:, None]
            candidates.append(_Smoothing(float((left_out**2).mean()), width, weights))
    return min(candidates, key=lambda candidate: candidate.error)


def _as_lut(fit: ScannerFit, densities: Floats, apd: Floats) -> ScannerFit:
    centres = fit.to_unit(densities)
    _, width, weights = _smooth_remainder(centres, apd - fit.polynomial(densities))

    # Each shaper follows its channel's response along the diagonal, which leaves the cube little to bend.
    ramp = np.linspace(fit.low, fit.high, 4 * _LUT_NODES - 3)
    along_ramp = fit.polynomial(ramp) + _bumps(fit.to_unit(ramp), centres, width) @ weights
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
    r, g, b = (_bumps(unit_axes[:, [channel]], centres[:, [channel]], width) for channel in range(3))
    remainder = np.tensordot(r[:, None] * g, b.T[:, :, None] * weights[:, None], axes=1)
    table: Floats = (fit.polynomial(nodes.reshape(-1, 3)).reshape(nodes.shape) + remainder).round(7)
    return replace(fit, coefficients=[], shapers=shapers, table=table.tolist())


def _fit(densities: Floats, apd: Floats, model: str) -> ScannerFit:
    plane = _least_squares([*densities.T, np.ones(len(densities))], apd)
    slopes, offset = plane[:3], plane[3]
    low, high = densities.min(axis=0).tolist(), densities.max(axis=0).tolist()
    fit = ScannerFit(model, low, high, slopes.T.tolist(), offset.tolist())
    if model == "matrix":
        return fit
    remainder = apd - (densities @ slopes + offset)
    coefficients = _least_squares(monomials(fit.to_unit(densities), DEGREES[model]), remainder)
    fit = replace(fit, coefficients=coefficients.tolist())
    return _as_lut(fit, densities, apd) if model == "lut" else fit


def _held_out(densities: Floats, apd: Floats, model: str) -> Floats:
    """What each patch is given by a fit to other patches."""
    # Repeats of a patch are held out together, or they would vouch for each other.
    distinct, patch = np.unique(densities, axis=0, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(len(distinct))
    folds = shuffled[patch.ravel()] % _FOLDS
    predicted = np.empty_like(apd)
    for fold in np.unique(folds):
        left_out = folds == fold
        fit = _fit(densities[~left_out], apd[~left_out], model)
        predicted[left_out] = evaluate(fit.ops(), densities[left_out])
    return predicted


def _least_spread(points: Floats) -> float:
    """The standard deviation in the direction in which it is least."""
    singular_values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(singular_values[-1] / np.sqrt(len(points)))


def _statistics(errors: Floats, grey: Array) -> Statistics:
    """Annex C's measures."""
    size = np.abs(errors)
    statistics = {"mean abs error (all)": size.mean(axis=0).tolist(), "max abs error (all)": size.max(axis=0).tolist()}
    if grey.any():
        statistics["max abs error (gray)"] = size[grey].max(axis=0).tolist()
    return statistics


def fit_scanner(densities: Floats, apd: Floats, model: str, path: str) -> tuple[ScannerFit, dict[str, Statistics]]:
    """The fit, and its residuals: on the patches as `fitted`, and on each when `held_out` of the fit."""
    distinct = np.unique(densities, axis=0)
    if len(distinct) < LEAST_PATCHES[model]:
        raise RequestError(
            f"{path}: {len(distinct)} different patches are too few for {model}, which needs {LEAST_PATCHES[model]}. "
            "Measure more, or choose a simpler --model."
        )
    if model == "lut" and len(densities) > MOST_LUT_PATCHES:
        raise RequestError(f"{path}: more than the limit of {MOST_LUT_PATCHES} patches for lut. Use fewer, or poly3.")
    if max(np.abs(densities).max(), np.abs(apd).max()) > 10:
        raise RequestError(f"{path}: it holds values over 10, which are not densities. Convert codes to densities.")
    try:
        if _least_spread(distinct) < _LEAST_SPREAD:
            raise _DegenerateError
        fit = _fit(densities, apd, model)
        held_out = _held_out(densities, apd, model)
    except _DegenerateError:
        raise RequestError(
            f"{path}: the patches are degenerate: they do not vary enough in all three channels to fix a {model} fit. "
            "Add coloured patches at more densities."
        ) from None
    grey = np.ptp(apd - apd.min(axis=0), axis=1) <= _GREY_SPREAD
    fitted = evaluate(fit.ops(), densities)
    return fit, {"fitted": _statistics(fitted - apd, grey), "held_out": _statistics(held_out - apd, grey)}
