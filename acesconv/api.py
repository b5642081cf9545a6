"""The Python API, which `acesconv` exports."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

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
from acesconv.formats.depths import Depth
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.contract import Stage as Stage
from acesconv.pipeline.stages.contract import StageContext as StageContext

PathLike = str | os.PathLike[str]


def _settings(adapt: str, stock: str | None, dmin: Sequence[float] | None) -> Settings:
    if adapt not in ("bradford", "cat02", "none"):
        raise RequestError(f"adapt is {adapt!r}. It can be bradford, cat02 or none.")
    if dmin is not None and len(dmin) != 3:
        raise RequestError(f"dmin is {dmin!r}. It takes three numbers.")
    return Settings(adapt, stock, None if dmin is None else (float(dmin[0]), float(dmin[1]), float(dmin[2])))


def _texts(stages: str | Iterable[str]) -> tuple[str, ...]:
    return (stages,) if isinstance(stages, str) else tuple(stages)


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
    if np.dtype(dtype).str not in ("<f2", "<f4", "<f8"):
        raise RequestError(f"dtype is {np.dtype(dtype)}. It can be float16, float32 or float64.")
    route = Route(source, target, _texts(stages), _settings(adapt, stock, dmin))
    return convert_numbers(route, rgb, np.dtype(dtype).str).values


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
    threads: int | None = None,
    adapt: str = "bradford",
    stock: str | None = None,
    dmin: Sequence[float] | None = None,
) -> list[FrameResult]:
    """Does what `acesconv convert` does. A wrong request raises RequestError; a bad frame is a failed result."""
    if threads is not None and threads < 1:
        raise RequestError(f"threads is {threads}. It must be 1 or more.")
    paths = [sources] if isinstance(sources, str | os.PathLike) else sources
    request = Request(
        tuple(os.fspath(path) for path in paths),
        os.fspath(destination),
        target,
        source,
        stages=_texts(stages),
        settings=_settings(adapt, stock, dmin),
        bits=None if bits is None else cast(Depth, str(bits)),
        compression=compression,
        frames=frames,
        overwrite=overwrite,
        resume=resume,
        threads=threads,
    )
    return run_plan(make_plan(request))
