"""Fits a CDL, or a short chain of CDLs, to a LUT."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.program import evaluate
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.lut.reading import Lut

_NODES_FITTED = 9  # along each side
_NUMBERS_A_CDL = 10
_DERIVATIVE_STEP = 1e-6
_MAX_ITERATIONS = 80
_LEAST_DAMPING = 1e-12  # two CDLs can undo each other, and then only this keeps the equations solvable


def _numbers_of(cdl: Cdl) -> Floats:
    return np.array([*cdl.slope, *cdl.offset, *cdl.power, cdl.saturation])


_IDENTITY = _numbers_of(Cdl())
_LOWEST = _numbers_of(Cdl((0.0, 0.0, 0.0), (-100.0, -100.0, -100.0), (0.01, 0.01, 0.01), 0.0))
_HIGHEST = 100.0


class CdlFit(NamedTuple):
    chain: list[Cdl]
    clamps: bool  # whether it fits as a video grade, held to 0…1, or as a log one
    rms_error: float
    max_error: float


def _chain(numbers: Floats) -> list[Cdl]:
    chain = []
    for row in numbers.reshape(-1, _NUMBERS_A_CDL):
        slope, offset, power = ((r, g, b) for r, g, b in row[:-1].reshape(3, 3).tolist())
        chain.append(Cdl(slope, offset, power, saturation=float(row[-1])))
    return chain


class _Objective(NamedTuple):
    """The outputs that a chain should give for some inputs."""

    inputs: Floats
    wanted: Floats
    weights: Floats
    clamps: bool

    def errors(self, numbers: Floats) -> Floats:
        ops = [op for cdl in _chain(numbers) for op in cdl.ops(self.clamps)]
        errors: Floats = (evaluate(ops, self.inputs).clip(-1e9, 1e9) - self.wanted) * self.weights
        return errors.ravel()

    def cost(self, numbers: Floats) -> float:
        return float((self.errors(numbers) ** 2).sum())


def _descend(objective: _Objective, numbers: Floats) -> Floats:
    """Runs Levenberg–Marquardt, within the numbers that a CDL allows."""
    lowest = np.tile(_LOWEST, len(numbers) // _NUMBERS_A_CDL)
    offsets = np.eye(len(numbers)) * _DERIVATIVE_STEP
    damping = 1e-3
    errors = objective.errors(numbers)
    for _ in range(_MAX_ITERATIONS):
        jacobian = np.stack([(objective.errors(numbers + offset) - errors) / _DERIVATIVE_STEP for offset in offsets])
        normal = jacobian @ jacobian.T
        gradient = jacobian @ errors
        cost = errors @ errors
        while damping < 1e9:
            step = np.linalg.solve(normal + damping * np.diag(np.diag(normal) + 1e-3), gradient)
            trial = np.clip(numbers - step, lowest, _HIGHEST)
            trial_errors = objective.errors(trial)
            if trial_errors @ trial_errors < cost:
                numbers, errors = trial, trial_errors
                damping = max(damping / 5, _LEAST_DAMPING)
                break
            damping *= 5
        if errors @ errors >= cost * (1 - 1e-6):
            break
    return numbers


def _best_numbers(objective: _Objective, count: int) -> Floats:
    numbers = _descend(objective, _IDENTITY)
    for _ in range(count - 1):
        # The descent finds only the nearest minimum, so the new CDL is tried at each end of the chain.
        first = _descend(objective, np.concatenate([_IDENTITY, numbers]))
        last = _descend(objective, np.concatenate([numbers, _IDENTITY]))
        numbers = min(first, last, key=objective.cost)
    # It can also stick on the kink where a negative offset makes values skip the power.
    if (numbers < 0).any():
        numbers = min(numbers, _descend(objective, np.maximum(numbers, 0.0)), key=objective.cost)
    return numbers.round(6) + 0.0  # adding 0 turns -0.0 into 0.0


def fit_cdls(lut: Lut, count: int) -> CdlFit:
    """Fits on some of the cube's own nodes, where interpolation adds no error, and measures on all of them."""
    size = lut.size if lut.size >= 5 else 33
    inputs = lut.input_lattice(size)
    wanted = evaluate(lut.ops, inputs).clip(-1e6, 1e6)
    # Above 1 the errors are relative, or a shaper's highlights would outweigh all else.
    weights = 1 / np.maximum(np.abs(inputs).max(axis=-1, keepdims=True), 1.0)
    # Node 1 is always among them, since a power bends most near black.
    nodes = np.unique([1, *np.linspace(0, size - 1, _NODES_FITTED).round().astype(int)])
    some = np.ix_(nodes, nodes, nodes)
    fits = []
    for clamps in (False, True):
        numbers = _best_numbers(_Objective(inputs[some], wanted[some], weights[some], clamps), count)
        errors = _Objective(inputs, wanted, weights, clamps).errors(numbers)
        fits.append(CdlFit(_chain(numbers), clamps, float(np.sqrt((errors**2).mean())), float(np.abs(errors).max())))
    return min(fits, key=lambda fit: round(fit.rms_error, 6))
