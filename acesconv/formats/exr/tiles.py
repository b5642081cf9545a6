"""A tiled part's tile size and levels."""

import math
from itertools import zip_longest
from typing import NamedTuple

from acesconv.formats.attributes import Attributes, numbers_of
from acesconv.formats.exr.header import damaged
from acesconv.formats.window import Window

_ONE_LEVEL = 0
_MIP_MAP = 1  # any other mode is a RIP map, which has every width at every height
_SIDE_LIMIT = 1 << 17


class Tiles(NamedTuple):
    width: int
    height: int
    level_mode: int
    rounds_up: bool  # whether half of an odd size is rounded up

    def has_smaller_levels(self) -> bool:
        return self.level_mode != _ONE_LEVEL

    def _level_sizes(self, size: int) -> list[int]:
        sizes = [size]
        while size > 1:
            size = math.ceil(size / 2) if self.rounds_up else size // 2
            sizes.append(size)
        return sizes

    def chunk_count(self, data: Window) -> int:
        """The tiles of all levels."""
        across = [math.ceil(size / self.width) for size in self._level_sizes(data.width)]
        down = [math.ceil(size / self.height) for size in self._level_sizes(data.height)]
        if self.level_mode == _ONE_LEVEL:
            return across[0] * down[0]
        if self.level_mode == _MIP_MAP:
            # The shorter side stays at one pixel while the longer goes on halving.
            return sum(columns * rows for columns, rows in zip_longest(across, down, fillvalue=1))
        return sum(across) * sum(down)


def tiles_of(attributes: Attributes) -> Tiles:
    width, height, mode = numbers_of(attributes, "tiles", "tiledesc") or (0, 0, 0)
    if not (0 < width < _SIDE_LIMIT and 0 < height < _SIDE_LIMIT):
        raise damaged("its tile size is missing or impossible")
    return Tiles(width, height, level_mode=mode & 0x0F, rounds_up=bool(mode & 0x10))
