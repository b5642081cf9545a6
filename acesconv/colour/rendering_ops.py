"""The operations that only the Academy's Output Transforms and gamut compression need."""

from typing import Literal, NamedTuple


class GamutCompression(NamedTuple):
    """ACES 1.3's, on AP1. A channel's distance from the grey axis, past its threshold, approaches threshold + scale."""

    thresholds: tuple[float, ...]
    scales: tuple[float, ...]
    power: float
    inverse: bool = False


class Glow(NamedTuple):
    """ACES 1's gain for dark, saturated colours. It fades out at twice the brightness `middle`."""

    gain: float
    middle: float


class RedModifier(NamedTuple):
    """ACES 1's scaling of saturated red about `pivot`, within a range of hues `width` degrees wide."""

    scale: float
    pivot: float
    width: float


class Surround(NamedTuple):
    """Raises luminance to the power `gamma` and keeps chromaticity. Below `floor` the gain no longer changes."""

    weights: tuple[float, float, float]
    gamma: float
    floor: float
    mirrored: bool  # whether negative luminance counts by its size, or as the floor


class Aces2Numbers(NamedTuple):
    """What follows from the display's peak. aces2.py derives them. J is lightness, and M colourfulness."""

    white_response: float  # the cones' response to 100 nits
    peak_response: float
    peak_j: float
    grey_j: float
    tone_knee: float  # in the cones' units
    tone_gain: float
    chroma_scale: float
    chroma_expansion: float
    chroma_expansion_threshold: float
    chroma_compression: float
    focus_distance: float
    lower_hull_exponent: float


class Aces2(NamedTuple):
    """The ACES 2 rendering, or one of the parts of it with which its tables are made.

    | Part | From | To |
    |---|---|---|
    | rendering | the scene's cone signals | the display's |
    | to appearance | cone signals | J, M, and hue in degrees |
    | from appearance | J, M · cos hue, M · sin hue | cone signals |
    | upper hull | a cusp in that form, and the hull's exponent as alpha | the hull at `height` from cusp to peak |
    """

    part: Literal["rendering", "to appearance", "from appearance", "upper hull"]
    numbers: Aces2Numbers
    tables: bytes = b""  # the rendering's; see engine/hue_tables.py
    height: float = 0.0


RenderingOp = GamutCompression | Glow | RedModifier | Surround | Aces2
