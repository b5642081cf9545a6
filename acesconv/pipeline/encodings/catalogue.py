"""Finds an encoding by its name, its interop ID or its primaries."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from acesconv.colour.ops import Triple
from acesconv.colour.primaries import AP0, Primaries, rgb_to_rgb
from acesconv.errors import RequestError, unknown_name
from acesconv.lazy import LazyModule
from acesconv.pipeline.encodings.densities import density_encodings
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.encodings.logc3 import LOGC3_AT_800, OTHER_LOGC3
from acesconv.pipeline.encodings.own import ACES, fixed_encodings, linear_rgb
from acesconv.tables.text import parse_numbers

if TYPE_CHECKING:
    from acesconv.looks.ocio import config as ocio_config
    from acesconv.pipeline.encodings import from_config
else:
    ocio_config = LazyModule("acesconv.looks.ocio.config")
    from_config = LazyModule("acesconv.pipeline.encodings.from_config")

Made = TypeVar("Made")

DISPLAY_NAMES = tuple(f"display:{name}" for name in ("srgb", "rec709", "p3-dci", "dcdm", "rec2100-pq", "rec2100-hlg"))
_ALIASES = {"aces2065-1": "aces", "ap0": "aces", "ap1": "acescg"}
# Unlike the aliases, these give way to a config's space of the same name.
_DESCRIPTIONS = {"ap0 linear": "aces", "linear ap0": "aces", "ap1 linear": "acescg", "linear ap1": "acescg"}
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
    """The encodings of one request, and the files that it has read."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        densities = density_encodings(settings.stock, settings.scanner)
        self.own = [*fixed_encodings(settings.adapt), *densities, *OTHER_LOGC3]
        self._found = {each.name.lower(): each for each in self.own}
        self._found |= {each.interop_id: each for each in self.own if each.interop_id}
        self._found |= {alias: self._found[name] for alias, name in _ALIASES.items()}
        self._made: dict[Hashable, Any] = {}
        self._config: ocio_config.Config | None = None

    def once(self, make: Callable[..., Made], *arguments: Hashable) -> Made:
        """make(*arguments), or its refusal, kept for this request alone: by the next, a file may have changed."""
        key = (make, arguments)
        if key not in self._made:
            try:
                self._made[key] = make(*arguments)
            except RequestError as error:
                self._made[key] = error
        if isinstance(self._made[key], RequestError):
            raise self._made[key].with_traceback(None)
        made: Made = self._made[key]
        return made

    @property
    def config(self) -> ocio_config.Config:
        if self._config is None:
            self._config = self.once(ocio_config.Config, self.settings.config_uri)
        return self._config

    def context_variables(self) -> dict[str, str | None]:
        """The environment variables that the config depends on, with their values; none if it was not needed."""
        return self._config.variables() if self._config else {}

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
            return from_config.display_encoding(self.config, display, self.settings.view)
        space = self.config.space(name)
        if space is None and name.lower() == LOGC3_AT_800.name.lower():
            return LOGC3_AT_800
        if space is None and name.lower() in _DESCRIPTIONS:
            return self._found[_DESCRIPTIONS[name.lower()]]
        if space is None:
            known = [*(each.name for each in self.own), *DISPLAY_NAMES, *self.config.space_names()]
            remedy = self.config.aces_1_advice(name) or "`acesconv list encodings` shows them all."
            raise unknown_name("encoding", name, reversed(known), remedy)
        if ours := self.in_place_of(space.name):
            return ours
        twin = self._found.get(space.interop_id)
        return from_config.space_encoding(self.config, space)._replace(primaries=twin.primaries if twin else None)

    def in_place_of(self, space_name: str) -> Encoding | None:
        """The encoding that is already known by the name of a config's space. ACES 1.2 has ACES - ACEScg."""
        if space_name == self.config.aces:
            return ACES
        return self._found.get(space_name.lower().removeprefix("aces - "))
