"""An OpenColorIO config: its colour spaces, displays and looks, seen from ACES2065-1."""

import os
import re
from typing import Any, NamedTuple

from acesconv.colour.ops import Op
from acesconv.errors import RequestError
from acesconv.files.guard import note_input, note_inputs
from acesconv.lazy import np, ocio
from acesconv.looks.ocio import academy
from acesconv.looks.ocio.library import lossless_on_cpu, refusing, variables_of
from acesconv.looks.ocio.translate import direction, ops_on_opaque

PINNED_CONFIG = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1_CONFIG = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
# The role; the name since OpenColorIO 2; that of ACES 1.0 to 1.2; Blender's before 4.0; and older aliases.
_ACES_NAMES = ("aces_interchange", "ACES2065-1", "ACES - ACES2065-1", "Linear ACES", "lin_ap0", "aces")


def _transform_ids(item: Any) -> list[str]:
    listed = item.getInterchangeAttributes().get("amf_transform_ids", "")
    return re.findall(r"urn:ampas:aces:transformId:\S+", f"{listed} {item.getDescription()}")


class Space(NamedTuple):
    name: str
    encoding: str  # the config's word: scene-linear, log, sdr-video, …
    interop_id: str
    transform_ids: list[str]
    is_display_referred: bool  # whether it is defined from the config's display reference
    is_data: bool


def _space(found: Any, transform_ids: list[str]) -> Space:
    is_display_referred = found.getReferenceSpaceType() == ocio.REFERENCE_SPACE_DISPLAY
    return Space(
        found.getName(), found.getEncoding(), found.getInteropID(), transform_ids, is_display_referred, found.isData()
    )


def _load_config(uri: str) -> Any:
    """Loads a config. Blender's older ones have an empty role, `XYZ: XYZ`, that OpenColorIO 2 refuses."""
    try:
        return ocio.Config.CreateFromFile(uri)
    except ocio.Exception as error:
        clash = re.search(r"Cannot add '(\w+)' color space, there is already a role", str(error))
        if not clash or not uri.endswith(".ocio"):
            raise
    with open(uri, encoding="utf-8", errors="replace") as file:
        text = re.sub(rf"(?i)(?<=[\s{{,]){clash[1]}: *{clash[1]}(?= *[\n,}}#]) *,?", "", file.read())
    config = ocio.Config.CreateFromStream(text)
    config.setWorkingDir(os.path.dirname(os.path.abspath(uri)))
    return config


