"""The rules that compare a sequence's frames with each other, and with the frames that it should have."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise

from acesconv.check.rules import MISSING, Fault
from acesconv.check.verdict import CheckedFrame, Finding
from acesconv.formats.timecode import frames_sharing
from acesconv.media.clip import Clip, Span
from acesconv.media.folders import listing
from acesconv.media.numbering import fits_padding
from acesconv.media.ranges import FrameRange
from acesconv.timecode import nominal_rate

_USUAL_RATES = (24, 25, 30)


def _absent(clip: Clip, spans: Iterable[range]) -> list[Finding]:
    findings = []
    for numbers in spans:
        for frame in clip.frames_of(Span(clip.pattern, numbers, present=False)):
            fault = MISSING._replace(detail=f"as are all up to {frame.gap[-1]}") if frame.gap else MISSING
            findings.append(Finding(frame, clip, fault))
    return findings


def _against_order(clip: Clip, ordered: FrameRange) -> list[Finding]:
    """Finds the frames that were not ordered, and those that were ordered and are missing."""
    present = [frame for frame in clip.frames if frame.present]
    extra = Fault("extra-frame", "it is outside the ordered frames")
    findings = [Finding(each, clip, extra) for each in present if each.number is None or each.number not in ordered]
    if clip.spans:
        findings += _absent(clip, ordered.without([each.number for each in present if each.number is not None]))
    return findings


def _gaps(clip: Clip, list_folder: Callable[[str], list[str]]) -> list[Finding]:
    """Finds the gaps that are also missing on disk, since naming two frames does not lose those between."""
    if not (gaps := clip.gaps()):
        return []
    pattern = clip.pattern
    names = list_folder(pattern.folder)
    on_disk = []
    for name in names[bisect_left(names, pattern.head) : bisect_left(names, pattern.head + ":")]:  # ":" follows "9"
        written = pattern.number_in(name)
        if written and fits_padding(written, pattern.padding or 1):
            on_disk.append(int(written))
    return _absent(clip, FrameRange(gaps).without(sorted(on_disk)))


def missing_and_extra_frames(clips: list[Clip], ordered: dict[Clip, FrameRange]) -> dict[Clip, list[Finding]]:
    list_folder = cache(listing)
    found = {}
    for clip in clips:
        found[clip] = _absent(clip, (span.numbers for span in clip.spans if not span.present))
        found[clip] += _against_order(clip, ordered[clip]) if clip in ordered else _gaps(clip, list_folder)
    return found


def _flag_changes(
    frames: list[CheckedFrame], rule: str, what: str, fact: Callable[[CheckedFrame], object]
) -> list[CheckedFrame]:
    """Flags the frames that differ from the majority, and returns the others."""
    known = [frame for frame in frames if fact(frame) is not None]
    if not known:
        return []
    counts = Counter(map(fact, known))
    usual = max(counts, key=lambda value: counts[value])
    for frame in known:
        if fact(frame) != usual:
            detail = f"{str(fact(frame))[:200]}, where most frames have {str(usual)[:200]}"
            frame.faults.append(Fault(rule, f"it differs in {what}", detail))
    return [frame for frame in known if fact(frame) == usual]


def _timecode_follows(before: CheckedFrame, after: CheckedFrame, ordered_rate: float | None) -> bool:
    if before.timecode is None or after.timecode is None:
        return not before.has_timecode and not after.has_timecode
    step = (after.source.number or 0) - (before.source.number or 0)
    stated = after.timecode_rate or after.rate or ordered_rate
    rates = [nominal_rate(stated)] if stated and stated >= 1 else _USUAL_RATES
    for rate in rates:
        for counted in {rate, rate // frames_sharing(rate)}:
            elapsed = after.timecode.at(counted).frames_after(before.timecode.at(counted))
            if abs(elapsed - step * counted / rate) < 1:
                return True
    return False


def _flag_timecode(frames: list[CheckedFrame], ordered_rate: float | None) -> None:
    """Flags breaks in timecode. A frame that rejoins the count, after some that left it, is not at fault."""
    left_at = None
    for before, after in pairwise(frames):
        if _timecode_follows(before, after, ordered_rate):
            continue
        if left_at and _timecode_follows(left_at, after, ordered_rate):
            left_at = None
            continue
        left_at = left_at or before
        if not before.has_timecode:
            message = "timecode starts here"
        elif not after.has_timecode:
            message = "timecode stops here"
        else:
            message = "its timecode does not follow the frame before"
        after.faults.append(Fault("timecode-jump", message))


def _flag_padding(frames: list[CheckedFrame]) -> None:
    def fits(frame: CheckedFrame, padding: int) -> bool:
        return fits_padding(f"{frame.source.number:0{frame.source.digits}}", padding)

    paddings = sorted({frame.source.digits for frame in frames})
    usual = max(paddings, key=lambda padding: sum(fits(frame, padding) for frame in frames))
    for frame in frames:
        if not fits(frame, usual):
            rest = f"have {usual} digits" if usual > 1 else "are not padded"
            frame.faults.append(Fault("padding-change", f"its padding differs: the other numbers {rest}"))


def check_clip(frames: list[CheckedFrame], ordered_rate: float | None) -> None:
    """Adds to the frames' faults, by the rules of every profile."""
    present = [frame for frame in frames if frame.source.present and frame.source.number is not None]
    if len(present) < 2:
        return
    same_size = _flag_changes(present, "size-change", "size", lambda frame: frame.display)
    _flag_changes(same_size, "window-change", "its data window", lambda frame: frame.data)
    _flag_changes(present, "channel-change", "its channels", lambda frame: frame.channels)
    _flag_changes(present, "encoding-change", "its encoding", lambda frame: frame.encoding)
    _flag_changes(present, "header-change", "its header", lambda frame: frame.form)
    _flag_padding(present)
    decoded = [frame for frame in present if frame.pixel_digest]
    _flag_timecode(decoded, ordered_rate)
    for before, after in pairwise(decoded):
        is_black = any(fault.rule == "black-frame" for fault in after.faults)
        if (before.pixel_digest, before.data) == (after.pixel_digest, after.data) and not is_black:
            after.faults.append(Fault("duplicate-frame", "its pixels are those of the frame before"))
