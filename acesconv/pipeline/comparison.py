"""The colour difference between two looks."""

import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.ops import HALF_MAX, Clamp
from acesconv.engine.program import evaluate
from acesconv.errors import RequestError
from acesconv.looks.lut.files import GRADE_EXTENSIONS, lattice
from acesconv.pipeline.bake import SHAPER
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.route import Route
from acesconv.pipeline.slips import seems_to_render
from acesconv.pipeline.stages.words import split_words

_SIDE = 65  # so that the nodes of cubes of 17, 33 and 65 are all among the samples
_SETTING = r"[A-Za-z_-]+="


class NamedLook(NamedTuple):
    path: str  # of a LUT or a grade
    settings: list[str]  # words of its stage, such as id=chart


class Comparison(NamedTuple):
    inputs: Floats  # [r][g][b][channel], as a LUT takes them
    results: tuple[Floats, Floats]  # each look's, in ACES2065-1
    delta_e: Floats  # [r][g][b]
    warnings: list[str]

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
    """A file's settings follow it, within its word as in a stage, or as words of their own."""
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


def compare(first: NamedLook, second: NamedLook, space: str, out: str | None, settings: Settings) -> Comparison:
    """Linear inputs are spaced as a baked LUT's shaper spaces them."""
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
                f"{look.path} seems to give video, but its result is read as {route.source.name}. "
                f'If it is a show LUT, add --out rec1886; if not, say --out "{route.source.name}".'
            )
    one, other = np.nan_to_num(results)
    delta_e = ciede2000(aces_to_lab(one), aces_to_lab(other))
    return Comparison(inputs, (one, other), delta_e, list(dict.fromkeys(warnings)))
