from collections.abc import Iterator
from typing import Any

import click

from acesconv.cli import options


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from acesconv.check.outline import format_label
    from acesconv.formats.depths import depth_label
    from acesconv.formats.window import Window

    if facts["frames"] > 1 or facts["gaps"]:
        yield "frames", f"{facts['frames']} ({facts['range']})"
    if facts["gaps"]:
        yield "gaps", facts["gaps"]
    if "format" not in facts:
        return
    display, data = (Window(**facts[f"{name}_window"]) for name in ("display", "data"))
    aspect = f", pixel aspect {facts['pixel_aspect']:g}" if facts["pixel_aspect"] not in (1, None) else ""
    yield "size", f"{display}{f', data window {data}' * (data != display)}{aspect}"
    storage = f", {facts['storage']}" * (facts["storage"] != "scanlines")
    kind = f"{format_label(facts['format'])}, {depth_label(facts['depth'])}"
    yield "format", f"{kind}{storage}, compression {facts['compression']}"
    for layer in facts["layers"]:
        yield (
            "layer",
            f"{layer['description']} [{', '.join(sorted(set(map(depth_label, layer['channels'].values()))))}]",
        )
    evidence = "; ".join(facts["evidence"])
    if facts["encoding"]:
        yield "encoding", f"{facts['encoding']}, by {(facts['conflict'] and facts['evidence'][0]) or evidence}"
    elif facts["candidates"] and not facts["assumed_encoding"]:
        yield (
            "encoding",
            f"unknown ({evidence or 'no tags'}). Pass --from; likely choices are {', '.join(facts['candidates'])}",
        )
    if facts["assumed_encoding"]:
        yield "read as", f"{facts['assumed_encoding']}, by --from"
    if facts["conflict"]:
        yield "conflict", facts["conflict"]
    if facts["timecode"]:
        yield "timecode", " to ".join(dict.fromkeys(filter(None, (facts["timecode"], facts["last_timecode"]))))
    if facts["frame_rate"]:
        yield "frame rate", f"{facts['frame_rate']:.5g}"
    if stats := facts.get("stats"):
        stops = (
            "{min_stops:+.1f} to {max_stops:+.1f} stops about mid grey"
            if stats["max_stops"] is not None
            else "no light"
        )
        yield "range", stops.format(**stats)
        yield "outside AP1", f"{stats['outside_ap1_fraction']:.2%} of pixels"


@click.command("info")
@options.sources
@click.option("--stats", is_flag=True, help="Read every pixel: the range in stops, and the share outside AP1.")
@options.together(
    options.source_encoding("The encoding to assume for --stats."), options.ocio, options.threads, options.as_json
)
def info(
    sources: tuple[str, ...], stats: bool, source_encoding: str | None, threads: int | None, as_json: bool, **given: Any
) -> int:
    """Say what a file or a sequence is.

    \b
    Example:
      acesconv info aces/ --stats
    """
    from acesconv.check.info import describe
    from acesconv.cli.console import fail, print_json, say
    from acesconv.engine.threads import allowed_threads
    from acesconv.pipeline.route import Route
    from acesconv.sequences.finding import find_sequences

    route = Route(source_encoding, "acescg", (), options.take_settings(given))
    described = []
    for sequence in find_sequences(sources):
        described.append(facts := describe(sequence, route, stats, threads or allowed_threads()))
        if not as_json:
            say(facts["source"])
            for label, text in _lines(facts):
                say(f"  {label + ':':13}{text}")
        if facts["error"]:
            fail(facts["error"])
    if as_json:
        print_json({"sequences": described})
    if stats and not source_encoding and all(facts.get("candidates") for facts in described):
        return 2  # as for a conversion: the request lacks --from
    return int(any(facts["error"] for facts in described))
