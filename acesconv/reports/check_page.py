"""The page of `check --html`: the verdict, the findings by rule, and each sequence's thumbnails and brightness."""

import math
from collections import Counter
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from acesconv.check.order import Order
from acesconv.check.rules import RULES
from acesconv.check.verdict import CheckedFrame, Finding, Verdict
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.ranges import format_span, format_spans
from acesconv.reports.check_report import FindingGroup, advice, finding_groups
from acesconv.reports.html import (
    GraphPoint,
    Html,
    Mark,
    Ring,
    Scale,
    Tone,
    as_many_as_fit,
    counted,
    document,
    facts,
    joined,
    listing,
    notes_section,
    picture,
    plot,
    tag,
    title_row,
)

_TITLES = {
    "not-decoded": "Pixels not checked",
    "file-format": "Wrong file format",
    "container-flag": "Not marked as an ACES container",
    "chromaticities": "Wrong colour primaries",
    "half-float": "Not half float",
    "uncompressed": "Compressed",
    "scanline": "Tiled",
    "deep": "Deep image",
    "single-part": "Several parts",
    "channel-set": "Wrong channels",
    "required-attribute": "Bad required header field",
    "optional-attribute": "Bad header field",
    "header-size": "Header too large",
    "conflicting-tags": "Colour tags disagree",
    "proxy-depth": "Wrong depth for a proxy",
    "proxy-range": "Illegal codes",
    "adx-depth": "Wrong depth for a scan",
    "adx-header": "Not marked as a scan",
    "adx-clipped": "Clipped scan",
    "nonfinite": "Invalid pixels",
    "duplicate-frame": "Repeated frame",
    "looks-log": "Looks log-encoded",
    "extra-frame": "Frame not ordered",
    "ordered-size": "Wrong size",
    "ordered-encoding": "Encoding not as ordered",
    "ordered-bits": "Wrong bit depth",
    "ordered-compression": "Wrong compression",
    "ordered-fps": "Wrong frame rate",
    "ordered-name": "Wrong name",
    "unconfirmed": "Order not confirmed",
    "manifest-changed": "Wrong checksum",
    "manifest-missing": "Listed, but missing",
    "manifest-extra": "Not in the manifest",
}


_NEIGHBOURS = 3  # each way, so that a flash of up to three frames is found
_LEAST_STOPS = 0.25
_TIMES_THE_USUAL_STEP = 5  # so that firelight and strobes are not all flashes

_LEAST_STOPS_SHOWN = 2.0  # so that grain does not look like flicker
_MOST_STOPS_OUT = 3.0  # a dropout is drawn no further from the rest, so that a black frame cannot flatten a flash
_MOST_RULES_NAMED = 3
_BADGES: dict[Tone, str] = {"error": "Failed", "warning": "Warnings", "jump": "Worth a look", "passed": "Passed"}

# With the rest, which is small, these keep any page under 5 MB.
_BYTES_OF_FINDINGS = 600_000
_BYTES_OF_SEQUENCES = 3_500_000
_BYTES_OF_OTHER_SEQUENCES = 400_000
_THUMBNAILS_IN_A_ROW = 6
_THUMBNAILS_IN_A_PAGE = 360
_URGENCY: list[Tone] = ["error", "warning", "jump", "passed"]
_METHOD = (
    "Thumbnails are rendered for an sRGB screen from each frame's own encoding. Brightness is a frame's mean "
    "luminance. A flash or a dropout is only pointed out, and does not change the verdict."
)


def _title_of(rule: str) -> str:
    """Returns a rule's title. A rule that the table lacks has a name that is plain enough."""
    return _TITLES.get(rule) or rule.replace("-", " ").capitalize()


class Flash(NamedTuple):
    """A frame that is much brighter than its neighbours or, as a dropout, much darker."""

    position: int  # its index among the sequence's thumbnails
    stops: float  # its difference from its neighbours

    @property
    def name(self) -> str:
        return "flash" if self.stops > 0 else "dropout"


def _departure(stops: list[float], index: int) -> float:
    """Returns how far a frame is from the median around it, which follows a cut or a fade exactly."""
    reach = min(_NEIGHBOURS, index, len(stops) - 1 - index)
    if reach:
        return stops[index] - median(stops[index - reach : index + reach + 1])
    # At either end, from all that the next frames could lead back to: their own level, or their slope.
    nearest, *further = stops[1:4] if index == 0 else stops[-2:-5:-1]
    expected = [nearest, *further, 2 * nearest - further[0]]
    return stops[index] - min(max(stops[index], min(expected)), max(expected))


