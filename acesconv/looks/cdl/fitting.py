"""The CDL, or short chain of CDLs, nearest to a LUT."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.program import evaluate
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.lut.files import Lut, lattice

_SIDE = 9
_IDENTITY = np.array([1.0] * 3 + [0.0] * 3 + [1.0] * 4)
_LOWEST = np.array([0.0] * 3 + [-100.0] * 3 + [0.01] * 3 + [0.0])


class CdlFit(NamedTuple):
    chain: list[Cdl]
    clamps: bool  # whether it fits as a video grade, held to 0…1, or as a log one
    rms_error: float
    max_error: float


def _chain(numbers: Floats) -> list[Cdl]:
    rows = numbers.reshape(-1, 10).tolist()
    return [Cdl((n[0], n[1], n[2]), (n[3], n[4], n[5]), (n[6], n[7], n[8]), n[9]) for n in rows]


def _descend(errors_of: Callable[[Floats], Floats], numbers: Floats) -> Floats:
    """Levenberg–Marquardt, held to numbers that a CDL allows."""
    lowest, damping, errors = np.tile(_LOWEST, len(numbers) // 10), 1e-3, errors_of(numbers)
    for _ in range(80):
        jacobian = np.stack([(errors_of(numbers + nudge) - errors) / 1e-6 for nudge in np.eye(len(numbers)) * 1e-6])
        normal, gradient, cost = jacobian @ jacobian.T, jacobian @ errors, errors @ errors
        while damping < 1e9:
            step = np.linalg.solve(normal + damping * np.diag(np.diag(normal) + 1e-3), gradient)
            trial = np.clip(numbers - step, lowest, 100.0)
            trial_errors = errors_of(trial)
            if trial_errors @ trial_errors < cost:
                numbers, errors, damping = trial, trial_errors, damping / 5
                break
            damping *= 5
        if errors @ errors >= cost * (1 - 1e-6):
            break
    return numbers


def fit_cdls(lut: Lut, count: int) -> CdlFit:
    """Fits on some of the cube's own nodes, where interpolation adds no error, and measures on all of them."""
    size = lut.size if lut.size >= 5 else 33
    all_inputs = lattice(size)
    all_wanted = evaluate(lut.ops, all_inputs).clip(-1e6, 1e6)
    # Node 1 is always among them, since a power bends most near black.
    some = np.ix_(*[np.unique([1, *np.linspace(0, size - 1, _SIDE).round().astype(int)])] * 3)
    inputs, wanted = all_inputs[some], all_wanted[some]

    def fit(clamps: bool) -> CdlFit:
        def errors_of(numbers: Floats, inputs: Floats = inputs, wanted: Floats = wanted) -> Floats:
            ops = [op for cdl in _chain(numbers) for op in cdl.ops(clamps)]
            errors: Floats = evaluate(ops, inputs).clip(-1e9, 1e9) - wanted
            return errors.ravel()

        def cost(numbers: Floats) -> float:
            return float((errors_of(numbers) ** 2).sum())

        numbers = np.empty(0)
        for _ in range(count):
            # The descent finds only the nearest minimum, so the new CDL is tried at each end of the chain.
            ends = {0, len(numbers)}
            trials = [_descend(errors_of, np.insert(numbers, end, _IDENTITY)) for end in sorted(ends)]
            numbers = min(trials, key=cost)
        # It can also stick on the kink where a negative offset makes values skip the power.
        if (lifted := np.maximum(numbers, 0.0)).tolist() != numbers.tolist():
            numbers = min(numbers, _descend(errors_of, lifted), key=cost)
        numbers = numbers.round(6) + 0.0
        errors = errors_of(numbers, all_inputs, all_wanted)
        return CdlFit(_chain(numbers), clamps, float(np.sqrt((errors**2).mean())), float(np.abs(errors).max()))

    return min(fit(False), fit(True), key=lambda candidate: round(candidate.rms_error, 6))
