"""Checking, comparing and describing frames from Python. Each returns what its command prints for --json."""

from collections.abc import Iterable
from typing import Any

import click

from acesconv.api import arguments
from acesconv.api.arguments import PathLike, Progress
from acesconv.api.commands import AsOneCommand, parsed, warn
from acesconv.cli.commands.check import check as check_command
from acesconv.cli.commands.check import run_check
from acesconv.cli.commands.diff import diff as diff_command
from acesconv.cli.commands.diff import run_diff
from acesconv.cli.commands.info import info as info_command
from acesconv.cli.commands.info import run_info
from acesconv.reports import check_report as check_reports
from acesconv.reports import diff_report as diff_reports


def _work_options(context: click.Context) -> dict[str, Any]:
    return {name: value for name, value in context.params.items() if name not in ("progress", "as_json")}


def check_frames(
    sources: PathLike | Iterable[PathLike], *, progress: Progress | None = None, **options: Any
) -> dict[str, Any]:
    """Does what `acesconv check` does, and takes its long options. A faulty delivery has `ok` false."""
    advance = arguments.progress(progress)
    paths = arguments.paths("sources", sources)
    with AsOneCommand(), parsed(check_command, paths, options) as context:
        verdict = run_check(advance, **_work_options(context))
    warn(verdict.notes)
    return check_reports.as_json(verdict)


def diff_frames(
    a: PathLike, b: PathLike, *, source: str | None = None, progress: Progress | None = None, **options: Any
) -> dict[str, Any]:
    """Does what `acesconv diff` does, and takes its long options. `source` is --from."""
    advance = arguments.progress(progress)
    sides = [arguments.path("a", a), arguments.path("b", b)]
    with AsOneCommand(), parsed(diff_command, sides, {"from": source} | options) as context:
        outcome = run_diff(advance, **_work_options(context))
    warn(outcome.notes)
    return diff_reports.as_json(outcome)


def info(sources: PathLike | Iterable[PathLike], *, source: str | None = None, **options: Any) -> list[dict[str, Any]]:
    """Does what `acesconv info` does, and takes its long options: the facts of each sequence. `source` is --from."""
    paths = arguments.paths("sources", sources)
    with AsOneCommand(), parsed(info_command, paths, {"from": source} | options) as context:
        described = run_info(**_work_options(context))
    warn(note for facts in described for note in facts["notes"])
    return described
