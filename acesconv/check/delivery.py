"""Checks a delivery: all its frames in parallel, then its sequences, then its manifest."""

import os
from collections.abc import Callable
from typing import NamedTuple

from acesconv.check.frame_rules import MISSING, FrameReport, check_frame
from acesconv.check.manifest import manifest_faults, read_manifest
from acesconv.check.rules import RULES, Fault
from acesconv.check.sequence_rules import check_sequence
from acesconv.engine.threads import in_parallel
from acesconv.errors import unknown_name
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.sequences.finding import Sequence, SourceFrame, find_sequences
from acesconv.sequences.ranges import MAX_FRAMES, parse_range

_LONGEST_LISTED_GAP = MAX_FRAMES // 100


class Order(NamedTuple):
    """What was ordered, and how strictly to hold the delivery to it."""

    profile: str
    frames: str | None
    size: tuple[int, int] | None
    ignored: tuple[str, ...]
    strict: bool
    manifest: str | None
    wants_checksums: bool


class Finding(NamedTuple):
    frame: SourceFrame
    sequence: Sequence | None
    fault: Fault

    @property
    def severity(self) -> str:
        return RULES[self.fault.rule].severity

    @property
    def message(self) -> str:
        return self.fault.message + (f" ({self.fault.detail})" if self.fault.detail else "")

    @property
    def remedy(self) -> str:
        return self.fault.remedy or RULES[self.fault.rule].remedy


class Verdict(NamedTuple):
    files: list[str]
    findings: list[Finding]
    checksums: dict[str, str]
    strict: bool

    def fails(self, finding: Finding) -> bool:
        return self.strict or finding.severity == "error"

    @property
    def ok(self) -> bool:
        return not any(map(self.fails, self.findings))


def _absences(sequence: Sequence, ordered: set[int] | None) -> list[Finding]:
    """The frames that should be there and are not, and the reverse."""

    def finding(number: int, fault: Fault) -> Finding:
        return Finding(SourceFrame(sequence.pattern.path(number), number, present=False), sequence, fault)

    if ordered is not None:
        extra = Fault("extra-frame", "it is outside the ordered frames")
        present = (frame for frame in sequence.frames if frame.present)
        found = [Finding(frame, sequence, extra) for frame in present if frame.number not in ordered]
        return found + [finding(n, MISSING) for n in sorted(ordered - set(sequence.numbers)) if sequence.numbers]
    absent = []
    for first, last in sequence.gaps():
        if last - first < _LONGEST_LISTED_GAP:
            absent += [finding(number, MISSING) for number in range(first, last + 1)]
        else:
            absent.append(finding(first, MISSING._replace(detail=f"as are all up to {last}")))
    # Someone who names two frames of a sequence has not lost those between.
    return [each for each in absent if not os.path.exists(each.frame.path)]


def check_delivery(
    sources: tuple[str, ...], order: Order, threads: int, advance: Callable[[int, int], None]
) -> Verdict:
    for name in order.ignored:
        if name not in RULES:
            raise unknown_name("rule", name, RULES, "`acesconv list rules` shows them all.")
    listed = read_manifest(order.manifest) if order.manifest else None
    ordered = None
    if order.frames is not None:
        find_sequences(sources, order.frames)  # refuses a range that matches nothing
        ordered = set(parse_range(order.frames))
    sequences, catalogue = find_sequences(sources), Catalogue(Settings())
    frames = [frame for sequence in sequences for frame in sequence.frames]

    def check(frame: SourceFrame) -> FrameReport:
        return check_frame(frame, order.profile, catalogue, order.wants_checksums or listed is not None)

    reports: dict[str, FrameReport] = {}
    for _, report in in_parallel(check, frames, threads):
        reports[report.source.path] = report
        if order.size and report.display and report.display[2:] != order.size:
            sizes = (*report.display[2:], *order.size)
            report.faults.append(Fault("ordered-size", "it is {}x{}, not {}x{}".format(*sizes)))
        advance(len(reports), len(frames))

    checksums = {frame.path: checksum for frame in frames if (checksum := reports[frame.path].checksum)}
    findings, strays = [], []
    for path, fault in manifest_faults(order.manifest, listed, checksums) if order.manifest and listed else []:
        if path in reports:
            reports[path].faults.append(fault)
        else:
            strays.append(Finding(SourceFrame(path), None, fault))
    for sequence in sequences:
        check_sequence([reports[frame.path] for frame in sequence.frames])
        own = [Finding(frame, sequence, fault) for frame in sequence.frames for fault in reports[frame.path].faults]
        findings += list({(each.frame.path, each.fault): each for each in own + _absences(sequence, ordered)}.values())
    kept = [finding for finding in findings + strays if finding.fault.rule not in order.ignored]
    # A lost frame is one fault, though both its sequence and the manifest miss it.
    lost = {os.path.abspath(each.frame.path) for each in kept if each.fault.rule == "manifest-missing"}
    kept = [each for each in kept if each.fault != MISSING or not lost or os.path.abspath(each.frame.path) not in lost]
    return Verdict([frame.path for frame in frames if frame.present], kept, checksums, order.strict)
