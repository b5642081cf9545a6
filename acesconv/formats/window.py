"""A rectangle of pixels."""

from __future__ import annotations

from typing import NamedTuple


class Window(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def right(self) -> int:
        """One past its last column."""
        return self.x + self.width

    @property
    def bottom(self) -> int:
        """One past its last row."""
        return self.y + self.height

    def overlap(self, other: Window) -> Window | None:
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.right, other.right) - x
        height = min(self.bottom, other.bottom) - y
        return Window(x, y, width, height) if width > 0 and height > 0 else None

    def contains(self, other: Window) -> bool:
        return self.overlap(other) == other

    def __str__(self) -> str:
        if self.x or self.y:
            return f"{self.width}x{self.height}{self.x:+}{self.y:+}"
        return f"{self.width}x{self.height}"
