from typing import Any

import click

from acesconv.arrays import Floats
from acesconv.camera import ricd
from acesconv.cli import options
from acesconv.cli.console import fail, say, warn
from acesconv.cli.rows import emit_rows, table_format, triple, write_rows
from acesconv.engine.program import evaluate
from acesconv.files.guard import refuse_replacing
from acesconv.formats.registry import format_by_extension
from acesconv.image.codes import CodeRange
from acesconv.measure.charts import Photograph, compare_photograph, parse_corners, write_chart
from acesconv.options import common
from acesconv.options.option import Option
from acesconv.pipeline.route import Route
from acesconv.pipeline.stages.basic import Flare
from acesconv.reports import plots

illuminant_option = click.option(
    "--illuminant",
    default="d60",
    show_default=True,
    metavar="NAME|FILE",
    type=options.PATH,
    help="d50, d55, d60, d65, d75, a, 3200k, daylight:5500, or a spectrum.",
)
CORNERS = Option(
    "--corners",
    "The chart's outer corners at patches 1, 6, 24 and 19, in pixels.",
    metavar="X,Y,X,Y,X,Y,X,Y",
    is_gate=True,
)


def _show_chart(names: list[str], aces: Floats, output: str | None, as_json: bool) -> None:
    picture_format = format_by_extension(output or "")
    if output and picture_format and picture_format.writer:
        write_chart(output, picture_format, aces[ricd.PATCHES], names[ricd.PATCHES])
        output = None
    elif output:
        table_format(output, ", and a picture as .exr or .png")
    rows = [{"name": name, **triple(rgb)} for name, rgb in zip(names, aces.tolist(), strict=True)]
    emit_rows(rows, output, as_json)


def _show_comparison(
    photograph: Photograph, limit: float | None, output: str | None, plot: str | None, as_json: bool
) -> int:
    result = photograph.comparison
    rows = [
        {"name": name, **triple(rgb), **triple(wanted, "reference_"), "delta_e": delta_e}
        for name, rgb, wanted, delta_e in zip(
            photograph.names,
            result.matched.tolist(),
            photograph.reference.tolist(),
            result.delta_e.tolist(),
            strict=True,
        )
    ]
    mean = float(result.delta_e.mean())
    worst = float(result.delta_e.max())
    worst_patch = photograph.names[result.delta_e.argmax()]
    ok = limit is None or worst <= limit
    summary = {
        "mean_delta_e": mean,
        "max_delta_e": worst,
        "worst_patch": worst_patch,
        "ok": ok,
        "exposure_stops": result.exposure_stops,
        "flare": result.flare,
    }
    emit_rows(rows, output, as_json, summary)
    verdict = f"CIEDE2000: mean {mean:.2f}, worst {worst:.2f} ({worst_patch})"
    if not as_json and output != "-":
        flare = "cannot be estimated"
        if result.flare is not None:
            flare = f"{result.flare:z.2%} (the reference camera has 0.50%)"
        say(f"{verdict}. Exposure {result.exposure_stops:+z.2f} stops. Flare {flare}.")
    if plot:
        plots.write_plot(plot, plots.figures.chart_figure(photograph, f"{photograph.path}: {verdict}"))
    if ok:
        return 0
    fail(
        f"{photograph.path}: {worst_patch} is {worst:.2f} from the reference, over --max-delta-e {limit:g}. "
        "Check the input transform."
    )
    return 1


def _write_sensitivities(path: str) -> None:
    wavelengths, responses = ricd.sensitivities()
    write_rows(path, [{"nm": int(nm), **triple(rgb)} for nm, rgb in zip(wavelengths, responses.tolist(), strict=True)])


@click.command("ricd-chart")
@illuminant_option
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
@options.takes(common.PERCENT)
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
@options.takes(
    Option(
        "--compare",
        "A photograph of the chart, to hold against the reference camera.",
        "path",
        "FRAME",
        is_gate=True,
        sets="frame",
    ),
    CORNERS,
    Option("--max-delta-e", "Exit 1 if any patch differs by more.", metavar="N", parse=common.limit, is_gate=True),
    common.PLOT,
    common.source_encoding("The photograph's encoding."),
    common.SOURCE_RANGE,
    common.OCIO,
    *common.RAW_STILLS,
    common.JSON,
)
def ricd_chart(
    illuminant: str,
    edition: ricd.Edition,
    reflectances: str | None,
    percent: bool,
    no_flare: bool,
    sensitivities: str | None,
    frame: str | None,
    corners: str | None,
    max_delta_e: float | None,
    output: str | None,
    plot: str | None,
    source_encoding: str | None,
    source_range: CodeRange | None,
    as_json: bool,
    **settings: Any,
) -> int:
    """Compute what the ACES reference camera records of a chart.

    \b
    Example:
      acesconv ricd-chart --illuminant 3200k -o chart.exr
    """
    needs_photograph = bool(plot) or max_delta_e is not None
    if bool(frame) != bool(corners) or (needs_photograph and not frame):
        raise click.UsageError("--compare and --corners go together, and --plot and --max-delta-e need both")
    for path in (output, sensitivities, plot):
        refuse_replacing(path, [illuminant, reflectances, frame, settings["camera"]])
    if sensitivities:
        table_format(sensitivities)
    chart = ricd.capture_chart(illuminant, edition, reflectances, "percent" if percent else None)
    warn(*chart.warnings)
    aces = chart.aces if no_flare else evaluate(Flare("add").ops(), chart.aces)
    if frame and corners:
        if plot:
            plots.plot_format(plot)
        corner_points = parse_corners(corners)
        route = Route(source_encoding, "aces", (), common.settings_from(**settings))
        photograph = compare_photograph(frame, route, source_range, corner_points, chart, aces)
        warn(*photograph.sampled.warnings)
        code = _show_comparison(photograph, max_delta_e, output, plot, as_json)
    else:
        _show_chart(chart.names, aces, output, as_json)
        code = 0
    if sensitivities:
        _write_sensitivities(sensitivities)
    return code