def find_flashes(stops: list[float]) -> list[Flash]:
    """Finds the flashes and dropouts, largest first."""
    if len(stops) < 3:
        return []
    steps = sorted(abs(after - before) for before, after in pairwise(stops))
    steps = steps[:-2]  # a flash itself makes the two largest steps
    least = max(_LEAST_STOPS, _TIMES_THE_USUAL_STEP * median(steps or [0]))
    departures = (Flash(index, _departure(stops, index)) for index in range(len(stops)))
    return sorted((each for each in departures if abs(each.stops) > least), key=lambda each: -abs(each.stops))


class _StripFrame(NamedTuple):
    """A frame that may be shown in the strip of thumbnails."""

    source: SourceFrame
    checked: CheckedFrame | None  # None if it is missing
    tone: Tone | None
    remarks: tuple[str, ...]


def _evenly(frames: list[_StripFrame], count: int) -> list[_StripFrame]:
    """Picks evenly spaced frames, including the first and the last."""
    if len(frames) <= count:
        return frames
    return [frames[round(index * (len(frames) - 1) / max(1, count - 1))] for index in range(count)]


def _figure(frame: _StripFrame) -> Html:
    number = format_span(frame.source.numbers) if frame.source.numbers else ""
    if frame.checked and frame.checked.thumbnail:
        content = picture(frame.checked.thumbnail.jpeg, f"Frame {number}")
    else:
        content = tag("div", "no picture" if frame.checked else "missing", kind="absent")
    caption = tag("figcaption", tag("b", number), " ", ", ".join(frame.remarks[:_MOST_RULES_NAMED]))
    return tag("figure", tag("div", content, kind="picture"), caption, kind=frame.tone or "")


