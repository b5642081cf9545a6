"""The camera encodings that have an ACES Input Transform, and that the built-in configs leave out."""

from collections.abc import Callable, Sequence

from acesconv.colour import transfers
from acesconv.colour.ops import Affine, Op
from acesconv.colour.primaries import AP0, REC2020, rgb_to_rgb
from acesconv.colour.transfers import Coding
from acesconv.pipeline.encodings.encoding import ACES, Encoding
from acesconv.pipeline.encodings.logc3 import OTHER_LOGC3

_Rows = Sequence[Sequence[float]]

# These matrices to ACES2065-1 are the makers' own, from their Input Transforms.
_CANON_TUNGSTEN = {
    "BT2020": (
        (0.724488568, 0.115140904, 0.160370529),
        (0.010659276, 0.839605344, 0.149735380),
        (0.014560161, -0.028562057, 1.014001897),
    ),
    "CinemaGamut": (
        (0.817416293, 0.090755698, 0.091828009),
        (-0.035361374, 1.065690585, -0.030329211),
        (0.010390366, -0.299271107, 1.288880741),
    ),
}
_S_GAMUT = (
    (0.754338638, 0.133697046, 0.111968437),
    (0.021198141, 1.005410934, -0.026610548),
    (-0.009756991, 0.004508563, 1.005253201),
)
_S_GAMUT_DAYLIGHT = (
    (0.8764457030, 0.0145411681, 0.1090131290),
    (0.0774075345, 0.9529571767, -0.0303647111),
    (0.0573564351, -0.1151066335, 1.0577501984),
)
_S_GAMUT_TUNGSTEN = (
    (1.0110238740, -0.1362526051, 0.1252287310),
    (0.1011994504, 0.9562196265, -0.0574190769),
    (0.0600766530, -0.1010185315, 1.0409418785),
)


def _camera(name: str, summary: str, short_id: str, make: Callable[[], tuple[Coding, Affine]]) -> Encoding:
    """`make` gives the curve and the matrix to ACES, once they are wanted."""

    def edge(to_aces: bool) -> list[Op]:
        coding, to_ap0 = make()
        return [*coding.decode, to_ap0] if to_aces else [to_ap0.inverse(), *coding.encode]

    return Encoding(name, summary, "log", ACES, edge, transform_id=f"urn:ampas:aces:transformId:{short_id}")


def _canon_daylight(version: int) -> Encoding:
    return _camera(
        f"CanonLog{version} BT2020 D55",
        f"Canon Log {version} and BT.2020, under daylight",
        f"v2.0:CSC.Canon.CLog{version}_BT2020_to_ACES.a2.v1",
        lambda: (transfers.canon_log(version), Affine(rgb_to_rgb(REC2020, AP0, "cat02"))),
    )


def _canon_tungsten(version: int, gamut: str) -> Encoding:
    return _camera(
        f"CanonLog{version} {gamut} Tng",
        f"Canon Log {version} and {'BT.2020' if gamut == 'BT2020' else 'Cinema Gamut'}, under tungsten",
        f"v1.5:IDT.Canon.CanonLog{version}_{gamut}_Tng.a1.v2",
        lambda: (transfers.canon_log(version), Affine(_CANON_TUNGSTEN[gamut])),
    )


def _sony(version: int, light: str, matrix: _Rows, bits: int) -> Encoding:
    curve = "S-Log" if version == 1 else f"S-Log{version}"
    name = " ".join(filter(None, [curve, "S-Gamut", light, "12-bit" if bits == 12 else ""]))
    name_in_id = "_".join(filter(None, [f"SLog{version}", "SGamut", light, f"{bits}i"]))
    return _camera(
        name,
        f"Sony {curve} and S-Gamut{f', under {light.lower()}' if light else ''}, as {bits}-bit codes scaled to 0…1",
        f"v1.5:IDT.Sony.{name_in_id}.a1.v1",
        lambda: (transfers.s_log(version, bits), Affine(matrix)),
    )


_SONY = ((1, "", _S_GAMUT), (2, "Daylight", _S_GAMUT_DAYLIGHT), (2, "Tungsten", _S_GAMUT_TUNGSTEN))
CAMERA_ENCODINGS = [
    *OTHER_LOGC3,
    *(_canon_daylight(version) for version in (2, 3)),
    *(_canon_tungsten(version, gamut) for version in (2, 3) for gamut in _CANON_TUNGSTEN),
    *(_sony(*each, bits) for each in _SONY for bits in (10, 12)),
]
