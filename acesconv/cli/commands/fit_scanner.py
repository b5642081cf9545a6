from typing import Any

import click
import numpy as np

from acesconv.arrays import Floats
from acesconv.cli import options
from acesconv.cli.console import print_json, print_table, say, warn
from acesconv.engine.program import evaluate
from acesconv.files.guard import refuse_replacing
from acesconv.film import fitting
from acesconv.film.scanner import Known, Model, fit_json
from acesconv.media.report_files import write_whole
from acesconv.notes import Note
from acesconv.options import common
from acesconv.options.option import Option
from acesconv.pipeline.encodings.densities import cinema_rendering, print_to_aces
from acesconv.tables.readings import read_readings

_KNOWN: dict[str, Known] = {"apd": "apd", "aces": "aces", "xyz": "xyz"}  # in the order of preference
_VISIBLE = 1.0  # CIEDE2000
_MOST_NAMED = 6


def _beyond_the_rendering(names: list[str], xyz: Floats, path: str) -> list[Note]:
    """Returns a warning for the patches of a print that will not look the same when they are rendered again."""
    again = evaluate([*print_to_aces(), *cinema_rendering(inverse=False)], xyz)
    changes = fitting.colour_differences(again, xyz, "xyz")
    changed = [index for index in np.argsort(-changes, stable=True) if changes[index] > _VISIBLE]
    if not changed:
        return []
    worst = ", ".join(f"{names[index]} ({changes[index]:.1f})" for index in changed[:_MOST_NAMED])
    return [
        Note(
            "out-of-gamut",
            f"{path}: the cinema rendering cannot make {len(changed)} of the {len(names)} patches, "
            "so they are clipped to "
            f"P3 at 48 cd/m². The worst, in CIEDE2000: {worst}.",
        )
    ]


def _print_report(fitted: fitting.Fitted, patches: int, output: str) -> None:
    fit = fitted.fit
    report: dict[str, Any] = {"model": fit.model, "known": fit.known, "patches": patches, "output": output}
    report["residuals"] = fitted.residuals
    if fit.model == "matrix" and fit.known == "apd":
        report |= {"matrix": fit.matrix, "offset": fit.offset}
    for group, differences in fitted.delta_e.items():
        suffix = "" if group == "fitted" else f"_{group}"
        report[f"mean_delta_e{suffix}"] = float(differences.mean())
        report[f"max_delta_e{suffix}"] = float(differences.max())
    print_json(report)


def _say_report(fitted: fitting.Fitted, patches: int, output: str) -> None:
    known = fitted.fit.known
    heading = f"{output}: {fitted.fit.model} fit to {patches} patches"
    if known != "apd":
        heading += f" of known {known.upper()}; residuals in log10"
    say(heading)
    rows: list[list[Any]] = [["residual", *("XYZ" if known == "xyz" else "rgb")]]
    for group, statistics in fitted.residuals.items():
        for name, errors in statistics.items():
            rows.append([f"{group.replace('_', ' ')}: {name}", *errors])
    print_table(rows)
    for group, differences in fitted.delta_e.items():
        say(f"{group.replace('_', ' ')}: CIEDE2000 mean {differences.mean():.2f}, worst {differences.max():.2f}")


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
@click.option(
    "--known", type=options.one_of(*_KNOWN), help="Which known columns to fit, if the table has several sets."
)
@options.takes(
    Option(
        "--screen-white",
        "For a print, the Y that stands for the cinema's white of 48 cd/m².  [default: 1]",
        metavar="Y",
        parse=common.limit,
    ),
    common.JSON,
)
def fit_scanner(
    table: str, output: str, model: Model, known: Known | None, screen_white: float | None, as_json: bool
) -> None:
    """Fit a scanner's transform to APD or ACES, for one film stock.

    TABLE has a row for each patch: the scanner's densities r, g, b, and what is known of the patch. That is apd_r,
    apd_g, apd_b for a negative; aces_r, aces_g, aces_b for reversal film; or X, Y, Z for a projected print. Choose the
    model by its held-out errors, which are those of patches left out of the fit.

    \b
    Example:
      acesconv fit-scanner patches.csv -o fit.json --model poly2
    """
    if screen_white is not None and screen_white < 1e-6:
        raise click.BadParameter("it must be above 0", param_hint="--screen-white")
    refuse_replacing(output, [table])
    warnings: list[Note] = []
    readings = read_readings(table, warnings, seconds=[known] if known else list(_KNOWN))
    known = _KNOWN[readings[0].second]
    densities, values = np.hsplit(np.array([reading.values for reading in readings]), 2)
    if screen_white and known == "xyz":
        values = values / screen_white
    elif screen_white:
        warnings.append(Note("unused-option", f"--screen-white has no effect on a fit to {known.upper()}."))
    fitted = fitting.fit_scanner(densities, values, model, known, table, warnings)
    if known == "xyz":
        warnings += _beyond_the_rendering([reading.name for reading in readings], values, table)
    warn(*warnings)
    write_whole(output, fit_json(fitted.fit, fitted.residuals))
    if as_json:
        _print_report(fitted, len(readings), output)
    else:
        _say_report(fitted, len(readings), output)
