"""An event is one line of an EDL, one row of an ALE or one clip of a timeline, as that file states it."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from acesconv.errors import RequestError
from acesconv.looks.cdl.grade import GradedShot
from acesconv.tables.text import parse_number
from acesconv.timecode import Timecode

MOST_EVENTS = 50_000
BLACK_REELS = ("BL", "BLK", "BLACK")
_TIMECODE = re.compile(r"(?<![0-9])([0-9]{1,2})[:;]([0-9]{2})[:;]([0-9]{2})([:;.,])([0-9]{2})")
_FASTEST_RATE = 1000

Kind = Literal["picture", "sound", "black", "disabled", "comment"]


@dataclass
class Event(GradedShot):
    """A shot's `error` spoils only its grade, and an event's `fault` spoils its frames."""

    number: str = ""  # It is as an EDL writes it. Other files' events are counted from 1.
    kind: Kind = "picture"
    clip_name: str = ""
    files: list[str] = field(default_factory=list)
    source: tuple[Timecode, Timecode] | None = None  # These have no rate, and an out point is not used.
    record: tuple[Timecode, Timecode] | None = None
    seconds: tuple[Fraction, Fraction] | None = None  # A timeline gives its source as time, and not as timecode.
    media_seconds: Fraction | None = None  # This is its clip's length, where the timeline counts that clip from 0.
    rate: Fraction | None = None
    speed: Fraction | None = None  # It is in source frames a second, as M2 has it. Only its sign counts in a timeline.
    entry: Timecode | None = None  # M2 starts playing here.
    reverses_in_to_out: bool = False  # Its editor states a reversed event's range as if it ran forwards.
    transition: int = 0  # The clip before it runs on for so many frames, under a dissolve or a wipe.
    fault: str | None = None

    @property
    def reel(self) -> str:
        """AX stands for any source, so it is no reel."""
        return next((reel for reel in self.reels if reel.upper() not in ("AX", "AUX")), "")


def timecodes_in(text: str, drop_frame: bool = False) -> list[Timecode]:
    """Their digits are not judged, since no rate is known yet. Some editors write midnight as 24:00:00:00."""
    return [
        Timecode(0 if hours == "24" else int(hours), int(minutes), int(seconds), int(frames), drop_frame or mark == ";")
        for hours, minutes, seconds, mark, frames in _TIMECODE.findall(text)
    ]


def rate_of(number: str | float) -> Fraction | None:
    """Takes 23.976 and 23.98 for 24000/1001."""
    rate = parse_number(number) if isinstance(number, str) else number
    if rate is None or not 0 < rate <= _FASTEST_RATE:
        return None
    slowed = Fraction(round(rate) * 1000, 1001)
    return slowed if abs(rate - slowed) < rate / 4000 else Fraction(rate).limit_denominator(1001) or None


def refuse_too_many(count: int, path: str) -> None:
    if count > MOST_EVENTS:
        raise RequestError(f"{path}: it is over the limit of {MOST_EVENTS:,} events. Export a part of the edit.")
