"""Runs a conversion, or shows its plan, and reports on it."""

import sys
from collections import Counter
from typing import Any

from acesconv.batch.conversion import Conversion, FrameResult, Preview
from acesconv.batch.jobs import Job
from acesconv.batch.request import Request
from acesconv.cli import progress as progress_styles
from acesconv.cli.console import count_of, fail, print_json, say, warn

_LISTED_FRAMES = 20


def _plan_of(preview: Preview) -> dict[str, Any]:
    plan: dict[str, Any] = {
        "source": preview.sequence.label(job.source for job in preview.jobs),
        "error": preview.error,
    }
    if recipe := preview.recipe:
        container = " (an ST 2065-4 container)" * recipe.output.is_container
        plan |= {
            "encoding": recipe.identity.encoding.name,
            "reason": recipe.identity.reason,
            "layers": [
                layer.describe() + ", not kept" * (recipe.only_layer not in (None, layer)) for layer in recipe.layers
            ],
            "steps": recipe.main_path.steps,
            "output": f"{recipe.output.form}{container}",
        }
    return plan


def _print_plan(preview: Preview, plan: dict[str, Any]) -> None:
    say(f"{plan['source']}: {count_of(len(preview.jobs), 'frame')}")
    if preview.recipe:
        say(f"  encoding: {plan['encoding']} ({plan['reason']})")
        for kind in ("layer", "step"):
            for line in plan[f"{kind}s"]:
                say(f"  {kind}: {line}")
        say(f"  output: {plan['output']}")
    hidden = len(preview.jobs) - _LISTED_FRAMES
    for index, job in enumerate(preview.jobs[: _LISTED_FRAMES - 1] + preview.jobs[-1:] if hidden > 0 else preview.jobs):
        if hidden > 0 and index == _LISTED_FRAMES - 1:
            say(f"  … {hidden} more …")
        say(f"  {job.source.path} → {job.output}")


def _dry_run(conversion: Conversion, as_json: bool) -> int:
    plans = [_plan_of(preview) for preview in conversion.previews]
    errors = [preview.error for preview in conversion.previews if preview.error]
    for preview, plan in zip(conversion.previews, plans, strict=True):
        warn(*(f"{plan['source']}: {note}" for note in (preview.recipe.notes if preview.recipe else [])))
        if not as_json:
            _print_plan(preview, plan)
        if absent := [job.source for job in preview.jobs if not job.source.present]:
            errors.append(
                f"{preview.sequence.label(absent)}: missing. Render or copy it, or leave it out of the range."
            )
    for error in errors:
        fail(error)
    if as_json:
        results = [FrameResult(job.source.path, job.output, "planned") for job in conversion.jobs]
        print_json(_summary(conversion, results) | {"dry_run": True, "plans": plans})
    else:
        say(f"engine: {conversion.engine}, {count_of(conversion.threads, 'thread')}")
    return int(bool(errors))


def _summary(conversion: Conversion, results: list[FrameResult]) -> dict[str, Any]:
    statuses = Counter(result.status for result in results)
    return {
        **{status: statuses[status] for status in ("converted", "skipped", "failed")},
        "engine": conversion.engine,
        "threads": conversion.threads,
        "frames": [result._asdict() for result in results],
    }


def _warn_of_counts(conversion: Conversion, results: list[FrameResult]) -> None:
    outcomes = {
        "nonfinite": "NaN or infinite, and became 0 or ±65504. --nonfinite fail refuses such frames.",
        "clipped": "beyond what the output can hold, and were clipped.",
    }
    remaining = iter(results)
    for preview in conversion.previews:
        own = list(zip(preview.jobs, remaining, strict=False))
        for name, outcome in outcomes.items():
            if total := sum(getattr(result, name) for _, result in own):
                where = preview.sequence.label(job.source for job, result in own if getattr(result, name))
                warn(f"{where}: {total} samples were {outcome}")


def run_conversion(request: Request, progress: str, dry_run: bool, as_json: bool) -> int:
    conversion = Conversion(request)
    commentary = sys.stderr if as_json else sys.stdout
    warn(*conversion.warnings())
    for line in conversion.route.amf.report if conversion.route.amf else []:
        say(line, commentary)
    if dry_run:
        return _dry_run(conversion, as_json)

    done, noted = 0, set()
    with progress_styles.progress(progress, commentary) as advance:

        def on_frame(job: Job, result: FrameResult) -> None:
            nonlocal done
            if result.error:
                fail(result.error)
            for note in result.warnings:
                if (id(job.sequence), note) not in noted:
                    noted.add((id(job.sequence), note))
                    warn(f"{job.source.path}: {note}")
            done += 1
            advance(done, len(conversion.jobs))

        results = conversion.run(on_frame)
    _warn_of_counts(conversion, results)
    summary = _summary(conversion, results)
    if as_json:
        print_json(summary)
    else:
        say("{converted} converted, {skipped} skipped, {failed} failed".format(**summary))
    return int(summary["failed"] > 0)
