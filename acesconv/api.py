"""The Python API, which `acesconv` exports. It checks what it is passed, so that a wrong type is a RequestError."""

import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from types import EllipsisType
from typing import Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from acesconv.arrays import Floats
from acesconv.check.info import run_info
from acesconv.colour.ops import Affine as Affine
from acesconv.colour.ops import Clamp as Clamp
from acesconv.colour.ops import Curve as Curve
from acesconv.colour.ops import Function as Function
from acesconv.colour.ops import Op as Op
from acesconv.convert.plan import make_plan
from acesconv.convert.pull import plan_pull
from acesconv.convert.run import FrameResult as FrameResult
from acesconv.convert.run import run_plan
from acesconv.errors import AcesconvError as AcesconvError
from acesconv.errors import FrameError as FrameError
from acesconv.errors import RequestError as RequestError
from acesconv.errors import shortage_behind, system_failure
from acesconv.files.guard import own_inputs
from acesconv.lazy import borrowed_libraries
from acesconv.notes import AcesconvWarning as AcesconvWarning
from acesconv.notes import Note
from acesconv.options.check import CHECK
from acesconv.options.check import CheckOptions as CheckOptions
from acesconv.options.common import ADAPT, Progress, with_settings
from acesconv.options.conversion import CONVERT, request_from
from acesconv.options.conversion import ConvertOptions as ConvertOptions
from acesconv.options.inspection import DIFF, INFO
from acesconv.options.inspection import DiffOptions as DiffOptions
from acesconv.options.inspection import InfoOptions as InfoOptions
from acesconv.options.option import OptionTable, brief
from acesconv.options.presets import read_preset
from acesconv.options.pull import PULL, pull_request
from acesconv.options.pull import PullOptions as PullOptions
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.contract import Stage as Stage
from acesconv.pipeline.stages.contract import StageContext as StageContext
from acesconv.reports import check_report, diff_report
from acesconv.reports.check import run_check
from acesconv.reports.diff import run_diff

PathLike = str | os.PathLike[str]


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
    sensor: PathLike | None = None,
) -> NDArray[Any]:
    """Converts an array whose last axis is R, G, B, rounding once to `dtype`.

    ADX and ACESproxy are integer codes, in and out (uint16). Stages are written as on the command line.
    """
    values = _real_array("rgb", rgb)
    stages = _texts("stages", stages)
    with _AsOneCommand():
        route = Route(
            _name("source", source),
            _name("target", target),
            stages,
            _settings(adapt, stock, dmin, sensor),
        )
        converted = convert_numbers(route, values, _float_type("dtype", dtype))
    if nonfinite := np.count_nonzero(~np.isfinite(values)):
        _warn([Note("nonfinite-values", f"{nonfinite} values were NaN or infinite, and were taken as 0 or ±65504.")])
    _warn(converted.warnings)
    return converted.values


def convert_frames(
    sources: PathLike | Iterable[PathLike],
    destination: PathLike,
    *,
    source: str | None = None,
    target: str | EllipsisType | None = ...,
    **options: Unpack[ConvertOptions],
) -> list[FrameResult]:
    """Does what `acesconv convert` does, and takes its long options: `start_frame=1` is `--start-frame 1`.

    `target` is the preset's or else "aces"; None keeps the encoding. `progress` is called with the frames done and
    their total. A wrong request raises RequestError; a bad frame is a failed result.
    """
    advance = _progress(options.pop("progress", None))
    asked: dict[str, Any] = {"output": _destination(destination), "from": source, "stage": options.pop("stages", None)}
    asked["to"] = None if target is ... else target
    paths = _sources(sources)
    with _AsOneCommand():
        values = _values(CONVERT, {**asked, **options})
        request = request_from(sources=paths, **values)
        if target is ... and not request.target:
            request = request._replace(target="aces")
        plan = make_plan(request)
        _warn(plan.warnings)
        jobs = plan.jobs
        if values["dry_run"]:
            return [FrameResult(job.source.label, job.output, "planned") for job in jobs]
        done = itertools.count(1)
        return run_plan(plan, lambda job, result: advance(next(done), len(jobs)))