class _ClipCard:
    def __init__(self, clip: Clip, findings: list[Finding], verdict: Verdict) -> None:
        self._verdict = verdict
        self._present = [verdict.checked[frame.label] for frame in clip.frames if frame.present]
        self.name = str(clip) if clip.count > 1 else clip.frame_at(0).label
        self._points = [
            GraphPoint(frame.source.number, frame.thumbnail.stops)
            for frame in self._present
            if frame.thumbnail and frame.source.number is not None
        ]
        flashes = find_flashes([point.value for point in self._points])
        self._flashes = {self._points[flash.position]: flash for flash in flashes}  # largest first
        self._frames = self._shown(findings)
        tones = {frame.tone for frame in self._frames}
        self.tone: Tone = next((tone for tone in _BADGES if tone in tones), "passed")

    @property
    def flash_count(self) -> int:
        return len(self._flashes)

    def _shown(self, findings: list[Finding]) -> list[_StripFrame]:
        by_label: dict[str, list[Finding]] = {}
        for finding in findings:
            by_label.setdefault(finding.frame.label, []).append(finding)
        sources = {each.frame.label: each.frame for each in findings}
        sources |= {frame.source.label: frame.source for frame in self._present}
        flashes = {point.frame: flash for point, flash in self._flashes.items()}
        frames = []
        for path, source in sources.items():
            own = by_label.get(path, [])
            remarks = list(dict.fromkeys(_title_of(finding.fault.rule).lower() for finding in own))
            tone: Tone | None = None
            if source.number in flashes:
                tone = "jump"
                remarks.insert(0, flashes[source.number].name)
            if own:
                tone = "error" if any(map(self._verdict.fails, own)) else "warning"
            frames.append(_StripFrame(source, self._verdict.checked.get(path), tone, tuple(remarks)))
        return sorted(frames, key=lambda frame: frame.source.number or 0)

    def _strip(self, room: int) -> list[_StripFrame]:
        """Picks the frames to show. Each kind of fault gets a share, so that a common one cannot hide the others."""
        kinds: dict[tuple[str, ...], list[_StripFrame]] = {}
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
        steady = [point.value for point in self._points if point not in self._flashes] or [self._points[0].value]
        low, high = min(steady) - _MOST_STOPS_OUT, max(steady) + _MOST_STOPS_OUT
        drawn = {point: point._replace(value=min(max(point.value, low), high)) for point in self._points}
        values = [point.value for point in drawn.values()]
        margin = max(0.15, (_LEAST_STOPS_SHOWN - (max(values) - min(values))) / 2)
        scale = Scale("Brightness by frame, in stops from mid grey", min(values) - margin, max(values) + margin, "+g")
        rings = [
            Ring(drawn[point], f"{flash.name} at {point.frame} ({flash.stops:+.1f})")
            for point, flash in self._flashes.items()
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


def _terms(order: Order) -> dict[str, str]:
    terms = {
        "Profile": order.profile.name,
        "Frames": order.frames,
        "Size": "×".join(map(str, order.size or ())),
        "Encoding": order.encoding.name if order.encoding else None,
        "Bits": order.bits,
        "Channels": ", ".join(order.channels),
        "DPX version": order.dpx_version,
        "Compression": " or ".join(order.compressions),
        "Frame rate": f"{order.rate:.5g}" if order.rate else None,
        "Names": order.name.text if order.name else None,
        "Rules left out": ", ".join(order.ignored),
        "Warnings": "count as errors" if order.strict else None,
    }
    return {name: value for name, value in terms.items() if value}


def _summary(verdict: Verdict, cards: list[_ClipCard]) -> str:
    failed = sum(card.tone == "error" for card in cards)
    if failed and len(cards) > 1:
        summary = f"Faults were found in {failed:,} of {len(cards):,} sequences."
    elif not verdict.ok:
        summary = "The delivery has faults."
    elif verdict.findings:
        summary = "No errors were found, but there are warnings."
    else:
        summary = "Every check was passed."
    if flashes := sum(card.flash_count for card in cards):
        summary += f" The brightness jumps in {counted(flashes, 'frame')}."
    return summary


def _header(verdict: Verdict, sources: tuple[str, ...], cards: list[_ClipCard]) -> Html:
    errors = sum(finding.severity == "error" for finding in verdict.findings)
    totals = {
        "Sequences": len(cards),
        "Frames checked": len(verdict.checked),
        "Errors": errors,
        "Warnings": len(verdict.findings) - errors,
    }
    return tag(
        "header",
        tag("p", "Delivery check of ", tag("code", " ".join(sources)), kind="soft"),
        tag("h1", "Passed" if verdict.ok else "Failed"),
        tag("p", _summary(verdict, cards), kind="lead"),
        facts({name: f"{count:,}" for name, count in totals.items()}, kind="totals"),
        facts(_terms(verdict.order)),
        kind="passed" if verdict.ok else "error",
    )


def _with_code(text: str) -> list[str]:
    """Marks up the commands that a remedy quotes between backticks."""
    return [tag("code", piece) if index % 2 else piece for index, piece in enumerate(text.split("`"))]


def _fault_line(group: FindingGroup) -> Html:
    remedy = "" if group.remedy == RULES[group.rule].remedy else group.remedy
    besides = tag("span", *_with_code(f" {remedy} {advice(group.would_pass)}"), kind="soft")
    return joined([tag("code", group.where), f": {group.message}.", besides])


def _rule(name: str, found: list[FindingGroup], most_bytes: int) -> Html:
    rule = RULES[name]
    title = f"{_title_of(name)}: {counted(sum(each.frames for each in found), 'frame')}"
    remedy = rule.remedy if any(each.remedy == rule.remedy for each in found) else ""
    return tag(
        "section",
        title_row(title, rule.severity, rule.severity.capitalize()),
        tag("p", *_with_code(f"{remedy} `[{name}]`"), kind="soft"),
        listing(map(_fault_line, found), len(found), most_bytes),
        kind="rule",
    )


def _findings(verdict: Verdict) -> list[Html]:
    by_rule: dict[str, list[FindingGroup]] = {}
    for group in sorted(finding_groups(verdict), key=lambda each: each.severity != "error"):
        by_rule.setdefault(group.rule, []).append(group)
    if not by_rule:
        return []
    # Past a few dozen lines a rule would bury the next one.
    share = min(_BYTES_OF_FINDINGS // len(by_rule), 12_000)
    return [tag("h2", "Findings"), *(_rule(name, found, share) for name, found in by_rule.items())]


def _clips(cards: list[_ClipCard]) -> list[Html]:
    """Lays out the sequences. Those that need attention come first, and so are the last to lose their pictures."""
    cards = sorted(cards, key=lambda card: _URGENCY.index(card.tone))
    rows = 2 if len(cards) * 2 * _THUMBNAILS_IN_A_ROW <= _THUMBNAILS_IN_A_PAGE else 1
    pictured = as_many_as_fit((card.html(rows * _THUMBNAILS_IN_A_ROW) for card in cards), _BYTES_OF_SEQUENCES)
    parts = [tag("h2", "Sequences"), *pictured]
    if others := cards[len(pictured) :]:
        lines = listing((card.line() for card in others), len(others), _BYTES_OF_OTHER_SEQUENCES, "")
        parts += [tag("h2", f"{counted(len(others), 'more sequence')}, without pictures"), tag("section", lines)]
    return parts


def check_page(verdict: Verdict, sources: tuple[str, ...]) -> bytes:
    findings: dict[Clip | None, list[Finding]] = {}
    by_label = {frame.label: each for each in verdict.clips for frame in each.frames}
    for finding in verdict.findings:
        findings.setdefault(finding.clip or by_label.get(finding.frame.label), []).append(finding)
    cards = [_ClipCard(clip, findings.get(clip, []), verdict) for clip in verdict.clips]
    body = [_header(verdict, sources, cards), *_findings(verdict), *_clips(cards), *notes_section(verdict.notes)]
    return document(f"{'Passed' if verdict.ok else 'Failed'}: {' '.join(sources)}", body, _METHOD)
