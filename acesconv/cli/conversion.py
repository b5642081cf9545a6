"""Runs a conversion or shows its plan, and reports on it as it goes."""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, TextIO

from acesconv.cli import progress as progress_styles
from acesconv.cli.console import commentary_stream, count_of, fail, is_quiet, print_json, say, warn
from acesconv.cli.signals import if_interrupted_say
from acesconv.convert.plan import Plan, SequencePlan, make_plan
from acesconv.convert.request import Request
from acesconv.convert.run import FrameResult, run_plan
from acesconv.farm.job import leave_receipt, planned_environment
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.media.outputs import Job
from acesconv.media.sequence import SourceFrame
from acesconv.notes import Note
from acesconv.pipeline.encodings.encoding import ACES

_WHAT_BECAME_OF = {
    "nonfinite": "NaN or infinite, and became 0 or ±65504. --nonfinite fail refuses such frames.",
    "clipped": "beyond what the output can hold, and were clipped.",
}


def _by_sequence(plan: Plan, results: list[FrameResult]) -> Iterator[tuple[SequencePlan, list[FrameResult]]]:
    rest = iter(results)
    for planned in plan.sequences:
        yield planned, list(islice(rest, len(planned.jobs)))


def movie_facts(planned: SequencePlan) -> dict[str, Any]:
    facts: dict[str, Any] = {"output": planned.jobs[0].output, "frames": planned.sequence.count}
    if not planned.movie:
        return facts
    header = planned.movie.header
    return facts | {
        "codec": header.form.codec_name,
        "width": header.width,
        "height": header.height,
        "fps": str(header.rate),
        "timecode": str(header.timecode),
    }


def movie_label(facts: dict[str, Any]) -> str:
    picture = "{width}x{height} {codec}, {fps} a second, from {timecode}".format(**facts)
    return f"{count_of(facts['frames'], 'frame')} of {picture}"


def _movie_summary(planned: SequencePlan, results: list[FrameResult]) -> dict[str, Any]:
    """All frames of a movie share its fate, but those that were filled in."""
    own = next(result for result in results if result.status != "filled")
    return movie_facts(planned) | {"status": own.status, "error": own.error}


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
        "frames": [result._asdict() for result in results],
    }
    if plan.makes_movies:
        summary["filled"] = statuses["filled"]
        summary["movies"] = [_movie_summary(planned, own) for planned, own in _by_sequence(plan, results)]
    return summary


def plain_aces_line(plan: Plan) -> str | None:
    """`check` takes ACES frames for containers, unless it is given another profile."""
    outputs = [each.recipe.output for each in plan.sequences if each.recipe]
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


def warn_of_stand_ins(plan: Plan, planned: SequencePlan, lacking: list[SourceFrame]) -> None:
    if lacking:
        shown = "holds a neighbouring frame" if plan.request.missing == "hold" else "shows black"
        warn(
            Note(
                "filled-frames",
                f"{planned.sequence.label(lacking)}: missing or bad, so {planned.jobs[0].output} {shown} there.",
            )
        )


def warn_of_counts(plan: Plan, results: list[FrameResult]) -> None:
    """A line for each sequence that had samples fixed or clipped, or frames filled in."""
    for planned, own in _by_sequence(plan, results):
        by_source = {job.source: result for job, result in zip(planned.jobs, own, strict=True)}
        for kind, outcome in _WHAT_BECAME_OF.items():
            counts = {source: getattr(result, kind) for source, result in by_source.items()}
            if total := sum(counts.values()):
                where = planned.sequence.label(source for source, count in counts.items() if count)
                warn(f"{where}: {total} samples were {outcome}")
        warn_of_stand_ins(plan, planned, [source for source, result in by_source.items() if result.status == "filled"])


_LISTED_FRAMES = 20


def _facts(planned: SequencePlan) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "source": planned.sequence.label(job.source for job in planned.jobs),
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
    lines = [f"  {job.source.path} → {job.output}" for job in jobs]
    if len(lines) > _LISTED_FRAMES:
        lines = [*lines[: _LISTED_FRAMES - 1], f"  … {len(lines) - _LISTED_FRAMES} more …", lines[-1]]
    for line in lines:
        say(line)


def _print_sequence(planned: SequencePlan, facts: dict[str, Any]) -> None:
    say(f"{facts['source']}: {count_of(sum(job.source.frames for job in planned.jobs), 'frame')}")
    if planned.recipe:
        say(f"  encoding: {facts['encoding']} ({facts['reason']})")
        for layer in facts["layers"]:
            say(f"  layer: {layer}")
        for step in facts["steps"]:
            say(f"  step: {step}")
        say(f"  output: {facts['output']}")
    if planned.movie:
        say(f"  → {planned.jobs[0].output}: {movie_label(movie_facts(planned))}")
    else:
        _print_jobs(planned.jobs)


def show_plan(plan: Plan, as_json: bool) -> int:
    described = []
    errors = [planned.error for planned in plan.sequences if planned.error]
    for planned in plan.sequences:
        facts = _facts(planned)
        described.append(facts)
        if planned.recipe:
            warn(*(f"{facts['source']}: {note}" for note in planned.recipe.explanation.notes))
        if not as_json:
            _print_sequence(planned, facts)
        absent = [job.source for job in planned.jobs if not job.source.present]
        if planned.absence_error:
            errors.append(planned.absence_error)
        elif plan.makes_movies:
            warn_of_stand_ins(plan, planned, absent)
        elif absent:
            where = planned.sequence.label(absent)
            errors.append(f"{where}: missing. Render or copy it, or leave it out of the range.")
    for error in errors:
        fail(error)
    if as_json:
        results = [FrameResult(job.source.path, job.output, "planned") for job in plan.jobs]
        print_json(summary_of(plan, results) | {"dry_run": True, "plans": described})
    else:
        say(f"engine: {plan.engine}, {count_of(plan.threads, 'thread')}")
    return 1 if errors else 0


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
