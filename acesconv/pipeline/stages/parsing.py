"""Finds a stage by name, and makes it from the words that the user typed."""

from __future__ import annotations

import copy
import importlib
import inspect
import os
import re
import shlex
import typing
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import xxhash

from acesconv.colour.fingerprint import fingerprint
from acesconv.colour.ops import Function, Op, Triple
from acesconv.errors import AcesconvError, FrameError, RequestError, unknown_name
from acesconv.files.guard import note_input
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip
from acesconv.media.tokens import fill_path, has_tokens
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.tables.text import parse_number, parse_triple

if TYPE_CHECKING:
    from importlib import metadata
else:
    metadata = LazyModule("importlib.metadata")


_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_QUOTED_WORD = r"""(?s)(?:[^ \t\r\n'"\\]|\\.?|'[^']*'|"(?:[^"\\]|\\.)*"|['"])+"""
_ESCAPE_OR_LITERAL = r"""(?s)'[^']*'|"(?:[^"\\]|\\.)*"|\\.?"""


ENTRY_POINT_GROUP = "acesconv.stages"
BUILT_IN = {
    "exposure": "basic:Exposure",
    "matrix": "basic:Matrix",
    "flare": "basic:Flare",
    "balance": "basic:Balance",
    "density-balance": "film:DensityBalance",
    "print-film": "film:PrintFilm",
    "gamut-compress": "looks:GamutCompress",
    "cdl": "grade:Grade",
    "lut": "looks:LutFile",
    "look": "looks:Look",
}


def _escape_backslashes(found: re.Match[str]) -> str:
    """Doubles each backslash that a shell would drop, but for those before a space or a quote."""
    piece = found[0]
    if piece.startswith('"'):
        return piece.replace("\\\\", "\\" * 4)
    if piece.startswith("'") or piece[1:].isspace() or piece[1:] in ("'", '"'):
        return piece
    return piece.replace("\\", "\\\\")


def _unquoted(word: str, folder: str) -> str:
    (literal,) = shlex.split(re.sub(_ESCAPE_OR_LITERAL, _escape_backslashes, word))
    # Nobody escapes a letter, so a backslash before one shows a path. So does a file that has the name.
    is_path = re.search(r"\\([\w./-]|$)", word.replace("\\\\", ""))
    names_a_file = not is_path and any(
        os.path.exists(os.path.join(folder, name)) for name in (literal, literal.partition("=")[2] or literal)
    )
    return literal if is_path or names_a_file else shlex.split(word)[0]


def split_words(text: str, folder: str = "") -> list[str]:
    """Splits as a shell does, except that the backslashes of a path stay. An open quote raises ValueError."""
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


def _split_number_list(word: str) -> list[str]:
    """Splits 1,2,3 into three words. 1,5 stays one, with a decimal comma."""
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
            positional += _split_number_list(word)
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


class BoundStage(NamedTuple):
    """A stage with its encodings found and its operations made."""

    label: str
    space: Encoding
    out: Encoding
    ops: list[Op]
    stage: Stage | None = None
    warnings: tuple[Note, ...] = ()
    caption: str = ""  # the label for burn-ins and headers, which clients see, so it names no folder


def plug_ins() -> dict[str, list[metadata.EntryPoint]]:
    found: dict[str, list[metadata.EntryPoint]] = {}
    for entry in metadata.entry_points(group=ENTRY_POINT_GROUP):
        found.setdefault(entry.name.lower(), []).append(entry)
    return found


def find_stage(name: str) -> tuple[Callable[..., Stage], str]:
    """Returns a stage's factory, and a plug-in's package and version. A plug-in cannot replace a built-in."""
    if name in BUILT_IN:
        module, attribute = BUILT_IN[name].split(":")
        return getattr(importlib.import_module(f"acesconv.pipeline.stages.{module}"), attribute), ""
    entries = plug_ins().get(name)
    if not entries:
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


def _file_blocks(path: str) -> Iterator[bytes]:
    note_input(path)
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            yield block


def _identity(package: str, words: tuple[str, ...]) -> str:
    """Hashes a plug-in's version, its arguments, and the content of any file that they name."""
    digest = xxhash.xxh3_128(ascii(package).encode())
    for word in words:
        key, _, path = word.partition("=")
        if os.path.isfile(word):
            key, path = "", word
        if os.path.isfile(path):
            digest.update(ascii(key).encode())
            for block in _file_blocks(path):
                digest.update(block)
        else:
            digest.update(ascii(word).encode())
    return digest.hexdigest()


