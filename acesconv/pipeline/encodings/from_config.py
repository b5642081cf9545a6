"""The colour spaces and displays of an OpenColorIO config, as encodings."""

from collections.abc import Sequence
from functools import cache, partial

from acesconv.colour.ops import HALF_MAX, Clamp, Op
from acesconv.looks.ocio.config import Config, Space
from acesconv.pipeline.encodings.own import ACES, Encoding, Kind
from acesconv.pipeline.encodings.preview import baked


def _kind(space: Space) -> Kind:
    if space.encoding.endswith("video"):
        return "video"
    return "linear" if space.encoding.endswith("linear") or space.name.lower().startswith("lin") else "log"


def space_encoding(config: Config, space: Space) -> Encoding:
    to_aces = next((each for each in space.transform_ids if ".ACES_to_" not in each and ":Inv" not in each), "")
    edge = cache(partial(config.space_ops, space.name))
    return Encoding(space.name, "from the config", _kind(space), ACES, edge, space.interop_id, transform_id=to_aces)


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
        return baked(ops, space) if fast else ops

    output_id = next((each for each in space.transform_ids if ":Inv" not in each), "")
    summary = "through a baked LUT" if fast else "the Output Transform"
    return Encoding(
        f"display:{display}/{view_name}", summary, "video", ACES, edge, space.interop_id, transform_id=output_id
    )
