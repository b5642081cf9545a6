from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from acesconv.arrays import Floats
from acesconv.cli import options
from acesconv.cli.console import fail, say, warn
from acesconv.files.guard import refuse_replacing

if TYPE_CHECKING:
    from acesconv.camera.ricd import Chart
_PICTURES = (".exr", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".dpx")


def _show(chart: Chart, aces: Floats, output: str | None, as_json: bool) -> int:
    from acesconv.camera.ricd import REFERENCES
    from acesconv.cli.rows import emit_rows, table_format, triple

    if output and os.path.splitext(output)[1].lower() in _PICTURES:
        from acesconv.frames.output_form import format_named_by
        from acesconv.measure.charts import write_chart

        first = len(REFERENCES)
        write_chart(output, format_named_by(output), aces[first:], chart.names[first:])
        output = None
    elif output:
        table_format(output, ", and a picture as .exr or .png")
    rows = [{"name": name, **triple(rgb)} for name, rgb in zip(chart.names, aces.tolist(), strict=True)]
    emit_rows(rows, output, as_json)
    return 0


def _compare(chart: Chart, reference: Floats, frame: str, given: dict[str, Any]) -> int:
    import numpy as np

    from acesconv.camera.comparison import compare
    from acesconv.camera.ricd import REFERENCES
    from acesconv.cli.rows import emit_rows, triple
    from acesconv.errors import FrameError, RequestError
    from acesconv.files.atomic import write_whole
    from acesconv.measure.charts import sample_chart
    from acesconv.pipeline.route import Route
    from acesconv.plots.figures import figure_bytes, plot_format
    from acesconv.tables.text import parse_numbers

    plot, limit, patches = given["plot"], given["max_delta_e"], slice(len(REFERENCES), None)
    if plot:
        plot_format(plot)
    names, reference = chart.names[patches], reference[patches]
    corners = np.reshape(parse_numbers(given["corners"], 8, "--corners"), (4, 2)).clip(-1e6, 1e6)
    route = Route(given["source_encoding"], "aces", (), options.take_settings(given))
    try:
        sampled = sample_chart(frame, route, corners, len(names), given["source_range"])
        result = compare(sampled.patches, reference, chart.aces[patches])
    except FrameError as error:
        raise RequestError(error.named(frame)) from error
    warn(*sampled.warnings)
    rows = [
        {"name": name, **triple(rgb), **triple(wanted, "reference_"), "delta_e": delta_e}
        for name, rgb, wanted, delta_e in zip(
            names, result.matched.tolist(), reference.tolist(), result.delta_e.tolist(), strict=True
        )
    ]
    mean, worst, worst_patch = float(result.delta_e.mean()), float(result.delta_e.max()), names[result.delta_e.argmax()]
    ok = limit is None or worst <= limit
    summary = {"mean_delta_e": mean, "max_delta_e": worst, "worst_patch": worst_patch, "ok": ok}
    emit_rows(
        rows,
        given["output"],
        given["as_json"],
        summary | {"exposure_stops": result.exposure_stops, "flare": result.flare},
    )
    verdict = f"CIEDE2000: mean {mean:.2f}, worst {worst:.2f} ({worst_patch})"
    if not given["as_json"] and given["output"] != "-":
        flare = (
            "cannot be estimated" if result.flare is None else f"{result.flare:z.2%} (the reference camera has 0.50%)"
        )
        say(f"{verdict}. Exposure {result.exposure_stops:+z.2f} stops. Flare {flare}.")
    if plot:
        from acesconv.plots.chart import chart_figure

        write_whole(plot, figure_bytes(chart_figure(sampled, result, reference, f"{frame}: {verdict}"), plot))
    if not ok:
        fail(
            f"{frame}: {worst_patch} is {worst:.2f} from the reference, over --max-delta-e {limit:g}. "
            "Check the input transform."
        )
    return int(not ok)


@click.command("ricd-chart")
@click.option(
    "--illuminant",
    default="d60",
    show_default=True,
    metavar="NAME|FILE",
    type=options.PATH,
    help="d50, d55, d60, d65, d75, a, 3200k, daylight:5500, or a spectrum.",
)
@click.option(
    "--edition",
    type=options.one_of("2021", "2008"),
    default="2021",
    show_default=True,
    help="SMPTE ST 2065-1:2021, or S-2008-001.",
)
@click.option(
    "--reflectances", metavar="FILE", type=options.PATH, help="Spectra to use in place of the 24 standard patches."
)
@options.percent
@click.option("--no-flare", is_flag=True, help="Leave out the reference camera's 0.5% flare.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=options.PATH,
    help=".csv or .json; .exr, in ACES; or .png, labelled and rendered for sRGB.",
)
@click.option(
    "--sensitivities", metavar="FILE.csv", type=options.PATH, help="Also write the camera's spectral sensitivities."
)
@click.option(
    "--compare",
    "frame",
    metavar="FRAME",
    type=options.PATH,
    help="A photograph of the chart, to hold against the reference camera.",
)
@click.option(
    "--corners", metavar="X,Y,X,Y,X,Y,X,Y", help="The chart's outer corners at patches 1, 6, 24 and 19, in pixels."
)
@click.option("--max-delta-e", metavar="N", callback=options.finite, help="Exit 1 if any patch differs by more.")
@options.together(
    options.plot,
    options.source_encoding("The photograph's encoding."),
    options.source_range,
    options.ocio,
    options.as_json,
)
def ricd_chart(
    illuminant: str,
    edition: str,
    reflectances: str | None,
    percent: bool,
    no_flare: bool,
    sensitivities: str | None,
    frame: str | None,
    **given: Any,
) -> int:
    """Compute what the ACES reference camera records of a chart.

    \b
    Example:
      acesconv ricd-chart --illuminant 3200k -o chart.exr
    """
    from acesconv.camera import ricd
    from acesconv.cli.rows import table_format, triple, write_rows
    from acesconv.engine.program import evaluate
    from acesconv.pipeline.stages.basic import Flare

    output = given["output"]
    if bool(frame) != bool(given["corners"]) or (not frame and (given["plot"] or given["max_delta_e"] is not None)):
        raise click.UsageError("--compare and --corners go together, and --plot and --max-delta-e need both")
    for path in (output, sensitivities, given["plot"]):
        refuse_replacing(path, [illuminant, reflectances, frame])
    if sensitivities:
        table_format(sensitivities)
    chart = ricd.capture_chart(illuminant, edition, reflectances, "percent" if percent else None)
    warn(*chart.warnings)
    aces = chart.aces if no_flare else evaluate(Flare("add").ops(), chart.aces)
    code = _compare(chart, aces, frame, given) if frame else _show(chart, aces, output, given["as_json"])
    if sensitivities:
        wavelengths, responses = ricd.sensitivities()
        write_rows(
            sensitivities,
            [{"nm": int(nm), **triple(rgb)} for nm, rgb in zip(wavelengths, responses.tolist(), strict=True)],
        )
    return code
