"""Finds an encoding by its name, its interop ID or its primaries."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from acesconv.colour.ops import Triple
from acesconv.colour.primaries import AP0, Primaries, rgb_to_rgb
from acesconv.errors import RequestError, unknown_name
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.densities import density_encodings
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.encodings.own import fixed_encodings, linear_rgb
from acesconv.tables.text import parse_numbers

if TYPE_CHECKING:
    from acesconv.looks.ocio import config as ocio_config
    from acesconv.pipeline.encodings import from_config
else:
    ocio_config = LazyModule("acesconv.looks.ocio.config")
    from_config = LazyModule("acesconv.pipeline.encodings.from_config")

DISPLAY_NAMES = ("display:srgb", "display:rec709", "display:p3-dci", "display:rec2100-pq")
_ALIASES = {"aces2065-1": "aces", "ap0": "aces", "ap1": "acescg"}
_ANY_PRIMARIES = "lin-rgb:"


class Settings(NamedTuple):
    """What the meaning of an encoding's name depends on."""

    adapt: str = "bradford"
    stock: str | None = None
    dmin: Triple | None = None
    scanner: str | None = None
    ocio: str | None = None
    view: str | None = None
    fast_preview: bool = False

    @property
    def config_uri(self) -> str | None:
        return self.ocio or os.environ.get("OCIO") or None


def _make_a_space(primaries: Primaries, adapt: str) -> bool:
    if not (all(abs(number) < 100 for number in primaries) and primaries.white_y > 1e-3):
        return False
    try:
        rgb_to_rgb(AP0, primaries, adapt)
    except (ZeroDivisionError, ValueError):
        return False
    return True


class Catalogue:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.own = [*fixed_encodings(settings.adapt), *density_encodings(settings.stock, settings.scanner)]
        self._found = {each.name: each for each in self.own}
        self._found |= {each.interop_id: each for each in self.own if each.interop_id}
        self._found |= {alias: self._found[name] for alias, name in _ALIASES.items()}

    @cached_property
    def config(self) -> ocio_config.Config:
        return ocio_config.Config(self.settings.config_uri)

    def add(self, encoding: Encoding) -> None:
        self._found[encoding.name.lower()] = encoding

    def find(self, name: str) -> Encoding:
        """Our own names win over the config's."""
        name = name.strip()
        key = name.lower()
        if key not in self._found:
            if key.startswith(_ANY_PRIMARIES):
                numbers = parse_numbers(key.removeprefix(_ANY_PRIMARIES), 8, "the chromaticities")
                self._found[key] = self.with_primaries(Primaries(*numbers))
            else:
                self._found[key] = self._from_config(name)
        return self._found[key]

    def with_primaries(self, primaries: Primaries) -> Encoding:
        """The known linear space that these are within 0.001 of, or else a space of their own."""
        for known in self.own:
            if known.primaries and known.primaries.matches(primaries):
                return known
        name = _ANY_PRIMARIES + ",".join(f"{number:.7g}" for number in primaries)
        primaries = Primaries(*(float(f"{number:.7g}") for number in primaries))
        if not _make_a_space(primaries, self.settings.adapt):
            raise RequestError(f"the chromaticities of {name} make no colour space. Name one with --from.")
        return linear_rgb(name, "linear RGB of these chromaticities", primaries, self.settings.adapt)

    def _from_config(self, name: str) -> Encoding:
        if name.lower().startswith("display:"):
            display = name.partition(":")[2]
            return from_config.display_encoding(self.config, display, self.settings.view, self.settings.fast_preview)
        space = self.config.space(name)
        if space is None:
            known = [*(each.name for each in self.own), *DISPLAY_NAMES, *self.config.space_names()]
            raise unknown_name("encoding", name, reversed(known), "`acesconv list encodings` shows them all.")
        if ours := self._found.get(space.name.lower()):
            return ours
        twin = self._found.get(space.interop_id)
        return from_config.space_encoding(self.config, space)._replace(primaries=twin.primaries if twin else None)
