"""The stages that are a matrix."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from acesconv.colour.matrices import exact
from acesconv.colour.ops import Affine, Op, Transfer
from acesconv.colour.primaries import MID_GREY
from acesconv.engine.program import evaluate

REFERENCE_FLARE = 0.005


@dataclass(frozen=True)
class Exposure:
    """exposure STOPS: multiplies linear light by 2^STOPS."""

    stops: float
    space: ClassVar[str] = "aces"

    def ops(self) -> list[Op]:
        if abs(self.stops) > 64:
            raise ValueError("more than 64 stops")
        whole = math.floor(self.stops)
        fraction = self.stops - whole
        # Our own exp2, because the maths library's last bit depends on the machine.
        gain = exact(float(evaluate([Transfer("exp2")], (fraction, fraction, fraction))[0])) if fraction else 1
        return [Affine.uniform(gain * exact(2) ** whole)]


class Matrix:
    """matrix M11 … M33 [space=aces]: a 3×3 matrix, row by row."""

    def __init__(self, *entries: float, space: str = "aces") -> None:
        if len(entries) != 9:
            raise ValueError(f"{len(entries)} numbers, not 9")
        self.rows = (entries[:3], entries[3:6], entries[6:])
        self.space = space

    def ops(self) -> list[Op]:
        return [Affine(self.rows)]


@dataclass(frozen=True)
class Flare:
    """flare add|remove [amount=0.005]: the reference camera's veiling glare (ST 2065-1). Mid grey is unchanged."""

    direction: str
    amount: float = REFERENCE_FLARE
    space: ClassVar[str] = "aces"

    def ops(self) -> list[Op]:
        if self.direction.lower() not in ("add", "remove") or self.amount < 0:
            raise ValueError("it takes add or remove, and an amount of 0 or more")
        gain = exact(MID_GREY) / (exact(MID_GREY) + exact(self.amount))
        adding = Affine.uniform(gain, offset=gain * exact(self.amount))
        return [adding if self.direction.lower() == "add" else adding.inverse()]


@dataclass(frozen=True)
class Balance:
    """balance R G B [to=0.18]: the gains that take a grey card of this ACES value to neutral (S-2008-001 §5.3)."""

    r: float
    g: float
    b: float
    _: KW_ONLY
    to: float = MID_GREY
    space: ClassVar[str] = "aces"

    def ops(self) -> list[Op]:
        if min(self.r, self.g, self.b, self.to) <= 0:
            raise ValueError("a grey card's values must be above 0")
        return [Affine.per_channel(exact(self.to) / exact(card) for card in (self.r, self.g, self.b))]
