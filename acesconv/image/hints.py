"""Colour tags of the second rank: programs' own attributes, ICC profiles, cICP and a scan's transfer code.

Programs copy or default these without thought, and most cannot tell scene light from a rendered picture. So few are
certain, but all are named, and held against the encoding that is chosen.
"""

import re
from functools import cache
from typing import NamedTuple

from acesconv.colour.primaries import Primaries
from acesconv.colour.signals import GAMUTS, LINEAR, Signal, signal_of_id
from acesconv.errors import RequestError
from acesconv.formats.attributes import STAMP, Attributes, numbers_of, text_of
from acesconv.formats.frame import Frame
from acesconv.image.icc import read_profile
from acesconv.image.signals import gamut_of, signal_of, signal_of_cicp
from acesconv.lazy import ocio
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.encoding import Encoding, Kind

INTEROP_ID = "colorInteropID"
DATA_ID = "data"  # of what is not colour
UNKNOWN_ID = "unknown"

# A renderer writes in these the space of the pixels that it stores.
_RENDERERS_ATTRIBUTES = ("arnold/color_space", "unreal/colorSpace/destination")
_NAMES_A_SPACE = "(?i)colou?r[-_ ]?space"
_OF_OTHER_PIXELS = "(?i)input|source|texture"
# ST 268's and ST 268-2's. Programs write its codes for linear and log whatever they hold, so those say nothing.
_DPX_VIDEO_TRANSFERS = (*range(4, 11), *range(14, 23))
_DPX_SIGNALS = {
    17: Signal("pq", "rec2020"),
    19: Signal("hlg", "rec2020"),
    21: Signal("g26", "p3dci"),
    22: Signal("srgb", "rec709"),
}
_LONGEST_SHOWN = 80
# What the configs of ACES, Maya, Houdini, Blender and Unreal call the linear spaces, in letters and digits alone.
_LINEAR_NAMES = {
    "ap1": "acescg acesacescg linap1 linap1scene acesap1",
    "ap0": "aces20651 acesaces20651 linap0 linap0scene acesap0",
    "rec709": """linrec709 linsrgb linrec709scene linearrec709 linearrec709srgb linearsrgb utilitylinearsrgb
        utilitylinearrec709 scenelinearrec709srgb""",
    "rec2020": "linrec2020 linrec2020scene linearrec2020 utilitylinearrec2020 scenelinearrec2020",
    "p3d65": "linp3d65 linp3d65scene linearp3d65 lineardcip3d65 utilitylinearp3d65 scenelineardcip3d65",
    "": "linear scenelinear rendering",  # of whatever primaries the config has
}
_LIKELY = {
    Signal("srgb", "rec709"): ("srgb", "display:srgb"),
    Signal("srgb", ""): ("srgb", "display:srgb"),
    Signal("g24", "rec709"): ("rec1886", "display:rec709"),
    Signal("g18", "rec709"): ("g18_rec709_scene",),
    Signal("g22", "rec709"): ("g22_rec709_scene",),
    Signal("g22", "adobergb"): ("g22_adobergb_scene",),
    Signal("srgb", "p3d65"): ("srgb_p3d65_scene",),
    Signal("g26", "p3dci"): ("display:p3-dci",),
    Signal("pq", "rec2020"): ("display:rec2100-pq",),
    Signal("hlg", "rec2020"): ("display:rec.2100-hlg",),
}
# These are cameras' words for their curves, and the encodings that each may mean. The first that fits counts.
_CAMERA_LOGS = {
    r"log-?c ?4": ("ARRI LogC4",),
    r"log-?c": ("ARRI LogC3 (EI800)", "ARRI LogC4"),
    r"(?=.*s-?log3)(?=.*cine)": ("S-Log3 S-Gamut3.Cine",),
    r"s-?log3": ("S-Log3 S-Gamut3",),
    r"apple-?log$": ("Apple Log",),
    r"v-?log": ("V-Log V-Gamut",),
    r" .*log": (),
}


def base_of(interop_id: str) -> str:
    """Takes off one namespace, and no more: CONFIG:local:NAME means something in that config alone."""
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


class Hint(NamedTuple):
    reason: str
    signal: Signal = Signal()
    encoding: Encoding | None = None  # where it names exactly one
    is_certain: bool = False  # enough to decide, where no standard tag does
    kind: Kind | None = None  # where it says no more than that
    suggested: tuple[str, ...] = ()  # encodings of that kind
    allows_log: bool = False  # Cameras tag their log movies as video.

    @property
    def likely(self) -> tuple[str, ...]:
        """Returns the values of --from that it suggests."""
        if self.encoding:
            return (self.encoding.name,)
        return self.suggested or _LIKELY.get(self.signal, ())

    def contradicts(self, encoding: Encoding) -> bool:
        if self.allows_log and encoding.kind in ("log", "density"):
            return False
        if self.kind:
            return encoding.kind != self.kind
        if self.encoding and self.encoding.kind == "log":  # whose signals all look alike
            return self.encoding.name != encoding.name
        return self.signal.contradicts(signal_of(encoding))


def _of_signal(reason: str, signal: Signal, catalogue: Catalogue, is_trusted: bool = True) -> Hint:
    """Only linear light of known primaries can be read in just one way."""
    if signal.curve == LINEAR and signal.gamut in GAMUTS:
        return Hint(reason, signal, catalogue.with_primaries(GAMUTS[signal.gamut]), is_trusted)
    return Hint(reason, signal)


