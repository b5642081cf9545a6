"""`status-m-to-apd` works on frames, or on typed or tabled readings."""

import os
import re
import sys
from typing import Any, NamedTuple

import click

from acesconv.cli import options
from acesconv.cli.console import fail, say, warn
from acesconv.cli.conversion import run_conversion
from acesconv.cli.rows import emit_rows, gather_readings, rows_of, triple
from acesconv.convert.request import Request
from acesconv.files.guard import refuse_replacing
from acesconv.film.process import Control, against_aims
from acesconv.film.stocks import Stock, find_stock
from acesconv.options import common
from acesconv.options.conversion import BITS, CONVERSION, DESTINATION, request_from
from acesconv.options.option import Option
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from acesconv.reports import plots
from acesconv.tables.readings import Reading


class Aims(NamedTuple):
    table: str
    tolerance: float
    plot: str | None


def show_readings(
    readings: list[Reading], route: Route, stock: Stock, aims: Aims | None, output: str | None, as_json: bool
) -> Control | None:
    converted = convert_numbers(route, [each.values for each in readings], typed=True)
    warn(*converted.warnings)
    rows = rows_of(readings, converted.values.tolist())
    more: dict[str, Any] = {"stock": stock.number, "residuals": stock.residuals}
    control = None
    if aims:
        control = against_aims(readings, stock, aims.table, aims.tolerance)
        warn(*control.warnings)
        for row, errors, within in zip(rows, (control.apd - control.aims).tolist(), control.within, strict=True):
            row |= {**triple(errors, "delta_"), "within": within}
        more |= {"ok": all(control.within), "tolerance": aims.tolerance}
    emit_rows(rows, output, as_json, more)
    return control


def report_control(control: Control, readings: list[Reading], stock: Stock, aims: Aims) -> int:
    names = [each.name for each in readings]
    if aims.plot:
        title = f"{stock.maker} {stock.number}"
        plots.write_plot(
            aims.plot, plots.figures.process_figure(names, control.apd, control.aims, aims.tolerance, title)
        )
    outside = [name for name, within in zip(names, control.within, strict=True) if not within]
    if not outside:
        return 0
    fail(
        f"more than {aims.tolerance:g} from the aims in {aims.table}: {', '.join(outside)}. "
        "Check the process and the densitometer."
    )
    return 1


_READING = r"--.*|[-+0-9.,;eE\s]+|(?!.*\.[A-Za-z]{3,4}$)[^/]*[,;][^/]*"  # a mistyped one too, but no frame pattern


def _show_residuals(stock: Stock, stdout_is_data: bool) -> None:
    say(stock.accuracy(), sys.stderr if stdout_is_data else sys.stdout)


def _checked_stock(name: str | None, aim: str | None, tolerance: float | None, plot: str | None) -> Stock:
    """Also refuses the options that are wrong for readings and frames alike."""
    if not name:
        raise click.UsageError("Missing option '--stock'; `acesconv list stocks` shows them")
    if (aim is None) != (tolerance is None) or (plot and not aim):
        raise click.UsageError("--aim and --tolerance go together, and --plot needs both")
    return find_stock(name)


def _are_readings(sources: tuple[str, ...]) -> bool:
    return all(re.fullmatch(_READING, word) and not os.path.exists(word) for word in sources)


def _frames_request(
    sources: tuple[str, ...], destination: str | None, table: str | None, aim: str | None, **typed: Any
) -> Request:
    names_a_table = any(word.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")) for word in sources)
    if table or aim or names_a_table or not destination:
        raise click.UsageError("Frames need -o DEST, and take neither --table nor --aim. For a table, use --table FILE")
    return request_from(sources=sources, destination=destination, source_encoding="status-m", **typed)


def request_for_farm(
    sources: tuple[str, ...], aim: str | None, tolerance: float | None, plot: str | None, **typed: Any
) -> Request:
    _checked_stock(typed["stock"], aim, tolerance, plot)
    if _are_readings(sources):
        raise click.UsageError("A farm job converts frames, not readings")
    return _frames_request(sources, aim=aim, **typed)


def _readings_route(target: str, stages: tuple[str, ...], **typed: Any) -> Route:
    return Route("status-m", target, stages, common.with_settings(typed)["settings"])


@click.command("status-m-to-apd", cls=options.SectionedCommand, context_settings=options.TAKES_NEGATIVE_NUMBERS)
@click.argument("sources", metavar="[R,G,B... | SOURCE...]", nargs=-1, type=options.PATH)
@options.takes(
    DESTINATION._replace(help="For frames, as in `convert`; for readings, a CSV file.", required=False),
    common.TABLE,
    common.target("Go on to this encoding; all but apd need --dmin.", default="apd"),
    Option(
        "--aim", "The APD aims of the readings. Exit 1 if any is outside --tolerance.", "path", "TABLE", is_gate=True
    ),
    Option(
        "--tolerance", "The density by which a reading may miss its aim.", metavar="D", parse=common.limit, is_gate=True
    ),
    common.PLOT,
    BITS,
    *CONVERSION,
)
def status_m_to_apd(
    sources: tuple[str, ...],
    destination: str | None,
    table: str | None,
    aim: str | None,
    tolerance: float | None,
    plot: str | None,
    progress: common.ProgressStyle,
    dry_run: bool,
    as_json: bool,
    **typed: Any,
) -> int:
    """Convert Status M densities to Academy Printing Density.

    Takes typed readings, a table, or float density frames. --stock is required.

    \b
    Example:
      acesconv status-m-to-apd --stock 5219 0.85,1.25,1.45
    """
    stock = _checked_stock(typed["stock"], aim, tolerance, plot)
    stdout_is_data = as_json or destination == "-"
    if not _are_readings(sources):
        request = _frames_request(sources, destination, table, aim, **typed)
        code = run_conversion(request, progress, dry_run, as_json)
        _show_residuals(stock, stdout_is_data)
        return code

    if plot:
        plots.plot_format(plot)
    for path in (destination, plot):
        refuse_replacing(path, [table, aim, typed["scanner"]])
    readings = gather_readings(sources, table)
    aims = Aims(aim, tolerance or 0.0, plot) if aim else None
    control = show_readings(readings, _readings_route(**typed), stock, aims, destination, as_json)
    _show_residuals(stock, stdout_is_data)
    if aims and control:
        return report_control(control, readings, stock, aims)
    return 0
