"""Finds an encoding by its name, its interop ID or its primaries."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from acesconv.colour.ops import Triple
from acesconv.colour.primaries import AP0, Primaries, rgb_to_rgb
from acesconv.errors import RequestError, unknown_name
from acesconv.lazy import LazyModule
from acesconv.notes import Note
from acesconv.pipeline.encodings.cameras import CAMERA_ENCODINGS
from acesconv.pipeline.encodings.densities import density_encodings
from acesconv.pipeline.encodings.encoding import ACES, Encoding, fixed_encodings, linear_rgb
from acesconv.pipeline.encodings.logc3 import LOGC3_AT_800
from acesconv.tables.text import parse_numbers

if TYPE_CHECKING:
    from acesconv.looks.ocio import config as ocio_config
    from acesconv.looks.ocio import displays
    from acesconv.pipeline.encodings import from_config
else:
    from_config = LazyModule("acesconv.pipeline.encodings.from_config")
    displays = LazyModule("acesconv.looks.ocio.displays")
    ocio_config = LazyModule("acesconv.looks.ocio.config")

Made = TypeVar("Made")
WhiteBalance = Literal["as-shot"] | Triple | float  # The numbers are gains for R, G and B, or a temperature in kelvins.

DISPLAY_NAMES = tuple(f"display:{name}" for name in ("srgb", "rec709", "p3-dci", "dcdm", "rec2100-pq", "rec2100-hlg"))
_ALIASES = {"aces2065-1": "aces", "ap0": "aces", "ap1": "acescg"}
# Other programs' names, by their words in any order. Unlike the aliases, these give way to a config's space.
_DESCRIPTIONS = {
    "aces": ("linear ap0", "aces ap0", "aces linear ap0", "aces 2065 1", "aces2065 1 linear ap0", "aces2065 1 ap0"),
    "acescg": ("linear ap1", "aces linear ap1", "acescg linear ap1", "acescg ap1", "aces cg"),
    "acescct": ("acescct ap1", "aces cct"),
    "acescc": ("acescc ap1", "aces cc"),
}
_OF_THE_CONFIG = "config:"
_ANY_PRIMARIES = "lin-rgb:"
FILM_OPTIONS = ("dmin", "stock", "scanner", "sensor")  # the fields of Settings that only film needs


class Settings(NamedTuple):
    """The options that the meaning of an encoding's name depends on."""

    adapt: str = "bradford"
    stock: str | None = None
    dmin: Triple | None = None
    scanner: str | None = None
    ocio: str | None = None
    view: str | None = None
    fast_preview: bool = False
    sensor: str | None = None
    camera: str | None = None
    white_balance: WhiteBalance | None = None

    @property
    def config_uri(self) -> str | None:
        return self.ocio or os.environ.get("OCIO") or None


def _define_a_space(primaries: Primaries, adapt: str) -> bool:
    if not (all(abs(number) < 100 for number in primaries) and primaries.white_y > 1e-3):
        return False
    try:
        rgb_to_rgb(AP0, primaries, adapt)
    except (ZeroDivisionError, ValueError):
        return False
    return True


def _described_by(name: str) -> str | None:
    words = set(re.findall(r"[^\W_]+", name.lower()))
    return next((own for own, forms in _DESCRIPTIONS.items() if any(words == set(f.split()) for f in forms)), None)


class Catalogue:
    """The encodings of one request, and the files that it has read."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        densities = density_encodings(settings.stock, settings.scanner, settings.sensor)
        self.own = [*fixed_encodings(settings.adapt), *densities, *CAMERA_ENCODINGS]
        self._found = {each.name.lower(): each for each in self.own}
        self._found |= {each.interop_id: each for each in self.own if each.interop_id}
        self._found |= {alias: self._found[name] for alias, name in _ALIASES.items()}
        self._made: dict[Hashable, Any] = {}
        self._config: ocio_config.Config | None = None

    def once(self, make: Callable[..., Made], *arguments: Hashable) -> Made:
        """Caches make(*arguments), or its error, for this request alone, since a file may change before the next."""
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
        """Returns the environment variables that the config depends on, or none if it was not loaded."""
        return self._config.variables() if self._config else {}

    def add(self, encoding: Encoding) -> None:
        self._found[encoding.name.lower()] = encoding

    def find(self, name: str) -> Encoding:
        """Finds an encoding by name. Our own names win over the config's, which config:NAME reaches."""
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
        """Returns the known linear space within 0.001 of these primaries, or else a new space."""
        for known in self.own:
            if known.primaries and known.primaries.matches(primaries):
                return known
        name = _ANY_PRIMARIES + ",".join(f"{number:.7g}" for number in primaries)
        primaries = Primaries(*(float(f"{number:.7g}") for number in primaries))
        if not _define_a_space(primaries, self.settings.adapt):
            raise RequestError(f"the chromaticities of {name} make no colour space. Name one with --from.")
        return linear_rgb(name, "linear RGB of these chromaticities", primaries, self.settings.adapt)

    def _from_config(self, name: str) -> Encoding:
        if name.lower().startswith("display:"):
            display = name.partition(":")[2]
            return from_config.display_encoding(self.config, display, self.settings.view, self.settings.adapt)
        space = self.config.space(name)
        if space is None and name.lower().startswith(_OF_THE_CONFIG):
            space = self.config.space(name.partition(":")[2])
        if space is None and name.lower() == LOGC3_AT_800.name.lower():
            return LOGC3_AT_800
        if space is None and (described := _described_by(name)):
            return self._found[described]
        if space is None:
            known = [*(each.name for each in self.own), *DISPLAY_NAMES, *self.config.space_names()]
            remedy = displays.advice_for(self.config, name) or "`acesconv list encodings` shows them all."
            raise unknown_name("encoding", name, reversed(known), remedy)
        ours = self.in_place_of(space.name)
        if ours and not self._differs(ours, space):
            return ours
        twin = self._found.get(space.interop_id)
        found = from_config.space_encoding(self.config, space, self.settings.adapt)
        name = _OF_THE_CONFIG + space.name if ours else space.name
        return found._replace(name=name, primaries=twin.primaries if twin else None)

    def _differs(self, encoding: Encoding, space: ocio_config.Space) -> bool:
        """Tells whether the encoding is one of ours, and a user's config means something else by its name."""
        if not self.settings.config_uri or not any(encoding is each for each in self.own):
            return False
        # The config's spaces are adapted, whatever --adapt says.
        usual = next((each for each in fixed_encodings("bradford") if each.name == encoding.name), encoding)
        return not from_config.agrees_with(self.config, space, usual)

    def clash(self, name: str) -> Note | None:
        """Returns a warning if the user's config gives another meaning to one of our names."""
        name = name.strip()
        ours = self.find(name)
        # The Academy's names mean one thing, which is not worth loading $OCIO for.
        is_standard = ours is ACES or bool(ours.transform_id)
        if not self.settings.config_uri or (is_standard and not self.settings.ocio):
            return None
        if not any(ours is each for each in self.own):
            return None
        try:
            space = self.config.space(name)
        except RequestError:  # our encodings work without the config
            return None
        if space is None or not self._differs(ours, space):
            return None
        return Note(
            "ambiguous-name",
            f"{name} is taken as acesconv's own {ours.name}, and not as the config's {space.name}, which differs. "
            f'For that, say "{_OF_THE_CONFIG}{space.name}".',
        )

    def in_place_of(self, space_name: str) -> Encoding | None:
        """Returns the encoding that we already know by a config space's name, such as ACES - ACEScg."""
        if space_name == self.config.aces:
            return ACES
        return self._found.get(space_name.lower().removeprefix("aces - "))
