"""Places a clip in the day by its timecode, so that an edit's timecodes become the clip's frame numbers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from acesconv.editorial.cuts import Counting
from acesconv.errors import FrameError, RequestError, failure_message
from acesconv.formats.timecode import is_same_time
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.selection import Clock, timecode_in_header
from acesconv.timecode import nominal_rate


class EditTiming(NamedTuple):
    """An edit says this much of how its clips count. It stands in for what their headers leave out."""

    rate: Fraction | None
    drop_frame: bool


@dataclass(eq=False)
class TimedClip:
    clip: Clip
    counting: Counting = Counting(Fraction(1))  # noqa: RUF009
    numbers: range = range(0)  # They run from its first frame to its last, over any gaps.
    start: int = 0  # This is its first frame's timecode, in frames since midnight.
    has_timecode: bool = True
    error: str | None = None  # This says why it cannot be placed.

    def __str__(self) -> str:
        if self.error:
            return f"{self.clip} (which cannot be used)"
        return f"{self.clip} ({self.counting.timecode(self.start)}-{self.counting.timecode(self.end - 1)})"

    @property
    def length(self) -> int:
        return len(self.numbers)

    @property
    def end(self) -> int:
        return self.start + self.length

    def since_midnight(self, number: int) -> int:
        return self.start + number - self.numbers.start

    def misplaced(self, source: SourceFrame) -> str | None:
        """Says so if a frame's own header has another timecode than the count from its clip's start gives it."""
        has_own_header = self.has_timecode and source.present and self.clip.own_file(source)
        stated = timecode_in_header(source) if has_own_header else None
        expected = self.counting.timecode(self.since_midnight(source.number or 0))
        if stated is None or is_same_time(replace(stated, drop_frame=expected.drop_frame), expected):
            return None
        return f"{source.label} has the timecode {stated}, where {expected} would follow from its clip's first frame"


def _why_no_rate(clip: Clip) -> str:
    source = next(clip.present_frames(), None) or clip.frame_at(0)
    try:
        with source.open(any_storage=True):
            return f"{clip}: it states no frame rate. Give the edit's with --fps."
    except (FrameError, OSError) as error:
        return failure_message(source.label, error)


def _with_unflagged_drop_frame(timed: TimedClip, label_start: int) -> TimedClip:
    """Many DPX files leave the drop-frame flag out. Their last frame then shows how they count."""
    last = timed.clip.frame_at(timed.clip.count - 1)
    dropping = replace(timed, counting=timed.counting._replace(drop_frame=True), start=label_start)
    return dropping if not dropping.misplaced(last) else timed


def timed_clip(clip: Clip, edit: EditTiming) -> TimedClip:
    """Without a timecode, a movie starts at 00:00:00:00 and a sequence's numbers count from midnight."""
    rate = clip.rate or edit.rate
    if rate is None:
        return TimedClip(clip, error=_why_no_rate(clip))
    numbers = range(clip.spans[0].numbers.start, clip.spans[-1].numbers[-1] + 1) if clip.spans else range(1)
    clip.assumed_rate = rate
    is_sequence = clip.own_file(clip.frame_at(0)) is not None
    may_drop = edit.drop_frame and nominal_rate(rate) % 30 == 0
    if clip.start_timecode is None:
        return TimedClip(clip, Counting(rate, may_drop), numbers, numbers.start if is_sequence else 0, False)
    try:
        start = Clock(clip, "a pull").timecode(numbers.start)
    except RequestError:
        cause = f"its timecode, {clip.start_timecode}, does not count at {float(rate):.5g} frames a second"
        return TimedClip(clip, error=f"{clip}: {cause}. Mend its headers with `acesconv convert --fps`.")
    timed = TimedClip(clip, Counting(rate, start.drop_frame), numbers, start.frames_since_midnight)
    as_dropping = replace(start, drop_frame=True)
    if may_drop and is_sequence and not start.drop_frame and not as_dropping.fault:
        return _with_unflagged_drop_frame(timed, as_dropping.frames_since_midnight)
    return timed
