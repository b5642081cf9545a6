import click

from acesconv.cli import options
from acesconv.cli.console import warn
from acesconv.cli.rows import Row, emit_rows, triple
from acesconv.files.guard import refuse_replacing
from acesconv.film.spectral import density_of, find_responsivities, printing_responsivities, projected_xyz, projector
from acesconv.notes import Note
from acesconv.options import common
from acesconv.tables.spectra import Unit
from acesconv.tables.spectral_files import read_samples


@click.command("spectral-to-apd")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option("--density", is_flag=True, help="The spectra are densities, not transmittances.")
@click.option(
    "--responsivities",
    metavar="status-m|status-a|FILE",
    type=options.PATH,
    help="Give r, g, b in Status M or A, or by a scanner's R, G, B spectra, beside APD: a table for fit-scanner.",
)
@click.option(
    "--projector",
    "lamp",
    metavar="xenon|FILE",
    type=options.PATH,
    help="For a print: give its X, Y, Z in this light, in place of APD. The open gate has Y = 1.",
)
@options.takes(common.PERCENT, common.CSV_OUTPUT, common.JSON)
def spectral_to_apd(
    files: tuple[str, ...],
    density: bool,
    responsivities: str | None,
    lamp: str | None,
    percent: bool,
    output: str | None,
    as_json: bool,
) -> None:
    """Compute APD, Status M or Status A from measured spectra.

    APD is Academy Printing Density. For a print, --projector gives the light on the screen instead.

    Reads plain tables and Sekonic, UPRtek, CGATS, IES TM-27 and rawtoaces files, with any number of samples.

    \b
    Example:
      acesconv spectral-to-apd wedge.csv
    """
    if density and percent:
        raise click.UsageError("--density and --percent exclude each other")
    refuse_replacing(output, [*files, responsivities, lamp])
    unit: Unit | None = None
    if density:
        unit = "density"
    elif percent:
        unit = "percent"
    remedy = "If it is in percent, pass --percent; if it is density, --density."
    warnings: list[Note] = []
    metrics = {}  # by the prefix of their columns
    if responsivities is not None:
        metrics[""] = find_responsivities(responsivities, "--responsivities", warnings)
    projection = None if lamp is None else projector(lamp, warnings)
    if projection is None:
        metrics["apd_" if metrics else ""] = printing_responsivities()
    rows = []
    for path in files:
        for sample in read_samples(path, unit, remedy, warnings):
            row: Row = {"name": sample.name}
            for prefix, metric in metrics.items():
                row |= triple(density_of(sample, metric, path, warnings), prefix)
            if projection:
                row |= dict(zip("XYZ", projected_xyz(sample, projection, path, warnings), strict=True))
            rows.append(row)
    warn(*warnings)
    emit_rows(rows, output, as_json)
