"""A transfer curve and a gamut: all that an ICC profile, cICP or a display's ID can say of an encoding."""

from acesconv.colour.primaries import Primaries
from acesconv.colour.signals import GAMUTS, LINEAR, OTHER, Signal, signal_of_id
from acesconv.pipeline.encodings.encoding import Encoding

# ITU-T H.273 code points. Its transfer 1 is Rec.709's, which a display shows by Rec.1886.
CICP_CURVES = {"g24": 1, "g22": 4, LINEAR: 8, "srgb": 13, "pq": 16, "hlg": 18}
CICP_GAMUTS = {"rec709": 1, "rec2020": 9, "p3dci": 11, "p3d65": 12}

_CICP_UNSPECIFIED = 2
_CICP_LIKE_REC709 = (6, 14, 15)


def gamut_of(space: Primaries) -> str:
    return next((name for name, known in GAMUTS.items() if known.matches(space)), OTHER)


def signal_of(encoding: Encoding) -> Signal:
    if encoding.primaries:
        return Signal(LINEAR, gamut_of(encoding.primaries))
    if encoding.interop_id:
        return signal_of_id(encoding.interop_id)
    if encoding.kind == "video":
        return encoding.signal
    return Signal(LINEAR if encoding.kind == "linear" else OTHER)


def _named_code(code: int, codes: dict[str, int]) -> str:
    if code == _CICP_UNSPECIFIED:
        return ""
    return next((name for name, known in codes.items() if known == code), OTHER)


def signal_of_cicp(colour_primaries: int, transfer: int) -> Signal:
    if transfer in _CICP_LIKE_REC709:
        transfer = CICP_CURVES["g24"]
    return Signal(_named_code(transfer, CICP_CURVES), _named_code(colour_primaries, CICP_GAMUTS))
