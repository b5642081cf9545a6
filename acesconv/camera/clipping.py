"""Finds the patches of a photographed chart whose values the camera cut off."""

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.camera.comparison import neutral_patches

_STRAY_SHARE = 0.02  # hot pixels and dust: so many samples at the largest code do not make a patch clipped
_FLAT_SHARE = 0.9
_NOISY_SHARE = 0.25


def _falls_short(levels: Floats, causes: Floats, brightest: Array, least: float) -> bool:
    """Whether the other patches, as a linear function of `causes`, say that one of the brightest should be brighter."""
    terms = np.column_stack([causes, np.ones(len(levels))])
    others = ~brightest
    if not brightest.any() or others.sum() < 2 * terms.shape[1]:
        return False
    expected = terms @ np.linalg.lstsq(terms[others], levels[others])[0]
    scale = np.maximum(np.abs(levels), 1e-3 * levels.max())
    shortfall = (expected - levels) / scale
    usual = np.median(np.abs(shortfall[others]))
    return bool(shortfall[brightest].max() > max(least, 5 * usual))


def _too_dim(levels: Floats, aces: Floats, channel: int, brightest: Array) -> bool:
    """The greys foretell the white well, even for a camera whose colours no matrix explains."""
    if brightest.mean() > 0.5:
        return not brightest.all()  # a picture of one colour has another fault
    greys = neutral_patches(aces)
    by_greys = _falls_short(levels[greys], aces[greys, channel], brightest[greys], least=0.05)
    return by_greys or _falls_short(levels, aces, brightest, least=0.02)


def _clipped_in_channel(samples: Floats, aces: Floats, channel: int, ceiling: float | None) -> Array:
    clipped = np.zeros(len(samples), dtype=bool)
    if ceiling is not None:
        clipped |= (samples >= ceiling).mean(axis=1) > _STRAY_SHARE
    # A sensor may clip at any level. There, the brightest patches are flat where others are noisy, or too dim.
    levels = np.median(samples, axis=1)
    flatness = (samples == levels[:, None]).mean(axis=1)
    brightest = (levels == levels.max()) & (flatness > _FLAT_SHARE)
    if levels.max() > 0 and (np.median(flatness) < _NOISY_SHARE or _too_dim(levels, aces, channel, brightest)):
        clipped |= brightest
    return clipped


def clipped_patches(samples: Floats, aces: Floats, ceiling: float | None) -> Array:
    """`samples` is indexed [patch][sample][channel]. `ceiling` is the value of an integer file's largest code."""
    by_channel = [_clipped_in_channel(samples[..., channel], aces, channel, ceiling) for channel in range(3)]
    return np.asarray(np.any(by_channel, axis=0))


def black_patches(samples: Floats) -> Array:
    """Those with no light at all, or with a channel that is cut off at 0."""
    cut_off = ((samples == 0).mean(axis=1) > 0.5).any(axis=1)
    unlit = np.median(samples, axis=1).sum(axis=1) <= 0
    return np.asarray(cut_off | unlit)
