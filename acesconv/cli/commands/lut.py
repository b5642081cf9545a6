import os
from collections.abc import Iterator
from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import print_json, say, warn
from acesconv.files.guard import refuse_replacing
from acesconv.looks.cdl.fitting import fit_cdls
from acesconv.looks.cdl.grade import Cdl
from acesconv.looks.cdl.xml import cdl_file
from acesconv.looks.lut.analysis import analyse
from acesconv.looks.lut.reading import Lut, read_lut
from acesconv.media.report_files import write_whole
from acesconv.options import common
from acesconv.options.option import Option
from acesconv.pipeline import luts
from acesconv.pipeline.route import Route
from acesconv.reports import plots

_file = click.argument("file", type=options.PATH)


@click.group("lut")
def lut() -> None:
    """Bake a LUT, analyse one, or compare two.

    \b
    Example:
      acesconv lut inspect look.cube
    """


def _read(file: str) -> Lut:
    found = read_lut(file)
    warn(*found.warnings)
    return found


def _typed(rgb: list[float]) -> str:
    return ",".join(f"{number:.4g}" for number in rgb)


def _findings(report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "inputs", f"{min(report['input_range']['from']):.3g} to {max(report['input_range']['to']):.3g}"
    if region := report["non_invertible_region"]:
        spans = ", ".join(
            f"{channel} {low:.2f}–{high:.2f}"
            for channel, low, high in zip("RGB", region["from"], region["to"], strict=True)
        )
        yield "invertible", f"no: {report['non_invertible_fraction']:.2%} of the cube is folded or flat, within {spans}"
    else:
        yield "invertible", "yes"
    falls = (
        "{channel} falls along {along} within {from:.2f}–{to:.2f}".format(**each) for each in report["falling_curves"]
    )
    yield "monotonic", "yes" if report["monotonic"] else f"no: {'; '.join(falls)}"
    yield "neutral drift", "{max_neutral_drift:.4f} at most, between channels".format(**report)
    yield (
        "hue shift",
        "{max_hue_shift_degrees:.1f}° at most, {mean_hue_shift_degrees:+.1f}° on average".format(**report),
    )
    yield "saturation", "×{mean:.2f} on average, from ×{min:.2f} to ×{max:.2f}".format(**report["saturation_ratio"])
    yield "tonal part", "{tonal_rms:.4f} RMS".format(**report)
    yield "cross-talk", "{cross_talk_rms:.4f} RMS".format(**report)
    yield "out of range", "{out_of_range_fraction:.2%} of the cube leaves 0…1".format(**report)


@lut.command("inspect")
@_file
@options.takes(common.PLOT, common.JSON)
def inspect(file: str, plot: str | None, as_json: bool) -> None:
    """Report what a LUT does, over its whole range of inputs.

    \b
    Example:
      acesconv lut inspect look.cube --plot look.png
    """
    if plot:
        plots.plot_format(plot)
    analysis = analyse(_read(file))
    if plot:
        plots.write_plot(plot, plots.figures.look_figure(analysis, os.path.basename(file)))
    if as_json:
        print_json(analysis.report)
    else:
        for label, text in _findings(analysis.report):
            say(f"{label + ':':15}{text}")


@lut.command("compare")
@click.argument("words", metavar="A B", nargs=-1, required=True, type=options.PATH)
@click.option("--space", metavar="ENC", required=True, help="The encoding that both looks take.")
@click.option("--out", metavar="ENC", help="The encoding that both give, if that differs.")
@options.takes(common.OCIO, common.PLOT, common.JSON)
def compare(
    words: tuple[str, ...], space: str, out: str | None, ocio: str | None, plot: str | None, as_json: bool
) -> None:
    """Report the colour difference between two LUTs or grades.

    Either may be followed by settings of its stage, such as id=chart.

    \b
    Example:
      acesconv lut compare old.cube new.cube --space acescct
    """
    looks = luts.named_looks(words)
    if len(looks) != 2:
        raise click.UsageError(f"Give two LUTs or grades, not {len(looks)}")
    first, second = looks
    if plot:
        plots.plot_format(plot)
    found = luts.compare(first, second, space, out, common.settings_from(ocio=ocio))
    warn(*found.warnings)
    if plot:
        titles = [" ".join([os.path.basename(look.path), *look.settings]) for look in looks]
        plots.write_plot(plot, plots.figures.comparison_figure(found, *titles))
    mean, largest = float(found.delta_e.mean()), float(found.delta_e.max())
    if as_json:
        print_json({"mean_delta_e": mean, "max_delta_e": largest, "worst_input": found.worst_input})
    else:
        say(f"ΔE2000: {mean:.2f} on average, {largest:.2f} at most (at {_typed(found.worst_input)})")


@lut.command("bake")
@options.takes(
    common.source_encoding("The LUT's input.", required=True),
    common.target("The LUT's output.", required=True),
    common.STAGES,
)
@click.option(
    "-o", "--output", metavar="FILE.cube|.clf", required=True, type=options.PATH, help="Where to write the LUT."
)
@options.takes(
    Option("--size", "Nodes along each side of the cube.", "integer", limits=(2, 129), default="33", is_gate=True),
    *common.SETTINGS,
    common.JSON,
)
def bake(
    source_encoding: str, target: str, stages: tuple[str, ...], output: str, size: int, as_json: bool, **settings: Any
) -> None:
    """Write a conversion as a LUT, and report its error.

    Linear input and densities get a shaper.

    \b
    Example:
      acesconv lut bake --from acescct --to display:srgb -o view.cube
    """
    route = Route(source_encoding, target, stages, common.settings_from(**settings))
    refuse_replacing(output, [getattr(each.stage, "file", None) for each in route.stages()])
    baked = luts.bake(route, output, size)
    warn(*baked.warnings)
    write_whole(output, baked.content)
    if as_json:
        errors = {"max_error": baked.max_error, "mean_error": baked.mean_error, "worst_input": baked.worst_input}
        print_json({"output": output, "size": size, "shaper": baked.has_shaper, **errors})
    else:
        shaper = ", after a shaper" if baked.has_shaper else ""
        say(f"{output}: a cube of {size} a side{shaper}")
        say(f"largest error {baked.max_error:.3g} (at {_typed(baked.worst_input)}), mean error {baked.mean_error:.3g}")


def _write_grades(output: str, grades: list[tuple[str, Cdl]]) -> list[str]:
    """Gives the files written. A .cc holds one grade, so a chain takes several."""
    stem, extension = os.path.splitext(output)
    is_collection = extension.lower() == ".ccc"
    if is_collection or len(grades) == 1:
        files = {output: grades}
    else:
        files = {f"{stem}.{number}{extension}": [grade] for number, grade in enumerate(grades, 1)}
    for path, held in files.items():
        write_whole(path, cdl_file(held, is_collection))
    return list(files)


@lut.command("fit-cdl")
@_file
@click.option(
    "-o",
    "--output",
    metavar="FILE.cc",
    type=options.PATH,
    help="A chain goes into one .ccc, or into FILE.1.cc, FILE.2.cc, …",
)
@click.option("--count", type=click.IntRange(1, 4), default=1, show_default=True, help="How many CDLs to chain.")
@options.takes(common.JSON)
def fit_cdl(file: str, output: str | None, count: int, as_json: bool) -> None:
    """Find the CDL nearest to a LUT.

    \b
    Example:
      acesconv lut fit-cdl look.cube -o look.cc
    """
    if output and os.path.splitext(output)[1].lower() not in (".cc", ".ccc"):
        raise click.BadParameter("a grade is written as .cc or .ccc", param_hint="--output")
    fit = fit_cdls(_read(file), count)
    name = os.path.splitext(os.path.basename(file))[0]
    grades = [(f"{name}.{number}" if count > 1 else name, cdl) for number, cdl in enumerate(fit.chain, 1)]
    files = _write_grades(output, grades) if output else []
    if as_json:
        chain = [{"id": grade_id, **cdl._asdict()} for grade_id, cdl in grades]
        print_json(
            {
                "cdls": chain,
                "clamps": fit.clamps,
                "rms_error": fit.rms_error,
                "max_error": fit.max_error,
                "files": files,
            }
        )
        return
    for grade_id, cdl in grades:
        say(f"{grade_id}: {cdl.describe()}")
    style = "clamped to 0…1" if fit.clamps else "unclamped"
    say(f"residual {fit.rms_error:.3g} RMS, {fit.max_error:.3g} at most, {style}")
    say("It works in the LUT's own input space: give the cdl stage that as space=.")
    if files:
        say(f"wrote {', '.join(files)}")
