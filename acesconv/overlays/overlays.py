"""What a request can ask to have drawn over its pictures."""

from typing import Literal, NamedTuple

Slot = Literal["top-left", "top", "top-right", "bottom-left", "bottom", "bottom-right"]


class Overlays(NamedTuple):
    mask: tuple[float, float] | None = None  # the aspect ratio that stays clear, and the opacity of the rest
    burn_ins: tuple[tuple[Slot, str], ...] = ()  # each text still has its tokens

    @property
    def draws(self) -> bool:
        return self.mask is not None or bool(self.burn_ins)
