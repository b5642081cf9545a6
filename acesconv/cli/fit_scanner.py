from typing import Any

import click
import numpy as np

from acesconv.cli import options
from acesconv.cli.console import print_json, print_table, say, warn
from acesconv.files.atomic import write_whole
from acesconv.files.guard import refuse_replacing
from acesconv.film import fitting
from acesconv.tables.readings import read_readings


@click.command("fit-scanner")
@click.argument("table", type=options.PATH)
@click.option("-o", "--output", metavar="FIT.json", required=True, type=options.PATH, help="Where to write the fit.")
@click.option(
    "--model",
    type=options.one_of("matrix", "poly2", "poly3", "lut"),
    default="matrix",
    show_default=True,
    help="A richer model needs more patches.",
)
@options.as_json
def fit_scanner(table: str, output: str, model: str, as_json: bool) -> None:
    """Fit a scanner's transform to APD, for one film stock.

    TABLE has a row for each patch: the scanner's densities r, g, b, and apd_r, apd_g, apd_b. Choose the model by
    its held-out errors, which are those of patches left out of the fit.

    \b
    Example:
      acesconv fit-scanner patches.csv -o fit.json --model poly2
    """
    refuse_replacing(output, [table])
    warnings: list[str] = []
    patches = np.array([reading.values for reading in read_readings(table, warnings, seconds=["apd"])])
    warn(*warnings)
    fit, residuals = fitting.fit_scanner(patches[:, :3], patches[:, 3:], model, table)
    write_whole(output, fit.to_json(residuals))
    if as_json:
        report: dict[str, Any] = {"model": model, "patches": len(patches), "output": output, "residuals": residuals}
        if model == "matrix":
            report |= {"matrix": fit.matrix, "offset": fit.offset}
        print_json(report)
        return
    say(f"{output}: {model} fit to {len(patches)} patches")
    table_rows: list[list[Any]] = [["residual", "r", "g", "b"]]
    for group, statistics in residuals.items():
        for name, errors in statistics.items():
            table_rows.append([f"{group.replace('_', ' ')}: {name}", *errors])
    print_table(table_rows)
