"""Finds the patches of a photographed chart whose values the camera cut off."""

import numpy as np

from acesconv.arrays import Array, Floats

_STRAY_SHARE = 0.02  # hot pixels and dust: so many samples at the largest code do not make a patch clipped
_FLAT_SHARE = 0.9
_NOISY_SHARE = 0.25
_LEAST_SHORTFALL = 0.02


def _falls_short(levels: Floats, aces: Floats, brightest: Array) -> bool:
    """Whether the other patches say that one of the brightest should have been brighter still."""
    terms = np.column_stack([aces, np.ones(len(aces))])
    others = ~brightest
    if others.sum() < 2 * terms.shape[1]:
        return bool(brightest.sum() > 1)
    expected = terms @ np.linalg.lstsq(terms[others], levels[others])[0]
    shortfall = (expected - levels) / levels.max()
    # A bright patch is predicted less well than a dim one, in proportion.
    usual = np.median(np.abs(expected - levels)[others] / np.maximum(np.abs(levels[others]), 1e-3 * levels.max()))
    return bool(shortfall[brightest].max() > max(_LEAST_SHORTFALL, 5 * usual))


def _clipped_in_channel(samples: Floats, aces: Floats, ceiling: float | None) -> Array:
    clipped = np.zeros(len(samples), dtype=bool)
    if ceiling is not None:
        clipped |= (samples >= ceiling).mean(axis=1) > _STRAY_SHARE
    # A sensor may clip at any level. There, the brightest patches are flat where others are noisy, or too dim.
    levels = np.median(samples, axis=1)
    flatness = (samples == levels[:, None]).mean(axis=1)
    brightest = (levels == levels.max()) & (flatness > _FLAT_SHARE)
    if brightest.any() and (np.median(flatness) < _NOISY_SHARE or _falls_short(levels, aces, brightest)):
        clipped |= brightest
    return clipped


def clipped_patches(samples: Floats, aces: Floats, ceiling: float | None) -> Array:
    """`samples` is indexed [patch][sample][channel]. `ceiling` is the value of an integer file's largest code."""
    by_channel = [_clipped_in_channel(samples[..., channel], aces, ceiling) for channel in range(3)]
    return np.asarray(np.any(by_channel, axis=0))


def black_patches(samples: Floats) -> Array:
    """Those with no light at all, or with a channel that is cut off at 0."""
    cut_off = ((samples == 0).mean(axis=1) > 0.5).any(axis=1)
    unlit = np.median(samples, axis=1).sum(axis=1) <= 0
    return np.asarray(cut_off | unlit)
