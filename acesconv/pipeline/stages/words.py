"""Splits a stage into words, and turns those after its name into the arguments of what makes it."""

import inspect
import os
import re
import shlex
import typing
from collections.abc import Callable
from typing import Any

from acesconv.colour.ops import Triple
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.tables.text import parse_number, parse_triple

_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_QUOTED_WORD = r"""(?s)(?:[^ \t\r\n'"\\]|\\.?|'[^']*'|"(?:[^"\\]|\\.)*"|['"])+"""
_ESCAPE_OR_LITERAL = r"""(?s)'[^']*'|"(?:[^"\\]|\\.)*"|\\.?"""


def _protected(found: re.Match[str]) -> str:
    """Doubles each backslash that a shell would drop, but for those before a space or a quote."""
    piece = found[0]
    if piece.startswith('"'):
        return piece.replace("\\\\", "\\" * 4)
    if piece.startswith("'") or piece[1:].isspace() or piece[1:] in ("'", '"'):
        return piece
    return piece.replace("\\", "\\\\")


def _unquoted(word: str, folder: str) -> str:
    (literal,) = shlex.split(re.sub(_ESCAPE_OR_LITERAL, _protected, word))
    # Nobody escapes a letter, so a backslash before one shows a path. So does a file that has the name.
    is_path = re.search(r"\\([\w./-]|$)", word.replace("\\\\", ""))
    names_a_file = any(
        os.path.exists(os.path.join(folder, name)) for name in (literal, literal.partition("=")[2] or literal)
    )
    return literal if is_path or names_a_file else shlex.split(word)[0]


def split_words(text: str, folder: str = "") -> list[str]:
    """As a shell does, except that the backslashes of a path stay. An open quote raises ValueError."""
    if "\\" not in text:
        return shlex.split(text)
    return [_unquoted(word, folder) for word in re.findall(_QUOTED_WORD, text)]


def _without_none(annotation: Any) -> Any:
    choices = typing.get_args(annotation)
    if type(None) in choices:
        return next(choice for choice in choices if choice is not type(None))
    return annotation


def _converted(word: str, annotation: Any) -> Any:
    annotation = _without_none(annotation)
    number = parse_number(word)
    if annotation == Triple:
        return parse_triple(word, "the value") if number is None else (number, number, number)
    if annotation is float:
        if number is None:
            raise ValueError(f"{word!r} is not a finite number")
        return number
    if annotation is int:
        if number is None or not number.is_integer():
            raise ValueError(f"{word!r} is not a whole number")
        return int(number)
    if annotation is bool:
        if word.lower() not in _ANSWERS:
            raise ValueError(f"{word!r} is not yes or no")
        return _ANSWERS[word.lower()]
    if isinstance(annotation, type) and issubclass(annotation, os.PathLike):
        return annotation(word)  # type: ignore[call-arg]
    return word


def _spread(word: str) -> list[str]:
    """1,2,3 is three words. 1,5 is one, with a decimal comma."""
    parts = word.split(",")
    if len(parts) >= 3 and all(parse_number(part) is not None for part in parts):
        return parts
    return [word]


def make_stage(factory: Callable[..., Stage], words: list[str], context: StageContext) -> Stage:
    signature = inspect.signature(factory, eval_str=True)
    positional: list[str] = []
    named: dict[str, Any] = {}
    for word in words:
        key, equals, value = word.partition("=")
        key = key.replace("-", "_")
        if equals and key.isidentifier() and not os.path.exists(word):
            if key in named or key == "context":
                raise ValueError(f"{key}= is given twice")
            named[key] = value
        else:
            positional += _spread(word)
    if "context" in signature.parameters:
        named["context"] = context
    bound = signature.bind(*positional, **named)
    for name, given in bound.arguments.items():
        parameter = signature.parameters[name]
        if isinstance(given, str):
            bound.arguments[name] = _converted(given, parameter.annotation)
        elif parameter.kind is inspect.Parameter.VAR_POSITIONAL:
            bound.arguments[name] = tuple(_converted(word, parameter.annotation) for word in given)
    return factory(*bound.args, **bound.kwargs)
