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
from acesconv.looks.lut.writing import clf_file, cube_file
from acesconv.pipeline.route import Route

_TRIALS = 100_000
_VISIBLE_ERROR = 0.002
SHAPER = next(op for op in ACESCCT.encode if isinstance(op, Transfer))


class Baked(NamedTuple):
    content: bytes
    has_shaper: bool
    max_error: float  # in the LUT's output units; above 1, relative to the value
    mean_error: float
    worst_input: list[float]
    warnings: list[str]


def bake(route: Route, path: str, size: int) -> Baked:
    """Codes are scaled to 0…1 at both ends. Linear input goes through the ACEScct curve, so covers −0.007…222."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".cube", ".clf"):
        raise RequestError(f"{path}: a LUT is written as .cube or .clf. Use one of those extensions.")
    source, target = route.source, route.target
    assert source
    steps = route.unrounded_steps(source)
    shaper = SHAPER if source.kind == "linear" else None
    unshape: list[Op] = [shaper.inverse()] if shaper else []
    legal: list[Op] = [Clamp(*target.code_range)] if target.bits else []
    exact = optimise([source.from_unit(), *steps.ops, *legal, target.from_unit().inverse()])
    table = evaluate([*unshape, *exact, Clamp(-1e30, 1e30)], lattice(size))
    title = f"{source.name} to {target.name}"
    write = cube_file if extension == ".cube" else clf_file
    contents = [write(table, shaper, title)]
    if extension == ".clf" and target.kind == "linear":
        # Light interpolates far better as log, unless much of it is negative: so both are tried.
        contents.append(clf_file(evaluate([SHAPER], table), shaper, title, SHAPER))

    trials = evaluate(unshape, np.random.default_rng(0).random((_TRIALS, 3)))
    wanted = evaluate(exact, trials)

    def measured(content: bytes) -> Baked:
        errors = np.abs(evaluate(parse_lut(content, path).ops, trials) - wanted).max(axis=1)
        errors /= np.maximum(np.abs(wanted).max(axis=1), 1.0)
        worst = trials[errors.argmax()].tolist()
        return Baked(content, shaper is not None, float(errors.max()), float(errors.mean()), worst, steps.warnings)

    baked = min(map(measured, contents), key=lambda each: each.max_error)
    if extension == ".cube" and target.kind == "linear" and baked.max_error > _VISIBLE_ERROR:
        advice = "a .cube interpolates linear light badly. Write .clf, which can interpolate in log."
        return baked._replace(warnings=[*baked.warnings, f"{path} is up to {baked.max_error:.1%} out: {advice}"])
    return baked
