"""Finds a stage by name, and makes it from the words that the user typed."""

from __future__ import annotations

import importlib
import inspect
import os
import shlex
import typing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import xxhash

from acesconv.colour.ops import Function, Op, Triple
from acesconv.errors import AcesconvError, RequestError, unknown_name
from acesconv.pipeline.encodings.own import Encoding
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.tables.text import parse_number, parse_triple

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "acesconv.stages"
BUILT_IN = {
    "exposure": "basic:Exposure",
    "matrix": "basic:Matrix",
    "flare": "basic:Flare",
    "balance": "basic:Balance",
    "gamut-compress": "looks:GamutCompress",
    "cdl": "grade:Grade",
    "lut": "looks:LutFile",
    "look": "looks:Look",
}
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


class BoundStage(NamedTuple):
    """A stage with its encodings found and its operations made."""

    label: str
    space: Encoding
    out: Encoding
    ops: list[Op]
    stage: Stage | None = None


def plug_ins() -> dict[str, list[EntryPoint]]:
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(entry.name.lower(), []).append(entry)
    return found


def find_stage(name: str) -> tuple[Callable[..., Stage], str]:
    """What makes the stage, and the package and version of a plug-in. A plug-in cannot replace a built-in."""
    if name in BUILT_IN:
        module, attribute = BUILT_IN[name].split(":")
        return getattr(importlib.import_module(f"acesconv.pipeline.stages.{module}"), attribute), ""
    if not (entries := plug_ins().get(name)):
        raise unknown_name("stage", name, [*BUILT_IN, *plug_ins()])
    packages = [f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value for entry in entries]
    if len(entries) > 1:
        raise RequestError(f"the stage {name!r} comes from both {' and '.join(packages)}. Uninstall one.")
    try:
        return entries[0].load(), packages[0]
    except Exception as error:
        raise RequestError(f"the stage {name!r} of {packages[0]} does not load ({error!r}). Reinstall it.") from error


def usage(factory: Callable[..., Stage]) -> str:
    return (inspect.getdoc(factory) or "").partition("\n")[0]


def _converted(word: str, annotation: Any) -> Any:
    if type(None) in (choices := typing.get_args(annotation)):
        annotation = next(choice for choice in choices if choice is not type(None))
    if annotation == Triple:
        return parse_triple(word, "the value") if parse_number(word) is None else (parse_number(word),) * 3
    if annotation is float or annotation is int:
        if (number := parse_number(word)) is None or (annotation is int and number % 1):
            raise ValueError(f"{word!r} is not a {'whole' if annotation is int else 'finite'} number")
        return annotation(number)
    if annotation is bool:
        if word.lower() not in _ANSWERS:
            raise ValueError(f"{word!r} is not yes or no")
        return _ANSWERS[word.lower()]
    return annotation(word) if isinstance(annotation, type) and issubclass(annotation, os.PathLike) else word  # type: ignore[call-arg]


def _make(factory: Callable[..., Stage], words: list[str], context: StageContext) -> Stage:
    signature = inspect.signature(factory, eval_str=True)
    positional: list[str] = []
    named: dict[str, Any] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if equals and (key := key.replace("-", "_")).isidentifier() and not os.path.exists(word):
            if key in named or key == "context":
                raise ValueError(f"{key}= is given twice")
            named[key] = value
        else:
            numbers = [part for part in word.split(",") if parse_number(part) is not None]
            positional += numbers if len(numbers) == word.count(",") + 1 >= 3 else [word]
    if "context" in signature.parameters:
        named["context"] = context
    bound = signature.bind(*positional, **named)
    for name, given in bound.arguments.items():
        annotation = signature.parameters[name].annotation
        if isinstance(given, str):
            bound.arguments[name] = _converted(given, annotation)
        elif signature.parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
            bound.arguments[name] = tuple(_converted(word, annotation) for word in given)
    return factory(*bound.args, **bound.kwargs)


def _identity(package: str, words: list[str]) -> str:
    """Changes with a plug-in's version, its arguments, and the content of any file that they name."""
    digest = xxhash.xxh3_128(ascii(package).encode())
    for word in words:
        key, _, value = word.partition("=")
        path = next((candidate for candidate in (word, value) if os.path.isfile(candidate)), None)
        digest.update(ascii(word if path is None else key * (path is value)).encode())
        if path is not None:
            with open(path, "rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
    return digest.hexdigest()


def bind(stage: Stage, label: str, context: StageContext, identity: str = "") -> BoundStage:
    ops = list(stage.ops())
    if strangers := [op for op in ops if not isinstance(op, Op)]:
        raise ValueError(f"ops() gave a {type(strangers[0]).__name__}, which is not an operation")
    ops = [op._replace(identity=op.identity + identity) if isinstance(op, Function) else op for op in ops]
    space, out = (context.catalogue.find(name) for name in (stage.space, getattr(stage, "out", None) or stage.space))
    return BoundStage(stage.describe() if hasattr(stage, "describe") else label, space, out, ops, stage)


def parse_stage(text: str, context: StageContext) -> BoundStage:
    try:
        name, *words = shlex.split(text) or [""]
    except ValueError as error:
        raise RequestError(f"stage {text!r}: {str(error).lower()}. Quote its words as in a shell.") from error
    factory, package = find_stage(name.lower())
    try:
        return bind(_make(factory, words, context), text, context, package and _identity(package, words))
    except AcesconvError:
        raise
    except (ValueError, TypeError, OSError) as error:
        raise RequestError(f"stage {text!r}: {error}. Usage: {usage(factory)}") from error
    except Exception as error:
        raise RequestError(f"stage {text!r} failed ({error!r}). Report it to its author.") from error
