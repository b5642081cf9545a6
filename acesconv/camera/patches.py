"""Locates a chart's patches in a picture, and finds those that the camera clipped."""

import math

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.camera.ricd import neutral_patches
from acesconv.errors import RequestError

CELL = 160  # pixels from patch to patch
GAP = 8  # on each side of a patch, within its cell
_SAMPLED = 0.4  # this share of a cell's side leaves room for corners that are picked roughly
_SAMPLES_A_SIDE = 24
_LEAST_CELL = 2


_OUTLIER_SHARE = 0.02  # hot pixels and dust: so many samples at the largest code do not make a patch clipped
_FLAT_SHARE = 0.9
_NOISY_SHARE = 0.25
_LEAST_GREYS = 4
_CURVED = 0.6  # the top of the grey scale's slope over its foot's: 1 if linear, 0.3 for video, less for log


def grid_shape(patches: int) -> tuple[int, int]:
    """Returns a chart's columns and rows, such as 6 by 4 for 24 patches."""
    columns = math.ceil(math.sqrt(patches * 1.5))
    return columns, math.ceil(patches / columns)


def draw_chart(colours: Floats) -> Floats:
    """Draws the patches on black, each in the middle of a cell. The picture's corners are the chart's."""
    columns, rows = grid_shape(len(colours))
    picture = np.zeros((rows * CELL, columns * CELL, 3))
    for index, colour in enumerate(colours):
        row, column = divmod(index, columns)
        x, y = column * CELL, row * CELL
        picture[y + GAP : y + CELL - GAP, x + GAP : x + CELL - GAP] = colour
    return picture


def _check_corners(corners: Floats, columns: int, rows: int) -> None:
    sides = np.roll(corners, -1, axis=0) - corners
    following = np.roll(sides, -1, axis=0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if not ((turns > 0).all() or (turns < 0).all()):
        raise RequestError(
            "the corners cross or lie in a line. Give them in order: the first patch's, then along its row."
        )
    lengths = np.hypot(sides[:, 0], sides[:, 1])
    if (lengths < _LEAST_CELL * np.array([columns, rows, columns, rows])).any():
        raise RequestError(f"the corners leave under {_LEAST_CELL} pixels for a patch. Give them in pixels.")


def _homography(corners: Floats, columns: int, rows: int) -> Floats:
    """Returns the mapping from a position on the chart, counted in cells, to one in the photograph."""
    equations = []
    for (u, v), (x, y) in zip(((0, 0), (columns, 0), (columns, rows), (0, rows)), corners, strict=True):
        equations.append((u, v, 1, 0, 0, 0, -u * x, -v * x))
        equations.append((0, 0, 0, u, v, 1, -u * y, -v * y))
    return np.append(np.linalg.solve(np.array(equations), corners.ravel()), 1).reshape(3, 3)


def sample_points(corners: Floats, patches: int) -> Floats:
    """Returns a square of x, y positions for each patch, given the chart's four outer corners."""
    columns, rows = grid_shape(patches)
    _check_corners(corners, columns, rows)
    within = 0.5 + np.linspace(-_SAMPLED / 2, _SAMPLED / 2, _SAMPLES_A_SIDE)
    across, down = np.meshgrid(within, within)
    squares = []
    for index in range(patches):
        row, column = divmod(index, columns)
        squares.append(np.stack([column + across, row + down, np.ones_like(across)], axis=-1))
    projected = np.array(squares) @ _homography(corners, columns, rows).T
    points: Floats = projected[..., :2] / projected[..., 2:]
    return points


def _falls_short(levels: Floats, causes: Floats, brightest: Array, least: float) -> bool:
    """Tells whether a linear fit of the other patches to `causes` predicts more for one of the brightest."""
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
    """Tells whether the brightest patches are too dim. The greys predict white even where no matrix fits."""
    if brightest.mean() > 0.5:
        return not brightest.all()  # a picture of one colour has another fault
    greys = neutral_patches(aces)
    by_greys = _falls_short(levels[greys], aces[greys, channel], brightest[greys], least=0.05)
    return by_greys or _falls_short(levels, aces, brightest, least=0.02)


def _clipped_in_channel(samples: Floats, aces: Floats, channel: int, ceiling: float | None) -> Array:
    clipped = np.zeros(len(samples), dtype=bool)
    if ceiling is not None:
        clipped |= (samples >= ceiling).mean(axis=1) > _OUTLIER_SHARE
    # A sensor may clip at any level. There, the brightest patches are flat where others are noisy, or too dim.
    levels = np.median(samples, axis=1)
    flatness = (samples == levels[:, None]).mean(axis=1)
    brightest = (levels == levels.max()) & (flatness > _FLAT_SHARE)
    if levels.max() > 0 and (np.median(flatness) < _NOISY_SHARE or _too_dim(levels, aces, channel, brightest)):
        clipped |= brightest
    return clipped


def clipped_patches(samples: Floats, aces: Floats, ceiling: float | None) -> Array:
    """Finds the clipped patches.

    `samples` is indexed [patch][sample][channel], and `ceiling` is the value of an integer file's largest code. Only
    the brightest patches can be judged, so the test repeats on the rest until they pass.
    """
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
    """Tells whether the greys rise as log or video does. Clipping or a spoilt patch bends them only once."""
    greys = neutral_patches(aces)
    return any(_flattens_all_the_way(camera[greys, channel], aces[greys, channel]) for channel in range(3))


def black_patches(samples: Floats) -> Array:
    """Finds the patches that have no light at all, or a channel that is cut off at 0."""
    cut_off = ((samples == 0).mean(axis=1) > 0.5).any(axis=1)
    unlit = np.median(samples, axis=1).sum(axis=1) <= 0
    return np.asarray(cut_off | unlit)
