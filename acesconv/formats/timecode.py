"""Timecode as EXR and DPX headers hold it: in SMPTE ST 12's bits, which have room for 30 numbers a second.

Above that rate, frames share a header's numbers in pairs or fours. A movie's track numbers every frame.
"""

import math
from dataclasses import replace

from acesconv.formats.attributes import Attribute, Attributes, numbers_of
from acesconv.timecode import Timecode

_DIGITS = 0x3F7F7F3F  # in binary-coded decimal; the other bits are flags
_DROP_FRAME = 0x40
_NUMBERS_A_SECOND = 30


def unpack_timecode(packed: int) -> Timecode | None:
    """The result has no rate. It is None where the bits are not a time of day."""
    digits = f"{packed & _DIGITS:08x}"
    if not digits.isdecimal():
        return None
    hours, minutes, seconds, frames = (int(digits[at : at + 2]) for at in (0, 2, 4, 6))
    if hours > 23 or minutes > 59 or seconds > 59:
        return None
    return Timecode(hours, minutes, seconds, frames, drop_frame=bool(packed & _DROP_FRAME))


def stated_timecode(attributes: Attributes) -> Timecode | None:
    numbers = numbers_of(attributes, "timeCode", "timecode")
    return unpack_timecode(numbers[0]) if numbers else None


def timecode_text(attributes: Attributes) -> str | None:
    timecode = stated_timecode(attributes)
    return str(timecode) if timecode else None


def timecode_attribute(timecode: Timecode) -> Attribute:
    digits = int("".join(f"{field:02}" for field in timecode.digits), 16)
    return Attribute.of("timecode", digits | (_DROP_FRAME if timecode.drop_frame else 0), 0)


def read_timecode(text: str) -> Timecode:
    """This reads a timecode that is typed for a header. A ValueError says why the text is none."""
    timecode = Timecode.parse(text)
    if timecode.frames >= _NUMBERS_A_SECOND:
        raise ValueError(
            f"{text!r} is no timecode: its frames run from 00 to 29. Above 30 a second they count in pairs, "
            "and above 60 in fours: at 48, frame 40 is written 20"
        )
    return timecode


def frames_sharing(rate: int) -> int:
    """So many frames share each of a header's numbers. Here and below, `rate` is the frames' nominal rate."""
    return math.ceil(rate / _NUMBERS_A_SECOND)


def header_fault(stated: Timecode, rate: int) -> str | None:
    """This says why frames of this rate cannot have a header's timecode."""
    sharing = frames_sharing(rate)
    counted = stated.at(rate // sharing)
    if stated.drop_frame and counted.rate != _NUMBERS_A_SECOND:
        return counted.fault
    if stated.frames < rate // sharing:
        return None
    return f"{counted.fault}, since {sharing} frames share each number" if sharing > 1 else counted.fault


def counted_on(stated: Timecode, frames: int, rate: int) -> Timecode:
    """This is what a header states so many frames later."""
    sharing = frames_sharing(rate)
    return stated.at(rate // sharing) + frames // sharing


def first_frame_of(stated: Timecode, rate: int) -> Timecode:
    """This is a track's timecode for the first of the frames that share a header's."""
    return replace(stated, frames=stated.frames * frames_sharing(rate), rate=rate)


def as_stated(on_track: Timecode) -> Timecode:
    """This is what a header states of a frame that has this timecode on a track."""
    assert on_track.rate
    return replace(on_track, frames=on_track.frames // frames_sharing(on_track.rate), rate=None)


def is_same_time(stated: Timecode, on_track: Timecode) -> bool:
    """This tells whether a header's timecode is the track's. A movie may start on either frame of a pair."""
    assert on_track.rate
    first = first_frame_of(stated, on_track.rate)
    apart = min(first.frames_after(on_track), on_track.frames_after(first))
    return first.frames < on_track.rate and apart < frames_sharing(on_track.rate)
