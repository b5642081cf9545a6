import click

from acesconv.cli import options
from acesconv.cli.console import warn
from acesconv.cli.rows import emit_rows, triple
from acesconv.files.guard import refuse_replacing
from acesconv.film.spectral import printing_densities
from acesconv.tables.spectra import Unit
from acesconv.tables.spectral_files import read_spectra


@click.command("spectral-to-apd")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option("--density", is_flag=True, help="The spectra are densities, not transmittances.")
@options.together(options.percent, options.csv_output, options.as_json)
def spectral_to_apd(files: tuple[str, ...], density: bool, percent: bool, output: str | None, as_json: bool) -> None:
    """Compute Academy Printing Density from measured spectra.

    Reads plain tables and Sekonic, UPRtek, CGATS and rawtoaces files, with any number of samples.

    \b
    Example:
      acesconv spectral-to-apd wedge.csv
    """
    if density and percent:
        raise click.UsageError("--density and --percent exclude each other")
    refuse_replacing(output, files)
    unit: Unit | None = None
    if density:
        unit = "density"
    elif percent:
        unit = "percent"
    remedy = "If it is in percent, pass --percent; if it is density, --density."
    rows = []
    for path in files:
        samples = [sample.as_fraction(unit, path, remedy) for sample in read_spectra(path)]
        densities, warning = printing_densities(samples, path)
        if warning:
            warn(warning)
        rows += [{"name": sample.name, **triple(apd)} for sample, apd in zip(samples, densities, strict=True)]
    emit_rows(rows, output, as_json)
