"""Checks what a Python program passes, so that a wrong type is a RequestError that names the argument."""

import math
import os
from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np

from acesconv.arrays import Floats
from acesconv.cli.words import brief
from acesconv.errors import RequestError
from acesconv.pipeline.encodings.catalogue import Settings

PathLike = str | os.PathLike[str]
Progress = Callable[[int, int], object]  # of the frames done, and their total


def _wrong(argument: str, value: object, wanted: str) -> RequestError:
    return RequestError(f"{argument} is {brief(value)}. It must be {wanted}.")


def text(argument: str, value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise _wrong(argument, value, "text")
    return value


def optional_text(argument: str, value: object) -> str | None:
    return None if value is None else text(argument, value)


def name(argument: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise _wrong(argument, value, "the name of an encoding")
    return text(argument, value)


def texts(argument: str, value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        return (text(argument, value),)
    if not isinstance(value, Iterable):
        raise _wrong(argument, value, "text, or a list of texts")
    return tuple(text(argument, each) for each in value)


def path(argument: str, value: object) -> str:
    spelt = os.fsdecode(value) if isinstance(value, str | bytes | os.PathLike) else ""
    try:
        if spelt and b"\0" not in os.fsencode(spelt):
            return spelt
    except UnicodeError:
        pass
    raise _wrong(argument, value, "a path")


def destination(value: object) -> str:
    """A Path cannot end in /, so one without an extension is a folder, unless it is there already."""
    spelt = path("destination", value)
    is_new_folder = isinstance(value, os.PathLike) and not os.path.splitext(spelt)[1] and not os.path.exists(spelt)
    return os.path.join(spelt, "") if is_new_folder else spelt


def paths(argument: str, value: object) -> tuple[str, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return tuple(path(argument, each) for each in value)
    return (path(argument, value),)


class CallersException(BaseException):
    """Carries an exception from the caller's code past our handlers, which would take it for a fault of a file."""

    def __init__(self, original: Exception) -> None:
        self.original = original


def progress(value: Progress | None) -> Callable[[int, int], None]:
    if value is not None and not callable(value):
        raise _wrong("progress", value, "a function of the frames done and their total")

    def advance(done: int, total: int) -> None:
        try:
            if value is not None:
                value(done, total)
        except Exception as error:
            raise CallersException(error) from None

    return advance


def float_type(argument: str, value: Any) -> str:
    """As numpy spells it."""
    try:
        spelt: str = np.dtype(value).str
    except (TypeError, ValueError, SyntaxError):
        spelt = ""
    if spelt not in ("<f2", "<f4", "<f8"):
        raise _wrong(argument, value, "float16, float32 or float64")
    return spelt


def real_array(argument: str, value: Any) -> Floats:
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong(argument, value, "an array of real numbers")


def settings(adapt: object, stock: object, dmin: object) -> Settings:
    if not isinstance(adapt, str) or adapt not in ("bradford", "cat02", "none"):
        raise _wrong("adapt", adapt, "bradford, cat02 or none")
    film_base = None
    if dmin is not None:
        densities = real_array("dmin", dmin)
        if densities.shape != (3,) or not all(map(math.isfinite, densities)):
            raise _wrong("dmin", dmin, "three finite numbers")
        film_base = (float(densities[0]), float(densities[1]), float(densities[2]))
    return Settings(cast(Any, adapt), optional_text("stock", stock), film_base)
