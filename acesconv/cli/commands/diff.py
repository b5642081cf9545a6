from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import fail, print_json, say, warn
from acesconv.cli.progress import gate_progress
from acesconv.options.common import ProgressStyle, with_settings
from acesconv.options.inspection import DIFF
from acesconv.reports import diff_report
from acesconv.reports.diff import run_diff


@click.command("diff", cls=options.SectionedCommand)
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.takes(*DIFF.options)
def diff(progress: ProgressStyle, as_json: bool, **parsed: Any) -> int:
    """Compare two frames, sequences or movies, in any encodings.

    Exits 1 if they differ beyond the tolerance, or if only one has some frame, layer or window.

    \b
    Example:
      acesconv diff comp_v1/ comp_v2/ --html changes.html
      acesconv diff scan/ aces/ --tolerance 0.5
    """
    with gate_progress(progress, as_json) as advance:
        outcome = run_diff(advance, **with_settings(parsed))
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
