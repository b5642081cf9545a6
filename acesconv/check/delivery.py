"""Checks a delivery: all its frames in parallel, then its sequences, then its manifest."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from acesconv.check.frame import Inspection, check_frame
from acesconv.check.order import Order, ProfileName
from acesconv.check.rules import MISSING, RULES, Fault
from acesconv.check.sequence_rules import check_clip, missing_and_extra_frames
from acesconv.check.verdict import CheckedFrame, Finding, Verdict, checksums_in
from acesconv.engine.threads import Throttle, in_parallel
from acesconv.errors import RequestError, unknown_name
from acesconv.formats.raw import RAW
from acesconv.formats.registry import format_by_extension
from acesconv.integrity.hashes import HashName
from acesconv.integrity.manifest import Manifest, MismatchKind
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip, ReaderPool, SourceFrame
from acesconv.media.finding import find_clips, lone_frame
from acesconv.media.ranges import FrameRange
from acesconv.media.selection import Selection
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue

if TYPE_CHECKING:
    from acesconv.check import thumbnail
    from acesconv.integrity.history import History
else:
    thumbnail = LazyModule("acesconv.check.thumbnail")

_THUMBNAIL_WIDTH = 192
_MANIFEST_FAULTS: dict[MismatchKind, Fault] = {
    "changed": Fault("manifest-changed", "its checksum is not the one in the manifest"),
    "missing": Fault("manifest-missing", "it is in the manifest, but missing or unreadable"),
    "extra": Fault("manifest-extra", "it is not in the manifest"),
    "folder": Fault(
        "manifest-changed",
        "its files are sound, but the folder's hash is not the one in the manifest",
        remedy="Remove any empty folder that is new, or add a generation with --write-manifest.",
    ),
}


class Extras(NamedTuple):
    """The things to gather while the frames are read, besides their faults."""

    manifest: Manifest | History | None = None  # the manifest to verify
    recorded: HashName | None = None  # the hash for a new manifest
    thumbnails: bool = False


def _has_frames(folder: str, order: Order, recursive: bool) -> bool:
    """A camera card's movies and raw stills are no delivery of frames, so they count only where an order takes them."""
    try:
        clips = find_clips([folder], recursive=recursive)
    except RequestError:
        return False
    has_terms = order != Order(order.profile, ignored=order.ignored, strict=order.strict)
    if has_terms or not order.profile.formats:
        return True
    formats = (format_by_extension(clip.pattern.path(None)) for clip in clips)
    return not all(each and (each.is_movie or each is RAW) for each in formats)


def find_delivery(
    sources: tuple[str, ...], order: Order, recursive: bool, has_manifest: bool, notes: list[Note]
) -> list[Clip]:
    """Finds every frame that is there, whether or not it was ordered. An invalid order is refused.

    A manifest covers files of any kind, so with one a folder need hold no frames.
    """
    for name in order.ignored:
        if name not in RULES:
            raise unknown_name("rule", name, RULES, "`acesconv list rules` shows them all.")
    if order.frames is not None:
        fps = Fraction(order.rate) if order.rate else None
        find_clips(sources, order.frames, recursive=recursive, fps=fps)  # refuses a range that matches nothing
    elif has_manifest:
        frameless = [each for each in sources if os.path.isdir(each) and not _has_frames(each, order, recursive)]
        for folder in frameless:
            if not recursive and _has_frames(folder, order, recursive=True):
                text = f"{folder}: the frames in its subfolders are hashed, but not checked. Pass -r to check them."
                notes.append(Note("files-left-out", text))
        sources = tuple(each for each in sources if each not in frameless)
    return find_clips(sources, recursive=recursive) if sources else []


