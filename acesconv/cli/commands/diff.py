from typing import TYPE_CHECKING, Any

import click

from acesconv.cli import options
from acesconv.cli.console import fail, print_json, say, warn
from acesconv.cli.progress import Advance, Style
from acesconv.cli.reporting import gate_progress, report_options
from acesconv.diff.comparison import DiffResult, Tolerance
from acesconv.diff.frames import compare_all, notes_on, readers_for
from acesconv.diff.pairing import pair_frames
from acesconv.engine.threads import allowed_threads
from acesconv.files.atomic import write_whole
from acesconv.files.guard import guard_reports
from acesconv.lazy import LazyModule
from acesconv.media.finding import find_clips
from acesconv.reports import diff_report

if TYPE_CHECKING:
    from acesconv.reports import diff_page
else:
    diff_page = LazyModule("acesconv.reports.diff_page")

_limits = options.group(
    "What passes",
    click.option(
        "--tolerance",
        metavar="N",
        callback=options.finite,
        help="The most CIEDE2000 that any pixel may differ by.  [default: 0]",
    ),
    click.option(
        "--data-tolerance",
        metavar="N",
        callback=options.finite,
        help="The most that any alpha or data sample may differ by.  [default: 0]",
    ),
)
_encodings = options.group(
    "Encodings",
    options.source_encoding("The encoding of frames that have no tags, on either side."),
    click.option("--from-a", metavar="ENC", help="A's encoding. Overrides its tags."),
    click.option("--from-b", metavar="ENC", help="B's encoding. Overrides its tags."),
    options.settings,
)


def run_diff(
    advance: Advance,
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
    **settings: Any,
) -> DiffResult:
    """Takes the command's options, but for --progress and --json. Writes the report files, and prints nothing."""
    readers = readers_for(from_a, from_b, source_encoding, options.settings_from(**settings))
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


@click.command("diff", cls=options.Sectioned)
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.together(_limits, _encodings, report_options, options.frames, options.recursive, options.preset)
@options.together(options.threads, options.progress("auto"), options.quiet)
def diff(progress: Style, as_json: bool, **parsed: Any) -> int:
    """Compare two frames or sequences, in any two encodings.

    Exits 1 if they differ beyond the tolerance, or if only one has some frame, layer or window.

    \b
    Example:
      acesconv diff comp_v1/ comp_v2/ --html changes.html
      acesconv diff scan/ aces/ --tolerance 0.5
    """
    with gate_progress(progress, as_json) as advance:
        outcome = run_diff(advance, **parsed)
    warn(*outcome.notes)
    if as_json:
        print_json(diff_report.as_json(outcome))
    else:
        for line in diff_report.lines_for_people(outcome):
            say(line)
    lacking = [each.error for each in outcome.comparisons if each.lacks_encoding and each.error]
    if lacking and not any(each.was_made for each in outcome.comparisons):
        fail(lacking[0])
        return 2  # as for a conversion: the request lacks --from
    return 0 if outcome.ok else 1


# Of the colour settings, these two concern only a conversion.
diff.params = [each for each in diff.params if each.name not in ("scanner", "fast_preview")]
