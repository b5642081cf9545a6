"""Cross-validation and a test for degenerate patches, which the camera and scanner fits share."""

from collections.abc import Callable

import numpy as np

from acesconv.arrays import Array, Floats

_FOLDS = 10


def held_out(patches: Floats, predict: Callable[[Array], Floats]) -> Floats:
    """Predicts each patch from a fit to others. `predict(left_out)` fits the rest and predicts those left out."""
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
    """Returns the standard deviation of the points in the direction in which it is least."""
    singular_values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(singular_values[-1] / np.sqrt(len(points)))
