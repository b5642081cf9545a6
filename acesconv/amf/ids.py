"""What a transform ID means: an encoding, a look, or a display and view."""

import re
from collections.abc import Iterator, Sequence

from acesconv.looks.ocio.config import ACES_1_CONFIG, PINNED_CONFIG, Config
from acesconv.pipeline.encodings.catalogue import Catalogue

_OWN_SPACE = re.compile(
    r"(?i)(?:CSC|ACEScsc|IDT)\.(?:Academy\.)?(ADX1[06]|ACESproxy1[02]|ACEScct?|ACEScg)i?(_to_ACES)?\.a"
)
_GAMUT_COMPRESSION = re.compile(r"(Inv)?(Look|LMT)\.Academy\.ReferenceGamutCompress\.a")


def _bare(transform_id: str) -> str:
    return transform_id.rpartition(":")[2]


def _is_among(transform_id: str, listed: list[str]) -> bool:
    return _bare(transform_id) in map(_bare, listed)


def is_inverse(transform_id: str) -> bool:
    return _bare(transform_id).startswith("Inv")


def is_gamut_compression(transform_id: str) -> bool:
    return _GAMUT_COMPRESSION.match(_bare(transform_id)) is not None


def _configs(catalogue: Catalogue) -> Iterator[Config]:
    """The pinned config lists only ACES 2's IDs; the ACES 1.3 config has the same spaces under the old."""
    yield catalogue.config
    yield Config(ACES_1_CONFIG)
    yield Config(PINNED_CONFIG)


def _space_listing(transform_id: str, catalogue: Catalogue) -> str | None:
    for config in _configs(catalogue):
        for name in config.space_names():
            space = config.space(name)
            if space and not space.name.endswith("- Display") and _is_among(transform_id, space.transform_ids):
                return name
    return None


def space_left_by(transform_id: str, catalogue: Catalogue) -> str | None:
    """The encoding that this transform takes to ACES2065-1."""
    if own := _OWN_SPACE.match(_bare(transform_id)):
        return own[1]
    if ".ACES_to_" in transform_id:
        return None
    return _space_listing(transform_id, catalogue)


def space_entered_by(transform_id: str, catalogue: Catalogue) -> str | None:
    """The encoding that this transform takes ACES2065-1 to."""
    if ".ACES_to_" not in transform_id:
        return None
    mirrored = re.sub(r"\.ACES_to_(.*?)\.a", r".\1_to_ACES.a", transform_id)
    # A maker's two IDs need not mirror each other.
    return space_left_by(mirrored, catalogue) or _space_listing(transform_id, catalogue)


def look_named_by(transform_id: str, config: Config) -> str | None:
    return next((name for name, listed in config.looks().items() if _is_among(transform_id, listed)), None)


def view_named_by(ids: Sequence[str], config: Config) -> tuple[str, str] | None:
    """A display and one of its views."""
    for display in config.displays():
        for view in config.views(display):
            if any(_is_among(each, config.display_space(display, view).transform_ids) for each in ids):
                return display, view
    return None
