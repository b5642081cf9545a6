"""Python's keyword arguments as a command's options, so that the two cannot drift apart."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from acesconv.api import arguments
from acesconv.cli.main import cli
from acesconv.cli.presets import preset_words
from acesconv.cli.words import find_option, flag_words, key_of, texts_for, words_for
from acesconv.errors import AcesconvError, RequestError, shortage_behind, system_failure
from acesconv.files.inputs import own_inputs
from acesconv.lazy import borrowed_libraries
from acesconv.notes import AcesconvWarning, Note

_FOR_A_TERMINAL = ("json", "quiet")


def _words(command: click.Command, options: Mapping[str, Any]) -> list[str]:
    given = {find_option(command, name): value for name, value in options.items()}
    words: list[str] = []
    typed: dict[str, list[str]] = {}
    preset = None
    for option, value in given.items():
        key = key_of(option)
        if value is None:
            continue
        if key in _FOR_A_TERMINAL:
            raise RequestError(f"{key} is for the command line: here nothing is printed. Leave it out.")
        if key == "preset":
            preset = arguments.path("preset", value)
            continue
        typed[key] = [] if option.is_flag else texts_for(option, value)
        own = flag_words(option, value) if option.is_flag else words_for(option, typed[key])
        if own == [f"--{key}="] and key in ("to", "manifest"):
            raise RequestError(f"{key} is empty. Pass None to do without it.")
        words += own
    if not preset:
        return words
    return [*preset_words(preset, command, typed, click.Context(cli), lambda note: warn([note])), *words]


@contextmanager
def parsed(command: click.Command, sources: Sequence[str], options: Mapping[str, Any]) -> Iterator[click.Context]:
    """None stands for an option that is not given."""
    try:
        with command.make_context(command.name, [*_words(command, options), "--", *sources]) as context:
            yield context
    except click.ClickException as error:
        raise RequestError(" ".join(error.format_message().split())) from None


class AsOneCommand:
    """The setting of each call: its own inputs, our errors, and the libraries left as they were found.

    It is a class because a generator cannot pass on a StopIteration of the caller's.
    """

    def __enter__(self) -> None:
        self._stack = ExitStack()
        self._stack.enter_context(own_inputs())
        self._stack.enter_context(borrowed_libraries())

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._stack.close()
        if isinstance(error, arguments.CallersException):
            context = error.original.__context__
            try:
                raise error.original
            finally:
                error.original.__context__ = context
        if isinstance(error, Exception) and (shortage := shortage_behind(error)):
            raise shortage from None
        if isinstance(error, OSError):
            raise AcesconvError(system_failure(error)) from error


def warn(notes: Iterable[Note]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(AcesconvWarning(note), stacklevel=3)
