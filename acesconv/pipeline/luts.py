"""Bakes a route into a LUT, measures the LUT as other programs will read it, and compares two looks."""

import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.ops import HALF_MAX, Clamp, Op, Transfer, optimise
from acesconv.colour.transfers import ACESCCT
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.looks.lut.reading import GRADE_EXTENSIONS, lattice, parse_lut
from acesconv.looks.lut.writing import Domain, Shaper, clf_file, cube_file
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.parsing import split_words
from acesconv.pipeline.warnings import seems_to_render

_TRIALS = 100_000
_VISIBLE_ERROR = 0.002
_DENSITIES = Domain(-0.25, 3.75)
SHAPER = next(op for op in ACESCCT.encode if isinstance(op, Transfer))


_SIDE = 65  # so that the nodes of cubes of 17, 33 and 65 are all among the samples
_SETTING = r"[A-Za-z_-]+="


class Baked(NamedTuple):
    content: bytes
    has_shaper: bool
    max_error: float  # in the LUT's output units; above 1, relative to the value
    mean_error: float
    worst_input: list[float]
    warnings: list[Note]


def _shaper_for(source: Encoding) -> Shaper:
    if source.kind == "linear":
        return SHAPER
    has_codes = source.bits or source.full_scale != 1
    return _DENSITIES if source.kind == "density" and not has_codes else None


def bake(route: Route, path: str, size: int) -> Baked:
    """Bakes a route. Codes are scaled to 0…1 at both ends, and an ACEScct shaper lets linear input cover −0.007…222."""
    stem, extension = os.path.splitext(path)
    extension = extension.lower()
    if extension not in (".cube", ".clf"):
        raise RequestError(f"{path}: a LUT is written as .cube or .clf. Use one of those extensions.")
    source, target = route.source, route.target
    assert source
    steps = route.unrounded_steps(source)
    shaper = _shaper_for(source)
    unshape: list[Op] = [shaper.inverse()] if shaper else []
    legal: list[Op] = [Clamp(*target.code_range)] if target.bits else []
    exact = optimise([source.from_unit(), *steps.ops, *legal, target.from_unit().inverse()])
    table = evaluate([*unshape, *exact, Clamp(-1e30, 1e30)], lattice(size))
    title = f"{source.name} to {target.name}"

    trials = evaluate(unshape, np.random.default_rng(0).random((_TRIALS, 3)))
    wanted = evaluate(exact, trials)

    def measured(content: bytes, name: str) -> Baked:
        errors = np.abs(evaluate(parse_lut(content, name).ops, trials) - wanted).max(axis=1)
        errors /= np.maximum(np.abs(wanted).max(axis=1), 1.0)
        worst = trials[errors.argmax()].tolist()
        return Baked(content, shaper is not None, float(errors.max()), float(errors.mean()), worst, steps.warnings)

    def best_clf() -> Baked:
        contents = [clf_file(table, shaper, title)]
        if target.kind == "linear":
            # Light interpolates far better as log, unless much of it is negative: so both are tried.
            contents.append(clf_file(evaluate([SHAPER], table), shaper, title, SHAPER))
        return min((measured(content, f"{stem}.clf") for content in contents), key=lambda each: each.max_error)

    baked = best_clf() if extension == ".clf" else measured(cube_file(table, shaper, title), path)
    if target.kind != "linear" or baked.max_error <= _VISIBLE_ERROR:
        return baked
    advice = "a cube interpolates linear light badly. A larger --size helps."
    if extension == ".cube" and best_clf().max_error < baked.max_error / 2:
        advice = "a .cube interpolates linear light badly. Write .clf, which can interpolate in log."
    return baked._replace(
        warnings=[*baked.warnings, Note("inexact-lut", f"{path} is up to {baked.max_error:.1%} out: {advice}")]
    )


class NamedLook(NamedTuple):
    path: str  # a LUT or a grade file
    settings: list[str]  # words of its stage, such as id=chart


class LookComparison(NamedTuple):
    inputs: Floats  # [r][g][b][channel], as a LUT takes them
    results: tuple[Floats, Floats]  # each look's, in ACES2065-1
    delta_e: Floats  # [r][g][b]
    warnings: list[Note]

    @property
    def worst_input(self) -> list[float]:
        worst: list[float] = self.inputs.reshape(-1, 3)[self.delta_e.argmax()].tolist()
        return worst


def _named_look(word: str) -> NamedLook:
    setting = re.search(rf"\s+{_SETTING}", word)
    if os.path.exists(word) or not setting:
        return NamedLook(word, [])
    path = word[: setting.start()]
    try:
        settings = split_words(word[setting.start() :])
    except ValueError as error:
        raise RequestError(f"{word!r}: {str(error).lower()}. Quote its words as in a shell.") from error
    return NamedLook(path if os.path.exists(path) else path.strip("'\""), settings)


def named_looks(words: Sequence[str]) -> list[NamedLook]:
    """Parses the looks to compare. A file's settings follow it, in the same argument or as separate ones."""
    looks: list[NamedLook] = []
    for word in words:
        if looks and re.match(_SETTING, word) and not os.path.exists(word):
            looks[-1].settings.append(word)
        else:
            looks.append(_named_look(word))
    return looks


def _stage(look: NamedLook, space: str, out: str | None) -> str:
    is_grade = os.path.splitext(look.path)[1].lower() in GRADE_EXTENSIONS
    words = ["cdl" if is_grade else "lut", look.path, *look.settings, f"space={space}"]
    if out and is_grade:
        raise RequestError(f"{look.path}: a grade stays in its own space. Drop --out.")
    if out:
        words.append(f"out={out}")
    return shlex.join(words)


def compare(first: NamedLook, second: NamedLook, space: str, out: str | None, settings: Settings) -> LookComparison:
    """Compares two looks over a lattice. Linear inputs are spaced as a baked LUT's shaper spaces them."""
    inputs = lattice(_SIDE)
    results = []
    warnings = []
    for look in (first, second):
        route = Route(space, "aces", [_stage(look, space, out)], settings)
        assert route.source
        if route.source.kind == "linear":
            inputs = evaluate([SHAPER.inverse()], lattice(_SIDE))
        steps = route.steps(route.source)
        results.append(evaluate([route.source.from_unit(), *steps.ops, Clamp(-HALF_MAX, HALF_MAX)], inputs))
        warnings += steps.warnings
        if any(map(seems_to_render, route.stages())):
            warnings.append(
                Note(
                    "assumed-lut-output",
                    f"{look.path} seems to give video, but its result is read as {route.source.name}. "
                    f'If it is a show LUT, add --out rec1886; if not, say --out "{route.source.name}".',
                )
            )
    one, other = np.nan_to_num(results)
    delta_e = ciede2000(aces_to_lab(one), aces_to_lab(other))
    return LookComparison(inputs, (one, other), delta_e, list(dict.fromkeys(warnings)))
