"""Fits a scanner model to patches of known APD, ACES or XYZ, and measures how well it does."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.fitting import held_out, least_spread
from acesconv.colour.ops import HALF_MAX
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.film.models import LEAST_PATCHES, DegenerateError, solve
from acesconv.film.prints import adapted_to_aces
from acesconv.film.scanner import Known, Model, ScannerFit, to_log

MOST_LUT_PATCHES = 3000  # the work grows with the cube of the count
_LEAST_SPREAD = 0.002  # a densitometer's repeatability: patches that vary less in some direction say nothing of it
_GREY_SPREAD = 0.1
_BRIGHTEST_PRINT = 1.5  # an open gate may be somewhat over 48 cd/m²

Statistics = dict[str, list[float]]  # errors in R, G and B, by the name of the measure


class Fitted(NamedTuple):
    fit: ScannerFit
    residuals: dict[str, Statistics]  # on the patches as "fitted", and on each when "held_out" of the fit
    delta_e: dict[str, Floats]  # likewise, of each patch; APD has none


def colour_differences(first: Floats, second: Floats, known: Known) -> Floats:
    if known == "xyz":
        first = evaluate([adapted_to_aces()], first)
        second = evaluate([adapted_to_aces()], second)
    return ciede2000(aces_to_lab(first), aces_to_lab(second))


def _statistics(errors: Floats, grey: Array) -> Statistics:
    """Annex C's measures."""
    size = np.abs(errors)
    statistics = {"mean abs error (all)": size.mean(axis=0).tolist(), "max abs error (all)": size.max(axis=0).tolist()}
    if grey.any():
        statistics["max abs error (gray)"] = size[grey].max(axis=0).tolist()
    return statistics


def _judged(fit: ScannerFit, values: Floats, results: dict[str, Floats]) -> Fitted:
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
    densities: Floats, values: Floats, model: Model, known: Known, path: str, warnings: list[str]
) -> Fitted:
    """Residuals are in APD, or else in log10 of the ACES or XYZ values."""
    _check_count(densities, model, path)
    _check_range(densities, values, known, path)
    if known != "apd" and values.min() < 0:
        warnings.append(f"{path}: negative {known.upper()} values, down to {values.min():g}, are fitted as 0.")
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
    return _judged(fit, values, results)