class Config:
    """A config, seen from ACES2065-1."""

    def __init__(self, uri: str | None = None) -> None:
        self.uri = uri or PINNED_CONFIG
        self._is_pinned = self.uri in (PINNED_CONFIG, ACES_1_CONFIG)  # so that the environment changes nothing
        note_input(self.uri)
        with refusing(self.uri, "Check --ocio and $OCIO."):
            ocio.ClearAllCaches()  # they hold LUTs by path, so would keep one that has since changed
            self._config = _load_config(self.uri)
        roots = [self._config.getColorSpace(name) for name in _ACES_NAMES]
        if not any(roots):
            raise RequestError(f"{self.uri}: the config has no aces_interchange role. Add it, or use an ACES config.")
        self.aces: str = next(filter(None, roots)).getName()
        xyz = self._config.getColorSpace("cie_xyz_d65_interchange")
        is_of_displays = xyz and xyz.getReferenceSpaceType() == ocio.REFERENCE_SPACE_DISPLAY
        self.display_xyz: str | None = xyz.getName() if is_of_displays else None
        if self._is_pinned:
            self._config.setInactiveColorSpaces(self._config.getInactiveColorSpaces())
        if self.uri == PINNED_CONFIG:
            academy.add_cinema_displays(self._config)

    def variables(self) -> dict[str, str | None]:
        with refusing(self.uri, "Mend the config."):
            return variables_of(self._config, self._is_pinned)

    def _processor(self, transform: Any, inverse: bool = False) -> Any:
        processor = self._config.getProcessor(transform, direction(inverse))
        note_inputs(list(processor.getProcessorMetadata().getFiles()))
        return processor

    def _run(self, transform: Any, subject: str, inverse: bool = False) -> list[Op]:
        with refusing(subject, f"Check the config {self.uri}."):
            return ops_on_opaque(self._processor(transform, inverse))

    def space_names(self) -> list[str]:
        return [space.getName() for space in self._config.getColorSpaces() if not space.isData()]

    def space(self, name: str) -> Space | None:
        """Finds a colour space by name, alias, role or interop ID, in any letter case."""
        found = self._config.getColorSpace(name) if name.isprintable() else None
        if found is None:
            return None
        if found.isData():
            raise RequestError(f"{name!r} is data, not colour, so cannot be converted. Name a colour space.")
        return _space(found, _transform_ids(found))

    def space_ops(self, name: str, to_aces: bool, reference: str | None = None) -> list[Op]:
        """Converts between a space and ACES2065-1, or `reference` if that is given."""
        if to_aces:
            return self._run(ocio.ColorSpaceTransform(name, reference or self.aces), name)
        return self._run(ocio.ColorSpaceTransform(reference or self.aces, name), name)

    def space_processor(self, source: str, target: str) -> Any:
        return self._processor(ocio.ColorSpaceTransform(source, target))

    def view_processor(self, display: str, view: str) -> Any:
        return self._processor(ocio.DisplayViewTransform(self.aces, display, view))

    def light_of_greys(self, name: str, codes: tuple[float, ...]) -> list[float]:
        """Returns the ACES values of a space's greys, averaged over R, G and B."""
        pixels = np.array([(code, code, code) for code in codes], dtype="float32")
        with refusing(name, f"Check the config {self.uri}."):
            processor = self.space_processor(name, self.aces)
            lossless_on_cpu(processor).applyRGB(pixels)
        return [float(light) for light in pixels.mean(axis=1)]

    def displays(self) -> list[str]:
        return list(self._config.getDisplaysAll())

    def _defined_views(self, display: str) -> list[str]:
        return [
            *self._config.getViews(ocio.VIEW_DISPLAY_DEFINED, display),
            *self._config.getViews(ocio.VIEW_SHARED, display),
        ]

    def active_views(self, display: str) -> list[str]:
        """Lists a display's active views, with the default first."""
        views = self._defined_views(display)
        active = self._config.getActiveViews() if self._is_pinned else self._config.getViews(display)
        return [view for view in active if view in views]

    def views(self, display: str) -> list[str]:
        """Lists all of a display's views, with the active ones first."""
        return list(dict.fromkeys([*self.active_views(display), *self._defined_views(display)]))

    def add_academy_output(self, name: str) -> str | None:
        """Adds the Academy's Output Transform of this name as a view, and returns its display, if it exists."""
        output = academy.output_named(name) if self.uri == PINNED_CONFIG else None
        if output is None:
            return None
        academy.add_output(self._config, output)
        return output.display

    def _shown_in(self, display: str, view: str) -> Any:
        name = self._config.getDisplayViewColorSpaceName(display, view)
        return self._config.getColorSpace(display if name == ocio.OCIO_VIEW_USE_DISPLAY_NAME else name)

    def output_ids(self, display: str, view: str) -> list[str]:
        """Returns the Output Transform IDs that both the display's colour space and the view's transform list."""
        space = self._shown_in(display, view)
        rendering = self._config.getViewTransform(self._config.getDisplayViewTransformName(display, view))
        if space is None or rendering is None:
            return []
        of_rendering = _transform_ids(rendering)
        return [each for each in _transform_ids(space) if each in of_rendering]

    def display_space(self, display: str, view: str) -> Space:
        space = self._shown_in(display, view)
        if space is None:
            raise RequestError(f"{self.uri}: the view {view!r} names a colour space that is absent. Mend the config.")
        return _space(space, self.output_ids(display, view))

    def display_ops(self, display: str, view: str, to_aces: bool) -> list[Op]:
        return self._run(ocio.DisplayViewTransform(self.aces, display, view), display, inverse=to_aces)

    def looks(self) -> dict[str, list[str]]:
        """Returns the transform IDs of each look, by name."""
        return {look.getName(): _transform_ids(look) for look in self._config.getLooks()}

    def look_ops(self, name: str, inverse: bool) -> list[Op]:
        return self._run(ocio.LookTransform(self.aces, self.aces, name), name, inverse)
