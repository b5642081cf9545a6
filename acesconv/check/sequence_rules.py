"""The rules that compare a sequence's frames with each other."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from acesconv.check.frame_rules import FrameReport
from acesconv.check.rules import Fault
from acesconv.formats.standard_attributes import is_drop_frame, timecode_fields
from acesconv.sequences.patterns import fits_padding

_USUAL_RATES = (24, 25, 30)


def _flag_changes(
    reports: list[FrameReport], rule: str, what: str, fact: Callable[[FrameReport], object]
) -> list[FrameReport]:
    """Blames the frames that differ from the most; returns the others."""
    known = [report for report in reports if fact(report) is not None]
    usual = Counter(map(fact, known)).most_common(1)[0][0] if known else None
    for report in known:
        if fact(report) != usual:
            detail = f"{str(fact(report))[:200]}, where most frames have {str(usual)[:200]}"
            report.faults.append(Fault(rule, f"it differs in {what}", detail))
    return [report for report in known if fact(report) == usual]


def _frames_since_midnight(packed: int, rate: int) -> int | None:
    if not (fields := timecode_fields(packed)):
        return None
    hours, minutes, seconds, frames = fields
    minutes += 60 * hours
    dropped = 2 * (minutes - minutes // 10) if is_drop_frame(packed) else 0
    return (minutes * 60 + seconds) * rate + frames - dropped


def _timecode_follows(before: FrameReport, after: FrameReport) -> bool:
    if before.timecode is None or after.timecode is None:
        return before.timecode == after.timecode
    step = (after.source.number or 0) - (before.source.number or 0)
    for rate in [round(after.rate)] if after.rate and after.rate >= 1 else _USUAL_RATES:
        # Timecode has room for 30 frames a second; above that, frames share it in pairs or fours.
        sharing = -(-rate // 30)
        for counted in {rate, rate // sharing}:
            start, end = (_frames_since_midnight(each, counted) for each in (before.timecode, after.timecode))
            day = (_frames_since_midnight(0x23595900 | before.timecode & 0x40, counted) or 0) + counted
            if start is not None and end is not None and abs((end - start) % day - step * counted / rate) < 1:
                return True
    return False


def _flag_timecode(reports: list[FrameReport]) -> None:
    """A frame that rejoins the count, after some that left it, is not at fault."""
    left_at = None
    for before, after in pairwise(reports):
        if _timecode_follows(before, after):
            continue
        if left_at and _timecode_follows(left_at, after):
            left_at = None
            continue
        left_at = left_at or before
        change = "starts" if before.timecode is None else "stops" if after.timecode is None else None
        message = f"timecode {change} here" if change else "its timecode does not follow the frame before"
        after.faults.append(Fault("timecode-jump", message))


def _flag_padding(reports: list[FrameReport]) -> None:
    def fits(report: FrameReport, padding: int) -> bool:
        return fits_padding(f"{report.source.number:0{report.source.digits}}", padding)

    paddings = sorted({report.source.digits for report in reports})
    usual = max(paddings, key=lambda padding: sum(fits(report, padding) for report in reports))
    for report in reports:
        if not fits(report, usual):
            rest = f"have {usual} digits" if usual > 1 else "are not padded"
            report.faults.append(Fault("padding-change", f"its padding differs: the other numbers {rest}"))


def check_sequence(reports: list[FrameReport]) -> None:
    """Adds to the reports' faults."""
    present = [report for report in reports if report.source.present and report.source.number is not None]
    if len(present) < 2:
        return
    same_size = _flag_changes(present, "size-change", "size", lambda report: report.display)
    _flag_changes(same_size, "window-change", "its data window", lambda report: report.data)
    _flag_changes(present, "channel-change", "its channels", lambda report: report.channels)
    _flag_padding(present)
    decoded = [report for report in present if report.pixels]
    _flag_timecode(decoded)
    for before, after in pairwise(decoded):
        is_black = any(fault.rule == "black-frame" for fault in after.faults)
        if (before.pixels, before.data) == (after.pixels, after.data) and not is_black:
            after.faults.append(Fault("duplicate-frame", "its pixels are those of the frame before"))
