"""Finds the patches of a photographed chart whose values the camera cut off, and a curve that looks like that."""

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.camera.comparison import neutral_patches

_STRAY_SHARE = 0.02  # hot pixels and dust: so many samples at the largest code do not make a patch clipped
_FLAT_SHARE = 0.9
_NOISY_SHARE = 0.25
_LEAST_GREYS = 4
_CURVED = 0.6  # the top of the grey scale's slope over its foot's: 1 if linear, 0.3 for video, less for log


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
    """`samples` is indexed [patch][sample][channel]. `ceiling` is the value of an integer file's largest code.

    Only the brightest patches can be judged, so the rest are judged again, until those that are left would pass."""
    clipped = np.zeros(len(samples), dtype=bool)
    while not clipped.all():
        left = ~clipped
        by_channel = [
            _clipped_in_channel(samples[left, :, channel], aces[left], channel, ceiling) for channel in range(3)
        ]
        if not np.any(by_channel):
            break
        clipped[left] = np.any(by_channel, axis=0)
    return clipped


def _flattens_all_the_way(levels: Floats, light: Floats) -> bool:
    unclipped = levels < 0.98 * levels.max()
    lights, first = np.unique(light[unclipped], return_index=True)
    if len(lights) < _LEAST_GREYS:
        return False
    slopes = np.diff(levels[unclipped][first]) / np.diff(lights)
    return bool((np.diff(slopes) < 0).all() and 0 < slopes[-1] < _CURVED * slopes[0])


def has_a_curve(camera: Floats, aces: Floats) -> bool:
    """Whether the greys rise as log or video does. Clipping, or a spoilt patch, bends them in one place only."""
    greys = neutral_patches(aces)
    return any(_flattens_all_the_way(camera[greys, channel], aces[greys, channel]) for channel in range(3))


def black_patches(samples: Floats) -> Array:
    """Those with no light at all, or with a channel that is cut off at 0."""
    cut_off = ((samples == 0).mean(axis=1) > 0.5).any(axis=1)
    unlit = np.median(samples, axis=1).sum(axis=1) <= 0
    return np.asarray(cut_off | unlit)
