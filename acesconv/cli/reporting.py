"""What `check` and `diff` share, as commands that pass or fail."""

import sys
from contextlib import AbstractContextManager

import click

from acesconv.cli import options
from acesconv.cli.console import commentary_stream
from acesconv.cli.progress import Advance, Style, progress

report_options = options.group(
    "Reports",
    click.option("--html", metavar="FILE", type=options.PATH, help="Write a page to look at, with pictures."),
    click.option("--junit", metavar="FILE", type=options.PATH, help="Write a JUnit XML report."),
    options.as_json,
)


def gate_progress(style: Style, as_json: bool) -> AbstractContextManager[Advance]:
    """In a CI log the findings should stand alone."""
    if style == "auto" and not sys.stderr.isatty():
        style = "none"
    return progress(style, commentary_stream(as_json))
