"""The Python API, which `acesconv` exports."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from acesconv.api import arguments
from acesconv.api.arguments import PathLike
from acesconv.colour.ops import Affine as Affine
from acesconv.colour.ops import Clamp as Clamp
from acesconv.colour.ops import Curve as Curve
from acesconv.colour.ops import Function as Function
from acesconv.colour.ops import Op as Op
from acesconv.convert.plan import make_plan
from acesconv.convert.request import Request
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
    target: str = "aces",
    stages: str | Iterable[str] = (),
    bits: int | str | None = None,
    compression: str | None = None,
    frames: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
    sync: bool = False,
    threads: int | None = None,
    adapt: str = "bradford",
    stock: str | None = None,
    dmin: Sequence[float] | None = None,
) -> list[FrameResult]:
    """Does what `acesconv convert` does. A wrong request raises RequestError; a bad frame is a failed result."""
    request = Request(
        arguments.paths("sources", sources),
        arguments.path("destination", destination),
        arguments.name("target", target),
        arguments.optional_text("source", source),
        stages=arguments.texts("stages", stages),
        settings=arguments.settings(adapt, stock, dmin),
        bits=arguments.depth("bits", bits),
        compression=arguments.optional_text("compression", compression),
        frames=arguments.optional_text("frames", frames),
        overwrite=arguments.flag("overwrite", overwrite),
        resume=arguments.flag("resume", resume),
        sync=arguments.flag("sync", sync),
        threads=arguments.optional_count("threads", threads),
    )
    with _as_one_command():
        plan = make_plan(request)
        _warn(plan.warnings)
        return run_plan(plan)