def _is_as_rendered(attributes: Attributes) -> bool:
    """Tells whether no other program has signed the file, and so perhaps changed its pixels."""
    if STAMP in attributes or "oiiotool" in text_of(attributes, "Software"):
        return False
    return not any(name.startswith(("nuke/", "Exif:ImageHistory")) for name in attributes)


def _of_attribute(name: str, attributes: Attributes, catalogue: Catalogue, search_config: bool) -> Hint:
    value = text_of(attributes, name).strip()
    reason = f"{name} {value[:_LONGEST_SHOWN]!r}"
    key = re.sub("[^a-z0-9]", "", value.lower())
    for gamut, names in _LINEAR_NAMES.items():
        if key in names.split():
            is_trusted = name in _RENDERERS_ATTRIBUTES and _is_as_rendered(attributes)
            return _of_signal(reason, Signal(LINEAR, gamut), catalogue, is_trusted)
    encoding = find_first([value[:_LONGEST_SHOWN]], catalogue) if search_config else None
    if encoding:
        return Hint(reason, signal_of(encoding), encoding)
    return Hint(reason)


def _of_attributes(attributes: Attributes, catalogue: Catalogue, search_config: bool) -> list[Hint]:
    names = [name for name in attributes if "space" in name.lower() and text_of(attributes, name).strip()]
    hints = [
        _of_attribute(name, attributes, catalogue, search_config)
        for name in names
        if re.search(_NAMES_A_SPACE, name) and not re.search(_OF_OTHER_PIXELS, name)
    ]
    if luminance := numbers_of(attributes, "whiteLuminance", "float"):
        hints.append(Hint(f"whiteLuminance {luminance[0]:g}"))
    return hints


def _of_profile(content: bytes, catalogue: Catalogue) -> Hint:
    profile = read_profile(content)
    if profile is None:
        return Hint("a damaged ICC profile")
    return _of_signal(f"the ICC profile {profile.name!r}", profile.signal, catalogue)


def _of_png_chunks(words: str) -> Hint:
    reason = f"the PNG's chunks for {words}"
    first = words.partition(",")[0]
    if first == "sRGB":
        return Hint(reason, Signal("srgb", "rec709"))
    if first == "gamma 1":
        return Hint(reason, Signal(LINEAR))
    if first.startswith("gamma"):  # programs write 2.2 for sRGB and Rec.709 alike
        return Hint(reason, kind="video")
    return Hint(reason)


def _of_movie(frame: Frame) -> list[Hint]:
    """Nothing here is certain. Where a maker's keys speak of log, the standard tags say nothing more."""
    words = " ".join(frame.makers_tags).lower()
    for pattern, suggested in _CAMERA_LOGS.items():
        if re.search(pattern, words):
            return [Hint(f"the camera's {' and '.join(frame.makers_tags)}", kind="log", suggested=suggested)]
    if not frame.cicp:
        return []
    reason = f"the colour tags {'-'.join(map(str, frame.cicp[:3]))} (which cameras put on log too)"
    return [Hint(reason, signal_of_cicp(*frame.cicp[:2]), allows_log=True)]


def of_display_id(attributes: Attributes) -> Hint | None:
    interop_id = text_of(attributes, INTEROP_ID)
    if base_of(interop_id).endswith("_display"):
        return Hint(f"{INTEROP_ID} {interop_id}", signal_of_id(base_of(interop_id)))
    return None


def certain_among(hints: list[Hint]) -> Hint | None:
    return next((hint for hint in hints if hint.is_certain), None)


def hints_in(frame: Frame, attributes: Attributes, catalogue: Catalogue, search_config: bool = True) -> list[Hint]:
    """The strongest hint comes first. Those that are certain need no config, which is slow to open."""
    if frame.format.is_movie:
        return _of_movie(frame)
    hints = []
    if frame.cicp:
        colour_primaries, transfer, *_ = frame.cicp
        reason = f"cICP {'/'.join(map(str, frame.cicp))}"
        hints.append(_of_signal(reason, signal_of_cicp(colour_primaries, transfer), catalogue))
    if frame.icc_profile:
        hints.append(_of_profile(frame.icc_profile, catalogue))
    if frame.png_colour and not hints:  # which overrule these chunks
        hints.append(_of_png_chunks(frame.png_colour))
    if frame.tiff_chromaticities and not hints:
        gamut = gamut_of(Primaries(*frame.tiff_chromaticities))
        hints.append(Hint(f"the TIFF's chromaticities ({gamut})", Signal(gamut=gamut)))
    if frame.states_printing_density:
        hints.append(Hint("the header's code for printing density", kind="density", suggested=("cineon",)))
    elif frame.dpx_codes and frame.dpx_codes[0] in _DPX_VIDEO_TRANSFERS:
        transfer, _ = frame.dpx_codes
        suggested = _LIKELY[_DPX_SIGNALS.get(transfer, Signal("g24", "rec709"))]
        hints.append(Hint(f"the header's transfer code {transfer}, for video", kind="video", suggested=suggested))
    return hints + _of_attributes(attributes, catalogue, search_config)
