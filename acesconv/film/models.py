"""Solves each scanner model for some patches."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.film.scanner import DEGREES, Known, Model, ScannerFit, monomials, to_log

LEAST_PATCHES = {"matrix": 6, "poly2": 15, "poly3": 30, "lut": 60}  # half as many again as the unknowns, or more
_LEAST_CONDITION = 1e-7
_LUT_NODES = 33
_LUT_MARGIN = 6.0  # one more node this far out on each side carries the matrix beyond the fitted range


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


def _as_lut(fit: ScannerFit, densities: Floats, wanted: Floats) -> ScannerFit:
    centres = fit.to_unit(densities)
    _, width, weights = _smooth_remainder(centres, wanted - fit.polynomial(densities))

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
    """`values` are the patches' APD, ACES or XYZ, as `known` says."""
    wanted = values if known == "apd" else to_log(values)
    return replace(_fit(densities, wanted, model), known=known)
