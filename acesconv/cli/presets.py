"""--preset: a show's settings, in TOML. They become options before the command parses its words."""

import os
import re
import shlex
import tomllib
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import click

from acesconv.cli.words import find_option, flag_words, has_option, key_of, texts_for, words_for
from acesconv.errors import RequestError, unknown_name
from acesconv.image.overlays import slot_named
from acesconv.notes import Note
from acesconv.pipeline.stages.parsing import split_words
from acesconv.tables.text import decode_text, is_unicode, read_bytes

Typed = Mapping[str, Sequence[str]]  # the options on the command line, by key, with the texts of those that repeat

_MAX_BYTES = 1 << 20
# Typing one puts the preset's others aside.
_RIVALS = ({"resize", "fit", "fill"}, {"manifest", "write-manifest"}, {"overwrite", "resume"})
_ATTRIBUTES_OF_OPTIONS = {"fps": "framespersecond", "timecode": "timecode"}
_OTHER_CLASS = {"data-layers": "colour-layers", "colour-layers": "data-layers"}


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise RequestError("it is nested too deeply. A preset is a list of key = value.") from None
    except ValueError as error:
        line = re.search(r"line ([0-9]+)", str(error))
        found = text.split("\n")[int(line[1]) - 1] if line else text.rpartition("\n")[2]
        if re.search("[“”‘’]", found):
            remedy = 'Use straight quotes: ".'
        elif "\\" in found:
            remedy = "Write paths with /."
        else:
            remedy = 'Write key = "text", a number with a point, true or false, or a [list].'
        raise RequestError(f"not TOML: {error}. {remedy}") from None


def _read(path: str, warn: Callable[[Note], None]) -> dict[str, Any]:
    stored = read_bytes(path, _MAX_BYTES)
    content = _parsed(decode_text(stored, path))
    if not is_unicode(stored) and not repr(content).isascii():
        warn(
            Note(
                "text-encoding",
                f"{path}: it is not UTF-8, so it is read as Windows-1252. If its letters come out wrong, "
                "save it as UTF-8.",
            )
        )
    return content


def _from_folder(path: str, folder: str) -> str:
    if not path or path == "-" or re.match(r"\w+://", path):
        return path
    return os.path.join(folder, os.path.expanduser(path))


def _stage_from_folder(stage: str, folder: str) -> str:
    """The file of a `cdl` or a `lut`, and whatever else of a stage's words names a file beside the preset."""
    try:
        name, *words = split_words(stage, folder)
    except ValueError:
        return stage  # which the stage's own parser will explain
    for index, word in enumerate(words):
        key, equals, value = word.partition("=") if re.match(r"[\w-]+=", word) else ("", "", word)
        is_file = name.lower() in ("cdl", "lut") and key in ("", "file")
        if is_file or os.path.isfile(os.path.join(folder, value)):
            words[index] = key + equals + _from_folder(value, folder)
    return shlex.join([name, *words])


def _located(option: click.Option, text: str, folder: str) -> str:
    key = key_of(option)
    if key == "stage":
        return _stage_from_folder(text, folder)
    if isinstance(option.type, click.Path) or (key == "stock" and text.lower().endswith(".json")):
        return _from_folder(text, folder)
    return text


def _command_names(program: click.Context) -> list[str]:
    assert isinstance(program.command, click.Group)
    return program.command.list_commands(program)


def _command(program: click.Context, name: str) -> click.Command:
    assert isinstance(program.command, click.Group)
    command = program.command.get_command(program, name)
    assert command
    return command


def _common_option(command: click.Command, key: str, value: object, program: click.Context) -> click.Option:
    if has_option(command, key):
        return find_option(command, key)
    if isinstance(value, dict) and key != "set":
        raise unknown_name("table", key, [*_command_names(program), "set"], "A table is named for a command.")
    for other in ("convert", "check"):
        if has_option(_command(program, other), key):
            raise RequestError(f"{command.name} has no option for its key {key!r}. Put that in its table, [{other}].")
    return find_option(command, key)  # which refuses it, with its near match


def _settings(content: dict[str, Any], command: click.Command, program: click.Context) -> dict[click.Option, Any]:
    """A table named for a command is for that command alone."""
    commands = _command_names(program)
    common = {key: value for key, value in content.items() if not (key in commands and isinstance(value, dict))}
    own = content.get(command.name or "")
    if not isinstance(own, dict):
        own = {}
    elif command.name == "check":  # which has a table of its own, so a conversion's keys are not meant for it
        convert = _command(program, "convert")
        common = {key: each for key, each in common.items() if has_option(command, key) or not has_option(convert, key)}
    for_all = {_common_option(command, key, value, program): value for key, value in common.items()}
    for_this = {find_option(command, key): value for key, value in own.items()}
    if len(for_all) < len(common) or len(for_this) < len(own):
        raise RequestError("two of its keys name the same option. Remove one.")
    return for_all | for_this


def _gives_way(key: str, text: str, typed: Typed) -> bool:
    """Whether one value of an option that can be repeated is overruled."""
    if key == "burn-in":
        return slot_named(text) in map(slot_named, typed.get("burn-in", ()))
    if key == "set":
        name = text.partition("=")[0].strip().lower()
        names = (name, name.rpartition(":")[0])  # it may end in a type
        globs = [*typed.get("unset", ()), *(name for key, name in _ATTRIBUTES_OF_OPTIONS.items() if key in typed)]
        return any(fnmatchcase(each, glob.lower()) for each in names if each for glob in globs)
    if key in _OTHER_CLASS:
        return any(fnmatchcase(text.lower(), glob.lower()) for glob in typed.get(_OTHER_CLASS[key], ()))
    return False


def _refuse_bad_value(option: click.Option, texts: list[str], context: click.Context) -> None:
    """Here, where the message can name the preset."""
    try:
        for text in texts:
            option.type.convert(text, option, context)
    except click.BadParameter as error:
        raise RequestError(f"{key_of(option)}: {error.message}") from None


def preset_words(
    path: str, command: click.Command, typed: Typed, program: click.Context, warn: Callable[[Note], None]
) -> list[str]:
    """`program` is the context of the group that has every command. Options that can be repeated add up."""
    overruled = set(typed).union(*(rivals for rivals in _RIVALS if rivals & set(typed)))
    words = []
    try:
        for option, value in _settings(_read(path, warn), command, program).items():
            key = key_of(option)
            if key == "preset":
                raise RequestError("a preset cannot name another. Copy its keys in.")
            if option.is_flag:
                own = flag_words(option, value)
            else:
                texts = [_located(option, text, os.path.dirname(path)) for text in texts_for(option, value)]
                own = words_for(option, [text for text in texts if not _gives_way(key, text, typed)])
                if key not in overruled:
                    _refuse_bad_value(option, texts, program)
            if key == "stage" and key in typed:
                warn(
                    Note("overruled-option", f"{path}: its stages give way to those typed. Type them all to have both.")
                )
            elif option.multiple or key not in overruled:
                words += own
    except RequestError as error:
        raise RequestError(str(error) if str(error).startswith(path) else f"{path}: {error}") from None
    return words
