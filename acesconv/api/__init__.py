"""The Python API, which `acesconv` exports."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from acesconv.api import arguments
from acesconv.api.arguments import PathLike
from acesconv.api.commands import parsed
from acesconv.cli.convert import convert as convert_command
from acesconv.colour.ops import Affine as Affine
from acesconv.colour.ops import Clamp as Clamp
from acesconv.colour.ops import Curve as Curve
from acesconv.colour.ops import Function as Function
from acesconv.colour.ops import Op as Op
from acesconv.convert.plan import make_plan
from acesconv.convert.run import FrameResult as FrameResult
from acesconv.convert.run import run_plan
from acesconv.errors import AcesconvError as AcesconvError
from acesconv.errors import FrameError as FrameError
from acesconv.errors import RequestError as RequestError
from acesconv.errors import system_failure
from acesconv.files.inputs import own_inputs
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.contract import Stage as Stage
from acesconv.pipeline.stages.contract import StageContext as StageContext


@contextmanager
def _as_one_command() -> Iterator[None]:
    try:
        with own_inputs():
            yield
    except OSError as error:
        raise AcesconvError(system_failure(error)) from error


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)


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
    with _as_one_command():
        route = Route(
            arguments.name("source", source),
            arguments.name("target", target),
            arguments.texts("stages", stages),
            arguments.settings(adapt, stock, dmin),
        )
        converted = convert_numbers(route, values, arguments.float_type("dtype", dtype))
    if nonfinite := np.count_nonzero(~np.isfinite(values)):
        _warn([f"{nonfinite} values were NaN or infinite, and were taken as 0 or ±65504."])
    _warn(converted.warnings)
    return converted.values


def convert_frames(
    sources: PathLike | Iterable[PathLike],
    destination: PathLike,
    *,
    source: str | None = None,
    target: str | EllipsisType | None = ...,
    stages: str | Iterable[str] = (),
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> list[FrameResult]:
    """Does what `acesconv convert` does, and takes its long options: `start_frame=1` is `--start-frame 1`.

    `target` is the preset's or else "aces"; None keeps the encoding. `progress` is called with the frames done and
    their total. A wrong request raises RequestError; a bad frame is a failed result.
    """
    if progress is not None and not callable(progress):
        raise RequestError(f"progress is {progress!r}. It must be a function of the frames done and their total.")
    asked: dict[str, Any] = {"output": arguments.path("destination", destination), "from": source, "stage": stages}
    asked["to"] = None if target is ... else target
    with _as_one_command():
        with parsed(convert_command, arguments.paths("sources", sources), asked | options) as context:
            request = convert_command.request(context)
        if target is ... and not request.target:
            request = request._replace(target="aces")
        plan = make_plan(request)
        _warn(plan.warnings)
        jobs = plan.jobs
        if context.params["dry_run"]:
            return [FrameResult(job.source.path, job.output, "planned") for job in jobs]
        done = itertools.count(1)
        return run_plan(plan, progress and (lambda job, result: progress(next(done), len(jobs))))
