"""What every format's writer does."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from acesconv.engine.planes import Planes


class Canvas(NamedTuple):
    """One thread's room for a strip of output, in the file's own layout."""

    planes: Planes
    encode: Callable[[int, int], Any]  # (first row, rows) → what the same writer's `append` takes


class FrameWriter(Protocol):
    chunk_rows: int  # a strip is a multiple of this, unless it is the last

    def canvas(self, part: int, rows: int) -> Canvas: ...

    def append(self, encoded: Any) -> None:
        """Called for each strip of each part, in order."""

    def finish(self) -> None: ...
