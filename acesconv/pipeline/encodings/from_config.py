"""The colour spaces and displays of an OpenColorIO config, as encodings."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

from acesconv.colour.ops import HALF_MAX, Clamp, Op
from acesconv.errors import RequestError
from acesconv.looks.ocio.config import Config, Space
from acesconv.pipeline.encodings.encoding import Encoding, Kind
from acesconv.pipeline.encodings.own import ACES

_DCDM_BITS = 12  # SMPTE ST 428-1
_PROBES = (0.1, 0.5, 0.7, 0.9, 1.0)
_BEYOND_WHITE = 1.5  # a code of 1 stands for more light than this only in log, or after a tone scale


def _kind_by_behaviour(light: list[float]) -> Kind:
    """Equal steps of code are equal steps of light if it is linear, and equal numbers of stops if it is log."""
    dark, middle, light_grey, bright, top = light
    if math.isclose(middle - dark, bright - middle, rel_tol=0.002):
        return "linear"
    if min(middle, light_grey, bright) <= 0 or top <= _BEYOND_WHITE:
        return "video"
    has_even_stops = math.isclose(math.log(light_grey / middle), math.log(bright / light_grey), rel_tol=0.2)
    return "log" if has_even_stops else "video"


def _stated_kind(space: Space) -> Kind | None:
    if space.encoding.endswith("video"):
        return "video"
    if space.encoding.endswith("linear"):
        return "linear"
    return "log" if space.encoding == "log" else None


def space_encoding(config: Config, space: Space) -> Encoding:
    kind = _stated_kind(space)
    is_rendered = False
    if kind is None or (kind == "video" and not space.is_display_referred):
        # A space that has no way back to ACES can still be a target.
        with suppress(RequestError):
            light = config.light_of_greys(space.name, _PROBES)
            kind = kind or _kind_by_behaviour(light)
            is_rendered = kind == "video" and light[-1] > _BEYOND_WHITE
    return Encoding(
        space.name,
        "from the config",
        kind or "video",
        ACES,
        cache(partial(config.space_ops, space.name)),
        space.interop_id,
        transform_id=next((each for each in space.transform_ids if ".ACES_to_" not in each and ":Inv" not in each), ""),
        is_rendered=is_rendered,
    )


def _is_dcdm(space: Space) -> bool:
    is_xyz = space.interop_id in ("g26_xyzd65_display", "pq_xyzd65_display")
    return is_xyz or space.name.startswith("Output - DCDM")


def display_encoding(config: Config, name: str, view: str | None) -> Encoding:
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
        return ops

    output_id = next((each for each in space.transform_ids if ":Inv" not in each), "")
    summary = "the Output Transform"
    return Encoding(
        f"display:{display}/{view_name}",
        summary,
        "video",
        ACES,
        edge,
        space.interop_id,
        transform_id=output_id,
        top_bits=_DCDM_BITS if _is_dcdm(space) else 0,
        signal=space_encoding(config, space) if space.is_display_referred else None,
    )
