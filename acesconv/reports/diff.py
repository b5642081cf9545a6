"""Runs `diff`, and writes the reports that were asked for."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from acesconv.diff.comparison import DiffResult, Tolerance
from acesconv.diff.frames import compare_all, notes_on, readers_for
from acesconv.diff.pairing import pair_frames
from acesconv.engine.threads import allowed_threads
from acesconv.lazy import LazyModule
from acesconv.media.finding import find_clips
from acesconv.media.report_files import guard_reports, write_whole
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.reports import diff_report

if TYPE_CHECKING:
    from acesconv.reports import diff_page
else:
    diff_page = LazyModule("acesconv.reports.diff_page")


def run_diff(
    advance: Callable[[int, int], None],
    a: str,
    b: str,
    tolerance: float | None,
    data_tolerance: float | None,
    source_encoding: str | None,
    from_a: str | None,
    from_b: str | None,
    frames: str | None,
    recursive: bool,
    junit: str | None,
    html: str | None,
    threads: int | None,
    settings: Settings,
) -> DiffResult:
    """Takes the values of the command's options. It writes the report files, and prints nothing."""
    readers = readers_for(from_a, from_b, source_encoding, settings)
    in_a, in_b = (find_clips([source], frames, recursive=recursive) for source in (a, b))
    guard_reports(junit, html)
    comparisons = compare_all(pair_frames((a, b), in_a, in_b), readers, threads or allowed_threads(), advance)
    notes = [note for clip in in_a + in_b for note in clip.notes]
    limits = Tolerance(tolerance or 0.0, data_tolerance or 0.0)
    outcome = DiffResult((a, b), comparisons, limits, notes + notes_on(comparisons))
    if junit:
        write_whole(junit, diff_report.as_junit(outcome))
    if html:
        write_whole(html, diff_page.diff_page(outcome, readers))
    return outcome
