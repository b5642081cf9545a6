"""Masks and burn-ins, which are drawn over a picture after its colour is converted. This module holds the request."""

import re
from typing import Literal, NamedTuple

Slot = Literal["top-left", "top", "top-right", "bottom-left", "bottom", "bottom-right"]


def slot_named(burn_in: str) -> str:
    """Returns the SLOT of SLOT=TEXT, normalised to the spelling of a `Slot`."""
    return re.sub("[_ ]", "-", burn_in.partition("=")[0].strip().lower())


class Overlays(NamedTuple):
    mask: tuple[float, float] | None = None  # the aspect ratio that stays clear, and the opacity of the rest
    burn_ins: tuple[tuple[Slot, str], ...] = ()  # each text still has its tokens

    @property
    def draws(self) -> bool:
        return self.mask is not None or bool(self.burn_ins)
