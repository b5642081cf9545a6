"""Resolves an ACES transform ID to an encoding, a look, or a display and view."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeVar

from acesconv.colour.ops import Op
from acesconv.errors import RequestError
from acesconv.looks.ocio.academy import builtin_ops
from acesconv.looks.ocio.config import ACES_1_CONFIG, PINNED_CONFIG
from acesconv.pipeline.encodings.cameras import CAMERA_ENCODINGS
from acesconv.pipeline.encodings.catalogue import Catalogue
from acesconv.pipeline.encodings.encoding import Encoding
from acesconv.pipeline.encodings.logc3 import LOGC3_AT_800, OTHER_LOGC3, logc3_name
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.pipeline.stages.looks import GamutCompress, Look

_Item = TypeVar("_Item")

_NEWEST_CONFIG = "ocio://studio-config-latest"
_ID = re.compile(r"(?P<inverse>Inv)?(?P<kind>\w+)\.(?:(?P<maker>[^.]+)\.)?(?P<name>.+?)\.a[0-9][.v0-9]*")
_OWN_SPACE = re.compile(r"(?i)(ADX1[06]|ACESproxy1[02]|ACEScct?|ACEScg)i?")
_LOGC3 = re.compile(r"(?i)(?:Alexa-v3-logC|LogC_?v?3)[-_]EI([0-9]+)")
# The names that a transform has also had, and the one that the built-in configs list.
_OTHER_NAMES = {
    "CanonLog2_CinemaGamut_D55": "CLog2_CGamut",
    "CanonLog3_CinemaGamut_D55": "CLog3_CGamut",
    "CanonLog2_BT2020_D55": "CLog2_BT2020",
    "CanonLog3_BT2020_D55": "CLog3_BT2020",
    "DCDM_P3D60limited": "DCDM_P3D60",
    "GamutCompress": "ReferenceGamutCompress",
    "sRGB_100nits_dim": "RGBmonitor_100nits_dim",
    "sRGB_D60sim_100nits_dim": "RGBmonitor_D60sim_100nits_dim",
    "P3DCI_D60sim_48nits": "P3DCI_48nits",
    "P3D65_108nits_7.2nits_ST2084": "P3D65_108nits_7point2nits_ST2084",
}


class _BareId(NamedTuple):
    """An ID without its version or direction. The Academy has issued one transform under several."""

    maker: str
    name: str

    def is_like(self, other: "_BareId") -> bool:
        return self.name == other.name and (self.maker == other.maker or "academy" in (self.maker, other.maker))


def _bare(transform_id: str) -> str:
    return transform_id.rpartition(":")[2][:300]


def _meaning(transform_id: str) -> _BareId:
    found = _ID.fullmatch(_bare(transform_id))
    if not found:
        return _BareId("", _bare(transform_id))
    name = found["name"].removeprefix("ACES_to_").removesuffix("_to_ACES")
    return _BareId((found["maker"] or "Academy").lower(), _OTHER_NAMES.get(name, name))


def _best_listed(ids: Sequence[str], listed: Iterable[tuple[_Item, list[str]]]) -> _Item | None:
    """Returns the item that lists one of these exact IDs, or else one that lists an equivalent."""
    wanted = set(map(_bare, ids))
    meanings = [_meaning(each) for each in ids]
    alike = []
    for item, its_ids in listed:
        if wanted.intersection(map(_bare, its_ids)):
            return item
        if any(_meaning(each).is_like(meaning) for each in its_ids for meaning in meanings):
            alike.append(item)
    return alike[0] if alike else None


def is_inverse(transform_id: str) -> bool:
    return _bare(transform_id).startswith("Inv")


def leaves_aces(transform_id: str) -> bool:
    return ".ACES_to_" in transform_id


def is_gamut_compression(transform_id: str) -> bool:
    return _meaning(transform_id) == _BareId("academy", "ReferenceGamutCompress")


def _catalogues(catalogue: Catalogue) -> Iterator[Catalogue]:
    """Yields the request's catalogue and then the built-in ones, as each config lists only its own version's IDs."""
    yield catalogue
    for uri in (ACES_1_CONFIG, PINNED_CONFIG, _NEWEST_CONFIG):
        yield catalogue.once(Catalogue, catalogue.settings._replace(ocio=uri))


def _own_space(meaning: _BareId) -> str | None:
    if meaning == _BareId("academy", "Unity"):
        return "aces"
    own = _OWN_SPACE.fullmatch(meaning.name)
    if own and meaning.maker == "academy":
        return own[1]
    logc3 = _LOGC3.fullmatch(meaning.name)
    if logc3 and logc3_name(logc3[1]) in [each.name for each in (LOGC3_AT_800, *OTHER_LOGC3)]:
        return logc3_name(logc3[1])
    return next((each.name for each in CAMERA_ENCODINGS if _meaning(each.transform_id).is_like(meaning)), None)


def space_of(transform_id: str, catalogue: Catalogue) -> str | None:
    """Names the encoding that this transform connects to ACES2065-1, and adds it to the catalogue if needed."""
    if own := _own_space(_meaning(transform_id)):
        return own
    for each in _catalogues(catalogue):
        spaces = [space for space in map(each.config.space, each.config.space_names()) if space]
        listed = [(space.name, space.transform_ids) for space in spaces if not space.is_display_referred]
        if name := _best_listed([transform_id], listed):
            with suppress(RequestError):
                return catalogue.find(name).name
            catalogue.add(each.find(name))
            return name
    return None


class View(NamedTuple):
    catalogue: Catalogue  # the catalogue of the config that has this view
    display: str
    name: str

    def encoding(self) -> Encoding:
        return self.catalogue.find(f"display:{self.display}/{self.name}")


def view_of(ids: Sequence[str], catalogue: Catalogue) -> View | None:
    for each in _catalogues(catalogue):
        config = each.config
        views = [View(each, display, view) for display in config.displays() for view in config.views(display)]
        if found := _best_listed(ids, ((view, config.output_ids(view.display, view.name)) for view in views)):
            return found
        for meaning in map(_meaning, ids):
            if meaning.maker == "academy" and (display := config.add_academy_output(meaning.name)):
                return View(each, display, meaning.name)
    return None


@dataclass(frozen=True)
class BlueLightFix:
    """The look that ACES 1.1 had for saturated blues, before the gamut compression."""

    inverse: bool
    space: ClassVar[str] = "aces"
    transform_id: ClassVar[str] = "urn:ampas:aces:transformId:v1.5:LMT.Academy.BlueLightArtifactFix.a1.1.0"

    def ops(self) -> list[Op]:
        return builtin_ops("ACES-LMT - BLUE_LIGHT_ARTIFACT_FIX", self.inverse)


def look_of(transform_id: str, context: StageContext) -> Stage | None:
    inverse = is_inverse(transform_id)
    if is_gamut_compression(transform_id):
        return GamutCompress(inverse=inverse)
    if _meaning(transform_id) == _meaning(BlueLightFix.transform_id):
        return BlueLightFix(inverse)
    name = _best_listed([transform_id], context.catalogue.config.looks().items())
    return Look(name, inverse=inverse, context=context) if name else None
