"""A print's projected light (S-2008-001 §5.5.5), as CIE XYZ with Y = 1 at the cinema's 48 cd/m²."""

from acesconv.colour.ops import Affine, Clamp, Op
from acesconv.colour.primaries import AP0, P3_D65, rgb_to_rgb, rgb_to_xyz

# ACES 2 has one rendering for 100 cd/m² in a dim room and for 48 cd/m² in a cinema. It makes P3, with a D65 white.
CINEMA_RENDERING = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-100nit-P3-D65_2.0"


def within_the_rendering() -> list[Op]:
    """Clamps XYZ to what the rendering can make, since its inverse means nothing beyond that."""
    to_xyz = Affine(rgb_to_xyz(P3_D65))
    return [to_xyz.inverse(), Clamp(0.0, 1.0), to_xyz]


def adapted_to_aces() -> Affine:
    """Adapts XYZ to ACES with no rendering, since colour differences are judged against the screen's white."""
    return Affine(rgb_to_xyz(P3_D65)).inverse().then(Affine(rgb_to_rgb(P3_D65, AP0)))
