"""The `Encoding` record and our own encodings, which form a tree whose root is ACES2065-1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal, NamedTuple

from acesconv.colour import matrices, primaries, transfers
from acesconv.colour.ops import Affine, Clamp, Op
from acesconv.colour.primaries import Primaries
from acesconv.colour.signals import Signal, signal_of_id
from acesconv.colour.transfers import Coding
from acesconv.errors import RequestError
from acesconv.film import adx
from acesconv.notes import Note

Kind = Literal["linear", "log", "video", "density"]
Edge = Callable[[bool], Sequence[Op]]  # the operations to the parent (True) or from it (False), made on demand
CAMERA_RAW = "camera raw"  # The name of a raw still's encoding starts with this.


class FilmEdge(NamedTuple):
    """What the planner must know of an edge between two kinds of density."""

    silver: Edge  # the edge for black-and-white film, which has no dyes
    options: tuple[str, ...] = ()  # the settings that decide the edge for colour film
    silver_options: tuple[str, ...] = ()
    # An edge that is made from a datasheet tells its warnings, and the densities that it expects of clear film.
    datasheet: Callable[[], tuple[Sequence[float], Sequence[Note]]] | None = None


class Encoding(NamedTuple):
    name: str
    summary: str
    kind: Kind
    parent: Encoding | None
    edge: Edge
    interop_id: str = ""
    primaries: Primaries | None = None  # only linear RGB has these
    bits: int = 0  # values are integer codes, and files must have this depth
    legal_codes: tuple[int, int] | None = None
    full_scale: int = 1  # the value that a file's largest code, or 1.0 in a float file, stands for
    transform_id: str = ""  # AMF's ID for its transform to ACES2065-1, or for a display's Output Transform
    caveat: Note | None = None  # said whenever the edge is used
    top_bits: int = 0  # values are 0…1, but frames hold codes of this depth, in the top bits of any deeper sample
    # Its codes are a finished picture, which is never rendered again. On the way to scene light, one that is only a
    # curve is read as a texture.
    is_display_referred: bool = False
    is_rendered: bool = False  # its edge holds a tone scale
    asked_view: str = ""  # a display's view, if the user named one
    signal: Signal = Signal()  # only video has one
    light: Encoding | None = None  # the same codes as the light that a display gives off, where the edge may not be so
    film: FilmEdge | None = None
    is_black_and_white: bool = False  # it stands for a scan that has only one channel

    def lineage(self) -> list[Encoding]:
        """Lists this encoding and then its ancestors."""
        if self.parent is None:
            return [self]
        return [self, *self.parent.lineage()]

    def in_black_and_white(self) -> Encoding:
        """Returns the encoding of a frame that has one channel. Only film needs to know."""
        is_film = any(each.film for each in self.lineage())
        return self._replace(is_black_and_white=True) if is_film else self

    @property
    def has_film_base(self) -> bool:
        return any(each.name == APD.name for each in self.lineage())

    @property
    def largest_code(self) -> int:
        return (1 << self.bits) - 1

    @property
    def code_range(self) -> tuple[int, int]:
        return self.legal_codes or (0, self.largest_code)

    @property
    def is_display(self) -> bool:
        return self.name.startswith("display:")

    def as_light(self) -> Encoding | None:
        """Returns the encoding as display light, or None if it is scene light or its display is unknown."""
        if not self.is_display_referred:
            return None
        return self.light or (None if self.is_rendered else self)

    def from_unit(self) -> Affine:
        """Scales from 0…1, as a LUT or a float file holds it, to this encoding's values."""
        return Affine.uniform(self.largest_code if self.bits else self.full_scale)


def coded(coding: Coding) -> Edge:
    return lambda to_parent: coding.decode if to_parent else coding.encode


def reversible(to_parent: Callable[[], Affine]) -> Edge:
    return lambda upwards: [to_parent() if upwards else to_parent().inverse()]


def source_only(name: str, to_parent: Callable[[], Sequence[Op]]) -> Edge:
    def edge(upwards: bool) -> Sequence[Op]:
        if not upwards:
            raise RequestError(f"{name} can only be a source here: its transform has no inverse. Convert to apd.")
        return to_parent()

    return edge


def _academy(name: str) -> str:
    return f"urn:ampas:aces:transformId:v2.0:CSC.Academy.{name}_to_ACES.a2.v1"


ACES = Encoding("aces", "ACES2065-1 (SMPTE ST 2065-1)", "linear", None, lambda _: (), "lin_ap0_scene", primaries.AP0)


