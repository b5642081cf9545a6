"""The JSON file that holds a scanner's fit. Version 1 is a fit to APD; version 2 adds `known`."""

import json
import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from acesconv.errors import RequestError
from acesconv.film.scanner import DEGREES, Known, ScannerFit
from acesconv.tables.text import read_text

FORMAT = "acesconv scanner fit"
VERSIONS = (1, 2)


class FitFile(NamedTuple):
    fit: ScannerFit
    residuals: Any  # as the file has them, unchecked


def fit_json(fit: ScannerFit, residuals: dict[str, Any]) -> bytes:
    """In the oldest version that can hold it, so that older programs read all the fits that they can use."""
    fields = {key: value for key, value in asdict(fit).items() if value}
    version = 2
    if fit.known == "apd":
        version = 1
        del fields["known"]
    content = {"format": FORMAT, "version": version, "residuals": residuals, **fields}
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _checked(content: dict[str, Any]) -> ScannerFit:
    model = content["model"]
    known: Known = content["known"] if content["version"] > 1 else "apd"
    if known not in ("apd", "aces", "xyz"):
        raise ValueError("known is not apd, aces or xyz")
    shapes: dict[str, tuple[int, ...]] = {"low": (3,), "high": (3,), "matrix": (3, 3), "offset": (3,)}
    if model == "lut":
        size = min(max(len(content["table"]), 2), 129)
        shapes["shapers"] = (3, len(content["shapers"][0]), 2)
        shapes["table"] = (size, size, size, 3)
    elif model != "matrix":
        terms = math.comb(DEGREES[model] + 3, 3)
        shapes["coefficients"] = (terms, 3)
    arrays = {key: np.array(content[key], dtype=np.float64) for key in shapes}
    for key, array in arrays.items():
        if array.shape != shapes[key] or not (np.abs(array) < 1e100).all():
            raise ValueError(f"{key} is not {'×'.join(map(str, shapes[key]))} finite numbers")
    if not (arrays["high"] > arrays["low"]).all():
        raise ValueError("high is not above low")
    if model == "lut":
        inputs = arrays["shapers"][..., 0]
        if inputs.shape[1] < 2 or not (np.diff(inputs) > 0).all():
            raise ValueError("a shaper's densities do not rise")
    return ScannerFit(model, known=known, **{key: array.tolist() for key, array in arrays.items()})


def read_fit(path: str) -> FitFile:
    try:
        content = json.loads(read_text(path))
        if content["format"] != FORMAT:
            raise ValueError("its format is another")
        if not isinstance(content["version"], int):
            raise ValueError("its version is not a whole number")
        if content["version"] not in VERSIONS:
            raise RequestError(f"{path}: a scanner fit of version {content['version']!r}. Upgrade acesconv to read it.")
        return FitFile(_checked(content), content.get("residuals"))
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise RequestError(f"{path}: not a scanner fit ({cause}). Make one with `acesconv fit-scanner`.") from error
