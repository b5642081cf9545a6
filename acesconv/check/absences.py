"""The frames that a sequence should have and does not, and the reverse."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cache

from acesconv.check.rules import MISSING, Fault
from acesconv.check.verdict import Finding
from acesconv.sequences.folders import listing
from acesconv.sequences.patterns import fits_padding
from acesconv.sequences.ranges import FrameRange
from acesconv.sequences.sequence import Sequence, Span


def _absent(sequence: Sequence, spans: Iterable[range]) -> list[Finding]:
    findings = []
    for numbers in spans:
        for frame in Span(sequence.pattern, numbers, present=False).frames():
            fault = MISSING._replace(detail=f"as are all up to {frame.gap[-1]}") if frame.gap else MISSING
            findings.append(Finding(frame, sequence, fault))
    return findings


def _against_order(sequence: Sequence, ordered: FrameRange) -> list[Finding]:
    """The frames that were not ordered, and those that were and are absent."""
    present = [frame for frame in sequence.frames if frame.present]
    extra = Fault("extra-frame", "it is outside the ordered frames")
    findings = [Finding(each, sequence, extra) for each in present if each.number is None or each.number not in ordered]
    if sequence.spans:
        findings += _absent(sequence, ordered.without([each.number for each in present if each.number is not None]))
    return findings


def _gaps(sequence: Sequence, list_folder: Callable[[str], list[str]]) -> list[Finding]:
    """Someone who names two frames of a sequence has not lost those between, so the folder has the last word."""
    if not (gaps := sequence.gaps()):
        return []
    pattern = sequence.pattern
    names = list_folder(pattern.folder)
    on_disk = []
    for name in names[bisect_left(names, pattern.head) : bisect_left(names, pattern.head + ":")]:  # ":" follows "9"
        written = pattern.number_in(name)
        if written and fits_padding(written, pattern.padding or 1):
            on_disk.append(int(written))
    return _absent(sequence, FrameRange(gaps).without(sorted(on_disk)))


def absences(sequences: list[Sequence], ordered: FrameRange | None) -> dict[Sequence, list[Finding]]:
    list_folder = cache(listing)
    found = {}
    for sequence in sequences:
        found[sequence] = _absent(sequence, (span.numbers for span in sequence.spans if not span.present))
        found[sequence] += _gaps(sequence, list_folder) if ordered is None else _against_order(sequence, ordered)
    return found
