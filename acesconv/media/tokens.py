"""Burn-ins and --set take {tokens}. What one stands for is put in once, and never read for tokens again."""

import re
from typing import NamedTuple

from acesconv.errors import unknown_name
from acesconv.formats.attributes import Attributes, numbers_of, shown
from acesconv.formats.timecode import timecode_text

_NAMES = ("name", "folder", "frame", "first", "last", "timecode", "keycode", "grade", "attr:NAME")
_TOKEN = re.compile(r"\{\{|\}\}|\{(?P<name>attr:[^{}]+|[A-Za-z_]+)\}")  # doubled braces stand for themselves


class TokenValues(NamedTuple):
    """These say where a frame stands in its clip. The numbers are the output's."""

    name: str
    folder: str
    frame: int | None
    first: int | None
    last: int | None
    timecode: str | None = None  # instead of the header's. It is text, since a header has no room for 60 frames


def refuse_unknown_tokens(text: str) -> None:
    for token in _TOKEN.finditer(text):
        name = token["name"]
        if name and name not in _NAMES and not name.startswith("attr:"):
            known = [f"{{{each}}}" for each in _NAMES]
            raise unknown_name("token", token[0], known, f"There are {', '.join(known)}; {{{{ is a brace.")


def _key_code(attributes: Attributes) -> str:
    if not (numbers := numbers_of(attributes, "keyCode", "keycode")):
        return ""
    maker, film_type, prefix, count, perforation, *_ = numbers
    return f"{maker:02} {film_type:02} {prefix:06} {count:04}+{perforation:02}"


def _value(name: str, values: TokenValues, attributes: Attributes, grade: str) -> str:
    if name == "timecode" and values.timecode:
        return values.timecode
    if name in ("timecode", "attr:timeCode"):
        return timecode_text(attributes) or ""
    if name in ("keycode", "attr:keyCode"):
        return _key_code(attributes)
    if name == "grade":
        return grade
    if name.startswith("attr:"):
        return shown(attributes, name.removeprefix("attr:"))
    value = getattr(values, name)
    return "" if value is None else str(value)


def fill_tokens(text: str, values: TokenValues, attributes: Attributes, grade: str) -> str:
    """`text` has passed `refuse_unknown_tokens`."""

    def filled(token: re.Match[str]) -> str:
        return _value(token["name"], values, attributes, grade) if token["name"] else token[0][0]

    return _TOKEN.sub(filled, text)


def empty_tokens(text: str, values: TokenValues, attributes: Attributes, grade: str) -> list[str]:
    """This frame has nothing for these tokens."""
    tokens = [token for token in _TOKEN.finditer(text) if token["name"]]
    return [token[0] for token in tokens if not _value(token["name"], values, attributes, grade)]
