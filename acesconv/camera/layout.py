"""Where a chart's patches lie: in the picture that we draw, and in a photograph of one."""

import math

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import RequestError

CELL = 160  # pixels from patch to patch
GAP = 8  # on each side of a patch, within its cell
_SAMPLED = 0.4  # of a cell's side: leaves room for corners that are picked roughly
_SAMPLES_A_SIDE = 24
_LEAST_CELL = 2


def grid_shape(patches: int) -> tuple[int, int]:
    """Columns and rows: 6 by 4 for 24."""
    columns = math.ceil(math.sqrt(patches * 1.5))
    return columns, -(-patches // columns)


def draw_chart(colours: Floats) -> Floats:
    """Patches on black, each in the middle of a cell. The picture's corners are the chart's."""
    columns, rows = grid_shape(len(colours))
    picture = np.zeros((rows * CELL, columns * CELL, 3))
    for index, colour in enumerate(colours):
        y, x = (place * CELL for place in divmod(index, columns))
        picture[y + GAP : y + CELL - GAP, x + GAP : x + CELL - GAP] = colour
    return picture


def sample_points(corners: Floats, patches: int) -> Floats:
    """For each patch, a square of x, y positions in the photograph, whose chart has these four outer corners."""
    sides = np.roll(corners, -1, axis=0) - corners
    turns = sides[:, 0] * np.roll(sides[:, 1], -1) - sides[:, 1] * np.roll(sides[:, 0], -1)
    if not ((turns > 0).all() or (turns < 0).all()):
        raise RequestError(
            "the corners cross or lie in a line. Give them in order: the first patch's, then along its row."
        )
    columns, rows = grid_shape(patches)
    if (np.hypot(*sides.T) < _LEAST_CELL * np.array([columns, rows] * 2)).any():
        raise RequestError(f"the corners leave under {_LEAST_CELL} pixels for a patch. Give them in pixels.")
    equations = []
    for (u, v), (x, y) in zip(((0, 0), (columns, 0), (columns, rows), (0, rows)), corners, strict=True):
        equations += [(u, v, 1, 0, 0, 0, -u * x, -v * x), (0, 0, 0, u, v, 1, -u * y, -v * y)]
    homography = np.append(np.linalg.solve(np.array(equations), corners.ravel()), 1).reshape(3, 3)
    within = 0.5 + np.linspace(-_SAMPLED / 2, _SAMPLED / 2, _SAMPLES_A_SIDE)
    row, column = (place[:, None, None] for place in np.divmod(np.arange(patches), columns))
    cells = np.stack(np.broadcast_arrays(column + within, row + within[:, None], 1.0), axis=-1)
    projected = cells @ homography.T
    points: Floats = projected[..., :2] / projected[..., 2:]
    return points
