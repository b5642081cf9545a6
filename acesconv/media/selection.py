"""--frames may name frames by timecode or by their place, and each clip then has numbers of its own for them."""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from acesconv.errors import FrameError, RequestError
from acesconv.formats.timecode import first_frame_of, frames_sharing, header_fault, is_same_time, stated_timecode
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.ranges import MAX_FRAMES, FrameRange, parse_range
from acesconv.timecode import Timecode, nominal_rate

_PLACES: dict[str, Callable[[int], int]] = {
    "first": lambda count: 0,
    "middle": lambda count: (count - 1) // 2,
    "last": lambda count: count - 1,
}
_TIMECODE = r"[0-9]{1,2}[:;][0-9]{2}[:;][0-9]{2}[:;.][0-9]{2,3}"
_TIMECODE_SPAN = re.compile(rf"({_TIMECODE})(?:-({_TIMECODE})(?:x([1-9][0-9]{{0,9}}))?)?")
_DROP_FRAME_RATE = 30


def timecode_in_header(source: SourceFrame) -> Timecode | None:
    with suppress(FrameError, OSError), source.open(any_storage=True) as frame:
        return stated_timecode(frame.parts[0].attributes)
    return None


class Clock:
    """A clock gives each frame number of a clip its timecode, with a number for every frame at any rate."""

    def __init__(self, clip: Clip, option: str) -> None:
        """`option` is what needs the clock, for messages."""
        self._clip = clip
        self._option = option
        start = clip.start_timecode
        if start is None:
            raise RequestError(f"{clip}: it has no timecode for {option}. Give frame numbers.")
        self._is_in_each_header = start.rate is None
        self._number = next(clip.present_frames()).number or 0
        self._start = self._counted(start, clip.rate or clip.assumed_rate) if self._is_in_each_header else start

    def _counted(self, stated: Timecode, rate: Fraction | None) -> Timecode:
        """Above 30 a second, frames share a header's timecode, so the next few tell which of them the first is."""
        clip = self._clip
        if not rate and not stated.drop_frame:
            raise RequestError(f"{clip}: it states no frame rate, which {self._option} needs. Pass --fps, or numbers.")
        counted = nominal_rate(rate or _DROP_FRAME_RATE)
        if fault := header_fault(stated, counted):
            raise RequestError(f"{clip}: its timecode, {stated}, does not count: {fault}. Give frame numbers.")
        sharing = frames_sharing(counted)
        start = first_frame_of(stated, counted)
        stating = ((each.number or 0, found) for each in clip.present_frames() if (found := timecode_in_header(each)))
        (self._number, _), *later = list(islice(stating, sharing)) or [(self._number, stated)]
        phase = next((self._number + sharing - number for number, found in later if found != stated), 0)
        return start + max(0, phase)

    def timecode(self, number: int) -> Timecode:
        return self._start + (number - self._number)

    def counting(self, typed: Timecode) -> Timecode:
        """The clip says whether it is drop-frame, since people type colons for both."""
        own = Timecode(*typed.digits, self._start.drop_frame, self._start.rate)
        if own.fault:
            raise RequestError(f"{self._clip}: no frame of it can have the timecode {typed}: {own.fault}.")
        return own

    def number(self, timecode: Timecode) -> int:
        """A clip may cross midnight, so the nearer way round the day is taken."""
        after, before = timecode.frames_after(self._start), self._start.frames_after(timecode)
        return self._number + (after if after <= before or after < self._clip.count else -before)

    def require_unbroken(self, wanted: FrameRange | None = None) -> None:
        """A sequence's timecode may jump, and then no count from its start holds. Only its ends are read."""
        if not self._is_in_each_header:
            return
        present = [each for each in self._clip.present_frames() if wanted is None or (each.number or 0) in wanted]
        for source in (*present[:1], *present[-1:]):
            expected, stated = self.timecode(source.number or 0), timecode_in_header(source)
            if stated and not is_same_time(stated, expected):
                raise RequestError(
                    f"{source.label}: its timecode is {stated}, not {expected}, so {self._option} cannot count on "
                    "from the first frame's. Give frame numbers."
                )


def _by_place(words: list[str], clip: Clip) -> FrameRange:
    """The places are among the frames that are there."""
    runs = [span.numbers for span in clip.spans if span.present]
    numbers = []
    for word in words:
        index = _PLACES[word](sum(map(len, runs)))
        for run in runs:
            if 0 <= index < len(run):
                numbers.append(run[index])
            index -= len(run)
    return FrameRange(range(number, number + 1) for number in numbers)


def _timecode_span(word: str) -> tuple[Timecode, Timecode, int]:
    if not (match := _TIMECODE_SPAN.fullmatch(word)):
        raise RequestError(f"{word!r} is not a range of timecode. Write it as 01:00:10:00-01:00:12:00.")
    try:
        first, last = (Timecode.parse(re.sub("[;.]", ":", text)) for text in (match[1], match[2] or match[1]))
    except ValueError as error:
        raise RequestError(f"--frames: {error}.") from None
    return first, last, int(match[3] or 1)


class Selection:
    """A selection is what --frames asks for."""

    def __init__(self, text: str) -> None:
        self._text = text
        words = "".join(text.lower().split()).split(",")
        self.places = words if set(words) <= _PLACES.keys() else []
        self._timecodes = list(map(_timecode_span, words)) if re.search(_TIMECODE, text) else []
        self.numbers = None if self.places or self._timecodes else parse_range(text)  # which every clip shares

    def of(self, whole: Clip, even_if_absent: bool = False) -> FrameRange:
        """Takes a whole clip. Unless `even_if_absent`, a clip with none of the timecodes gets no range."""
        if self.numbers:
            return self.numbers
        if self.places:
            return _by_place(self.places, whole)
        clock = Clock(whole, f"--frames {self._text}")
        spans = []
        for typed_first, typed_last, step in self._timecodes:
            first, last = clock.counting(typed_first), clock.counting(typed_last)
            if first.frames_after(last) < last.frames_after(first):  # It is written backwards.
                first, last = last, first
            start = clock.number(first)
            spans.append(range(start, start + last.frames_after(first) + 1, step))
        if sum(map(len, spans)) > MAX_FRAMES:
            raise RequestError(f"the range {self._text!r} is over the limit of {MAX_FRAMES:,} frames. Split the job.")
        wanted = FrameRange(spans)
        clock.require_unbroken(wanted)
        is_any = any(
            span.start < own.numbers.stop and own.numbers.start <= span[-1] for span in spans for own in whole.spans
        )
        return wanted if is_any or even_if_absent else FrameRange([])
