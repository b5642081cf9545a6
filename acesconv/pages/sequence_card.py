"""One sequence on `check`'s page: what it is, a strip of thumbnails, and its brightness."""

import math
from collections import Counter
from typing import NamedTuple

from acesconv.check.checked import CheckedFrame
from acesconv.check.verdict import Finding, Verdict
from acesconv.pages.jumps import jumps_in
from acesconv.pages.markup import Html, Tone, counted, picture, tag, title_row
from acesconv.pages.plot import Mark, Point, Ring, Scale, plot
from acesconv.pages.titles import title_of
from acesconv.sequences.ranges import format_span, format_spans
from acesconv.sequences.sequence import Sequence, SourceFrame

_LEAST_STOPS_SHOWN = 2.0  # so that grain does not look like flicker
_MOST_STOPS_OUT = 3.0  # a jump is drawn no further from the rest, so that a black frame cannot flatten a flash
_MOST_RULES_NAMED = 3
_BADGES: dict[Tone, str] = {"error": "Failed", "warning": "Warnings", "jump": "Worth a look", "passed": "Passed"}


class _Shown(NamedTuple):
    """A frame that could have a place in the strip."""

    source: SourceFrame
    checked: CheckedFrame | None  # None if it is missing
    tone: Tone | None
    remarks: tuple[str, ...]


def _evenly(frames: list[_Shown], count: int) -> list[_Shown]:
    """With the first and the last."""
    if len(frames) <= count:
        return frames
    return [frames[round(index * (len(frames) - 1) / max(1, count - 1))] for index in range(count)]


def _figure(frame: _Shown) -> Html:
    number = format_span(frame.source.numbers) if frame.source.numbers else ""
    if frame.checked and frame.checked.thumbnail:
        content = picture(frame.checked.thumbnail.jpeg, f"Frame {number}")
    else:
        content = tag("div", "no picture" if frame.checked else "missing", kind="absent")
    caption = tag("figcaption", tag("b", number), " ", ", ".join(frame.remarks[:_MOST_RULES_NAMED]))
    return tag("figure", tag("div", content, kind="picture"), caption, kind=frame.tone or "")


class SequenceCard:
    def __init__(self, sequence: Sequence, findings: list[Finding], verdict: Verdict) -> None:
        self._verdict = verdict
        self._present = [verdict.checked[frame.path] for frame in sequence.frames if frame.present]
        self.name = str(sequence.pattern) if sequence.count > 1 else sequence.frame_at(0).path
        self._points = [
            Point(frame.source.number, frame.thumbnail.stops)
            for frame in self._present
            if frame.thumbnail and frame.source.number is not None
        ]
        jumps = jumps_in([point.value for point in self._points])
        self._jumps = {self._points[jump.place]: jump for jump in jumps}  # largest first
        self._frames = self._shown(findings)
        tones = {frame.tone for frame in self._frames}
        self.tone: Tone = next((tone for tone in _BADGES if tone in tones), "passed")

    @property
    def jump_count(self) -> int:
        return len(self._jumps)

    def _shown(self, findings: list[Finding]) -> list[_Shown]:
        by_path: dict[str, list[Finding]] = {}
        for finding in findings:
            by_path.setdefault(finding.frame.path, []).append(finding)
        sources = {each.frame.path: each.frame for each in findings}
        sources |= {frame.source.path: frame.source for frame in self._present}
        jumps = {point.frame: jump for point, jump in self._jumps.items()}
        frames = []
        for path, source in sources.items():
            own = by_path.get(path, [])
            remarks = list(dict.fromkeys(title_of(finding.fault.rule).lower() for finding in own))
            tone: Tone | None = None
            if source.number in jumps:
                tone = "jump"
                remarks.insert(0, jumps[source.number].name)
            if own:
                tone = "error" if any(map(self._verdict.fails, own)) else "warning"
            frames.append(_Shown(source, self._verdict.checked.get(path), tone, tuple(remarks)))
        return sorted(frames, key=lambda frame: frame.source.number or 0)

    def _strip(self, room: int) -> list[_Shown]:
        """Each kind of fault has its places, so that one that all frames share cannot hide the others."""
        kinds: dict[tuple[str, ...], list[_Shown]] = {}
        for frame in self._frames:
            if frame.tone:
                kinds.setdefault(frame.remarks, []).append(frame)
        groups = sorted(kinds.values(), key=len)
        sound = [frame for frame in self._frames if not frame.tone]
        left = room - min(len(sound), room // 4)
        chosen = []
        for index, frames in enumerate(groups):
            share = _evenly(frames, math.ceil(left / (len(groups) - index)))
            chosen += share
            left -= len(share)
        chosen += _evenly(sound, room - len(chosen))
        return sorted(chosen, key=lambda frame: frame.source.number or 0)

    def description(self) -> str:
        words = [counted(len(self._present), "frame")]
        if numbers := format_spans((frame.source.numbers for frame in self._present), 4):
            words[0] += f" ({numbers})"
        forms = Counter((frame.display, frame.form) for frame in self._present if frame.display)
        for (display, form), _ in forms.most_common(1):
            words += [f"{display.width}×{display.height}", str(form)]
        readings = Counter((each.read_as, each.is_guess) for frame in self._present if (each := frame.thumbnail))
        for (name, is_guess), _ in readings.most_common(3):
            words.append(f"encoding unknown, so shown as {name}" if is_guess else f"shown from {name}")
        return " · ".join(words)

    def _plot(self) -> Html:
        steady = [point.value for point in self._points if point not in self._jumps] or [self._points[0].value]
        low, high = min(steady) - _MOST_STOPS_OUT, max(steady) + _MOST_STOPS_OUT
        drawn = {point: point._replace(value=min(max(point.value, low), high)) for point in self._points}
        values = [point.value for point in drawn.values()]
        margin = max(0.15, (_LEAST_STOPS_SHOWN - (max(values) - min(values))) / 2)
        scale = Scale("Brightness by frame, in stops from mid grey", min(values) - margin, max(values) + margin, "+g")
        rings = [
            Ring(drawn[point], f"{jump.name} at {point.frame} ({jump.stops:+.1f})")
            for point, jump in self._jumps.items()
        ]
        marks = [Mark(each.source.numbers, each.tone) for each in self._frames if each.tone and each.source.numbers]
        return plot(list(drawn.values()), scale, rings, marks)

    def html(self, thumbnails: int) -> Html:
        strip = self._strip(thumbnails)
        parts = [self.line(), tag("p", self.description(), kind="soft")]
        parts.append(tag("div", *map(_figure, strip), kind="strip"))
        unseen = sum(bool(frame.tone) for frame in self._frames) - sum(bool(frame.tone) for frame in strip)
        if unseen:
            parts.append(tag("p", f"Not pictured: {counted(unseen, 'more marked frame')}.", kind="soft"))
        if len(self._points) > 1:
            parts.append(self._plot())
        return tag("section", *parts, kind="sequence")

    def line(self) -> Html:
        return title_row(tag("code", self.name), self.tone, _BADGES[self.tone])
