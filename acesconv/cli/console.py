"""Prints what commands say. Results go to stdout; warnings and errors go to stderr, one line each."""

import errno
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import click

from acesconv.files import platform
from acesconv.files.streams import actual_descriptor, divert
from acesconv.lazy import LazyModule
from acesconv.notes import Note

convert_commands = LazyModule("acesconv.cli.commands.convert")

# These are keys of the context's `meta`.
COMMAND = "acesconv.command"  # It holds the command that is running.
QUIET = "acesconv.quiet"
STDOUT_IS_TAKEN = "acesconv.stdout_is_taken"  # An option names stdout as the file for a result.
_RED, _YELLOW, _PLAIN = "\x1b[1;31m", "\x1b[33m", "\x1b[0m"


def _is_set(key: str) -> bool:
    context = click.get_current_context(silent=True)
    return bool(context and context.meta.get(key))


def is_quiet() -> bool:
    return _is_set(QUIET)


def commentary_stream(as_json: bool = False) -> TextIO:
    """What is said must not end up inside a result."""
    return sys.stderr if as_json or _is_set(STDOUT_IS_TAKEN) else sys.stdout


def printable(text: str) -> str:
    """Names and header text cannot break a line or steer the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else _escaped(letter) for letter in text)


def _escaped(letter: str) -> str:
    return letter.encode("unicode_escape").decode()


def _print(line: str, stream: TextIO) -> None:
    bars = sys.modules.get("tqdm")  # It is loaded only if a bar is drawn, which a line must not break.
    if bars and stream.isatty():
        bars.tqdm.write(line, file=stream)
    else:
        print(line, file=stream, flush=True)


def say(text: str = "", stream: TextIO | None = None) -> None:
    _print(printable(text), stream or commentary_stream())


def _flags_of(command: click.Command) -> set[str]:
    return {flag for option in command.params for flag in option.opts}


def with_absent_options(message: str) -> str:
    """Commands share their messages, so a remedy may name an option that the running one lacks."""
    context = click.get_current_context(silent=True)
    if not context or COMMAND not in context.meta:
        return message
    command = context.meta[COMMAND]
    named = re.findall("(?<= )--[a-z-]+", re.sub("`[^`]*`", "", message))
    absent = [flag for flag in dict.fromkeys(named) if flag not in _flags_of(command)]
    elsewhere = [flag for flag in absent if flag in _flags_of(convert_commands.convert)]
    if not elsewhere:
        return message
    return f"{message} {command.name} has no {' or '.join(elsewhere)}, but `acesconv convert` has."


def _complain(label: str, colour: str, message: str) -> None:
    if sys.stderr.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        label = colour + label + _PLAIN
    _print(f"{label} {printable(with_absent_options(message))}", sys.stderr)


def warn(*messages: Note) -> None:
    for message in dict.fromkeys(messages):
        _complain("warning:", _YELLOW, message)


def fail(message: str) -> None:
    _complain("error:", _RED, message)


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False), flush=True)


def count_of(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """The first row is the header. Numbers align to the right."""
    table = list(rows)
    cells = [[_formatted(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [isinstance(cell, int | float) for cell in table[-1]]
    for row in cells:
        padded = [
            cell.rjust(width) if is_number else cell.ljust(width)
            for cell, width, is_number in zip(row, widths, numeric, strict=True)
        ]
        say("  ".join(padded).rstrip())


def _formatted(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.6f}" if abs(cell) < 1e-12 or 1e-3 <= abs(cell) < 1e7 else f"{cell:.4e}"
    return printable(str(cell))


_NOBODY_LISTENS = (errno.EPIPE, errno.EBADF, errno.EIO, errno.ECONNRESET)


class _Forgiving(io.FileIO):
    """After a failed write, it drops all that follows."""

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._write = platform.stream_writer(descriptor)
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return self._write(data)
            except OSError as error:
                self.failure = error
        return len(data)


class StandardStreams:
    """Takes the place of sys.stdout and sys.stderr."""

    def __init__(self, hides_libraries: bool) -> None:
        # A descriptor that the shell closed would go to the next file opened, and messages would land in a frame.
        while (spare := platform.open_null_device()) <= 2:
            os.set_inheritable(spare, True)
        if hides_libraries:  # libpng, OpenJPH and others print to these descriptors, and cannot be told not to
            divert(1, spare)
            divert(2, spare)
            if not sys.warnoptions:
                warnings.simplefilter("ignore")
        os.close(spare)
        self._output = _Forgiving(actual_descriptor(1))
        sys.stdout = self._text(self._output, sys.stdout)
        sys.stderr = self._text(_Forgiving(actual_descriptor(2)), sys.stderr)

    @staticmethod
    def _text(raw: _Forgiving, original: object) -> io.TextIOWrapper:
        encoding = platform.stream_encoding(original)
        return io.TextIOWrapper(
            io.BufferedWriter(raw), encoding, errors="backslashreplace", newline="\n", line_buffering=True
        )

    def lost_results(self) -> OSError | None:
        """Returns why what was printed did not arrive, unless its reader had simply gone."""
        sys.stdout.flush()
        failure = self._output.failure
        return None if failure is None or failure.errno in _NOBODY_LISTENS else failure
