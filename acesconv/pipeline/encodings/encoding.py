"""What an encoding is: a node of the tree, with its parent and the way there and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from acesconv.colour.ops import Affine, Op
from acesconv.colour.primaries import Primaries
from acesconv.colour.signals import Signal
from acesconv.colour.transfers import Coding
from acesconv.errors import RequestError

Kind = Literal["linear", "log", "video", "density"]
Edge = Callable[[bool], Sequence[Op]]  # the operations to the parent (True) or from it (False), made on demand


class Encoding(NamedTuple):
    name: str
    summary: str
    kind: Kind
    parent: Encoding | None
    edge: Edge
    interop_id: str = ""
    primaries: Primaries | None = None  # of linear RGB
    bits: int = 0  # values are integer codes, and files must have this depth
    legal_codes: tuple[int, int] | None = None
    full_scale: int = 1  # the value that a file's largest code, or 1.0 in a float file, stands for
    transform_id: str = ""  # of the way to ACES2065-1, or of a display's Output Transform, as AMF names it
    caveat: str = ""  # said whenever the edge is used
    top_bits: int = 0  # values are 0…1, but frames hold codes of this depth, in the top bits of any deeper sample
    # Its codes are a finished picture, which is never rendered again. On the way to scene light, one that is only a
    # curve is read as a texture.
    is_display_referred: bool = False
    is_rendered: bool = False  # its edge holds a tone scale
    asked_view: str = ""  # of a display, where it is not the default
    signal: Signal = Signal()  # of video
    light: Encoding | None = None  # the same codes as the light that a display gives off, where the edge may not be so

    def lineage(self) -> list[Encoding]:
        """Itself, then its ancestors."""
        if self.parent is None:
            return [self]
        return [self, *self.parent.lineage()]

    @property
    def largest_code(self) -> int:
        return (1 << self.bits) - 1

    @property
    def code_range(self) -> tuple[int, int]:
        return self.legal_codes or (0, self.largest_code)

    @property
    def is_display(self) -> bool:
        return self.name.startswith("display:")

    def as_light(self) -> Encoding | None:
        """A finished picture with no rendering to undo. None if it is scene light, or its display is unknown."""
        if not self.is_display_referred:
            return None
        return self.light or (None if self.is_rendered else self)

    def from_unit(self) -> Affine:
        """From 0…1, as a LUT or a float file holds it, to this encoding's values."""
        return Affine.uniform(self.largest_code if self.bits else self.full_scale)


def coded(coding: Coding) -> Edge:
    return lambda to_parent: coding.decode if to_parent else coding.encode


def reversible(to_parent: Callable[[], Affine]) -> Edge:
    return lambda upwards: [to_parent() if upwards else to_parent().inverse()]


def source_only(name: str, to_parent: Callable[[], Sequence[Op]]) -> Edge:
    def edge(upwards: bool) -> Sequence[Op]:
        if not upwards:
            raise RequestError(f"{name} can only be a source here: its transform has no inverse. Convert to apd.")
        return to_parent()

    return edge
