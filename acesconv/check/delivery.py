"""Checks a delivery: all its frames in parallel, then its sequences, then its manifest."""

import os
from collections.abc import Callable
from typing import NamedTuple

from acesconv.check.absences import absences
from acesconv.check.frame import CheckedFrame, check_frame
from acesconv.check.manifest import manifest_faults, read_manifest
from acesconv.check.profiles import Profile
from acesconv.check.rules import MISSING, RULES, Fault
from acesconv.check.sequence_rules import check_sequence
from acesconv.check.verdict import Finding, Verdict
from acesconv.engine.threads import in_parallel
from acesconv.errors import unknown_name
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.sequences.finding import find_sequences
from acesconv.sequences.ranges import parse_range
from acesconv.sequences.sequence import Sequence, SourceFrame


class Order(NamedTuple):
    """What was ordered, and how strictly to hold the delivery to it."""

    profile: Profile
    frames: str | None
    size: tuple[int, int] | None
    ignored: tuple[str, ...]
    strict: bool
    manifest: str | None
    wants_checksums: bool


def _check_frames(
    frames: list[SourceFrame], order: Order, threads: int, advance: Callable[[int, int], None]
) -> dict[str, CheckedFrame]:
    """By path."""
    catalogue = Catalogue(Settings())
    wants_checksums = order.wants_checksums or bool(order.manifest)

    def check(frame: SourceFrame) -> CheckedFrame:
        return check_frame(frame, order.profile, catalogue, wants_checksums)

    checked: dict[str, CheckedFrame] = {}
    for _, frame in in_parallel(check, frames, threads):
        checked[frame.source.path] = frame
        if order.size and frame.display and frame.display.size != order.size:
            width, height = order.size
            message = f"it is {frame.display.width}x{frame.display.height}, not {width}x{height}"
            frame.faults.append(Fault("ordered-size", message))
        advance(len(checked), len(frames))
    return checked


def _sequence_findings(sequence: Sequence, checked: dict[str, CheckedFrame], absent: list[Finding]) -> list[Finding]:
    present = [frame for frame in sequence.frames if frame.present]
    check_sequence([checked[frame.path] for frame in present])
    findings = [Finding(frame, sequence, fault) for frame in present for fault in checked[frame.path].faults]
    findings += absent
    distinct = {(each.frame.path, each.fault): each for each in findings}
    return list(distinct.values())


def _losses_once(findings: list[Finding]) -> list[Finding]:
    """A lost frame is one fault, though both its sequence and the manifest miss it."""
    lost = {os.path.abspath(each.frame.path) for each in findings if each.fault.rule == "manifest-missing"}
    if not lost:
        return findings
    return [each for each in findings if each.fault != MISSING or os.path.abspath(each.frame.path) not in lost]


def check_delivery(
    sources: tuple[str, ...], order: Order, threads: int, advance: Callable[[int, int], None]
) -> Verdict:
    for name in order.ignored:
        if name not in RULES:
            raise unknown_name("rule", name, RULES, "`acesconv list rules` shows them all.")
    listed = read_manifest(order.manifest) if order.manifest else {}
    ordered = None
    if order.frames is not None:
        find_sequences(sources, order.frames)  # refuses a range that matches nothing
        ordered = parse_range(order.frames)
    sequences = find_sequences(sources)
    frames = [frame for sequence in sequences for frame in sequence.frames if frame.present]

    checked = _check_frames(frames, order, threads, advance)
    checksums = {}
    for frame in frames:
        if checksum := checked[frame.path].checksum:
            checksums[frame.path] = checksum
    strays = []  # of files that only the manifest knows
    if order.manifest:
        for path, fault in manifest_faults(order.manifest, listed, checksums):
            if path in checked:
                checked[path].faults.append(fault)
            else:
                strays.append(Finding(SourceFrame(path), None, fault))
    findings = []
    for sequence, absent in absences(sequences, ordered).items():
        findings += _sequence_findings(sequence, checked, absent)

    wanted = [finding for finding in findings + strays if finding.fault.rule not in order.ignored]
    notes = [note for sequence in sequences for note in sequence.notes]
    return Verdict([frame.path for frame in frames], _losses_once(wanted), checksums, order.strict, notes)
