from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import warn
from acesconv.cli.rows import emit_rows, gather_readings, rows_of
from acesconv.files.guard import refuse_replacing
from acesconv.options import common
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route


@click.command("values", context_settings=options.TAKES_NEGATIVE_NUMBERS)
@click.argument("typed", metavar="[R,G,B]...", nargs=-1)
@options.takes(
    common.source_encoding("The encoding of the values.", required=True),
    common.target(required=True),
    common.STAGES,
    common.TABLE,
    *common.SETTINGS,
    common.CSV_OUTPUT,
    common.JSON,
)
@click.option("--half", is_flag=True, help="Round to half float, as a frame would be.")
def values(
    typed: tuple[str, ...],
    source_encoding: str,
    target: str,
    stages: tuple[str, ...],
    table: str | None,
    output: str | None,
    as_json: bool,
    half: bool,
    scanner: str | None,
    **other_settings: Any,
) -> None:
    """Convert typed values or a table.

    ADX, ACESproxy and Cineon are code values; video and camera log are 0 to 1.

    \b
    Example:
      acesconv values --from adx10 --to aces 445,445,445
    """
    refuse_replacing(output, [table, scanner])
    readings = gather_readings(typed, table)
    route = Route(source_encoding, target, stages, common.settings_from(scanner=scanner, **other_settings))
    converted = convert_numbers(route, [each.values for each in readings], "<f2" if half else "<f8", typed=True)
    warn(*converted.warnings)
    emit_rows(rows_of(readings, converted.values.tolist()), output, as_json)
