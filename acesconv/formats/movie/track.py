"""A movie's timecode track. It numbers every frame, where above 30 a second a header's numbers are shared."""

import re

from acesconv.formats.standard_attributes import is_drop_frame, timecode_fields
from acesconv.formats.timecode import frames_sharing

_SECONDS_A_DAY = 24 * 60 * 60


def _dropped_a_minute(rate: int, drops: bool) -> int:
    """But for every tenth minute: two numbers at 29.97, and four at 59.94."""
    return 2 * rate // 30 if drops else 0


def _count(hours: int, minutes: int, seconds: int, frames: int, rate: int, drops: bool) -> int:
    minutes += 60 * hours
    return (minutes * 60 + seconds) * rate + frames - _dropped_a_minute(rate, drops) * (minutes - minutes // 10)


def _count_of_text(timecode: str, rate: int) -> int:
    hours, minutes, seconds, frames = map(int, re.split("[:;]", timecode))
    return _count(hours, minutes, seconds, frames, rate, drops=";" in timecode)


def track_timecode(start: str, place: int, rate: int) -> str:
    """So many frames after `start`, wrapping at midnight. `rate` is the nominal one: 30 for 29.97."""
    drops = ";" in start
    dropped = _dropped_a_minute(rate, drops)
    count = _count_of_text(start, rate) + place
    tens, within = divmod(count, 600 * rate - 9 * dropped)
    count += dropped * (9 * tens + max(0, within - dropped) // (60 * rate - dropped))
    seconds, frames = divmod(count, rate)
    minutes, seconds = divmod(seconds % _SECONDS_A_DAY, 60)
    hours, minutes = divmod(minutes, 60)
    separator = ";" if drops else ":"
    return f"{hours:02}:{minutes:02}:{seconds:02}{separator}{frames:02}"


def is_same_time(packed: int, on_track: str, rate: int) -> bool:
    """Whether a header's timecode is the track's. A movie may start on either frame of a pair."""
    fields = timecode_fields(packed)
    if not fields:
        return False
    hours, minutes, seconds, frames = fields
    sharing = frames_sharing(rate)
    if frames * sharing >= rate:
        return False
    drops = is_drop_frame(packed)
    apart = abs(_count(hours, minutes, seconds, frames * sharing, rate, drops) - _count_of_text(on_track, rate))
    whole_day = _count(24, 0, 0, 0, rate, drops)
    return min(apart, whole_day - apart) < sharing
