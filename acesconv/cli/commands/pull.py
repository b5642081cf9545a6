"""`pull` converts the frames that an edit uses, and accounts for each event."""

from collections import Counter
from typing import Any

import click

from acesconv.cli import conversion, options
from acesconv.cli.commands.convert import Converter
from acesconv.cli.console import commentary_stream, count_of, fail, is_quiet, print_json, print_table, say, warn
from acesconv.convert.pull import PullPlan, plan_pull
from acesconv.convert.request import Request
from acesconv.options.common import ProgressStyle
from acesconv.options.pull import PULL, pull_request


def _print_matches(rows: list[dict[str, Any]]) -> None:
    table: list[list[object]] = [["event", "shot", "source", "in", "out", "handles", "frames", "output"]]
    for row in rows:
        handles = "" if row["head_handle"] is None else "{head_handle},{tail_handle}".format(**row)
        match = [row[key] or "" for key in ("shot", "source", "source_in", "source_out")]
        table.append(
            [row["event"] or 0, *match, handles, row["frames"], "fails" if row["error"] else row["output"] or ""]
        )
    print_table(table)


def _counts(summary: dict[str, Any]) -> str:
    statuses = Counter(row["status"] for row in summary["events"])
    counts = [f"{count} {status.replace('other chunk', 'in other chunks')}" for status, count in statuses.items()]
    if summary["passed_over"]:
        counts.append(f"{len(summary['passed_over'])} passed over")
    return f"{count_of(len(summary['events']) + len(summary['passed_over']), 'event')}: {', '.join(counts)}"


def _warn_of_recipes(pull: PullPlan) -> None:
    for planned in pull.plan.clips if pull.plan else ():
        if planned.recipe:
            warn(*(note.about(planned.clip.tokens["shot"]) for note in planned.recipe.explanation.notes))


def _run_pull(request: Request, progress: ProgressStyle, dry_run: bool, as_json: bool) -> int:
    pull = plan_pull(request)
    plan, commentary = pull.plan, commentary_stream(as_json)
    warn(*pull.warnings)
    for line in plan.amf_report if plan else ():
        say(line, commentary)
    results = None
    if dry_run:
        _warn_of_recipes(pull)
    else:
        for error in filter(None, (each.error for each in pull.events)):
            fail(error)
        if plan:
            results = conversion.run_aloud(plan, progress, commentary)
    summary = pull.summary(results)
    if dry_run and not as_json:
        _print_matches(summary["events"])
    for row in summary["events"] if dry_run else ():
        if row["error"]:
            fail(row["error"])
    if as_json:
        of_frames = conversion.summary_of(plan, results) if plan and results is not None else {}
        warnings = {"warnings": pull.warnings, "warning_codes": [note.code for note in pull.warnings]}
        print_json(summary | of_frames | warnings | {"dry_run": dry_run})
    elif not is_quiet():
        if plan and results is not None:
            conversion.say_outcome(plan, results, commentary)
        say(f"{request.pull.edit}: {_counts(summary)}", commentary)
    pull.write_report(summary)
    return 0 if summary["ok"] else 1


class _PullCommand(Converter):
    def invoke(self, ctx: click.Context) -> int:
        request = self.request(ctx)
        run = conversion.run_conversion if request.pinned else _run_pull  # A farm's task is given its plates.
        return run(request, ctx.params["progress"], ctx.params["dry_run"], ctx.params["as_json"])


@click.command("pull", cls=_PullCommand)
@click.argument("edit", type=options.PATH)
@options.sources
@options.takes(*PULL.options)
def pull(**typed: Any) -> Request:
    """Pull the plates that an edit uses, with handles and grades.

    EDIT is a CMX 3600 EDL, an ALE or an .otio file. Each SOURCE is a clip, or a folder to search through.

    \b
    Example:
      acesconv pull cut.edl ocf/ --from "ARRI LogC4" --handles 8 -o 'plates/{shot}/{shot}_v001.####.exr'
    """
    return pull_request(**typed)
