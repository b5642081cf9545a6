"""A transfer curve and a gamut: all that an ICC profile, cICP or a display's ID can say of an encoding."""

from typing import NamedTuple

from acesconv.colour import primaries
from acesconv.colour.primaries import Primaries
from acesconv.pipeline.encodings.own import Encoding

# Curves and gamuts are named as in interop IDs.
LINEAR = "lin"
OTHER = "other"  # stated, but none of those that we name
GAMMAS = {"srgb": None, "g18": 1.8, "g22": 2.2, "g24": 2.4, "g26": 2.6}  # None is sRGB's curve
GAMUTS = {
    "rec709": primaries.REC709,
    "p3d65": primaries.P3_D65,
    "rec2020": primaries.REC2020,
    "p3dci": primaries.P3_DCI,
    "adobergb": primaries.ADOBE_RGB,
    "ap1": primaries.AP1,
    "ap0": primaries.AP0,
}
# ITU-T H.273 code points. Its transfer 1 is Rec.709's, which a display shows by Rec.1886.
CICP_CURVES = {"g24": 1, "g22": 4, LINEAR: 8, "srgb": 13, "pq": 16, "hlg": 18}
CICP_GAMUTS = {"rec709": 1, "rec2020": 9, "p3dci": 11, "p3d65": 12}

_CICP_UNSPECIFIED = 2
_CICP_LIKE_REC709 = (6, 14, 15)
_CURVES = (LINEAR, *GAMMAS, "pq", "hlg")
_SAME_CURVES = {"srgbe": "srgb", "itu709": "g24"}  # sRGB beyond 0 to 1; what a camera makes for Rec.1886
_DISPLAYS_WITHOUT_IDS = {"P3-DCI - Display": "g26_p3dci", "Rec.1886 Rec.2020 - Display": "g24_rec2020"}


class Signal(NamedTuple):
    """Either is empty where nothing says."""

    curve: str = ""
    gamut: str = ""

    def contradicts(self, other: "Signal") -> bool:
        return any(mine and theirs and mine != theirs for mine, theirs in zip(self, other, strict=True))


def gamut_of(space: Primaries) -> str:
    return next((name for name, known in GAMUTS.items() if known.matches(space)), OTHER)


def words_of_id(interop_id: str) -> Signal:
    """An ID is NAMESPACE:CURVE_GAMUT_STATE. These are its words, whether or not we know them."""
    curve, _, rest = interop_id.rpartition(":")[2].partition("_")
    return Signal(curve, rest.partition("_")[0])


def interop_id_of(encoding: Encoding) -> str:
    display = encoding.name.removeprefix("display:").partition("/")[0]
    return encoding.interop_id or _DISPLAYS_WITHOUT_IDS.get(display, "")


def signal_of_id(interop_id: str) -> Signal:
    curve, gamut = words_of_id(interop_id)
    curve = _SAME_CURVES.get(curve, curve)
    return Signal(curve if curve in _CURVES else OTHER, gamut if gamut in GAMUTS else OTHER)


def signal_of(encoding: Encoding) -> Signal:
    if encoding.primaries:
        return Signal(LINEAR, gamut_of(encoding.primaries))
    if interop_id := interop_id_of(encoding):
        return signal_of_id(interop_id)
    if encoding.kind == "video":
        return Signal()
    return Signal(LINEAR if encoding.kind == "linear" else OTHER)


def _named_code(code: int, codes: dict[str, int]) -> str:
    if code == _CICP_UNSPECIFIED:
        return ""
    return next((name for name, known in codes.items() if known == code), OTHER)


def signal_of_cicp(colour_primaries: int, transfer: int) -> Signal:
    if transfer in _CICP_LIKE_REC709:
        transfer = CICP_CURVES["g24"]
    return Signal(_named_code(transfer, CICP_CURVES), _named_code(colour_primaries, CICP_GAMUTS))
