"""Runs a conversion, and reports on it as it goes."""

import sys
from typing import TextIO

from acesconv.cli import progress as progress_styles
from acesconv.cli.console import commentary_stream, fail, is_quiet, print_json, say, warn
from acesconv.cli.dry_run import show_plan
from acesconv.cli.signals import if_interrupted_say
from acesconv.cli.summary import movie_label, plain_aces_line, summary_of, warn_of_counts
from acesconv.convert.plan import Plan, make_plan
from acesconv.convert.request import Request
from acesconv.convert.run import FrameResult, run_plan
from acesconv.farm.task import leave_receipt, planned_environment
from acesconv.sequences.jobs import Job


def _run_aloud(plan: Plan, progress: progress_styles.Style, commentary: TextIO) -> list[FrameResult]:
    """Each frame's error is shown at once, and each warning once for its sequence."""
    total, done = len(plan.jobs), 0
    shown: set[tuple[int, str]] = set()
    errors: set[str] = set()
    outputs = "movies" if plan.makes_movies else "frames"
    interrupted = f"interrupted: the finished {outputs} are whole. Run it again with --resume to do the rest."
    with if_interrupted_say(interrupted), progress_styles.progress(progress, commentary) as advance:

        def on_frame(job: Job, result: FrameResult) -> None:
            nonlocal done
            if result.error and result.error not in errors:  # a movie's frames all fail with the same
                errors.add(result.error)
                fail(result.error)
            for note in result.warnings:
                if (id(job.sequence), note) not in shown:
                    shown.add((id(job.sequence), note))
                    warn(f"{job.source.path}: {note}")
            done += 1
            advance(done, total)

        return run_plan(plan, on_frame)


def _run_or_show(request: Request, progress: progress_styles.Style, dry_run: bool, as_json: bool) -> int:
    plan = make_plan(request)
    commentary = commentary_stream(as_json)
    warn(*plan.warnings)
    if plan.amf:
        sources = [each.recipe.explanation.identity.encoding for each in plan.sequences if each.recipe]
        for line in plan.amf.report(sources):
            say(line, commentary)
    if dry_run:
        return show_plan(plan, as_json)
    results = _run_aloud(plan, progress, commentary)
    warn_of_counts(plan, results)
    summary = summary_of(plan, results)
    if as_json:
        print_json(summary)
    elif not is_quiet():
        for movie in summary.get("movies", []):
            if movie["status"] != "failed":
                say(f"{movie['output']}: {movie_label(movie)}", commentary)
        if summary["converted"] and (which_check := plain_aces_line(plan)):
            say(which_check, sys.stderr)
        counts = "{converted} converted, {skipped} skipped, {failed} failed".format(**summary)
        if summary.get("filled"):
            counts += f", {summary['filled']} filled in"
        say(f"{request.destination}: {counts}", commentary)
    return 1 if summary["failed"] else 0


def run_conversion(request: Request, progress: progress_styles.Style, dry_run: bool, as_json: bool) -> int:
    if not request.pinned:
        return _run_or_show(request, progress, dry_run, as_json)
    with planned_environment(request.pinned):
        code = _run_or_show(request, progress, dry_run, as_json)
    if code == 0 and request.pinned.receipts and request.chunk:
        leave_receipt(request.pinned.receipts, request.chunk.number)
    return code
