"""Paths and texts take {tokens}. What one stands for is put in once, and never read for tokens again.

A path takes the tokens that a whole clip has. A text, such as a burn-in, takes those of one frame as well.
"""

import re
from typing import NamedTuple

from acesconv.errors import FrameError, unknown_name
from acesconv.formats.attributes import Attributes, numbers_of, shown
from acesconv.formats.standard_attributes import reel_name
from acesconv.formats.timecode import timecode_text
from acesconv.media.clip import Clip

CLIP_TOKENS = ("name", "folder", "dir", "reel", "date", "layer", "shot", "event")
_NAMES = (*CLIP_TOKENS, "frame", "first", "last", "timecode", "keycode", "grade", "attr:NAME")
_TOKEN = re.compile(r"\{\{|\}\}|\{(?P<name>attr:[^{}]+|[A-Za-z_]+)\}")  # Doubled braces stand for themselves.
PATH_TOKEN = re.compile(rf"\{{({'|'.join(CLIP_TOKENS)})\}}")  # Any other braces in a path are text.

_FROM_THE_DISK = ("name", "folder", "dir")  # The file system has accepted these already.
# These follow Microsoft's "Naming Files, Paths, and Namespaces".
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f-\x9f\ud800-\udfff]|^[. ]|[. ]$')
_DEVICE = re.compile(r"(?i)^(CON|PRN|AUX|NUL|COM[0-9¹²³]|LPT[0-9¹²³]|CONIN\$|CONOUT\$)(?= *(\.|$))")
_LONGEST_NAME = 100  # It is in bytes, and leaves room for a second token in a file's name of 255.
_WHY_EMPTY = {
    "reel": "its header names no reel",
    "layer": "the output is not split by {layer}",
    "shot": "only a pull has shots",
    "event": "only a pull has events",
}


class TokenValues(NamedTuple):
    """These say where a frame stands in its clip. The numbers are the output's."""

    clip: Clip
    frame: int | None = None
    first: int | None = None
    last: int | None = None
    timecode: str | None = None  # instead of the header's. It is text, since a header has no room for 60 frames


def _clip_value(name: str, clip: Clip) -> str:
    if name in clip.tokens:
        return clip.tokens[name]
    match name:
        case "name":
            return clip.name
        case "folder":
            return clip.folder_name
        case "dir":
            return clip.pattern.folder or "."
        case "reel":
            return clip.reel
        case "date":
            return clip.date
    return ""


def as_file_name(text: str) -> str:
    """Returns one name that every system takes, and that is neither hidden nor a path."""
    short = text.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore")
    return _DEVICE.sub(r"\1_", _FORBIDDEN.sub("_", short))


def has_tokens(path: str) -> bool:
    return PATH_TOKEN.search(path) is not None


def differs_by_clip(path: str) -> bool:
    return any(name != "date" for name in PATH_TOKEN.findall(path))


def idle_token(path: str) -> str | None:
    """Returns what looks like a token in a path, and is none."""
    found = re.search(r"\{[A-Za-z_:]+\}", PATH_TOKEN.sub("", path))
    return found[0] if found else None


def fill_path(path: str, clip: Clip, as_names: bool = True) -> str:
    """A clip that has no value for a token raises FrameError, since the path would be some other clip's."""

    def filled(token: re.Match[str]) -> str:
        name = token[1]
        value = _clip_value(name, clip)
        if name in _FROM_THE_DISK:
            return value
        if not value:
            why = _WHY_EMPTY.get(name, "it has no value for that")
            raise FrameError(f"{path} needs {token[0]}, but {why}. Use another token, such as {{name}}.")
        return as_file_name(value) if as_names else value

    return PATH_TOKEN.sub(filled, path)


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
    if name == "reel" and (reel := reel_name(attributes)):
        return reel
    if name in CLIP_TOKENS:
        return _clip_value(name, values.clip)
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
