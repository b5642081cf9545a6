"""Finds the encoding that a colorInteropID names, by the Color Interop Forum's "An ID for Color Interop"."""

from functools import cache

from acesconv.errors import RequestError
from acesconv.formats.attributes import Attributes, text_of
from acesconv.lazy import ocio
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.own import Encoding

INTEROP_ID = "colorInteropID"
DATA_ID = "data"  # of what is not colour
UNKNOWN_ID = "unknown"


def base_of(interop_id: str) -> str:
    """Without its namespace. Only one comes off: CONFIG:local:NAME means something in that config alone."""
    return interop_id.strip().lower().split(":", 1)[-1]


def says_data(attributes: Attributes) -> bool:
    return base_of(text_of(attributes, INTEROP_ID)) == DATA_ID


def find_first(names: list[str], catalogue: Catalogue) -> Encoding | None:
    for name in names:
        try:
            return catalogue.find(name)
        except RequestError:
            continue
    return None


@cache
def _built_in_catalogue(adapt: str) -> Catalogue:
    return Catalogue(Settings(adapt=adapt, ocio="ocio://studio-config-latest"))


def _name_in_config(uri: str, interop_id: str) -> str | None:
    try:
        space = ocio.Config.CreateFromFile(uri).findColorSpaceForID(interop_id)
    except (ocio.Exception, ocio.ExceptionMissingFile):
        return None
    return str(space.getName()) if space else None


def encoding_of_id(interop_id: str, catalogue: Catalogue) -> Encoding | None:
    if exact := find_first([interop_id], catalogue):
        return exact
    base = base_of(interop_id)
    if base.endswith("_scene") and ":" not in base:
        # These mean the same in any config. Some have had the namespace `ocio` in one version and none in the next.
        names = [base, f"ocio:{base}"]
        if known := find_first(names, catalogue) or find_first(names, _built_in_catalogue(catalogue.settings.adapt)):
            return known
    uri = catalogue.settings.config_uri
    name = catalogue.once(_name_in_config, uri, interop_id) if uri and interop_id.isprintable() else None
    return find_first([name], catalogue) if name else None
