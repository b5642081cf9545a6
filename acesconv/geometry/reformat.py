"""What a request can ask of a picture's size and shape."""

from fractions import Fraction
from typing import Literal, NamedTuple

from acesconv.formats.window import Window

FilterName = Literal["lanczos3", "cubic", "box", "nearest"]
Size = tuple[int, int]  # width and height


class Reformat(NamedTuple):
    """At most one of `resize`, `fit` and `fill` is given."""

    crop: Window | None = None  # from the top left of the display window
    resize: Size | Fraction | None = None  # a size, in which one side may be 0, or a factor
    fit: Size | None = None
    fill: Size | None = None
    pixel_aspect: float | None = None  # of the source
    filter: FilterName = "lanczos3"

    @property
    def scales(self) -> bool:
        return bool(self.resize or self.fit or self.fill)

    @property
    def changes_windows(self) -> bool:
        return self.scales or self.crop is not None
