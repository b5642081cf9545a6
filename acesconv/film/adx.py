"""ADX codes, and the Academy's universal transform between them and ACES."""

from fractions import Fraction

from acesconv.colour.matrices import Number, exact
from acesconv.colour.ops import LOG2_OF_10, Affine, Curve, Line, Transfer
from acesconv.colour.transfers import Coding

# S-2008-002 Equations 1 and 2: code = gain · (APD − Dmin) · scale + offset.
_GAINS = Affine.per_channel((1.0, 0.92, 0.95))
_SCALE_AND_OFFSET = {10: (500, 95), 16: (8000, 1520)}
ABOVE_DMIN = Coding((_GAINS,), (_GAINS.inverse(),))
# Those gains even out colour negative's dyes. Silver has one density, of which each channel is a measurement.
SILVER_ABOVE_DMIN = Coding((Affine([[Fraction(1, 3)] * 3] * 3),), ())


def codes(bits: int) -> Coding:
    """Converts between codes and channel-dependent density. Cineon's codes step as ADX10's do."""
    to_codes = Affine.uniform(*_SCALE_AND_OFFSET[bits])
    return Coding((to_codes.inverse(),), (to_codes,))


_TO_INDEPENDENT_DENSITY = Affine(
    [(0.75573, 0.22197, 0.02230), (0.05901, 0.96928, -0.02829), (0.16134, 0.07406, 0.76460)]
)
_EXPOSURE_TO_ACES = Affine([(0.72286, 0.12630, 0.15084), (0.11923, 0.76418, 0.11659), (0.01427, 0.08213, 0.90359)])

_TOE_DENSITIES = (0.01, 0.028, 0.054, 0.095, 0.145, 0.22, 0.3, 0.4, 0.5)
_SHOULDER = exact(-0.926545676714876)  # (100/55) · (0.6 − 0.7) + log10 0.18
_DENSITY_AND_LOG_EXPOSURE: tuple[tuple[Number, Number], ...] = (
    (-0.19, -6),
    *((density, exact(-2.721718645) + Fraction(step, 5)) for step, density in enumerate(_TOE_DENSITIES)),
    (0.6, _SHOULDER),
    (1.6, _SHOULDER + Fraction(100, 55)),
)
TEN_TO_THE = Transfer("exp2", Line(LOG2_OF_10))

# Each curve starts with a flat line: below density −0.19, or exposure 1e−6, nothing changes.
UNIVERSAL = Coding(
    decode=(_TO_INDEPENDENT_DENSITY, Curve(((-1, -6), *_DENSITY_AND_LOG_EXPOSURE)), TEN_TO_THE, _EXPOSURE_TO_ACES),
    encode=(
        _EXPOSURE_TO_ACES.inverse(),
        TEN_TO_THE.inverse(),
        Curve(((-7, -0.19), *((log_exposure, density) for density, log_exposure in _DENSITY_AND_LOG_EXPOSURE))),
        _TO_INDEPENDENT_DENSITY.inverse(),
    ),
)

# A linear scan's transmittance to density. No light at all counts as half of a 16-bit code.
TRANSMITTANCE_TO_DENSITY = Transfer("log2", outer=Line(-1 / LOG2_OF_10), cut=2**-17, toe=Line(0.0, 17 / LOG2_OF_10))
