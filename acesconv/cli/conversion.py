"""Runs a conversion or shows its plan, and reports on it as it goes."""

import sys
from collections import Counter
from typing import Any, TextIO

from acesconv.cli import progress as progress_styles
from acesconv.cli.console import commentary_stream, count_of, fail, is_quiet, print_json, say, warn
from acesconv.cli.signals import if_interrupted_say
from acesconv.convert.destinations.base import ClipPlan
from acesconv.convert.plan import Plan, make_plan
from acesconv.convert.request import Request
from acesconv.convert.run import FrameResult, run_plan
from acesconv.farm.job import leave_receipt, planned_environment
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.outputs import Job
from acesconv.notes import Note
from acesconv.options.common import ProgressStyle
from acesconv.pipeline.encodings.encoding import ACES

_WHAT_BECAME_OF = {
    "nonfinite": Note(
        "nonfinite-values", "NaN or infinite, and became 0 or ±65504. --nonfinite fail refuses such frames."
    ),
    "clipped": Note("clipped-values", "beyond what the output can hold, and were clipped."),
}


def summary_of(plan: Plan, results: list[FrameResult]) -> dict[str, Any]:
    statuses: Counter[str] = Counter()
    for job, result in zip(plan.jobs, results, strict=True):
        statuses[result.status] += job.source.frames
    summary = {
        "converted": statuses["converted"],
        "skipped": statuses["skipped"],
        "failed": statuses["failed"],
        "engine": plan.engine,
        "threads": plan.threads,
        "frames": [result._asdict() | {"warning_codes": [note.code for note in result.warnings]} for result in results],
        "warnings": plan.warnings,
        "warning_codes": [note.code for note in plan.warnings],
    }
    return summary | plan.destination.summary(plan.by_clip(results))


def plain_aces_line(plan: Plan) -> str | None:
    """`check` takes ACES frames for containers, unless it is given another profile."""
    outputs = [each.recipe.output for each in plan.clips if each.recipe]
    plain = [output.form for output in outputs if output.form.encoding is ACES and not output.is_container]
    if not plain:
        return None
    is_for_vfx = all(form.depth == "half" and not COMPRESSION_BY_NAME[form.compression].lossy for form in plain)
    profile = "vfx" if is_for_vfx else "frames"
    why = ""  # for any other cause there was a warning
    if all(form.compression != "none" for form in plain):
        why = ", since it is compressed"
    elif all(form.depth != "half" for form in plain):
        why = ", since it is not half float"
    return f"The output is not an ACES container{why}. `acesconv check --profile {profile}` checks it."


def warn_of_stand_ins(plan: Plan, planned: ClipPlan, lacking: list[SourceFrame]) -> None:
    if lacking:
        shown = plan.destination.stand_in
        warn(
            Note(
                "filled-frames",
                f"{planned.clip.label(lacking)}: missing or bad, so {planned.jobs[0].output} {shown} there.",
            )
        )


def warn_of_counts(plan: Plan, results: list[FrameResult]) -> None:
    """A line for each sequence that had samples fixed or clipped, or frames filled in."""
    for planned, own in plan.by_clip(results):
        by_source = {job.source: result for job, result in zip(planned.jobs, own, strict=True)}
        for kind, outcome in _WHAT_BECAME_OF.items():
            counts = {source: getattr(result, kind) for source, result in by_source.items()}
            if total := sum(counts.values()):
                where = planned.clip.label(source for source, count in counts.items() if count)
                warn(Note(outcome.code, f"{where}: {total} samples were {outcome}"))
        warn_of_stand_ins(plan, planned, [source for source, result in by_source.items() if result.status == "filled"])


_LISTED_FRAMES = 20


def _facts(planned: ClipPlan) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "source": planned.clip.label(job.source for job in planned.jobs),
        "error": planned.error,
    }
    if not (recipe := planned.recipe):
        return facts
    told = recipe.explanation
    output = str(recipe.output.form)
    if recipe.output.is_container:
        output += " (an ST 2065-4 container)"
    return facts | {
        "encoding": told.identity.encoding.name,
        "reason": told.identity.reason,
        "layers": [
            layer.describe() if layer in told.kept_layers else f"{layer.describe()}, not kept" for layer in told.layers
        ],
        "steps": told.steps,
        "output": output,
    }


def _print_jobs(jobs: list[Job]) -> None:
    lines = [f"  {job.source.label} → {job.output}" for job in jobs]
    if len(lines) > _LISTED_FRAMES:
        lines = [*lines[: _LISTED_FRAMES - 1], f"  … {len(lines) - _LISTED_FRAMES} more …", lines[-1]]
    for line in lines:
        say(line)


