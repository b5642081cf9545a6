"""The ASC Color Decision List's ten numbers and their operations, and the shots that a grade file lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Literal, NamedTuple

from acesconv.colour.matrices import exact, vector
from acesconv.colour.ops import Affine, Clamp, Line, Op, Transfer, Triple
from acesconv.errors import RequestError
from acesconv.tables.text import parse_number

LUMA_WEIGHTS = (0.2126, 0.7152, 0.0722)
_SMALLEST, _LARGEST = 1e-30, 1e6


Part = Literal["sop", "sat"]  # slope, offset and power; or saturation
PARTS: tuple[Part, ...] = ("sop", "sat")

GRADE_KEYWORD = re.compile(r"(?i)ASC[_ ]?(SOP|SAT)\s*:?")
LOOKS_LIKE_SOP = re.compile(r"(\([-+0-9.,eE ]+\)\s*){3}")
_THREE_BRACKETS = re.compile(r"\(([^()]*)\)\s*\(([^()]*)\)\s*\(([^()]*)\)\s*")


def _numbers(text: str, count: int, where: str) -> list[float]:
    """Splits on spaces, which makes any comma a decimal comma. If that fails, it splits on commas."""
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

    @classmethod
    def of(cls, numbers: Sequence[float]) -> "Cdl":
        """Takes the ten numbers in a row."""
        slope, offset, power = ((numbers[at], numbers[at + 1], numbers[at + 2]) for at in (0, 3, 6))
        return cls(slope, offset, power, numbers[9])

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
        """Returns the grade's operations.

        With `clamp`, values are held to 0…1 before the power and after saturation. Without it, negatives skip the
        power. The identity has no operations, so it clamps nothing.
        """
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


@dataclass
class GradedShot:
    where: str
    names: list[str] = field(default_factory=list)  # its id, clip name and files
    reels: list[str] = field(default_factory=list)  # each is the clip's own, or a roll that holds many
    markers: list[str] = field(default_factory=list)  # an editor's notes, which may name the shot
    event: str = ""  # an EDL's event number, which only id= can ask for
    cdl: Cdl | None = None
    error: str | None = None  # why its grade cannot be used. It does no harm until this shot is picked
    parts_seen: set[Part] = field(default_factory=set)

    @property
    def label(self) -> str:
        distinct_names = dict.fromkeys(name for name in [*self.names, *self.reels] if name)
        return "/".join(distinct_names) or self.event or "unnamed"

    @property
    def caption(self) -> str:
        """Returns the label, without the folders of any names that are paths."""
        names = [PureWindowsPath(name).name for name in self.names]  # this kind of path takes either slash
        return replace(self, names=names).label

    def record_error(self, error: str) -> None:
        self.error = self.error or error

    def _with(self, part: Part, text: str, where: str) -> Cdl:
        cdl = self.cdl or Cdl()
        if part == "sat":
            cdl = cdl._replace(saturation=read_saturation(text.strip("() \t"), f"{where}: ASC_SAT"))
        elif brackets := _THREE_BRACKETS.fullmatch(text):
            slope, offset, power = (read_triple(each, f"{where}: ASC_SOP") for each in brackets.groups())
            cdl = Cdl(slope, offset, power, cdl.saturation)
        else:
            raise RequestError(f"{where}: ASC_SOP is not three bracketed sets of three numbers. Correct the line.")
        if part in self.parts_seen and cdl != self.cdl:
            raise RequestError(f"{where}: a second, different ASC_{part.upper()} for one event. Remove one.")
        return cdl.checked(where)

    def add_entry(self, part: Part, text: str, where: str) -> None:
        """Adds the text of an ASC_SOP or ASC_SAT entry to the shot's grade."""
        try:
            self.cdl = self._with(part, text, where)
        except RequestError as error:
            self.record_error(str(error))
        self.parts_seen.add(part)
