"""What commands print. Results go to stdout; warnings and errors go to stderr, one line each."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO


def printable(text: str) -> str:
    """Names and header text cannot break a line or steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str = "", stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    if (bars := sys.modules.get("tqdm")) and stream.isatty():
        bars.tqdm.write(printable(text), file=stream)
    else:
        print(printable(text), file=stream, flush=True)


def warn(*messages: str) -> None:
    for message in dict.fromkeys(messages):
        say(f"warning: {message}", sys.stderr)


def fail(message: str) -> None:
    say(f"error: {message}", sys.stderr)


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False), flush=True)


def count_of(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """The first row is the header. Numbers align to the right."""
    table = list(rows)
    cells = [[_formatted(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [isinstance(cell, int | float) for cell in table[-1]]
    for row in cells:
        padded = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
        say("  ".join(padded).rstrip())


def _formatted(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.6f}" if abs(cell) < 1e-12 or 1e-3 <= abs(cell) < 1e7 else f"{cell:.4e}"
    return printable(str(cell))
