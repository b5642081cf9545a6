"""Works out the signal of each of a config's displays, and which display and view a typed name means."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from acesconv.colour.signals import CINEMA_XYZ, Signal, signal_of_id
from acesconv.errors import RequestError, unknown_name
from acesconv.looks.ocio import probing
from acesconv.looks.ocio.academy import DCDM_DISPLAY, DCI_DISPLAY
from acesconv.looks.ocio.config import ACES_1_CONFIG, PINNED_CONFIG, Config, Space
from acesconv.looks.ocio.library import refusing
from acesconv.notes import Note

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


_ACES_1_VIEW = re.compile(r"(?i)ACES[ -]*1\.")
_ACES_1_OUTPUT = re.compile(r"(?i)Output - |out_|ACES(/|$)")


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def spelling_of(name: str, known: Sequence[str]) -> str | None:
    if name in known:
        return name
    return next((each for each in known if each.lower() == name.lower()), None)


def display_called(name: str, displays: Sequence[str]) -> str | None:
    """Finds a display. The name as typed comes before our alias, since Blender's own display is sRGB."""
    for form in (name, f"{name} - Display", DISPLAY_ALIASES.get(name.lower(), name)):
        if found := spelling_of(form, displays):
            return found
    alike = [each for each in displays if _bare(each) == _bare(name)]
    return alike[0] if len(alike) == 1 else None


def view_called(name: str, views_of_display: Mapping[str, Sequence[str]]) -> tuple[str, str] | None:
    """Finds a view that is named for a device, such as sRGB or P3-DCI, as in the configs of ACES 1.0 to 1.2."""
    found = [
        (display, view) for display, views in views_of_display.items() for view in views if _bare(view) == _bare(name)
    ]
    return found[0] if len(found) == 1 else None


class DisplayOutput(NamedTuple):
    signal: Signal
    is_rendered: bool  # whether the way from ACES holds a tone scale


class DisplayChoice(NamedTuple):
    display: str
    view: str
    caveat: Note | None = None


def is_picture(space: Space) -> bool:
    """Tells whether a view's space is a picture, and not data or log."""
    if space.is_data or space.encoding in ("log", "scene-linear"):
        return False
    return space.is_display_referred or not probing.is_named_as_no_picture(space.name)


def _signal_in_names(names: Sequence[str]) -> Signal:
    signal = Signal()
    for name in names:
        signal = signal.completed_by(probing.signal_in_name(name))
    return signal


def _output(config: Config, space: Space, from_aces: Callable[[], Any], names: Sequence[str]) -> DisplayOutput:
    """Identifies a space's signal by its ID first, then by what its transform does, and then by its names."""
    signal = signal_of_id(space.interop_id) if space.interop_id else Signal()
    is_rendered = False
    # A transform that fails is reported where it is needed.
    with suppress(RequestError), refusing(space.name, ""):
        processor = from_aces()
        render = probing.probe_of(processor)
        is_rendered = probing.has_tone_scale(render)
        if not all(signal) and space.is_display_referred and config.display_xyz:
            encode = probing.probe_of(config.space_processor(config.display_xyz, space.name))
            signal = probing.plain_signal(probing.through_xyz(encode))
            if signal.curve:  # primaries that were measured and have no name are not those of any name
                return DisplayOutput(signal, is_rendered)
        if not all(signal):
            signal = probing.signal_of_last_steps(processor) if is_rendered else probing.plain_signal(render)
        if is_rendered and not signal.curve and _signal_in_names(names).curve not in ("pq", "hlg"):
            signal = Signal(probing.curve_by_levels(render, space.encoding.startswith("hdr")))
    return DisplayOutput(probing.as_usual(signal.completed_by(_signal_in_names(names))), is_rendered)


def of_space(config: Config, space: Space) -> DisplayOutput:
    names = [space.name] if is_picture(space) else []
    return _output(config, space, partial(config.space_processor, config.aces, space.name), names)


def _of_view_alone(config: Config, display: str, view: str) -> DisplayOutput:
    space = config.display_space(display, view)
    if not is_picture(space):
        return DisplayOutput(Signal(), False)
    # Beside a display's own colour space, a view's name tells of the rendering's limits and not of the signal.
    names = [space.name, display] if space.is_display_referred else [space.name, display, view]
    return _output(config, space, partial(config.view_processor, display, view), names)


def _of_views(config: Config, display: str, views: Sequence[str]) -> dict[str, DisplayOutput]:
    found = {}
    for view in views:
        with suppress(RequestError):
            found[view] = _of_view_alone(config, display, view)
    return found


