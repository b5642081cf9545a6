"""The colour difference between two looks."""

import os
import shlex
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.ops import HALF_MAX, Clamp
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.looks.lut.files import GRADE_EXTENSIONS, lattice
from acesconv.pipeline.bake import SHAPER
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.route import Route

_SIDE = 65  # so that the nodes of cubes of 17, 33 and 65 are all among the samples


class Comparison(NamedTuple):
    inputs: Floats  # [r][g][b][channel], as a LUT takes them
    results: tuple[Floats, Floats]  # each look's, in ACES2065-1
    delta_e: Floats  # [r][g][b]
    warnings: list[str]

    @property
    def worst_input(self) -> list[float]:
        worst: list[float] = self.inputs.reshape(-1, 3)[self.delta_e.argmax()].tolist()
        return worst


def _stage(path: str, space: str, out: str | None) -> str:
    if os.path.splitext(path)[1].lower() not in GRADE_EXTENSIONS:
        return shlex.join(["lut", path, f"space={space}", f"out={out or space}"])
    if out:
        raise RequestError(f"{path}: a grade stays in its own space. Drop --out.")
    return shlex.join(["cdl", path, f"space={space}"])


def compare(first: str, second: str, space: str, out: str | None, settings: Settings) -> Comparison:
    """Each is a LUT or a grade. Linear inputs are spaced as a baked LUT's shaper spaces them."""
    inputs = lattice(_SIDE)
    results = []
    warnings = []
    for path in (first, second):
        route = Route(space, "aces", [_stage(path, space, out)], settings)
        assert route.source
        if route.source.kind == "linear":
            inputs = evaluate([SHAPER.inverse()], lattice(_SIDE))
        steps = route.steps(route.source)
        results.append(evaluate([route.source.from_unit(), *steps.ops, Clamp(-HALF_MAX, HALF_MAX)], inputs))
        warnings += steps.warnings
    one, other = np.nan_to_num(results)
    delta_e = ciede2000(aces_to_lab(one), aces_to_lab(other))
    return Comparison(inputs, (one, other), delta_e, list(dict.fromkeys(warnings)))
