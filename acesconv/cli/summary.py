"""What a conversion did, in sum."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from acesconv.cli.console import count_of, warn
from acesconv.convert.plan import Plan, SequencePlan
from acesconv.convert.run import FrameResult
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.pipeline.encodings.own import ACES
from acesconv.sequences.sequence import SourceFrame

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
        "timecode": header.timecode,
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
        warn(f"{planned.sequence.label(lacking)}: missing or bad, so {planned.jobs[0].output} {shown} there.")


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
