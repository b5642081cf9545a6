"""SMPTE ST 12 timecode, packed as EXR and DPX hold it: reading one that was typed, and counting on from it."""

import math
import re
from fractions import Fraction

from acesconv.formats.standard_attributes import is_drop_frame, timecode_fields

_TYPED = re.compile(r"([0-9]{1,2})[:;]([0-9]{2})[:;]([0-9]{2})([:;.])([0-9]{2})")
_DROP_FRAME = 0x40
_DROPPED = 2  # numbers, at the start of each minute but every tenth


def _packed(hours: int, minutes: int, seconds: int, frames: int, drops: bool) -> int:
    return int(f"{hours:02}{minutes:02}{seconds:02}{frames:02}", 16) | (_DROP_FRAME if drops else 0)


def _fault(hours: int, minutes: int, seconds: int, frames: int, drops: bool) -> str | None:
    for name, value, last in (("hours", hours, 23), ("minutes", minutes, 59), ("seconds", seconds, 59)):
        if value > last:
            return f"its {name} run from 00 to {last}"
    if frames > 29:
        return (
            "its frames run from 00 to 29. Above 30 a second they count in pairs, and above 60 in fours: "
            "at 48, frame 40 is written 20"
        )
    if drops and seconds == 0 and frames < _DROPPED and minutes % 10 != 0:
        return f"drop-frame skips ;00 and ;01 in each minute but every tenth. The next is {hours:02}:{minutes:02}:00;02"
    return None


def read_timecode(text: str) -> int:
    """A semicolon before the frames means drop-frame. A ValueError says why the text is no timecode."""
    match = _TYPED.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is no timecode. Write HH:MM:SS:FF, or HH:MM:SS;FF for drop-frame")
    hours, minutes, seconds, frames = (int(match[group]) for group in (1, 2, 3, 5))
    drops = match[4] != ":"
    if fault := _fault(hours, minutes, seconds, frames, drops):
        raise ValueError(f"{text!r} is no timecode: {fault}")
    return _packed(hours, minutes, seconds, frames, drops)


def parse_timecode(text: str) -> int | None:
    try:
        return read_timecode(text)
    except ValueError:
        return None


def nominal_rate(rate: Fraction | float) -> int:
    """The frames that timecode counts to a second: 30 at 29.97. A half goes up, as in FFmpeg's timecode track."""
    return max(1, math.floor(rate + Fraction(1, 2)))


def frames_sharing(rate: int) -> int:
    """Timecode has room for 30 frames a second; above that, frames share it in pairs or fours."""
    return math.ceil(rate / 30)


def frames_since_midnight(packed: int, rate: int) -> int | None:
    if not (fields := timecode_fields(packed)):
        return None
    hours, minutes, seconds, frames = fields
    minutes += 60 * hours
    dropped = _DROPPED * (minutes - minutes // 10) if is_drop_frame(packed) else 0
    return (minutes * 60 + seconds) * rate + frames - dropped


def counted_on(packed: int, frames: int, rate: int) -> int:
    """The timecode so many frames later, wrapping at midnight. `rate` is the nominal one: 30 for 29.97."""
    sharing = frames_sharing(rate)
    rate //= sharing
    drops = is_drop_frame(packed)
    count = (frames_since_midnight(packed, rate) or 0) + frames // sharing
    if drops:
        tens, within = divmod(count, 600 * rate - 9 * _DROPPED)
        count += _DROPPED * (9 * tens + max(0, within - _DROPPED) // (60 * rate - _DROPPED))
    seconds, frame = divmod(count, rate)
    return _packed(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frame, drops)
