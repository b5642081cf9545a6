from __future__ import annotations

import os
import re
import sys
from typing import TYPE_CHECKING, Any

import click

from acesconv.cli import options
from acesconv.cli.console import fail, say, warn
from acesconv.cli.convert import convert_frames
from acesconv.cli.frame_options import any_bits, frame_options
from acesconv.files.guard import refuse_replacing

if TYPE_CHECKING:
    from acesconv.film.stocks import Stock

_READING = r"--.*|[-+0-9.,;eE\s]+|(?!.*\.[A-Za-z]{3,4}$)[^/]*[,;][^/]*"  # a mistyped one too, but no frame pattern


def _show_residuals(stock: Stock) -> None:
    mean, worst = (" ".join(f"{n:.3f}" for n in stock.residuals[f"{kind} abs error (all)"]) for kind in ("mean", "max"))
    shown = f"{stock.maker} {stock.number}: published residual error in R G B is {mean} on average, {worst} at most"
    if independent := stock.residuals.get("max abs error (large)"):
        shown += f", and up to {' '.join(f'{n:.3f}' for n in independent)} on patches outside the fit"
    given = click.get_current_context().params
    say(f"{shown} (S-2008-002 Annex C).", sys.stderr if given["as_json"] or given["destination"] == "-" else sys.stdout)


def _convert_readings(
    stock: Stock, table: str | None, aim: str | None, tolerance: float, plot: str | None, given: dict[str, Any]
) -> int:
    from acesconv.cli.rows import emit_rows, gather_readings, rows_of, triple
    from acesconv.files.atomic import write_whole
    from acesconv.film.process import against_aims
    from acesconv.pipeline.numbers import convert_numbers
    from acesconv.pipeline.route import Route
    from acesconv.plots.figures import figure_bytes, plot_format

    if plot:
        plot_format(plot)
    for path in (given["destination"], plot):
        refuse_replacing(path, [table, aim, given["scanner"]])
    readings = gather_readings(given["sources"], table)
    route = Route("status-m", given["target"], given["stages"], options.take_settings(given))
    converted = convert_numbers(route, [each.values for each in readings], typed=True)
    warn(*converted.warnings)
    rows = rows_of(readings, converted.values.tolist())
    more: dict[str, Any] = {"stock": stock.number, "residuals": stock.residuals}
    control = against_aims(readings, stock, aim, tolerance) if aim else None
    if control:
        for row, errors, within in zip(rows, (control.apd - control.aims).tolist(), control.within, strict=True):
            row |= {**triple(errors, "delta_"), "within": within}
        more |= {"ok": all(control.within), "tolerance": tolerance}
    emit_rows(rows, given["destination"], given["as_json"], more)
    _show_residuals(stock)
    if control and plot:
        from acesconv.plots.process import process_figure

        figure = process_figure(
            [each.name for each in readings], control.apd, control.aims, tolerance, f"{stock.maker} {stock.number}"
        )
        write_whole(plot, figure_bytes(figure, plot))
    if outside := [row["name"] for row in rows if control and not row["within"]]:
        fail(
            f"more than {tolerance:g} from the aims in {aim}: {', '.join(outside)}. "
            "Check the process and the densitometer."
        )
    return int(bool(outside))


@click.command("status-m-to-apd", context_settings=options.TAKES_NEGATIVE_NUMBERS)
@click.argument("sources", metavar="[R,G,B... | SOURCE...]", nargs=-1, type=options.PATH)
@click.option(
    "-o",
    "--output",
    "destination",
    metavar="DEST",
    type=options.PATH,
    help="For frames, as in `convert`; for readings, a CSV file.",
)
@options.together(options.table, options.target("Go on to this encoding; all but apd need --dmin.", default="apd"))
@click.option(
    "--aim",
    metavar="TABLE",
    type=options.PATH,
    help="The APD aims of the readings. Exit 1 if any is outside --tolerance.",
)
@click.option(
    "--tolerance", metavar="D", callback=options.finite, help="The density by which a reading may miss its aim."
)
@options.together(options.plot, any_bits, frame_options)
def status_m_to_apd(table: str | None, aim: str | None, tolerance: float | None, plot: str | None, **given: Any) -> Any:
    """Convert Status M densities to Academy Printing Density.

    Takes typed readings, a table, or float density frames. --stock is required.

    \b
    Example:
      acesconv status-m-to-apd --stock 5219 0.85,1.25,1.45
    """
    from acesconv.film.stocks import find_stock

    if not given["stock"]:
        raise click.UsageError("Missing option '--stock'; `acesconv list stocks` shows them")
    if (aim is None) != (tolerance is None) or (plot and not aim):
        raise click.UsageError("--aim and --tolerance go together, and --plot needs both")
    stock = find_stock(given["stock"])
    if all(re.fullmatch(_READING, word) and not os.path.exists(word) for word in given["sources"]):
        if click.get_current_context().obj == "farm":
            raise click.UsageError("A farm job converts frames, not readings")
        return _convert_readings(stock, table, aim, tolerance or 0.0, plot, given)
    names_a_table = any(word.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")) for word in given["sources"])
    if table or aim or names_a_table or not given["destination"]:
        raise click.UsageError("Frames need -o DEST, and take neither --table nor --aim. For a table, use --table FILE")
    outcome = convert_frames(given, source_encoding="status-m")
    if isinstance(outcome, int):
        _show_residuals(stock)
    return outcome
