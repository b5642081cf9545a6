"""Frame ranges, as farms write them."""

import re
from collections.abc import Iterable

from acesconv.errors import RequestError

MAX_FRAMES = 1_000_000
_SPAN = r"-?[0-9]{1,10}(--?[0-9]{1,10}(x[1-9][0-9]{0,9})?)?"


def parse_range(text: str) -> list[int]:
    """In rising order, each frame once."""
    if ":" in text:
        raise RequestError(f"the range {text!r} means different things on different farms. Write a step as 1-10x5.")
    text = re.sub(r"\s*([,x-])\s*", r"\1", text.strip())
    if not re.fullmatch(f"{_SPAN}(,{_SPAN})*", text):
        raise RequestError(f"{text!r} is not a frame range. Write it as 1001-1100, 1-99x2 or 1,5,9-12.")
    from fileseq.exceptions import MaxSizeException
    from fileseq.frameset import FrameSet

    frames: set[int] = set()
    try:
        for span in map(FrameSet, text.split(",")):
            if len(frames) + len(span) > MAX_FRAMES:
                raise OverflowError
            frames.update(map(int, span))
    except (OverflowError, MaxSizeException):
        raise RequestError(f"the range {text!r} is over the limit of {MAX_FRAMES:,} frames. Split the job.") from None
    return sorted(frames)


def spans_of(frames: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive frames."""
    spans: list[tuple[int, int]] = []
    for frame in sorted(set(frames)):
        if spans and spans[-1][1] == frame - 1:
            spans[-1] = (spans[-1][0], frame)
        else:
            spans.append((frame, frame))
    return spans


def format_spans(spans: list[tuple[int, int]], most: int | None = 12) -> str:
    shown = ",".join(str(first) if first == last else f"{first}-{last}" for first, last in spans[:most])
    return shown + (f",… ({len(spans)} ranges in all)" if most and len(spans) > most else "")


def format_range(frames: Iterable[int]) -> str:
    """For people: a long list is cut short."""
    return format_spans(spans_of(frames))
