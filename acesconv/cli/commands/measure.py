from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.console import fail, say, warn
from acesconv.cli.rows import emit_rows, triple
from acesconv.files.guard import refuse_replacing
from acesconv.formats.frame import Window
from acesconv.image.codes import CodeRange
from acesconv.measure.regions import measure_frames
from acesconv.media.finding import find_clips
from acesconv.options import common
from acesconv.options.option import Option


@click.command("measure")
@options.sources
@options.takes(
    Option(
        "--region",
        "In pixels, from the top left of the picture.",
        metavar="X,Y,W,H",
        parse=common.whole_numbers("#,#,#,#", "X,Y,W,H"),
        required=True,
    ),
    common.source_encoding(),
    common.target("Measure in this encoding. Default: the source's own."),
    common.FRAMES,
    common.SOURCE_RANGE,
    common.YCBCR,
    *common.SETTINGS,
    *common.RAW_STILLS,
    common.CSV_OUTPUT,
    common.JSON,
)
def measure(
    sources: tuple[str, ...],
    region: tuple[int, int, int, int],
    source_encoding: str | None,
    target: str | None,
    frames: str | None,
    source_range: CodeRange | None,
    ycbcr: str | None,
    output: str | None,
    as_json: bool,
    scanner: str | None,
    **other_settings: Any,
) -> int:
    """Measure a region's mean and spread, leaving out dust.

    Also prints the --dmin for clear film base, and the numbers that balance and density-balance take for a grey.

    \b
    Example:
      acesconv measure aces/ --region 10,10,20,20
    """
    window = Window(*region)
    if window.width < 1 or window.height < 1:
        raise click.BadParameter("its width and height must be 1 or more", param_hint="--region")
    clips = find_clips(sources, frames)
    for clip in clips:
        clip.overrule_tags(source_range, ycbcr)
    refuse_replacing(output, [*(path for clip in clips for path in clip.files()), scanner, other_settings["camera"]])
    settings = common.settings_from(scanner=scanner, **other_settings)
    found = measure_frames(clips, window, source_encoding, target, source_range, settings)
    warn(*found.warnings)
    for error in found.errors:
        fail(error)
    rows = [
        {
            "name": name,
            **triple(each.mean.tolist()),
            **triple(each.spread.tolist(), "spread_"),
            "rejected": each.rejected,
        }
        for name, each in found.measurements.items()
    ]
    if rows:
        hints = {"encoding": found.encoding, "dmin": found.dmin, "balance": found.balance, "apd": found.apd}
        emit_rows(rows, output, as_json, hints)
    shows_hints = not as_json and output != "-"
    if found.dmin and shows_hints:
        say(f"If this is clear film base: --dmin {found.dmin}")
    if found.balance and shows_hints:
        say(f'If this is a grey card: -s "{found.balance}"')
    if found.apd and shows_hints:
        say(f"If this is one of two greys, density-balance takes it as dark={found.apd} or light={found.apd}")
    return 1 if found.errors else 0
