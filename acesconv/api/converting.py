"""Converting arrays and frames from Python."""

import itertools
from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from acesconv.api import arguments
from acesconv.api.arguments import PathLike, Progress
from acesconv.api.commands import AsOneCommand, parsed, warn
from acesconv.cli.commands.convert import convert as convert_command
from acesconv.convert.plan import make_plan
from acesconv.convert.run import FrameResult, run_plan
from acesconv.notes import Note
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route


def convert_array(
    rgb: ArrayLike,
    source: str,
    target: str,
    *,
    stages: str | Iterable[str] = (),
    dtype: DTypeLike = np.float64,
    adapt: str = "bradford",
    stock: str | None = None,
    dmin: Sequence[float] | None = None,
) -> NDArray[Any]:
    """Converts an array whose last axis is R, G, B, rounding once to `dtype`.

    ADX and ACESproxy are integer codes, in and out (uint16). Stages are written as on the command line.
    """
    values = arguments.real_array("rgb", rgb)
    stages = arguments.texts("stages", stages)
    with AsOneCommand():
        route = Route(
            arguments.name("source", source),
            arguments.name("target", target),
            stages,
            arguments.settings(adapt, stock, dmin),
        )
        converted = convert_numbers(route, values, arguments.float_type("dtype", dtype))
    if nonfinite := np.count_nonzero(~np.isfinite(values)):
        warn([Note("nonfinite-values", f"{nonfinite} values were NaN or infinite, and were taken as 0 or ±65504.")])
    warn(converted.warnings)
    return converted.values


def convert_frames(
    sources: PathLike | Iterable[PathLike],
    destination: PathLike,
    *,
    source: str | None = None,
    target: str | EllipsisType | None = ...,
    stages: str | Iterable[str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[FrameResult]:
    """Does what `acesconv convert` does, and takes its long options: `start_frame=1` is `--start-frame 1`.

    `target` is the preset's or else "aces"; None keeps the encoding. `progress` is called with the frames done and
    their total. A wrong request raises RequestError; a bad frame is a failed result.
    """
    advance = arguments.progress(progress)
    asked: dict[str, Any] = {"output": arguments.destination(destination), "from": source, "stage": stages}
    asked["to"] = None if target is ... else target
    paths = arguments.paths("sources", sources)
    with AsOneCommand():
        with parsed(convert_command, paths, asked | options) as context:
            request = convert_command.request(context)
        if target is ... and not request.target:
            request = request._replace(target="aces")
        plan = make_plan(request)
        warn(plan.warnings)
        jobs = plan.jobs
        if context.params["dry_run"]:
            return [FrameResult(job.source.label, job.output, "planned") for job in jobs]
        done = itertools.count(1)
        return run_plan(plan, lambda job, result: advance(next(done), len(jobs)))
