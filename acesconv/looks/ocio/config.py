"""An OpenColorIO config: its colour spaces, displays and looks, seen from ACES2065-1."""

import re
from typing import Any, NamedTuple

from acesconv.colour.ops import Op
from acesconv.errors import RequestError, unknown_name
from acesconv.lazy import ocio
from acesconv.looks.ocio.errors import refusing
from acesconv.looks.ocio.translate import direction, ops_of

PINNED_CONFIG = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1_CONFIG = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
DISPLAY_ALIASES = {
    "srgb": "sRGB - Display",
    "rec709": "Rec.1886 Rec.709 - Display",
    "p3-dci": "P3-DCI - Display",
    "rec2100-pq": "Rec.2100-PQ - Display",
}
# Configs older than OpenColorIO 2.5 have no interop IDs, and a display's frames are tagged from its ID.
_INTEROP_IDS = {
    "sRGB - Display": "srgb_rec709_display",
    "Display P3 - Display": "srgb_p3d65_display",
    "Rec.1886 Rec.709 - Display": "g24_rec709_display",
    "Rec.2100-HLG - Display": "hlg_rec2020_display",
    "Rec.2100-PQ - Display": "pq_rec2020_display",
    "ST2084-P3-D65 - Display": "pq_p3d65_display",
    "P3-D65 - Display": "g26_p3d65_display",
}


def _transform_ids(item: Any) -> list[str]:
    listed = item.getInterchangeAttributes().get("amf_transform_ids", "")
    return re.findall(r"urn:ampas:aces:transformId:\S+", f"{listed} {item.getDescription()}")


class Space(NamedTuple):
    name: str
    encoding: str  # the config's word: scene-linear, log, sdr-video, …
    interop_id: str
    transform_ids: list[str]


def _space(found: Any, transform_ids: list[str]) -> Space:
    name = found.getName()
    return Space(name, found.getEncoding(), found.getInteropID() or _INTEROP_IDS.get(name, ""), transform_ids)


class Config:
    """A config, seen from ACES2065-1."""

    def __init__(self, uri: str | None = None) -> None:
        self.uri = uri or PINNED_CONFIG
        with refusing(self.uri, "Check --ocio and $OCIO."):
            self._config = ocio.Config.CreateFromFile(self.uri)
        root = self._config.getColorSpace("aces_interchange") or self._config.getColorSpace("ACES2065-1")
        if root is None:
            raise RequestError(f"{self.uri}: the config has no aces_interchange role. Add it, or use an ACES config.")
        self._aces = root.getName()
        if self.uri == PINNED_CONFIG:
            self._add_dci_projector()

    def _add_dci_projector(self) -> None:
        """The ACES 2 config has P3 only with a D65 white: this is that rendering, adapted to the DCI white."""
        name = DISPLAY_ALIASES["p3-dci"]
        space = ocio.ColorSpace(ocio.REFERENCE_SPACE_DISPLAY, name, encoding="sdr-video")
        encoding = ocio.BuiltinTransform("DISPLAY - CIE-XYZ-D65_to_G2.6-P3-DCI-BFD")
        space.setTransform(encoding, ocio.COLORSPACE_DIR_FROM_REFERENCE)
        self._config.addColorSpace(space)
        self._config.addDisplaySharedView(name, "ACES 2.0 - SDR 100 nits (P3 D65)")

    def _run(self, transform: Any, subject: str, inverse: bool = False) -> list[Op]:
        with refusing(subject, f"Check the config {self.uri}."):
            return ops_of(self._config.getProcessor(transform, direction(inverse)))

    def space_names(self) -> list[str]:
        return [space.getName() for space in self._config.getColorSpaces() if not space.isData()]

    def space(self, name: str) -> Space | None:
        """By name, alias, role or interop ID, in any letter case."""
        found = self._config.getColorSpace(name) if name.isprintable() else None
        if found is None:
            return None
        if found.isData():
            raise RequestError(f"{name!r} is data, not colour, so cannot be converted. Name a colour space.")
        return _space(found, _transform_ids(found))

    def space_ops(self, name: str, to_aces: bool) -> list[Op]:
        if to_aces:
            return self._run(ocio.ColorSpaceTransform(name, self._aces), name)
        return self._run(ocio.ColorSpaceTransform(self._aces, name), name)

    def displays(self) -> list[str]:
        return list(self._config.getDisplaysAll())

    def views(self, display: str) -> list[str]:
        return list(self._config.getViews(display))

    def find_display(self, name: str, view: str | None) -> tuple[str, str]:
        """The config's own spelling of a display and a view; by default the display's first view."""
        wanted = DISPLAY_ALIASES.get(name.lower(), name).lower()
        display = next((each for each in self.displays() if each.lower() in (wanted, f"{wanted} - display")), None)
        if display is None:
            raise unknown_name("display", name, self.displays())
        if view is None:
            return display, self._config.getDefaultView(display)
        for each in self.views(display):
            if each.lower() == view.lower():
                return display, each
        raise unknown_name(f"view of {display}", view, self.views(display))

    def display_space(self, display: str, view: str) -> Space:
        name = self._config.getDisplayViewColorSpaceName(display, view)
        if name == ocio.OCIO_VIEW_USE_DISPLAY_NAME:
            name = display
        found = self._config.getColorSpace(name)
        rendering = self._config.getViewTransform(self._config.getDisplayViewTransformName(display, view))
        if found is None:
            raise RequestError(f"{self.uri}: the view {view!r} names a colour space that is absent. Mend the config.")
        # An Output Transform's ID stands on both the display's colour space and the view's transform.
        of_rendering = _transform_ids(rendering) if rendering else []
        return _space(found, [each for each in _transform_ids(found) if each in of_rendering])

    def display_ops(self, display: str, view: str, to_aces: bool) -> list[Op]:
        return self._run(ocio.DisplayViewTransform(self._aces, display, view), display, inverse=to_aces)

    def looks(self) -> dict[str, list[str]]:
        """The transform IDs of each look, by name."""
        return {look.getName(): _transform_ids(look) for look in self._config.getLooks()}

    def look_ops(self, name: str, inverse: bool) -> list[Op]:
        return self._run(ocio.LookTransform(self._aces, self._aces, name), name, inverse)