def _check_frames(
    frames: list[SourceFrame], inspection: Inspection, threads: int, advance: Callable[[int, int], None]
) -> dict[str, CheckedFrame]:
    """Checks the frames in parallel, and returns the results by path, in the frames' order."""
    throttle = Throttle()

    def check(frame: SourceFrame) -> CheckedFrame:
        return throttle.run(lambda _: check_frame(frame, readers, inspection))

    finished: dict[int, CheckedFrame] = {}
    with closing(ReaderPool()) as readers:
        for index, frame in in_parallel(check, frames, threads):
            finished[index] = frame
            advance(len(finished), len(frames))
    return {frame.label: finished[index] for index, frame in enumerate(frames)}


def _would_pass(frame: CheckedFrame, order: Order) -> tuple[ProfileName, ...]:
    """Lists the profiles that the frame would pass, given its faults that do not depend on the profile."""
    rules = [RULES[fault.rule] for fault in frame.faults if fault.rule not in order.ignored]
    errors = [rule for rule in rules if rule.severity == "error" and not rule.depends_on_profile]
    return tuple(name for name in frame.profiles_passed if not any(name in rule.profiles for rule in errors))


def _clip_findings(clip: Clip, checked: dict[str, CheckedFrame], absent: list[Finding], order: Order) -> list[Finding]:
    present = [checked[frame.label] for frame in clip.frames if frame.present]
    check_clip(present, order.rate)
    findings = []
    for frame in present:
        would_pass = _would_pass(frame, order)
        for fault in frame.faults:
            if order.profile.name in RULES[fault.rule].profiles:
                findings.append(Finding(frame.source, clip, fault, would_pass))
    distinct = {(each.frame.label, each.fault): each for each in findings + absent}
    return list(distinct.values())


def _losses_once(findings: list[Finding]) -> list[Finding]:
    """Reports a lost frame once, though both its sequence and the manifest miss it."""
    lost = {os.path.abspath(each.frame.label) for each in findings if each.fault.rule == "manifest-missing"}
    if not lost:
        return findings
    return [each for each in findings if each.fault != MISSING or os.path.abspath(each.frame.label) not in lost]


def _verify(manifest: Manifest | History, checked: dict[str, CheckedFrame]) -> list[Finding]:
    """Adds to the frames' faults, and returns those of files that only the manifest knows."""
    of_other_files = []
    for path, kind in manifest.verify(checksums_in(checked)):
        fault = _MANIFEST_FAULTS[kind]
        if path in checked:
            checked[path].faults.append(fault)
        else:
            of_other_files.append(Finding(lone_frame(path), None, fault))
    return of_other_files


def _ordered_frames(clips: list[Clip], order: Order) -> dict[Clip, FrameRange]:
    selection = Selection(order.frames or "")
    for clip in clips:
        clip.assumed_rate = Fraction(order.rate) if order.rate else None
    can_count = (clip for clip in clips if selection.numbers or (clip.spans and clip.can_be_opened))
    return {clip: selection.of(clip, even_if_absent=True) for clip in can_count}


def check_delivery(
    clips: list[Clip],
    order: Order,
    catalogue: Catalogue,
    extras: Extras,
    threads: int,
    advance: Callable[[int, int], None],
) -> Verdict:
    frames = [frame for clip in clips for frame in clip.frames if frame.present]
    hashes = extras.manifest.likely_hashes() if extras.manifest else set()
    if extras.recorded:
        hashes.add(extras.recorded)
    renderer = thumbnail.Renderer(catalogue.settings, _THUMBNAIL_WIDTH) if extras.thumbnails else None
    checked = _check_frames(frames, Inspection(order, catalogue, hashes, renderer), threads, advance)
    of_other_files = _verify(extras.manifest, checked) if extras.manifest else []

    ordered = {} if order.frames is None else _ordered_frames(clips, order)
    findings = []
    for clip, absent in missing_and_extra_frames(clips, ordered).items():
        findings += _clip_findings(clip, checked, absent, order)
    wanted = [finding for finding in findings + of_other_files if finding.fault.rule not in order.ignored]
    notes = [note for clip in clips for note in clip.notes]
    return Verdict(order, clips, checked, _losses_once(wanted), notes)
