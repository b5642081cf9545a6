"""The ASC Color Decision List's ten numbers, and what they do."""

import re
from typing import NamedTuple

from acesconv.colour.matrices import exact, vector
from acesconv.colour.ops import Affine, Clamp, Line, Op, Transfer, Triple
from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

LUMA_WEIGHTS = (0.2126, 0.7152, 0.0722)
_SMALLEST, _LARGEST = 1e-30, 1e6


def _numbers(text: str, count: int, where: str) -> list[float]:
    """Spaces part the numbers, so a comma within one is a decimal comma; failing that, commas part them."""
    for words in (text.split(), re.split(r"\s*[,;]\s*", text.strip())):
        numbers = [number for number in map(parse_number, words) if number is not None]
        if len(numbers) == len(words) == count:
            return numbers
    wanted = "a finite number" if count == 1 else "three finite numbers"
    raise RequestError(f"{where} {text[:80]!r} is not {wanted}. Correct the grade, or export it again.")


def read_triple(text: str, where: str) -> Triple:
    r, g, b = _numbers(text, 3, where)
    return r, g, b


def read_saturation(text: str, where: str) -> float:
    return _numbers(text, 1, where)[0]


def _typed(triple: Triple) -> str:
    return ",".join(f"{number:g}" for number in triple)


def _saturation_matrix(saturation: float) -> Affine:
    amount = exact(saturation)
    rows = []
    for channel in range(3):
        row = [(1 - amount) * weight for weight in vector(LUMA_WEIGHTS)]
        row[channel] += amount
        rows.append(row)
    return Affine(rows)


class Cdl(NamedTuple):
    slope: Triple = (1.0, 1.0, 1.0)
    offset: Triple = (0.0, 0.0, 0.0)
    power: Triple = (1.0, 1.0, 1.0)
    saturation: float = 1.0

    def _fault(self) -> str | None:
        if min(self.slope) < 0:
            return "the slope is negative"
        if min(self.power) <= 0:
            return "the power is not above 0"
        if self.saturation < 0:
            return "the saturation is negative"
        numbers = (*self.slope, *self.offset, *self.power, self.saturation)
        if not all(number == 0 or _SMALLEST < abs(number) < _LARGEST for number in numbers):
            return "a number is absurdly large or small"
        return None

    def checked(self, where: str) -> "Cdl":
        if fault := self._fault():
            raise RequestError(f"{where}: {fault}, which ASC CDL does not allow. Correct the grade.")
        return self

    def describe(self) -> str:
        sop = f"slope={_typed(self.slope)} offset={_typed(self.offset)} power={_typed(self.power)}"
        return f"{sop} sat={self.saturation:g}"

    def ops(self, clamp: bool, inverse: bool = False) -> list[Op]:
        """With `clamp`, values are held to 0…1 before the power and after saturation; without, negatives skip
        the power. The identity has no operations, so it clamps nothing."""
        if self == Cdl():
            return []
        scale = Affine.per_channel(self.slope, self.offset)
        mix = _saturation_matrix(self.saturation)
        powers: list[Op] = []
        if self.power != (1, 1, 1):
            power = Transfer("power", cut=0.0, toe=Line(), exponents=self.power)
            powers.append(power.inverse() if inverse else power)
        hold: list[Op] = [Clamp(0.0, 1.0)] if clamp else []
        if not inverse:
            return [scale, *hold, *powers, mix, *hold]
        if 0 in self.slope or self.saturation == 0:
            raise RequestError("a grade with a slope or saturation of 0 has no inverse. Drop inverse=yes.")
        return [*hold, mix.inverse(), *hold, *powers, scale.inverse(), *hold]
