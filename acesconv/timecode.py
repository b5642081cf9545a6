"""SMPTE ST 12 timecode as a value. How a header packs it is in formats/timecode.py."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import total_ordering
from typing import overload

_WRITTEN = re.compile(r"([0-9]{1,2})[:;]([0-9]{2})[:;]([0-9]{2})([:;.])([1-9]?[0-9]{2})")


def nominal_rate(rate: Fraction | float) -> int:
    """Timecode counts whole frames to a second: 30 at 29.97. A half goes up, as in FFmpeg's timecode track."""
    return max(1, math.floor(rate + Fraction(1, 2)))


def rate_label(rate: Fraction) -> str:
    return f"{float(rate):.5g}"


@total_ordering
@dataclass(frozen=True, slots=True)
class Timecode:
    """A timecode labels one frame of a day.

    Text and headers give the digits without the rate. Such a timecode prints, and compares with others like it,
    but it counts only once `at` has given it a rate. It may hold digits that no frame has, which `fault` tells.
    """

    hours: int = 0
    minutes: int = 0
    seconds: int = 0
    frames: int = 0
    drop_frame: bool = False
    rate: int | None = None  # the nominal one

    @classmethod
    def parse(cls, text: str, rate: Fraction | float | None = None, *, drop_frame: bool = False) -> "Timecode":
        """A semicolon or a full stop before the frames means drop-frame, and so does `drop_frame`, for an EDL's FCM.

        A ValueError says why the text is no timecode.
        """
        match = _WRITTEN.fullmatch(text.strip())
        if not match:
            raise ValueError(f"{text!r} is no timecode. Write HH:MM:SS:FF, or HH:MM:SS;FF for drop-frame")
        hours, minutes, seconds, frames = (int(match[group]) for group in (1, 2, 3, 5))
        timecode = cls(hours, minutes, seconds, frames, drop_frame or match[4] != ":")
        if rate is not None:
            timecode = timecode.at(rate)
        if timecode.fault:
            raise ValueError(f"{text!r} is no timecode: {timecode.fault}")
        return timecode

    @classmethod
    def of_frame(cls, count: int, rate: Fraction | float, *, drop_frame: bool = False) -> "Timecode":
        """This is the timecode `count` frames after midnight. It wraps at the midnights before and after."""
        midnight = cls(drop_frame=drop_frame).at(rate)
        per_second, dropped = midnight._known_rate, midnight._dropped
        tens, within = divmod(count, 600 * per_second - 9 * dropped)
        count += dropped * (9 * tens + max(0, within - dropped) // (60 * per_second - dropped))
        seconds, frames = divmod(count, per_second)
        return cls(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frames, drop_frame, per_second)

    def at(self, rate: Fraction | float) -> "Timecode":
        """The result has the same digits, and counts at this rate."""
        return replace(self, rate=nominal_rate(rate))

    @property
    def digits(self) -> tuple[int, int, int, int]:
        return self.hours, self.minutes, self.seconds, self.frames

    @property
    def fault(self) -> str | None:
        """This says why no frame has this timecode, as far as the rate is known."""
        for name, last in (("hours", 23), ("minutes", 59), ("seconds", 59)):
            if getattr(self, name) > last:
                return f"its {name} run from 00 to {last}"
        if self.rate and self.drop_frame and self.rate % 30:
            return "drop-frame, written with a semicolon, is for 29.97 and its multiples"
        if self.rate and self.frames >= self.rate:
            return f"its frames run from 00 to {self.rate - 1:02}"
        if self.seconds == 0 and self.frames < self._dropped and self.minutes % 10 != 0:
            skipped = ";00 and ;01" if self._dropped == 2 else f";00 to ;{self._dropped - 1:02}"
            following = replace(self, frames=self._dropped)
            return f"drop-frame skips {skipped} in each minute but every tenth. The next is {following}"
        return None

    @property
    def frames_since_midnight(self) -> int:
        minutes = 60 * self.hours + self.minutes
        numbers = (60 * minutes + self.seconds) * self._known_rate + self.frames
        return numbers - self._dropped * (minutes - minutes // 10)

    @property
    def _known_rate(self) -> int:
        if self.rate is None:
            raise ValueError(f"the timecode {self} cannot count, since its rate is not known")
        return self.rate

    @property
    def _dropped(self) -> int:
        """Each minute but every tenth starts without this many numbers: two at 29.97, and four at 59.94."""
        return 2 * math.ceil((self.rate or 30) / 30) if self.drop_frame else 0

    def _require_same_rate(self, other: "Timecode") -> None:
        if self.rate != other.rate:
            raise ValueError(f"the timecodes {self} and {other} count at different rates")

    def __str__(self) -> str:
        separator = ";" if self.drop_frame else ":"
        return f"{self.hours:02}:{self.minutes:02}:{self.seconds:02}{separator}{self.frames:02}"

    def __add__(self, frames: int) -> "Timecode":
        return self.of_frame(self.frames_since_midnight + frames, self._known_rate, drop_frame=self.drop_frame)

    @overload
    def __sub__(self, other: int) -> "Timecode": ...
    @overload
    def __sub__(self, other: "Timecode") -> int: ...
    def __sub__(self, other: "int | Timecode") -> "Timecode | int":
        """Two timecodes give the frames between them within one day, which is negative if `other` is later."""
        if isinstance(other, int):
            return self + -other
        self._require_same_rate(other)
        return self.frames_since_midnight - other.frames_since_midnight

    def frames_after(self, earlier: "Timecode") -> int:
        """This counts forwards from `earlier`, through midnight if need be, so it is never negative."""
        whole_day = Timecode(24, drop_frame=earlier.drop_frame, rate=earlier.rate).frames_since_midnight
        return (self - earlier) % whole_day

    def __lt__(self, other: "Timecode") -> bool:
        self._require_same_rate(other)
        if self.drop_frame != other.drop_frame:
            raise ValueError(f"only one of the timecodes {self} and {other} is drop-frame")
        return self.digits < other.digits
