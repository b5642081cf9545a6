"""The colour spaces and displays of an OpenColorIO config, as encodings."""

from collections.abc import Sequence
from functools import cache, partial

from acesconv.colour.ops import HALF_MAX, Clamp, Cube, Line, Op, Transfer
from acesconv.engine.program import evaluate
from acesconv.looks.lut.files import lattice
from acesconv.looks.ocio.config import Config, Space
from acesconv.pipeline.encodings.own import ACES, ACESCG, Encoding, Kind

_PREVIEW_NODES = 65
# The stops of AP1 that a display tells apart. ACES 2 clamps AP1 at 1024 for 100 nits, and at 4096 for 4000.
_SDR_STOPS, _HDR_STOPS = (-6, 10), (-9, 12)


def _kind(space: Space) -> Kind:
    if space.encoding.endswith("video"):
        return "video"
    return "linear" if space.encoding.endswith("linear") or space.name.lower().startswith("lin") else "log"


def space_encoding(config: Config, space: Space) -> Encoding:
    to_aces = next((each for each in space.transform_ids if ".ACES_to_" not in each and ":Inv" not in each), "")
    edge = cache(partial(config.space_ops, space.name))
    return Encoding(space.name, "from the config", _kind(space), ACES, edge, space.interop_id, transform_id=to_aces)


def _baked(rendering: Sequence[Op], low: int, high: int) -> list[Op]:
    """The cube's nodes are even in light up to about 2^low, then even in stops up to 2^high."""
    shaper = Transfer("log2", Line(1.0, 2.0**low), Line(1 / (high - low), -low / (high - low)), cut=0.0, toe=Line())
    table = evaluate([shaper.inverse(), *ACESCG.edge(True), *rendering], lattice(_PREVIEW_NODES))
    return [*ACESCG.edge(False), shaper, Cube(_PREVIEW_NODES, table.tobytes())]


def display_encoding(config: Config, name: str, view: str | None, fast: bool) -> Encoding:
    """`name` is a display, or DISPLAY/VIEW."""
    if "/" in name and name not in config.displays():
        name, view = name.split("/", 1)
    display, view_name = config.find_display(name, view)
    space = config.display_space(display, view_name)

    @cache
    def edge(to_aces: bool) -> Sequence[Op]:
        ops = config.display_ops(display, view_name, to_aces)
        if to_aces:
            # The inverse means nothing for a signal that the display cannot show.
            shown = Clamp(0.0, HALF_MAX if space.encoding == "edr-video" else 1.0)
            return [shown, *ops, Clamp(-HALF_MAX, HALF_MAX)]
        return _baked(ops, *(_SDR_STOPS if space.encoding == "sdr-video" else _HDR_STOPS)) if fast else ops

    output_id = next((each for each in space.transform_ids if ":Inv" not in each), "")
    summary = "through a baked LUT" if fast else "the Output Transform"
    return Encoding(
        f"display:{display}/{view_name}", summary, "video", ACES, edge, space.interop_id, transform_id=output_id
    )
