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
    return columns, math.ceil(patches / columns)


def draw_chart(colours: Floats) -> Floats:
    """Patches on black, each in the middle of a cell. The picture's corners are the chart's."""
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
    """From a position on the chart, counted in cells, to one in the photograph."""
    equations = []
    for (u, v), (x, y) in zip(((0, 0), (columns, 0), (columns, rows), (0, rows)), corners, strict=True):
        equations.append((u, v, 1, 0, 0, 0, -u * x, -v * x))
        equations.append((0, 0, 0, u, v, 1, -u * y, -v * y))
    return np.append(np.linalg.solve(np.array(equations), corners.ravel()), 1).reshape(3, 3)


def sample_points(corners: Floats, patches: int) -> Floats:
    """For each patch, a square of x, y positions in the photograph, whose chart has these four outer corners."""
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
