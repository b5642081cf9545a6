"""What the camera's and the scanner's fits share: least squares in a few unknowns, and holding patches out."""

from collections.abc import Callable

import numpy as np

from acesconv.arrays import Array, Floats

_FOLDS = 10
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


def keeping_greys(off_diagonal: Floats) -> Floats:
    """The 3×3 matrix with these six entries, row by row, whose rows sum to 1. Six zeros give the identity."""
    matrix = np.zeros((3, 3))
    matrix[~np.eye(3, dtype=bool)] = off_diagonal
    np.fill_diagonal(matrix, 1 - matrix.sum(axis=1))
    return matrix


def held_out(patches: Floats, predict: Callable[[Array], Floats]) -> Floats:
    """What each patch is given by a fit to others. `predict(left_out)` fits the rest, and answers for those."""
    # Repeats of a patch are held out together, or they would vouch for each other.
    distinct, patch = np.unique(patches, axis=0, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(len(distinct))
    folds = shuffled[patch.ravel()] % _FOLDS
    predicted = np.empty_like(patches)
    for fold in np.unique(folds):
        left_out = folds == fold
        predicted[left_out] = predict(left_out)
    return predicted


def least_spread(points: Floats) -> float:
    """The standard deviation in the direction in which it is least."""
    singular_values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(singular_values[-1] / np.sqrt(len(points)))
