"""Which of a config's displays and views a typed name means."""

import re
from collections.abc import Mapping, Sequence

from acesconv.colour.signals import CINEMA_XYZ, Signal
from acesconv.looks.ocio.academy import DCDM_DISPLAY, DCI_DISPLAY

DISPLAY_ALIASES = {
    "srgb": "sRGB - Display",
    "rec709": "Rec.1886 Rec.709 - Display",
    "p3-dci": DCI_DISPLAY,
    "dcdm": DCDM_DISPLAY,
    "rec2100-pq": "Rec.2100-PQ - Display",
    "rec2100-hlg": "Rec.2100-HLG - Display",
}
ALIAS_SIGNALS = {
    "srgb": Signal("srgb", "rec709"),
    "rec709": Signal("g24", "rec709"),
    "p3-dci": Signal("g26", "p3dci"),
    "dcdm": Signal("g26", CINEMA_XYZ),
    "rec2100-pq": Signal("pq", "rec2020"),
    "rec2100-hlg": Signal("hlg", "rec2020"),
}


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def spelling_of(name: str, known: Sequence[str]) -> str | None:
    if name in known:
        return name
    return next((each for each in known if each.lower() == name.lower()), None)


def display_called(name: str, displays: Sequence[str]) -> str | None:
    """The name as typed comes before our alias: Blender's own display is sRGB."""
    for form in (name, f"{name} - Display", DISPLAY_ALIASES.get(name.lower(), name)):
        if found := spelling_of(form, displays):
            return found
    alike = [each for each in displays if _bare(each) == _bare(name)]
    return alike[0] if len(alike) == 1 else None


def view_called(name: str, views_of_display: Mapping[str, Sequence[str]]) -> tuple[str, str] | None:
    """ACES 1.0 to 1.2 have one display, whose views are named for devices: sRGB, Rec.709, P3-DCI."""
    found = [
        (display, view) for display, views in views_of_display.items() for view in views if _bare(view) == _bare(name)
    ]
    return found[0] if len(found) == 1 else None