def of_view(config: Config, display: str, view: str) -> DisplayOutput:
    """Identifies a view's output. One that hides its signal takes that of the display's curve-only views."""
    output = _of_view_alone(config, display, view)
    if output.is_rendered and not all(output.signal):
        others = _of_views(config, display, config.views(display)).values()
        signals = {each.signal for each in others if each.signal.is_known}
        has_plain_view = any(each.signal.is_known and not each.is_rendered for each in others)
        if has_plain_view and len(signals) == 1 and not output.signal.contradicts(*signals):
            return output._replace(signal=signals.pop())
    return output


def _with_default_view(config: Config, display: str) -> DisplayChoice:
    """Chooses the first active view that has a tone scale."""
    views = config.active_views(display) or config.views(display)
    if not views:
        raise unknown_name(f"view of {display}", "", views)
    first = views[0]
    if _of_view_alone(config, display, first).is_rendered:
        return DisplayChoice(display, first)
    lack = f"{first}, the default view of {display}, has no tone mapping"
    for view in views[1:]:
        if any(each.is_rendered for each in _of_views(config, display, [view]).values()):
            return DisplayChoice(
                display, view, Note("no-tone-mapping", f"{lack}, so {view} is used. --view names another.")
            )
    return DisplayChoice(
        display,
        first,
        Note("no-tone-mapping", f'{lack}, so highlights clip. --view "{first}" says that this is meant.'),
    )


def _with_signal(config: Config, name: str, view: str | None) -> DisplayChoice | None:
    """Finds the config's first display, or device view, whose signal is that of one of our short names."""
    wanted = ALIAS_SIGNALS.get(name.lower())
    if wanted is None:
        return None
    found: list[tuple[str, str, bool]] = []
    for display in config.displays():
        for each in config.views(display):
            is_asked = view is None or spelling_of(view, [each])
            # Names rule most views out, which saves reading their LUTs.
            if not is_asked or probing.signal_in_name(display).contradicts(wanted):
                continue
            with suppress(RequestError):
                if not probing.signal_in_name(config.display_space(display, each).name).contradicts(wanted):
                    output = of_view(config, display, each)
                    found += [(display, each, output.is_rendered)] * (output.signal == wanted)
    renderings = [each for each in found if each[2]] or found
    if not renderings:
        return None
    display, chosen, is_rendered = renderings[0]
    if view is None and not is_rendered:
        return DisplayChoice(
            display,
            chosen,
            Note("no-tone-mapping", f"{chosen}, the view of {display}, has no tone mapping, so highlights clip."),
        )
    is_default = all(each[0] == display for each in renderings) and chosen == config.views(display)[0]
    if len(renderings) == 1 or is_default:
        return DisplayChoice(display, chosen)
    other = "/".join(renderings[1][:2])
    return DisplayChoice(
        display,
        chosen,
        Note(
            "ambiguous-name",
            f'display:{name} is taken as {display}/{chosen}. Others fit too, such as "display:{other}".',
        ),
    )


def _aces_1_config(config: Config) -> str:
    if config.uri == ACES_1_CONFIG:
        return ""
    return f"The renderings of ACES 1 are in another config: pass --ocio {ACES_1_CONFIG}."


def advice_for(config: Config, name: str) -> str:
    """Suggests a name that works, for an unknown name that seems to mean a display."""
    signal = Signal() if probing.is_named_as_no_picture(name) else probing.as_usual(probing.signal_in_name(name))
    alias = next((alias for alias, known in ALIAS_SIGNALS.items() if known == signal), None)
    if _ACES_1_OUTPUT.match(name) or _ACES_1_VIEW.match(name):
        if alias in (None, "dcdm"):
            return f"`acesconv list encodings --ocio {ACES_1_CONFIG}` shows the displays of ACES 1."
        return f"For the rendering of ACES 1, use display:{alias} with --ocio {ACES_1_CONFIG}."
    if alias and (config.uri == PINNED_CONFIG or _with_signal(config, alias, None)):
        return f"For a picture on that display, use display:{alias}."
    return ""


def find(config: Config, name: str, view: str | None) -> DisplayChoice:
    """Finds a display and a view, in the config's own spelling."""
    if view:
        config.add_academy_output(view)
    display = display_called(name, config.displays())
    if display is None:
        device = view_called(name, {each: config.views(each) for each in config.displays()})
        if device and view is None:
            return DisplayChoice(*device)
        if choice := _with_signal(config, name, view):
            return choice
        raise unknown_name("display", name, config.displays(), advice_for(config, f"{name}/{view}" if view else name))
    if view is None:
        return _with_default_view(config, display)
    views = config.views(display)
    if found := spelling_of(view, views):
        return DisplayChoice(display, found)
    raise unknown_name(f"view of {display}", view, views, _aces_1_config(config) if _ACES_1_VIEW.match(view) else "")