def pull(
    edit: PathLike,
    sources: PathLike | Iterable[PathLike],
    destination: PathLike,
    *,
    source: str | None = None,
    target: str | None = None,
    **options: Unpack[PullOptions],
) -> dict[str, Any]:
    """Does what `acesconv pull` does, and takes its long options. `source` is --from, and `target` is --to.

    The result has the `ok`, `events` and `passed_over` of --json. An event that fails has an `error`.
    """
    advance = _progress(options.pop("progress", None))
    asked: dict[str, Any] = {"output": _destination(destination), "from": source, "to": target}
    edit_path, paths = _path("edit", edit), _sources(sources)
    with _AsOneCommand():
        values = _values(PULL, {**asked, **options})
        planned = plan_pull(pull_request(edit=edit_path, sources=paths, **values))
        _warn(planned.warnings)
        results = None
        if planned.plan and not values["dry_run"]:
            done, total = itertools.count(1), len(planned.plan.jobs)
            results = run_plan(planned.plan, lambda job, result: advance(next(done), total))
            _warn(dict.fromkeys(note for result in results for note in result.warnings))
        summary = planned.summary(results)
        planned.write_report(summary)
        return summary


def check_frames(sources: PathLike | Iterable[PathLike], **options: Unpack[CheckOptions]) -> dict[str, Any]:
    """Does what `acesconv check` does, and takes its long options. A faulty delivery has `ok` false."""
    advance = _progress(options.pop("progress", None))
    paths = _sources(sources)
    with _AsOneCommand():
        verdict = run_check(advance, paths, **CHECK.for_work(_values(CHECK, options)))
    _warn(verdict.notes)
    return check_report.as_json(verdict)


def diff_frames(a: PathLike, b: PathLike, **options: Unpack[DiffOptions]) -> dict[str, Any]:
    """Does what `acesconv diff` does, and takes its long options. `source` is --from."""
    advance = _progress(options.pop("progress", None))
    first, second = _path("a", a), _path("b", b)
    with _AsOneCommand():
        values = _values(DIFF, {"from": options.pop("source", None), **options})
        outcome = run_diff(advance, first, second, **with_settings(DIFF.for_work(values)))
    _warn(outcome.notes)
    return diff_report.as_json(outcome)


def info(sources: PathLike | Iterable[PathLike], **options: Unpack[InfoOptions]) -> list[dict[str, Any]]:
    """Does what `acesconv info` does, and takes its long options: the facts of each sequence. `source` is --from."""
    paths = _sources(sources)
    with _AsOneCommand():
        values = _values(INFO, {"from": options.pop("source", None), **options})
        described = run_info(paths, **INFO.for_work(values))
    _warn(note for facts in described for note in facts["notes"])
    return described


def _values(table: OptionTable, keywords: Mapping[str, object]) -> dict[str, Any]:
    """Returns the value of each of a command's options. None stands for an option that is not given."""
    given: dict[str, list[str]] = {}
    for option, value in {table.find(keyword): value for keyword, value in keywords.items()}.items():
        if value is None:
            continue
        if option.scope == "terminal":
            raise RequestError(f"{option.key} is for the command line: here nothing is printed. Leave it out.")
        given[option.key] = [_path("preset", value)] if option.key == "preset" else option.texts_for(value)
        if given[option.key] == [""] and option.key in ("to", "manifest"):
            raise RequestError(f"{option.key} is empty. Pass None to do without it.")
    if "preset" not in given:
        return table.values_of(given)
    added = read_preset(given["preset"][0], table, given, lambda note: _warn([note]))
    return table.values_of({key: [*added.get(key, ()), *given.get(key, ())] for key in added | given})


