from collections.abc import Iterator
from typing import Any

import click

from acesconv.check.info import run_info
from acesconv.cli import options
from acesconv.cli.console import fail, print_json, say, warn
from acesconv.formats.frame import Window, depth_label
from acesconv.formats.registry import title_of
from acesconv.options.inspection import INFO

Facts = dict[str, Any]  # as --json prints them
Lines = Iterator[tuple[str, str]]  # a label and its text


def _picture_lines(facts: Facts) -> Lines:
    display = Window(**facts["display_window"])
    data = Window(**facts["data_window"])
    size = str(display)
    if data != display:
        size += f", data window {data}"
    if facts["pixel_aspect"] not in (1, None):
        size += f", pixel aspect {facts['pixel_aspect']:g}"
    yield "size", size
    kind = f"{title_of(facts['format'])}, {depth_label(facts['depth'])}"
    if facts["storage"] != "scanlines":
        kind += f", {facts['storage']}"
    yield "format", f"{kind}, {'codec' if 'codec' in facts else 'compression'} {facts['compression']}"
    for layer in facts["layers"]:
        depths = sorted({depth_label(depth) for depth in layer["channels"].values()})
        yield "layer", f"{layer['description']} [{', '.join(depths)}]"


def _encoding_lines(facts: Facts) -> Lines:
    evidence = "; ".join(facts["evidence"])
    if facts["encoding"]:
        reason = facts["evidence"][0] if facts["conflict"] else evidence
        yield "encoding", f"{facts['encoding']}, by {reason}"
    elif facts["candidates"] and not facts["assumed_encoding"]:
        choices = ", ".join(facts["candidates"])
        absence = "no certain tag" if facts["other_tags"] else "no tags"
        yield "encoding", f"unknown ({evidence or absence}). Pass --from; likely choices are {choices}"
    if facts["other_tags"]:
        yield "other tags", "; ".join(facts["other_tags"])
    if facts["assumed_encoding"]:
        yield "read as", f"{facts['assumed_encoding']}, by --from"
    if facts["conflict"]:
        yield "conflict", facts["conflict"]


def _time_lines(facts: Facts) -> Lines:
    if first := facts["timecode"]:
        last = facts["last_timecode"]
        yield "timecode", f"{first} to {last}" if last and last != first else first
    if facts["frame_rate"]:
        yield "frame rate", f"{facts['frame_rate']:.5g}"
    if facts["reel"]:
        yield "reel", facts["reel"]


def _statistics_lines(stats: Facts) -> Lines:
    if stats["max_stops"] is None:
        yield "range", "no light"
    else:
        yield "range", f"{stats['min_stops']:+.1f} to {stats['max_stops']:+.1f} stops about mid grey"
    yield "outside AP1", f"{stats['outside_ap1_fraction']:.2%} of pixels"
    yield "impossible", f"{stats['outside_locus_fraction']:.2%} of pixels are outside the spectral locus"


def _lines(facts: Facts) -> Lines:
    if facts["frames"] > 1 or facts["gaps"]:
        yield "frames", f"{facts['frames']} ({facts['range']})"
    if facts["gaps"]:
        yield "gaps", facts["gaps"]
    if "format" not in facts:  # no frame could be opened
        return
    yield from _picture_lines(facts)
    yield from _encoding_lines(facts)
    yield from _time_lines(facts)
    if "stats" in facts:
        yield from _statistics_lines(facts["stats"])


def _show(facts: Facts, as_json: bool) -> None:
    warn(*facts["notes"])
    if not as_json:
        say(facts["source"])
        for label, text in _lines(facts):
            say(f"  {label + ':':13}{text}")
    if facts["error"]:
        fail(facts["error"])


@click.command("info", cls=options.SectionedCommand)
@options.sources
@options.takes(*INFO.options)
def info(as_json: bool, **parsed: Any) -> int:
    """Say what a file, a sequence or a movie is.

    \b
    Example:
      acesconv info aces/ --stats
    """
    described = run_info(**parsed, found=lambda facts: _show(facts, as_json))
    if as_json:
        print_json({"sequences": described})
    if parsed["stats"] and not parsed["source_encoding"] and all(facts.get("candidates") for facts in described):
        return 2  # as for a conversion: the request lacks --from
    return 1 if any(facts["error"] for facts in described) else 0
