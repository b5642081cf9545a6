"""Options that come as values, from a preset or from Python, spelt as the words of a command line.

So the command's own options are the one definition of what may be asked, and of what is wrong.
"""

import datetime
import numbers
import os
import re
from collections.abc import Iterable, Mapping

import click

from acesconv.errors import RequestError, unknown_name

_UNTYPABLE = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")  # the other surrogates stand for a name's bytes
_MOST_BITS = 1000  # Python refuses to spell a number many times as long
_OTHER_KEYS = {"stages": "stage", "source": "from", "target": "to", "burn-ins": "burn-in"}


def key_of(option: click.Option) -> str:
    return max(option.opts, key=len).removeprefix("--")


def _options_of(command: click.Command) -> dict[str, click.Option]:
    return {key_of(each): each for each in command.params if isinstance(each, click.Option) and not each.hidden}


def _spelt(key: str) -> str:
    """A key is an option's long name, in any letter case, with - or _."""
    spelt = key.strip().lower().replace("_", "-").replace(" ", "-").replace("color", "colour").strip("-")
    return _OTHER_KEYS.get(spelt, spelt)


def has_option(command: click.Command, key: str) -> bool:
    return _spelt(key) in _options_of(command)


def find_option(command: click.Command, key: str) -> click.Option:
    options = _options_of(command)
    if _spelt(key) not in options:
        raise unknown_name("key", key, options, f"`acesconv {command.name} --help` lists the options.")
    return options[_spelt(key)]


def brief(value: object) -> str:
    try:
        return repr(value)[:80]
    except ValueError:  # it is, or holds, a number of thousands of digits
        return "too long to show"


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


def texts_for(option: click.Option, value: object) -> list[str]:
    """What would be typed after the option, each time that it is given."""
    key = key_of(option)
    if option.multiple and isinstance(value, Mapping) and "=" in (option.metavar or ""):
        return [f"{name}={_text(name, each)}" for name, each in value.items()]
    if not (isinstance(value, Iterable) and _is_list(value)):
        return [_text(key, value)]
    texts = [_text(key, each) for each in value]
    separator = "x" if (option.metavar or "").startswith("WxH") else ","
    return texts if option.multiple else [separator.join(texts)]


def words_for(option: click.Option, texts: list[str]) -> list[str]:
    if any(_UNTYPABLE.search(text) for text in texts):
        raise RequestError(f"{key_of(option)} holds a NUL or half a Unicode pair. Take it out.")
    return [f"--{key_of(option)}={text}" for text in texts]


def flag_words(option: click.Option, value: object) -> list[str]:
    """Not any truthy thing will do: overwrite = "no" must not overwrite."""
    if isinstance(value, str | float) or _is_list(value) or value not in (True, False):
        raise RequestError(f"{key_of(option)} is {brief(value)}. It must be true or false.")
    return [f"--{key_of(option)}"] if value else []
