"""`status-m-to-apd` on typed or tabled readings, and their check against aims."""

from typing import Any, NamedTuple

from acesconv.cli.console import fail, warn
from acesconv.cli.rows import emit_rows, rows_of, triple
from acesconv.film.process import Control, against_aims
from acesconv.film.stocks import Stock
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from acesconv.plots import door as plots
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
            aims.plot, plots.process.process_figure(names, control.apd, control.aims, aims.tolerance, title)
        )
    outside = [name for name, within in zip(names, control.within, strict=True) if not within]
    if not outside:
        return 0
    fail(
        f"more than {aims.tolerance:g} from the aims in {aims.table}: {', '.join(outside)}. "
        "Check the process and the densitometer."
    )
    return 1
