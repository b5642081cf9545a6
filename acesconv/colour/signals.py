"""Display signals, each a transfer curve and a gamut, named as in colour interop IDs."""

from typing import NamedTuple

from acesconv.colour import primaries

LINEAR = "lin"
OTHER = "other"  # stated, but none of those that we name
GAMMAS = {"srgb": None, "g18": 1.8, "g22": 2.2, "g24": 2.4, "g26": 2.6}  # None is sRGB's curve
HDR_CURVES = ("pq", "hlg")
GAMUTS = {
    "rec709": primaries.REC709,
    "p3d65": primaries.P3_D65,
    "rec2020": primaries.REC2020,
    "p3dci": primaries.P3_DCI,
    "adobergb": primaries.ADOBE_RGB,
    "ap1": primaries.AP1,
    "ap0": primaries.AP0,
}
CINEMA_XYZ = "xyzd65"  # the gamut of a cinema master's X′Y′Z′

_CURVES = (LINEAR, *GAMMAS, *HDR_CURVES)
_SAME_CURVES = {"srgbe": "srgb", "itu709": "g24"}  # sRGB beyond 0 to 1; what a camera makes for Rec.1886


class Signal(NamedTuple):
    """A transfer curve and a gamut. Either is empty where it is not stated."""

    curve: str = ""
    gamut: str = ""

    @property
    def is_known(self) -> bool:
        return all(part not in ("", OTHER) for part in self)

    def contradicts(self, other: "Signal") -> bool:
        return any(mine and theirs and mine != theirs for mine, theirs in zip(self, other, strict=True))

    def completed_by(self, other: "Signal") -> "Signal":
        return Signal(self.curve or other.curve, self.gamut or other.gamut)


def words_of_id(interop_id: str) -> Signal:
    """Splits an ID, NAMESPACE:CURVE_GAMUT_STATE, into its curve and gamut, whether or not we know them."""
    curve, _, rest = interop_id.rpartition(":")[2].partition("_")
    return Signal(curve, rest.partition("_")[0])


def signal_of_id(interop_id: str) -> Signal:
    curve, gamut = words_of_id(interop_id)
    curve = _SAME_CURVES.get(curve, curve)
    return Signal(curve if curve in _CURVES else OTHER, gamut if gamut in (*GAMUTS, CINEMA_XYZ) else OTHER)
