from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import print_json, say, warn
from acesconv.cli.progress import gate_progress
from acesconv.options.check import CHECK
from acesconv.options.common import ProgressStyle
from acesconv.reports import check_report
from acesconv.reports.check import run_check


@click.command("check", cls=options.SectionedCommand)
@options.sources
@options.takes(*CHECK.options)
def check(progress: ProgressStyle, as_json: bool, **parsed: Any) -> int:
    """Check a delivery: headers, every pixel, and the sequence.

    Exits 1 if it finds an error.

    \b
    Example:
      acesconv check aces/ --profile container --junit report.xml
      acesconv check -r pulls/ --profile frames --encoding acescg --compression piz --html qc.html
    """
    with gate_progress(progress, as_json) as advance:
        verdict = run_check(advance, **parsed)
    warn(*verdict.notes)
    if as_json:
        print_json(check_report.as_json(verdict))
    else:
        for line in check_report.lines_for_people(verdict):
            say(line)
    return 0 if verdict.ok else 1
