"""Reads rows of R, G, B that were typed or tabled, and writes them to the terminal, CSV or JSON."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import click

from acesconv.cli.console import print_json, print_table, printable, warn
from acesconv.errors import RequestError
from acesconv.media.report_files import write_whole
from acesconv.notes import Note
from acesconv.tables.grid import csv_text
from acesconv.tables.readings import Reading, read_readings
from acesconv.tables.text import parse_triple

Row = dict[str, Any]
# Control characters other than tab and line feed, and the marks that reorder a line.
_STEERS_A_TERMINAL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def gather_readings(typed: Sequence[str], table: str | None) -> list[Reading]:
    for word in typed:
        if word.startswith("--"):
            raise click.NoSuchOption(word, ctx=click.get_current_context())
    readings = [Reading(word, parse_triple(word, "the reading"), {}) for word in typed]
    if table:
        warnings: list[Note] = []
        readings += read_readings(table, warnings)
        warn(*warnings)
    if not readings:
        raise click.UsageError("Give values as R,G,B, or a --table", click.get_current_context())
    return readings


def triple(values: Iterable[Any], prefix: str = "") -> Row:
    return {prefix + channel: value for channel, value in zip("rgb", values, strict=True)}


def rows_of(readings: Sequence[Reading], values: Iterable[Iterable[Any]]) -> list[Row]:
    return [{"name": each.name, **triple(rgb), **each.extras} for each, rgb in zip(readings, values, strict=True)]


def _table(rows: list[Row]) -> list[list[Any]]:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return [list(columns), *([row.get(column, "") for column in columns] for row in rows)]


def table_format(path: str, other_choices: str = "") -> Literal["json", "csv"]:
    extension = os.path.splitext(path)[1].lower()
    if extension not in (".json", ".csv", ".txt", ""):
        raise RequestError(f"{path}: a table is written as .csv or .json{other_choices}. Use one of those extensions.")
    return "json" if extension == ".json" else "csv"


def write_rows(path: str, rows: list[Row], more: Row | None = None) -> None:
    is_json = table_format(path) == "json"
    text = json.dumps({"rows": rows, **(more or {})}) + "\n" if is_json else csv_text(_table(rows))
    if path == "-" or Path(path).is_char_device():
        text = _STEERS_A_TERMINAL.sub(lambda found: printable(found[0]), text)
    if path == "-":
        click.echo(text, nl=False)
    else:
        write_whole(path, text.encode(errors="backslashreplace"))


def emit_rows(rows: list[Row], output: str | None, as_json: bool, more: Row | None = None) -> None:
    if output and not (as_json and output == "-"):
        write_rows(output, rows, more)
    if as_json:
        print_json({"rows": rows, **(more or {})})
    elif not output:
        print_table(_table(rows))
