"""Reads --preset: a show's settings, in TOML, whose keys are the long names of options."""

import os
import re
import tomllib
from collections.abc import Callable
from typing import Any

from acesconv.errors import RequestError, unknown_name
from acesconv.notes import Note
from acesconv.options import COMMANDS
from acesconv.options.check import CHECK
from acesconv.options.conversion import CONVERT
from acesconv.options.option import BadValueError, Given, Option, OptionTable, from_folder
from acesconv.options.pull import PULL
from acesconv.tables.text import decode_text, is_unicode, read_bytes

_MAX_BYTES = 1 << 20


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


def _common_option(table: OptionTable, key: str, value: object) -> Option:
    if table.has(key):
        return table.find(key)
    if isinstance(value, dict) and key != "set":
        raise unknown_name("table", key, [*COMMANDS, "set"], "A table is named for a command.")
    for other in (CONVERT, CHECK, PULL):
        if other.has(key):
            raise RequestError(
                f"{table.command} has no option for its key {key!r}. Put that in its table, [{other.command}]."
            )
    return table.find(key)  # This refuses it, with its near match.


def _settings(content: dict[str, Any], table: OptionTable) -> dict[Option, Any]:
    """A TOML table that is named for a command is for that command alone."""
    common = {key: value for key, value in content.items() if not (key in COMMANDS and isinstance(value, dict))}
    own = content.get(table.command)
    if not isinstance(own, dict):
        own = {}
    elif table.command == "check":  # It has a table of its own, so a conversion's keys are not meant for it.
        common = {key: value for key, value in common.items() if table.has(key) or not PULL.has(key)}
    for_all = {_common_option(table, key, value): value for key, value in common.items()}
    for_this = {table.find(key): value for key, value in own.items()}
    if len(for_all) < len(common) or len(for_this) < len(own):
        raise RequestError("two of its keys name the same option. Remove one.")
    return for_all | for_this


def _texts(option: Option, value: object, folder: str, given: Given) -> list[str]:
    """Returns those of an option's texts that nothing given overrules."""
    texts = option.texts_for(value)
    if (option.key in given and not option.repeats) or any(key in given for key in option.rivals if key != option.key):
        return []
    if locate := option.locate or (from_folder if option.kind == "path" else None):
        texts = [locate(text, folder) for text in texts]
    try:
        for text in texts:
            option.of_its_kind(text)  # It is tried here, where the message can name the preset.
    except BadValueError as error:
        raise RequestError(f"{option.key}: {error}") from None
    return [text for text in texts if not (option.is_overruled and option.is_overruled(text, given))]


def read_preset(path: str, table: OptionTable, given: Given, warn: Callable[[Note], None]) -> dict[str, list[str]]:
    """Returns the texts, by key, that go before those that were given."""
    added = {}
    try:
        for option, value in _settings(_read(path, warn), table).items():
            if option.key == "preset":
                raise RequestError("a preset cannot name another. Copy its keys in.")
            texts = _texts(option, value, os.path.dirname(path), given)
            if option.key in given and not option.adds_to_preset:
                text = f"{path}: its {option.field} give way to those typed. Type them all to have both."
                warn(Note("overruled-option", text))
            elif texts:
                added[option.key] = texts
    except RequestError as error:
        raise RequestError(str(error) if str(error).startswith(path) else f"{path}: {error}") from None
    return added
