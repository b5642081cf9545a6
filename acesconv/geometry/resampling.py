"""The scaling of a part, as a recipe holds it."""

from typing import NamedTuple

from acesconv.engine.program import Program
from acesconv.formats.window import Window
from acesconv.geometry.axis import Axis
from acesconv.geometry.reformat import FilterName


class Filtered(NamedTuple):
    """A channel of colour or alpha."""

    name: str
    load: Program  # from its samples to the numbers that are filtered
    straight_alpha: str | None  # the channel by which it is weighed


class Resampling(NamedTuple):
    window: Window  # of the output: the pixels to make
    across: Axis
    down: Axis
    filter: FilterName
    filtered: list[Filtered]
    picked: list[str]  # channels of data, which take the nearest sample
