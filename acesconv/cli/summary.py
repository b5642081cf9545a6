"""What a conversion did, in sum."""

from collections import Counter
from typing import Any

from acesconv.cli.console import warn
from acesconv.convert.plan import Plan
from acesconv.convert.run import FrameResult

_WHAT_BECAME_OF = {
    "nonfinite": "NaN or infinite, and became 0 or ±65504. --nonfinite fail refuses such frames.",
    "clipped": "beyond what the output can hold, and were clipped.",
}


def summary_of(plan: Plan, results: list[FrameResult]) -> dict[str, Any]:
    statuses: Counter[str] = Counter()
    for job, result in zip(plan.jobs, results, strict=True):
        statuses[result.status] += job.source.frames
    return {
        "converted": statuses["converted"],
        "skipped": statuses["skipped"],
        "failed": statuses["failed"],
        "engine": plan.engine,
        "threads": plan.threads,
        "frames": [result._asdict() for result in results],
    }


def warn_of_counts(plan: Plan, results: list[FrameResult]) -> None:
    """A line for each sequence that had samples fixed or clipped."""
    by_output = {result.output: result for result in results}
    for planned in plan.sequences:
        for kind, outcome in _WHAT_BECAME_OF.items():
            counts = {job.source: getattr(by_output[job.output], kind) for job in planned.jobs}
            if total := sum(counts.values()):
                where = planned.sequence.label(source for source, count in counts.items() if count)
                warn(f"{where}: {total} samples were {outcome}")
