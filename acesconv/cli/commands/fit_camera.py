import os
import re
from typing import Any

import click

from acesconv.camera import ricd
from acesconv.camera.fitting import CameraFit, fit_chart, fit_sensitivities
from acesconv.cli import options
from acesconv.cli.commands.ricd_chart import CORNERS, illuminant_option
from acesconv.cli.console import say, warn
from acesconv.cli.rows import Row, emit_rows
from acesconv.errors import RequestError
from acesconv.files.guard import refuse_replacing
from acesconv.measure.charts import parse_corners, photographed_patches
from acesconv.media.report_files import write_whole
from acesconv.options import common
from acesconv.reports import plots
from acesconv.tables.spectra import Unit


def _patch_numbers(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> set[int]:
    numbers: set[int] = set()
    for text in texts:
        if not re.fullmatch(r" *[0-9]{1,6}( *, *[0-9]{1,6})* *", text):
            raise click.BadParameter(f"{text!r} is not of the form 19,24")
        numbers.update(int(word) for word in text.split(","))
    return numbers


def _rows(fit: CameraFit) -> list[Row]:
    before, after, held_out = (fit.delta_e(aces).tolist() for aces in (fit.before, fit.after, fit.held_out))
    return [
        {"name": name, "delta_e_before": before[index], "delta_e": after[index], "delta_e_held_out": held_out[index]}
        for index, name in enumerate(fit.names)
    ]


def _summary(fit: CameraFit) -> dict[str, Any]:
    after = fit.delta_e(fit.after)
    held_out = fit.delta_e(fit.held_out)
    return {
        "matrix": fit.transform.matrix.tolist(),
        "white_balance": fit.transform.white_balance.tolist(),
        "mean_delta_e": float(after.mean()),
        "max_delta_e": float(after.max()),
        "worst_patch": fit.names[after.argmax()],
        "mean_delta_e_held_out": float(held_out.mean()),
        "max_delta_e_held_out": float(held_out.max()),
        "mean_delta_e_before": float(fit.delta_e(fit.before).mean()),
    }


def _say_summary(summary: dict[str, Any]) -> None:
    say()
    say("White balance  " + "".join(f" {gain:9.5f}" for gain in summary["white_balance"]))
    for label, row in zip(("Matrix to ACES", "", ""), summary["matrix"], strict=True):
        say(f"{label:15}" + "".join(f" {entry:z9.5f}" for entry in row))
    if "flare" in summary:
        say(f"Flare {summary['flare']:z.2%}, which the transform leaves in the picture.")
    say(
        f"{summary['output']}: CIEDE2000 mean {summary['mean_delta_e']:.2f}, "
        f"worst {summary['max_delta_e']:.2f} ({summary['worst_patch']}); "
        f"held out, mean {summary['mean_delta_e_held_out']:.2f}, worst {summary['max_delta_e_held_out']:.2f}."
    )


@click.command("fit-camera")
@click.option("--sensitivities", metavar="FILE", type=options.PATH, help="The camera's R, G and B spectra.")
@click.option("--chart", metavar="FRAME", type=options.PATH, help="A photographed chart, in the camera's linear RGB.")
@options.takes(CORNERS)
@click.option(
    "--skip", metavar="N,N", multiple=True, callback=_patch_numbers, help="Patches of the chart to leave out."
)
@illuminant_option
@click.option(
    "--reflectances",
    metavar="FILE",
    type=options.PATH,
    help="Your own patches. Default: the Academy's 190, or the chart's 24.",
)
@options.takes(common.PERCENT)
@click.option("-o", "--output", metavar="FIT.clf", required=True, type=options.PATH, help="Where to write the fit.")
@options.takes(common.PLOT, common.JSON)
def fit_camera(
    sensitivities: str | None,
    chart: str | None,
    corners: str | None,
    skip: set[int],
    illuminant: str,
    reflectances: str | None,
    percent: bool,
    output: str,
    plot: str | None,
    as_json: bool,
) -> None:
    """Fit a camera's Input Transform, from its spectra or a chart.

    The CLF takes the camera's linear RGB to ACES, as in -s "lut FIT.clf space=aces", or --camera for raw stills.

    \b
    Example:
      acesconv fit-camera --sensitivities camera.json --illuminant 3200k -o camera.clf
    """
    if bool(sensitivities) == bool(chart):
        raise click.UsageError("Give either --sensitivities or --chart")
    if bool(chart) != bool(corners) or (skip and not chart):
        raise click.UsageError("--chart and --corners go together, and --skip needs both")
    for path in (output, plot):
        refuse_replacing(path, [sensitivities, chart, illuminant, reflectances])
    if os.path.splitext(output)[1].lower() != ".clf":
        raise RequestError(f"{output}: a camera's fit is written as .clf. Use that extension.")
    if plot:
        plots.plot_format(plot)

    source = sensitivities or chart or ""
    unit: Unit | None = "percent" if percent else None
    scene = ricd.light_scene(illuminant, reflectances, unit, patch_set=ricd.CHART if chart else ricd.TRAINING)
    warnings = scene.warnings
    try:
        if corners:
            patches = photographed_patches(source, parse_corners(corners), ricd.record(scene), skip, warnings)
            fit = fit_chart(patches, source, reflectances or source, warnings)
        else:
            fit = fit_sensitivities(source, scene, reflectances or source, warnings)
    finally:
        warn(*warnings)  # they may explain a refusal

    title = f"{os.path.basename(source)} under {os.path.basename(illuminant)}"
    write_whole(output, fit.transform.to_clf(f"Input Transform fitted to {title}"))
    if plot:
        plots.write_plot(plot, plots.figures.camera_figure(fit, title))
    summary = _summary(fit) | {"output": output}
    if chart:
        summary["flare"] = fit.flare
    emit_rows(_rows(fit), None, as_json, summary)
    if not as_json:
        _say_summary(summary)
