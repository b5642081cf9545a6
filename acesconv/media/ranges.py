"""Frame ranges are written as farms write them. They stay spans, however many frames they name."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from acesconv.errors import RequestError

MAX_FRAMES = 1_000_000
_SPAN = re.compile(r"(?P<first>-?[0-9]{1,10})(-(?P<last>-?[0-9]{1,10})(x(?P<step>[1-9][0-9]{0,9}))?)?")


def runs_of(numbers: Iterable[int]) -> list[range]:
    """The runs are of consecutive numbers, and rise."""
    ordered = sorted(set(numbers))
    runs = []
    first = 0
    for index, number in enumerate(ordered):
        if index + 1 == len(ordered) or ordered[index + 1] != number + 1:
            runs.append(range(ordered[first], number + 1))
            first = index + 1
    return runs


def _joined(spans: Iterable[range]) -> list[range]:
    """The joined spans rise, and each is over before the next begins."""
    joined: list[range] = []
    ordered = sorted(filter(None, spans), key=lambda span: span.start)
    for span in ordered:
        if len(span) == 1:
            span = range(span.start, span.start + 1)
        if joined and joined[-1].step == span.step == 1 and span.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, span.stop))
        elif joined and span.start <= joined[-1][-1]:  # steps that interleave, as in 1-99x2,1-99x3
            return runs_of(chain.from_iterable(ordered))
        else:
            joined.append(span)
    return joined


class FrameRange:
    """A range is a set of frame numbers."""

    def __init__(self, spans: Iterable[range]) -> None:
        self.spans = _joined(spans)

    def __contains__(self, number: int) -> bool:
        after = bisect_right(self.spans, number, key=lambda span: span.start)
        return after > 0 and number in self.spans[after - 1]

    def without(self, rising: Sequence[int]) -> Iterator[range]:
        """These spans are left when the numbers are taken out."""
        for span in self.spans:
            start = span.start
            for number in rising[bisect_left(rising, span.start) : bisect_left(rising, span.stop)]:
                if number in span:
                    if number > start:
                        yield range(start, number, span.step)
                    start = number + span.step
            if start < span.stop:
                yield range(start, span.stop, span.step)


def parse_range(text: str) -> FrameRange:
    if re.search(r"[0-9]([:;.][0-9]{2}){3}", text):
        raise RequestError(f"the range {text!r} is in timecode. Give frame numbers here, as in 1001-1100.")
    if ":" in text:
        raise RequestError(f"the range {text!r} means different things on different farms. Write a step as 1-10x5.")
    text = re.sub(r"\s*([,x-])\s*", r"\1", text.strip())
    spans = []
    for word in text.split(","):
        if not (match := _SPAN.fullmatch(word)):
            raise RequestError(f"{text!r} is not a frame range. Write it as 1001-1100, 1-99x2 or 1,5,9-12.")
        first, last, step = int(match["first"]), int(match["last"] or match["first"]), int(match["step"] or 1)
        spans.append(range(first, last + 1, step) if first <= last else range(first, last - 1, -step)[::-1])
    if sum(map(len, spans)) > MAX_FRAMES:
        raise RequestError(f"the range {text!r} is over the limit of {MAX_FRAMES:,} frames. Split the job.")
    return FrameRange(spans)


def format_span(span: range) -> str:
    if len(span) == 1:
        return str(span.start)
    if span.step == 1:
        return f"{span.start}-{span[-1]}"
    return f"{span.start}-{span[-1]}x{span.step}"


def format_spans(spans: Iterable[range], most: int | None = 12) -> str:
    """A list of more than `most` is cut short, for people."""
    joined = _joined(spans)
    shown = ",".join(map(format_span, joined[:most]))
    if most and len(joined) > most:
        shown += f",… ({len(joined)} ranges in all)"
    return shown