class _CallersException(BaseException):
    """Carries an exception from the caller's code past our handlers, which would take it for a fault of a file."""

    def __init__(self, original: Exception) -> None:
        self.original = original


class _AsOneCommand:
    """Gives a call its own inputs and our errors, and leaves the libraries as they were found.

    It is a class because a generator cannot pass on a StopIteration of the caller's.
    """

    def __enter__(self) -> None:
        self._stack = ExitStack()
        self._stack.enter_context(own_inputs())
        self._stack.enter_context(borrowed_libraries())

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._stack.close()
        if isinstance(error, _CallersException):
            context = error.original.__context__
            try:
                raise error.original
            finally:
                error.original.__context__ = context
        if isinstance(error, Exception) and (shortage := shortage_behind(error)):
            raise shortage from None
        if isinstance(error, OSError):
            raise AcesconvError(system_failure(error)) from error


def _warn(notes: Iterable[Note]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(AcesconvWarning(note), stacklevel=3)


def _wrong(argument: str, value: object, wanted: str) -> RequestError:
    return RequestError(f"{argument} is {brief(value)}. It must be {wanted}.")


def _text(argument: str, value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise _wrong(argument, value, "text")
    return value


def _optional_text(argument: str, value: object) -> str | None:
    return None if value is None else _text(argument, value)


def _name(argument: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise _wrong(argument, value, "the name of an encoding")
    return _text(argument, value)


def _texts(argument: str, value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        return (_text(argument, value),)
    if not isinstance(value, Iterable):
        raise _wrong(argument, value, "text, or a list of texts")
    return tuple(_text(argument, each) for each in value)


def _path(argument: str, value: object) -> str:
    spelt = os.fsdecode(value) if isinstance(value, str | bytes | os.PathLike) else ""
    try:
        if spelt and b"\0" not in os.fsencode(spelt):
            return spelt
    except UnicodeError:
        pass
    raise _wrong(argument, value, "a path")


def _destination(value: object) -> str:
    """A Path cannot end in /, so one without an extension is a folder, unless it is there already."""
    spelt = _path("destination", value)
    is_new_folder = isinstance(value, os.PathLike) and not os.path.splitext(spelt)[1] and not os.path.exists(spelt)
    return os.path.join(spelt, "") if is_new_folder else spelt


def _sources(value: object) -> tuple[str, ...]:
    several = value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    paths = tuple(_path("sources", each) for each in several)
    if not paths:
        raise RequestError("Missing argument 'SOURCE...'.")
    return paths


def _progress(value: Progress) -> Callable[[int, int], None]:
    if value is not None and not callable(value):
        raise _wrong("progress", value, "a function of the frames done and their total")

    def advance(done: int, total: int) -> None:
        try:
            if value is not None:
                value(done, total)
        except Exception as error:
            raise _CallersException(error) from None

    return advance


def _float_type(argument: str, value: Any) -> str:
    """Returns the type as numpy spells it."""
    try:
        spelt: str = np.dtype(value).str
    except (TypeError, ValueError, SyntaxError):
        spelt = ""
    if spelt not in ("<f2", "<f4", "<f8"):
        raise _wrong(argument, value, "float16, float32 or float64")
    return spelt


def _real_array(argument: str, value: Any) -> Floats:
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong(argument, value, "an array of real numbers")


def _settings(adapt: object, stock: object, dmin: object, sensor: object) -> Settings:
    if not isinstance(adapt, str) or adapt not in ADAPT.choices:
        raise _wrong("adapt", adapt, "bradford, cat02 or none")
    film_base = None
    if dmin is not None:
        densities = _real_array("dmin", dmin)
        if densities.shape != (3,) or not all(map(math.isfinite, densities)):
            raise _wrong("dmin", dmin, "three finite numbers")
        film_base = (float(densities[0]), float(densities[1]), float(densities[2]))
    response = None if sensor is None else _path("sensor", sensor)
    return Settings(cast(Any, adapt), _optional_text("stock", stock), film_base, sensor=response)