def _caption(stage: Stage, label: str, files: Sequence[str]) -> str:
    if callable(own_caption := getattr(stage, "caption", None)):
        return str(own_caption())
    for path in sorted(files, key=len, reverse=True):
        label = label.replace(path, os.path.basename(os.path.normpath(path)))
    return label


def _files_among(words: Sequence[str]) -> list[str]:
    values = [word if os.path.exists(word) else word.partition("=")[2] for word in words]
    return [value for value in values if os.path.dirname(value) and os.path.exists(value)]


def bind(stage: Stage, label: str, context: StageContext, identity: str = "", files: Sequence[str] = ()) -> BoundStage:
    """Finds a stage's encodings and makes its operations. `files` are the paths that the label may hold."""
    ops = []
    for op in stage.ops():
        if not isinstance(op, Op):
            raise ValueError(f"ops() gave a {type(op).__name__}, which is not an operation")
        ops.append(op._replace(identity=op.identity + identity) if isinstance(op, Function) else op)
    space = context.catalogue.find(stage.space)
    out = context.catalogue.find(getattr(stage, "out", None) or stage.space)
    if hasattr(stage, "describe"):
        label = stage.describe()
    warnings = tuple(
        each if isinstance(each, Note) else Note("stage-warning", str(each)) for each in getattr(stage, "warnings", ())
    )
    return BoundStage(label, space, out, ops, stage, warnings, _caption(stage, label, files))


def _equivalence_key(bound: BoundStage) -> Hashable:
    """Returns a key that stages share if they do and say the same. One identity may hide two functions."""
    functions = tuple(id(op.apply) for op in bound.ops if isinstance(op, Function))
    return bound.label, bound.space.name, bound.out.name, bound.warnings, fingerprint(bound.ops), functions


def _takes_tokens(word: str) -> bool:
    """A file that has the braces in its own name is taken as it is."""
    return has_tokens(word) and not any(map(os.path.exists, (word, word.partition("=")[2])))


class StageMaker:
    """Makes one typed stage as seldom as it can. Clips that get the same stage get the same object."""

    def __init__(self, text: str, catalogue: Catalogue) -> None:
        try:
            name, *self._words = split_words(text) or [""]
        except ValueError as error:
            raise RequestError(f"stage {text!r}: {str(error).lower()}. Quote its words as in a shell.") from error
        self._text = text
        self._catalogue = catalogue
        self._factory, self._package = find_stage(name.lower())
        self._for_all_clips: BoundStage | None = None
        self._made: dict[Hashable, BoundStage] = {}
        self._name = name
        self._filled: dict[tuple[str, ...], StageMaker] = {}
        self._is_one_clips = False  # Its words had tokens, so a mistake in them fails that clip alone.

    def with_tokens_of(self, clip: Clip) -> StageMaker:
        """An id is no path, so its tokens' values go in as they are."""
        words = [
            fill_path(word, clip, as_names=not word.startswith("id=")) if _takes_tokens(word) else word
            for word in self._words
        ]
        if words == self._words:
            return self
        own = copy.copy(self)
        own._words, own._text, own._is_one_clips = words, " ".join([self._name, *words]), True
        return self._filled.setdefault(tuple(words), own)

    def _make(self, context: StageContext) -> BoundStage:
        stage = make_stage(self._factory, self._words, context)
        identity = self._catalogue.once(_identity, self._package, tuple(self._words)) if self._package else ""
        files = _files_among(self._words)
        bound = bind(stage, self._text, context, identity, files)
        if any(path not in self._text for path in files) and not hasattr(stage, "describe"):  # quotes split a path
            bound = bound._replace(caption=_caption(stage, " ".join(split_words(self._text)), files))
        sees_the_clip = "context" in inspect.signature(self._factory).parameters
        if not sees_the_clip or getattr(stage, "same_for_all_clips", False):
            self._for_all_clips = bound
            return bound
        return self._made.setdefault(_equivalence_key(bound), bound)

    def for_clip(self, clip_names: tuple[str, ...]) -> BoundStage:
        try:
            return self._stage(clip_names)
        except RequestError as error:
            is_misspelt = isinstance(error.__cause__, TypeError)  # Such arguments suit no clip.
            if self._is_one_clips and not is_misspelt:
                raise FrameError(str(error)) from error
            raise

    def _stage(self, clip_names: tuple[str, ...]) -> BoundStage:
        try:
            return self._for_all_clips or self._make(StageContext(clip_names, self._catalogue))
        except AcesconvError:
            raise
        except (ValueError, TypeError, OSError) as error:
            raise RequestError(f"stage {self._text!r}: {error}. Usage: {usage(self._factory)}") from error
        except Exception as error:
            raise RequestError(f"stage {self._text!r} failed ({error!r}). Report it to its author.") from error
