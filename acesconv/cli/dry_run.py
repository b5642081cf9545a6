"""Shows a plan, in place of running it."""

from typing import Any

from acesconv.cli.console import count_of, fail, print_json, say, warn
from acesconv.cli.summary import movie_facts, movie_label, summary_of, warn_of_stand_ins
from acesconv.convert.plan import Plan, SequencePlan
from acesconv.convert.run import FrameResult
from acesconv.sequences.jobs import Job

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
