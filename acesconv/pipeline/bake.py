"""Samples a route into a LUT, and measures the LUT as other programs will read it."""

import os
from typing import NamedTuple

import numpy as np

from acesconv.colour.ops import Clamp, Op, Transfer
from acesconv.colour.optimise import optimise
from acesconv.colour.transfers import ACESCCT
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.looks.lut.files import lattice, parse_lut
from acesconv.looks.lut.writing import Domain, Shaper, clf_file, cube_file
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route

_TRIALS = 100_000
_VISIBLE_ERROR = 0.002
_DENSITIES = Domain(-0.25, 3.75)
SHAPER = next(op for op in ACESCCT.encode if isinstance(op, Transfer))


class Baked(NamedTuple):
    content: bytes
    has_shaper: bool
    max_error: float  # in the LUT's output units; above 1, relative to the value
    mean_error: float
    worst_input: list[float]
    warnings: list[str]


def _shaper_for(source: Encoding) -> Shaper:
    if source.kind == "linear":
        return SHAPER
    has_codes = source.bits or source.full_scale != 1
    return _DENSITIES if source.kind == "density" and not has_codes else None


def bake(route: Route, path: str, size: int) -> Baked:
    """Codes are scaled to 0…1 at both ends. Linear input goes through the ACEScct curve, so covers −0.007…222."""
    stem, extension = os.path.splitext(path)
    extension = extension.lower()
    if extension not in (".cube", ".clf"):
        raise RequestError(f"{path}: a LUT is written as .cube or .clf. Use one of those extensions.")
    source, target = route.source, route.target
    assert source
    steps = route.unrounded_steps(source)
    shaper = _shaper_for(source)
    unshape: list[Op] = [shaper.inverse()] if shaper else []
    legal: list[Op] = [Clamp(*target.code_range)] if target.bits else []
    exact = optimise([source.from_unit(), *steps.ops, *legal, target.from_unit().inverse()])
    table = evaluate([*unshape, *exact, Clamp(-1e30, 1e30)], lattice(size))
    title = f"{source.name} to {target.name}"

    trials = evaluate(unshape, np.random.default_rng(0).random((_TRIALS, 3)))
    wanted = evaluate(exact, trials)

    def measured(content: bytes, name: str) -> Baked:
        errors = np.abs(evaluate(parse_lut(content, name).ops, trials) - wanted).max(axis=1)
        errors /= np.maximum(np.abs(wanted).max(axis=1), 1.0)
        worst = trials[errors.argmax()].tolist()
        return Baked(content, shaper is not None, float(errors.max()), float(errors.mean()), worst, steps.warnings)

    def best_clf() -> Baked:
        contents = [clf_file(table, shaper, title)]
        if target.kind == "linear":
            # Light interpolates far better as log, unless much of it is negative: so both are tried.
            contents.append(clf_file(evaluate([SHAPER], table), shaper, title, SHAPER))
        return min((measured(content, f"{stem}.clf") for content in contents), key=lambda each: each.max_error)

    baked = best_clf() if extension == ".clf" else measured(cube_file(table, shaper, title), path)
    if target.kind != "linear" or baked.max_error <= _VISIBLE_ERROR:
        return baked
    advice = "a cube interpolates linear light badly. A larger --size helps."
    if extension == ".cube" and best_clf().max_error < baked.max_error / 2:
        advice = "a .cube interpolates linear light badly. Write .clf, which can interpolate in log."
    return baked._replace(warnings=[*baked.warnings, f"{path} is up to {baked.max_error:.1%} out: {advice}"])
