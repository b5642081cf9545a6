import os
from collections.abc import Iterator
from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import print_json, say, warn
from acesconv.files.guard import refuse_replacing

_file = click.argument("file", type=options.PATH)


@click.group("lut")
def lut() -> None:
    """Bake a LUT, or analyse one.

    \b
    Example:
      acesconv lut inspect look.cube
    """


def _findings(report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if region := report["non_invertible_region"]:
        spans = ", ".join(f"{c} {a:.2f}–{b:.2f}" for c, a, b in zip("RGB", region["from"], region["to"], strict=True))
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
@options.together(_file, options.plot, options.as_json)
def inspect(file: str, plot: str | None, as_json: bool) -> None:
    """Report what a LUT does to inputs of 0 to 1.

    \b
    Example:
      acesconv lut inspect look.cube --plot look.png
    """
    from acesconv.files.atomic import write_whole
    from acesconv.looks.lut.analysis import analyse
    from acesconv.looks.lut.files import read_lut
    from acesconv.plots.figures import figure_bytes, plot_format

    if plot:
        plot_format(plot)
    analysis = analyse(read_lut(file))
    if plot:
        from acesconv.plots.look import look_figure

        write_whole(plot, figure_bytes(look_figure(analysis, os.path.basename(file)), plot))
    if as_json:
        print_json(analysis.report)
    else:
        for label, text in _findings(analysis.report):
            say(f"{label + ':':15}{text}")


@lut.command("bake")
@options.together(
    options.source_encoding("The LUT's input.", required=True),
    options.target("The LUT's output.", required=True),
    options.stages,
)
@click.option(
    "-o", "--output", metavar="FILE.cube|.clf", required=True, type=options.PATH, help="Where to write the LUT."
)
@click.option(
    "--size", type=click.IntRange(2, 129), default=33, show_default=True, help="Nodes along each side of the cube."
)
@options.together(options.settings, options.as_json)
def bake(
    source_encoding: str, target: str, stages: tuple[str, ...], output: str, size: int, as_json: bool, **given: Any
) -> None:
    """Write a conversion as a LUT, and report its error.

    Linear input gets a shaper.

    \b
    Example:
      acesconv lut bake --from acescct --to display:srgb -o view.cube
    """
    from acesconv.files.atomic import write_whole
    from acesconv.pipeline import bake as baking
    from acesconv.pipeline.route import Route

    route = Route(source_encoding, target, stages, options.take_settings(given))
    refuse_replacing(output, [getattr(each.stage, "file", None) for each in route.stages()])
    baked = baking.bake(route, output, size)
    warn(*baked.warnings)
    write_whole(output, baked.content)
    if as_json:
        errors = {"max_error": baked.max_error, "mean_error": baked.mean_error, "worst_input": baked.worst_input}
        print_json({"output": output, "size": size, "shaper": baked.has_shaper, **errors})
    else:
        worst = ",".join(f"{number:.4g}" for number in baked.worst_input)
        say(f"{output}: a cube of {size} a side{', after a shaper' * baked.has_shaper}")
        say(f"largest error {baked.max_error:.3g} (at {worst}), mean error {baked.mean_error:.3g}")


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
@options.as_json
def fit_cdl(file: str, output: str | None, count: int, as_json: bool) -> None:
    """Find the CDL nearest to a LUT.

    \b
    Example:
      acesconv lut fit-cdl look.cube -o look.cc
    """
    from acesconv.files.atomic import write_whole
    from acesconv.looks.cdl.fitting import fit_cdls
    from acesconv.looks.cdl.xml import cdl_file
    from acesconv.looks.lut.files import read_lut

    stem, extension = os.path.splitext(output or "")
    if output and extension.lower() not in (".cc", ".ccc"):
        raise click.BadParameter("a grade is written as .cc or .ccc", param_hint="--output")
    fit, name = fit_cdls(read_lut(file), count), os.path.splitext(os.path.basename(file))[0]
    grades = [(f"{name}.{number}" if count > 1 else name, cdl) for number, cdl in enumerate(fit.chain, 1)]
    collection = extension.lower() == ".ccc"
    files = {output: grades} if output else {}
    if output and count > 1 and not collection:
        files = {f"{stem}.{number}{extension}": [grade] for number, grade in enumerate(grades, 1)}
    for path, held in files.items():
        write_whole(path, cdl_file(held, collection))
    if as_json:
        chain = [{"id": grade_id, **cdl._asdict()} for grade_id, cdl in grades]
        print_json(
            {
                "cdls": chain,
                "clamps": fit.clamps,
                "rms_error": fit.rms_error,
                "max_error": fit.max_error,
                "files": list(files),
            }
        )
        return
    for grade_id, cdl in grades:
        say(f"{grade_id}: {cdl.describe()}")
    style = "clamped to 0…1, as in video" if fit.clamps else "unclamped, as in ACEScct"
    say(f"residual {fit.rms_error:.3g} RMS, {fit.max_error:.3g} at most, {style}")
    if files:
        say(f"wrote {', '.join(files)}")