def linear_rgb(name: str, summary: str, space: Primaries, adapt: str, interop_id: str = "") -> Encoding:
    edge = reversible(lambda: Affine(primaries.rgb_to_rgb(space, primaries.AP0, adapt)))
    return Encoding(name, summary, "linear", ACES, edge, interop_id, space)


ACESCG = linear_rgb("acescg", "ACEScg: linear AP1", primaries.AP1, "none", "lin_ap1_scene")._replace(
    transform_id=_academy("ACEScg")
)
XYZ = Encoding(
    "xyz",
    "CIE XYZ, never adapted",
    "linear",
    ACES,
    reversible(lambda: Affine(matrices.inverse(primaries.rgb_to_xyz(primaries.AP0)))),
    primaries=primaries.CIE_XYZ,
)
ADX_DENSITY = Encoding("adx density", "channel-dependent density", "density", ACES, coded(adx.UNIVERSAL))
APD = Encoding(
    "apd",
    "Academy Printing Density (S-2008-002)",
    "density",
    ADX_DENSITY,
    coded(adx.ABOVE_DMIN),
    film=FilmEdge(coded(adx.SILVER_ABOVE_DMIN)),
)


def _aces_log(name: str, coding: Coding) -> Encoding:
    interop_id = f"ocio:{name.lower()}_ap1_scene"
    return Encoding(
        name.lower(), f"{name}: log AP1", "log", ACESCG, coded(coding), interop_id, transform_id=_academy(name)
    )


def _acesproxy(bits: int) -> Encoding:
    return Encoding(
        f"acesproxy{bits}",
        f"ACESproxy, {bits}-bit (S-2013-001): for viewing and on-set grading, not for archiving",
        "log",
        ACESCG,
        coded(transfers.acesproxy(bits)),
        bits=bits,
        legal_codes=transfers.PROXY_CODES[bits],
        transform_id=_academy(f"ACESproxy{bits}i"),
    )


def _acesproxy_full(proxy: Encoding) -> Encoding:
    """Returns ACESproxy as a waveform monitor shows it and a CDL acts on it (S-2013-001 Appendices A and C)."""
    lowest, highest = proxy.code_range
    to_codes = Affine.uniform(highest - lowest, lowest)
    coding = Coding(decode=(to_codes,), encode=(to_codes.inverse(), Clamp(0.0, 1.0)))
    return Encoding("acesproxy-full", "ACESproxy with its legal codes as 0…1, as on set", "log", proxy, coded(coding))


def _adx(bits: int) -> Encoding:
    return Encoding(
        f"adx{bits}",
        f"Academy Density Exchange, {bits}-bit (S-2008-002)",
        "density",
        ADX_DENSITY,
        coded(adx.codes(bits)),
        f"ocio:adx{bits}_apd_scene",
        bits=bits,
        transform_id=_academy(f"ADX{bits}"),
    )


def _video(name: str, title: str, linear: Encoding, coding: Coding, interop_id: str) -> Encoding:
    summary = f"{title}, with no tone mapping: only the transfer curve"
    signal = signal_of_id(interop_id)
    return Encoding(name, summary, "video", linear, coded(coding), interop_id, is_display_referred=True, signal=signal)


@cache
def fixed_encodings(adapt: str) -> tuple[Encoding, ...]:
    """Returns the encodings that need no stock, scanner or config."""
    rec709 = linear_rgb("lin-rec709", "linear Rec.709 and sRGB", primaries.REC709, adapt, "lin_rec709_scene")
    proxy10 = _acesproxy(10)
    return (
        ACES,
        ACESCG,
        _aces_log("ACEScc", transfers.ACESCC),
        _aces_log("ACEScct", transfers.ACESCCT),
        proxy10,
        _acesproxy(12),
        _acesproxy_full(proxy10),
        _adx(10),
        _adx(16),
        APD,
        XYZ,
        rec709,
        linear_rgb("lin-rec2020", "linear Rec.2020", primaries.REC2020, adapt, "lin_rec2020_scene"),
        linear_rgb("lin-p3d65", "linear P3 with a D65 white", primaries.P3_D65, adapt, "lin_p3d65_scene"),
        linear_rgb("lin-adobergb", "linear Adobe RGB", primaries.ADOBE_RGB, adapt, "lin_adobergb_scene"),
        _video("srgb", "sRGB", rec709, transfers.SRGB, "srgb_rec709_scene"),
        _video("rec1886", "Rec.1886", rec709, transfers.REC1886, "ocio:g24_rec709_scene"),
    )
