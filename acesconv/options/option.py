"""What an option is, and how a value from the command line, a preset or Python becomes the value of its field.

Each of the three gives an option its texts, as they would be typed, and `Option.value_of` parses those.
"""

import datetime
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from acesconv.errors import OptionError, RequestError, unknown_name

# The texts of the options that were given, by key. A flag has one text if it is on, and none if it is off.
Given = Mapping[str, Sequence[str]]

_UNTYPABLE = "[\0\ud800-\udc7f\udd00-\udfff]"  # The other surrogates stand for a name's bytes.
_MOST_BITS = 1000  # Python refuses to spell a number many times as long.
_OTHER_KEYS = {"stages": "stage", "source": "from", "target": "to", "burn-ins": "burn-in"}
_OTHER_CHOICES = {"jpg": "jpeg", "tif": "tiff"}


class BadValueError(Exception):
    """A parser refuses a text. The message leaves out the option's name, which `Option.value_of` adds."""


class Option(NamedTuple):
    """One row of the table of options."""

    names: str  # The long name comes last, as in "-j --threads".
    help: str = ""  # An option without help is hidden, and presets and Python cannot give it.
    kind: Literal["text", "flag", "path", "integer", "encoding"] = "text"
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    limits: tuple[int, int] | None = None  # These are the least and the most of an integer.
    repeats: bool = False
    parse: Callable[[Any], Any] | None = None  # It takes the text, or all the texts of an option that repeats.
    default: str | None = None
    shows_default: bool = True
    required: bool = False
    is_gate: bool = False  # An empty value would let a check pass that was never made, so it is refused.
    sets: str = ""  # This names the field, where the long name does not.
    scope: Literal["work", "run", "terminal"] = "work"  # Only "work" is part of a request. Python has no terminal.
    section: str = "Options"
    rivals: tuple[str, ...] = ()  # Giving an option with one of these keys overrules a preset's or a default's value.
    adds_to_preset: bool = True  # If not, the given texts of an option that repeats replace those of a preset.
    is_overruled: Callable[[str, Given], bool] | None = None  # It says whether one text of a preset's gives way.
    locate: Callable[[str, str], str] | None = None  # It makes the paths in a text start from a preset's folder.

    @property
    def key(self) -> str:
        return self.names.rpartition("--")[2]

    @property
    def field(self) -> str:
        return self.sets or self.key.replace("-", "_")

    @property
    def hint(self) -> str:
        return " / ".join(map(repr, self.names.split()))

    def texts_for(self, value: object) -> list[str]:
        """Returns what would be typed after the option, each time that it is given, for a value of TOML or Python."""
        if self.kind == "flag":
            # Not any truthy thing will do: overwrite = "no" must not overwrite.
            if isinstance(value, str | float) or _is_list(value) or value not in (True, False):
                raise RequestError(f"{self.key} is {brief(value)}. It must be true or false.")
            return ["true"] if value else []
        metavar = self.metavar or ""
        if self.repeats and isinstance(value, Mapping) and "=" in metavar:
            texts = [f"{name}={_text(name, each)}" for name, each in value.items()]
        elif isinstance(value, Iterable) and _is_list(value):
            items = [_text(self.key, each) for each in value]
            separator = "x" if metavar.startswith("WxH") else ","
            texts = items if self.repeats else [separator.join(items)]
        else:
            texts = [_text(self.key, value)]
        if any(re.search(_UNTYPABLE, text) for text in texts):
            raise RequestError(f"{self.key} holds a NUL or half a Unicode pair. Take it out.")
        return texts

    def of_its_kind(self, text: str) -> str | int:
        """Returns the choice or the integer that a text spells, and any other text as it is."""
        if self.choices:
            text = _OTHER_CHOICES.get(text.lower(), text)
            if text.casefold() not in self.choices:
                raise BadValueError(f"{text!r} is not one of {', '.join(map(repr, self.choices))}.")
            return text.casefold()
        if self.kind != "integer":
            return text
        try:
            number = int(text)
        except ValueError:
            raise BadValueError(f"{text!r} is not a valid integer{' range' if self.limits else ''}.") from None
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            raise BadValueError(f"{number} is not in the range {self.limits[0]}<=x<={self.limits[1]}.")
        return number

    def value_of(self, texts: Sequence[str]) -> Any:
        """Returns the value of the option's field. No texts means that the option was not given."""
        if self.kind == "flag":
            return bool(texts)
        if not texts and not self.repeats:
            return None
        try:
            values = tuple(map(self.of_its_kind, texts))
            value = values if self.repeats else values[-1]
            return self.parse(value) if self.parse else value
        except BadValueError as error:
            raise OptionError(f"Invalid value for {self.hint}: {error}") from None


class OptionTable(NamedTuple):
    """The options of one command."""

    command: str
    options: tuple[Option, ...]

    def _by_key(self) -> dict[str, Option]:
        return {option.key: option for option in self.options if option.help}

    def has(self, key: str) -> bool:
        return _normalised(key) in self._by_key()

    def find(self, key: str) -> Option:
        options = self._by_key()
        if _normalised(key) not in options:
            raise unknown_name("key", key, options, f"`acesconv {self.command} --help` lists the options.")
        return options[_normalised(key)]

    def values_of(self, given: Given) -> dict[str, Any]:
        """Returns the value of every option, by field. Those that were given come first, as they do from click."""
        by_key = {option.key: option for option in self.options}
        values = {}
        for key in dict.fromkeys([*given, *by_key]):
            option = by_key[key]
            texts = given.get(key) or ([option.default] if option.default else [])
            if option.required and not texts:
                raise OptionError(f"Missing option {option.hint}.")
            values[option.field] = option.value_of(texts)
        return values

    def for_work(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Leaves out the values that only say how the work is run and shown."""
        others = {option.field for option in self.options if option.scope != "work"}
        return {field: value for field, value in values.items() if field not in others}


def section(title: str, *parts: Option | type) -> tuple[Option, ...]:
    """Returns the options that --help shows under one title.

    A part is an option, or a TypedDict whose every line is `keyword: Annotated[its type in Python, its Option]`.
    So one line declares an option to the command line, to presets, to the API and to a caller's type checker.
    """
    options: list[Option] = []
    for part in parts:
        options += (
            [part] if isinstance(part, Option) else [row.__metadata__[0] for row in part.__annotations__.values()]
        )
    return tuple(option._replace(section=title) for option in options)


def from_folder(path: str, folder: str) -> str:
    if not path or path == "-" or re.match(r"\w+://|\{dir\}", path):
        return path
    return os.path.join(folder, os.path.expanduser(path))


def brief(value: object) -> str:
    try:
        return repr(value)[:80]
    except ValueError:  # It is, or holds, a number of thousands of digits.
        return "too long to show"


def _normalised(key: str) -> str:
    """A key is an option's long name, in any letter case, with - or _."""
    plain = key.strip().lower().replace("_", "-").replace(" ", "-").replace("color", "colour").strip("-")
    return _OTHER_KEYS.get(plain, plain)


def _text(key: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        raise RequestError(f"{key} is a number of over {_MOST_BITS} bits. Give a smaller one.")
    if isinstance(value, numbers.Real | datetime.date | datetime.time) and not isinstance(value, bool):
        return str(value)
    raise RequestError(f"{key} is {brief(value)}. It must be text or a number.")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