def _print_clip(plan: Plan, planned: ClipPlan, facts: dict[str, Any]) -> None:
    say(f"{facts['source']}: {count_of(sum(job.source.frames for job in planned.jobs), 'frame')}")
    if planned.recipe:
        say(f"  encoding: {facts['encoding']} ({facts['reason']})")
        for layer in facts["layers"]:
            say(f"  layer: {layer}")
        for step in facts["steps"]:
            say(f"  step: {step}")
        say(f"  output: {facts['output']}")
    if output := plan.destination.describe(planned):
        say(f"  → {output}")
    else:
        _print_jobs(planned.jobs)


def show_plan(plan: Plan, as_json: bool) -> int:
    described = []
    errors = [planned.error for planned in plan.clips if planned.error]
    for planned in plan.clips:
        facts = _facts(planned)
        described.append(facts)
        if planned.recipe:
            warn(*(note.about(facts["source"]) for note in planned.recipe.explanation.notes))
        if not as_json:
            _print_clip(plan, planned, facts)
        absent = [job.source for job in planned.jobs if not job.source.present]
        if planned.refusal:
            errors.append(planned.refusal)
        elif plan.destination.stand_in:
            warn_of_stand_ins(plan, planned, absent)
        elif absent:
            where = planned.clip.label(absent)
            errors.append(f"{where}: missing. Render or copy it, or leave it out of the range.")
    for error in errors:
        fail(error)
    if as_json:
        results = [FrameResult(job.source.label, job.output, "planned") for job in plan.jobs]
        print_json(summary_of(plan, results) | {"dry_run": True, "plans": described})
    else:
        say(f"engine: {plan.engine}, {count_of(plan.threads, 'thread')}")
    return 1 if errors else 0


def run_aloud(plan: Plan, progress: ProgressStyle, commentary: TextIO) -> list[FrameResult]:
    """Each frame's error is shown at once, and each warning once for its sequence."""
    total, done = len(plan.jobs), 0
    shown: set[tuple[Clip, str]] = set()
    errors: set[str] = set()
    outputs = plan.destination.noun
    interrupted = f"interrupted: the finished {outputs} are whole. Run it again with --resume to do the rest."
    with if_interrupted_say(interrupted), progress_styles.progress(progress, commentary) as advance:

        def on_frame(job: Job, result: FrameResult) -> None:
            nonlocal done
            if result.error and result.error not in errors:  # a movie's frames all fail with the same
                errors.add(result.error)
                fail(result.error)
            for note in result.warnings:
                if (job.clip, note) not in shown:
                    shown.add((job.clip, note))
                    warn(note.about(job.source.label))
            done += 1
            advance(done, total)

        results = run_plan(plan, on_frame)
    warn_of_counts(plan, results)
    return results


def say_outcome(plan: Plan, results: list[FrameResult], commentary: TextIO) -> None:
    summary = summary_of(plan, results)
    for planned, own in plan.by_clip(results):
        if (output := plan.destination.describe(planned)) and all(each.status != "failed" for each in own):
            say(output, commentary)
    if summary["converted"] and (which_check := plain_aces_line(plan)):
        say(which_check, sys.stderr)
    counts = "{converted} converted, {skipped} skipped, {failed} failed".format(**summary)
    if summary.get("filled"):
        counts += f", {summary['filled']} filled in"
    say(f"{plan.request.destination}: {counts}", commentary)


def _run_or_show(request: Request, progress: ProgressStyle, dry_run: bool, as_json: bool) -> int:
    plan = make_plan(request)
    commentary = commentary_stream(as_json)
    warn(*plan.warnings)
    for line in plan.amf_report:
        say(line, commentary)
    if dry_run:
        return show_plan(plan, as_json)
    results = run_aloud(plan, progress, commentary)
    summary = summary_of(plan, results)
    if as_json:
        print_json(summary)
    elif not is_quiet():
        say_outcome(plan, results, commentary)
    return 1 if summary["failed"] else 0


def run_conversion(request: Request, progress: ProgressStyle, dry_run: bool, as_json: bool) -> int:
    if not request.pinned:
        return _run_or_show(request, progress, dry_run, as_json)
    with planned_environment(request.pinned):
        code = _run_or_show(request, progress, dry_run, as_json)
    if code == 0 and request.pinned.receipts and request.chunk:
        leave_receipt(request.pinned.receipts, request.chunk.number)
    return code
