"""Least squares in a few unknowns, for errors that are not linear in them."""

from collections.abc import Callable

import numpy as np

from acesconv.arrays import Floats

_MOST_STEPS = 100
_NUDGE = 1e-6  # for derivatives: the unknowns are of the order of 1
_SETTLED = 1e-10


def least_squares(errors: Callable[[Floats], Floats], start: Floats) -> Floats:
    """The unknowns, near `start`, whose errors have the least sum of squares (Levenberg and Marquardt)."""
    unknowns = start
    current = errors(unknowns).ravel()
    damping = 1e-3
    for _ in range(_MOST_STEPS):
        nudges = np.eye(len(unknowns)) * _NUDGE
        slopes = np.array([(errors(unknowns + nudge).ravel() - current) / _NUDGE for nudge in nudges])
        curvature = slopes @ slopes.T
        if not 0 < curvature.trace() < np.inf:
            return unknowns
        while True:
            brake = damping * curvature.trace() * np.eye(len(unknowns))
            step = np.linalg.solve(curvature + brake, -slopes @ current)
            if not np.abs(step).max() > _SETTLED:
                return unknowns
            tried = errors(unknowns + step).ravel()
            if tried @ tried < current @ current:
                break
            damping *= 10
        unknowns = unknowns + step
        current = tried
        damping = max(damping / 10, 1e-12)
    return unknowns
