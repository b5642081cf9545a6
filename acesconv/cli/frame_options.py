"""The options of every command that converts frames, and the request that they make."""

from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.header_options import header_options
from acesconv.cli.movie_options import movie_options
from acesconv.cli.options import PATH, one_of
from acesconv.cli.picture_options import overlay_options, reformat_options
from acesconv.convert.request import Request
from acesconv.formats.registry import format_named, written_formats
from acesconv.media.outputs import Chunk
from acesconv.media.pinned import read_pinned

_REPORTING = ("progress", "dry_run", "as_json")  # how a request is run, and no part of it

destination = click.option(
    "-o",
    "--output",
    "destination",
    metavar="DEST",
    required=True,
    type=PATH,
    help="A pattern (a.####.exr), a folder/, a movie (a.mp4, a.mov) or, for one frame, a file. {name} and {folder} "
    "stand for the source's.",
)
any_bits = click.option(
    "--bits",
    type=one_of("8", "10", "12", "16", "half", "float"),
    help="The output's depth. Default: the usual one of its encoding and format.",
)

frame_options = options.together(
    options.group(
        "Which frames",
        options.recursive,
        options.frames,
        click.option("--start-frame", type=int, metavar="N", help="Renumber the outputs from N, keeping any gaps."),
        click.option(
            "--chunk",
            metavar="K/N",
            callback=options.whole_numbers("#/#", "K/N, such as 2/8"),
            help="Only the K-th of N contiguous parts of the frames, or of the movies.",
        ),
        click.option(
            "--pinned", type=PATH, hidden=True, help="The frames of a farm job, which passes this to its tasks."
        ),
    ),
    options.group(
        "Output files",
        click.option(
            "--format",
            type=one_of(*(each.name for each in written_formats())),
            help="The format of frames, or of movies, written to a folder.",
        ),
        click.option(
            "--compression",
            metavar="NAME[:LEVEL]",
            help="Such as none, zip, zips, piz, htj2k32, dwab:45 or jpeg:85. Default: none for ACES2065-1 and TIFF, "
            "zip for other EXR.",
        ),
        click.option(
            "--output-range", type=one_of("full", "legal"), help="Code range of an integer output.  [default: full]"
        ),
        click.option("--overwrite", is_flag=True, help="Replace outputs that exist."),
        click.option("--resume", is_flag=True, help="Keep outputs that are whole and up to date; redo the rest."),
        click.option("--sync", is_flag=True, help="Put each frame on the disk before it gets its name."),
    ),
    options.group(
        "Colour",
        options.stages,
        options.source_range,
        options.settings,
        click.option(
            "--amf", metavar="FILE", type=PATH, help="Apply what this ACES Metadata File has not yet applied."
        ),
        click.option("--write-amf", metavar="FILE", type=PATH, help="Record what was done in an ACES Metadata File."),
    ),
    options.group(
        "Layers and alpha",
        click.option(
            "--layers",
            type=one_of("all", "main"),
            default="all",
            show_default=True,
            help="main keeps only the main RGB(A).",
        ),
        click.option("--main-layer", metavar="NAME", help="The layer to keep where only one is kept."),
        click.option(
            "--data-layers",
            multiple=True,
            metavar="GLOB,...",
            help="Layers to carry unchanged, whatever they look like.",
        ),
        click.option(
            "--colour-layers", multiple=True, metavar="GLOB,...", help="Layers to convert, whatever their names."
        ),
        click.option(
            "--alpha",
            type=one_of("auto", "straight", "drop"),
            default="auto",
            show_default=True,
            help="straight converts colour as stored, never dividing or multiplying by alpha.",
        ),
        click.option(
            "--nonfinite",
            type=one_of("fix", "fail"),
            default="fix",
            show_default=True,
            help="fix makes NaN 0 and infinity 65504, and counts them.",
        ),
    ),
    reformat_options,
    overlay_options,
    movie_options,
    header_options,
    options.group(
        "Running",
        options.preset,
        options.threads,
        options.progress("auto"),
        click.option("--dry-run", is_flag=True, help="Show the plan and write nothing."),
        options.as_json,
        options.quiet,
    ),
)


def _chunk_from(numbers: tuple[int, int] | None) -> Chunk | None:
    if numbers is None:
        return None
    chunk = Chunk(*numbers)
    if not 1 <= chunk.number <= chunk.out_of:
        raise click.BadParameter("K counts from 1 up to N", param_hint="--chunk")
    return chunk


def request_from(
    chunk: tuple[int, int] | None,
    compression: str | None,
    pinned: str | None,
    data_layers: tuple[str, ...],
    colour_layers: tuple[str, ...],
    **as_typed: Any,
) -> Request:
    """Every other option is a field of the request, or of one of the tuples in it, as it was typed."""
    for_request = {name: value for name, value in as_typed.items() if name not in _REPORTING}
    for name, default in Request._field_defaults.items():
        if fields := getattr(default, "_fields", None):
            own = {field: for_request.pop(field) for field in fields if field in for_request}
            for_request[name] = options.settings_from(**own) if name == "settings" else default._replace(**own)
    if for_request["format"] and format_named(for_request["format"]).is_movie:
        for_request["container"] = for_request.pop("format")
    return Request(
        chunk=_chunk_from(chunk),
        pinned=read_pinned(pinned) if pinned else None,
        compression=compression.lower() if compression else compression,
        data_layers=options.comma_separated(data_layers),
        colour_layers=options.comma_separated(colour_layers),
        **for_request,
    )
