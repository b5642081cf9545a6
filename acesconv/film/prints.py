"""Print emulation: a negative is printed, projected, and taken back through the rendering (S-2008-001 §5.1)."""

from collections.abc import Sequence

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour import matrices
from acesconv.colour.ops import Aces2, Affine, Clamp, Cube, Curve, Line, Op, Transfer, optimise
from acesconv.colour.primaries import AP0, AP1, MID_GREY, P3_D65, adaptation, rgb_to_rgb, rgb_to_xyz
from acesconv.colour.transfers import ACESCCT
from acesconv.engine.program import Program, evaluate
from acesconv.film import adx, spectral
from acesconv.film.dyes import Densitometer, damped_step, published_dyes, solved_table
from acesconv.tables.spectra import interpolated, published_spectra

# The Status A that mid grey is printed to: Kodak's Laboratory Aim Density.
AIMS = {"2383": (1.09, 1.06, 1.03)}

# The table is spaced by the logarithm of density, since the rendering's inverse is steep near white.
_DENSITY_TO_LOG = Transfer("log2", inner=Line(1.0, 0.25))
_DISPLAY_CURVE = Transfer("log2", inner=Line(1.0, 0.125), cut=0.0, toe=Line(11.5, -3.0))
_ACESCCT_RANGE = (0.0729055341958355, 1.12)  # from no light to past the rendering's white
_STEPS = 20
_LONGEST_STEP = 0.03  # in ACEScct; a longer one may leap a fold of the gamut mapping
_NUDGE = 5e-4  # in ACEScct, and well above the noise of the rendering's single precision
_CLOSE = 1e-9  # the squared error in stops that ends the search


def _printing(stock: str) -> list[Op]:
    """Takes ACES to the print's Status A. The printer lights put mid grey at the stock's aim."""
    to_negative = [*adx.UNIVERSAL.encode, *adx.ABOVE_DMIN.encode]
    grey = evaluate(to_negative, [MID_GREY] * 3)
    table = published_spectra(f"{stock}_curves")
    log_exposures = table.wavelengths
    at_aim = []
    curves = []
    for channel, (aim, densities) in enumerate(zip(AIMS[stock], table.values.T, strict=True)):
        steep = np.abs(densities - aim) < 0.5
        at_aim.append(interpolated(np.array([aim]), densities[steep], log_exposures[steep])[0])
        curves.append(Curve(tuple(zip(log_exposures.tolist(), densities.tolist(), strict=True)), channel))
    exposing = Affine.per_channel((-1, -1, -1), (grey + at_aim).tolist())
    return [*to_negative, exposing, Clamp(float(log_exposures[0]), float(log_exposures[-1])), *curves]


def _projected(stock: str, to_status_a: list[Op]) -> Floats:
    """Tabulates the P3 on the screen, with the open gate as white."""
    dyes = published_dyes(stock)
    projection = spectral.projector("xenon", [])
    table = solved_table(Densitometer(dyes, spectral.status("a")), to_status_a, Densitometer(dyes, projection))
    open_gate = matrices.vector(projection.weights.sum(axis=0).tolist())
    to_d65 = Affine(adaptation(open_gate, P3_D65.white(), "bradford"))
    to_p3 = Affine.per_channel(open_gate).then(to_d65).then(Affine(rgb_to_xyz(P3_D65)).inverse())
    return evaluate([Affine.uniform(-1), adx.TEN_TO_THE, to_p3], table)


def _squared(errors: Floats) -> Floats:
    r, g, b = errors.T
    total: Floats = r * r + g * g + b * b
    return total


def _unrendered(p3: Floats, rendering: Sequence[Op]) -> Floats:
    """Finds the ACEScct that renders as each colour, or nearest to it, by Levenberg and Marquardt's method.

    OpenColorIO has an inverse, but its last bits vary between machines.
    """
    core = next(index for index, op in enumerate(rendering) if isinstance(op, Aces2))
    unclipped = [op for index, op in enumerate(rendering) if index < core or not isinstance(op, Clamp)]
    to_display = [*unclipped, Affine(rgb_to_xyz(P3_D65)).inverse(), _DISPLAY_CURVE]
    program = Program(optimise([*ACESCCT.decode, Affine(rgb_to_rgb(AP1, AP0, "none")), *to_display]))

    def shown(codes: Floats) -> Floats:
        return program.on_array(codes)[0]

    p3 = p3.clip(0, 1)
    wanted = evaluate([_DISPLAY_CURVE], p3)
    # The first guess undoes the tone scale in each channel.
    greys = np.arange(0.1, 1.0, 1 / 64)
    in_ap1 = evaluate([Affine(rgb_to_rgb(P3_D65, AP1)), _DISPLAY_CURVE], p3)
    codes = interpolated(in_ap1, shown(greys[:, None] * np.ones(3))[:, 1], greys)
    errors = wanted - shown(codes)
    damping = np.full(len(codes), 0.1)
    for _ in range(_STEPS):
        (left,) = np.nonzero(_squared(errors) > _CLOSE)
        here, error, aim = codes[left], errors[left], wanted[left]
        slopes = np.stack([(shown(here + _NUDGE * axis) - (aim - error)).T / _NUDGE for axis in np.eye(3)], axis=1)
        tried = (here + damped_step(slopes, error.T, _LONGEST_STEP, damping[left]).T).clip(*_ACESCCT_RANGE)
        new_error = aim - shown(tried)
        is_better = _squared(new_error) < _squared(error)
        codes[left[is_better]] = tried[is_better]
        errors[left[is_better]] = new_error[is_better]
        damping[left] *= np.where(is_better, 0.25, 10.0)
    return codes


def emulation(stock: str, rendering: Sequence[Op]) -> list[Op]:
    """Takes ACES to the ACES that `rendering`, which gives XYZ, shows as the projected print."""
    densities = published_spectra(f"{stock}_curves").values
    low, high = evaluate([_DENSITY_TO_LOG], [densities.min(axis=0), densities.max(axis=0)])
    from_unit = Affine.per_channel((high - low).tolist(), low.tolist())
    screen = _projected(stock, [from_unit, _DENSITY_TO_LOG.inverse()])
    table = _unrendered(screen.reshape(-1, 3), rendering)
    to_aces = [*ACESCCT.decode, Affine(rgb_to_rgb(AP1, AP0, "none"))]
    return [*_printing(stock), _DENSITY_TO_LOG, from_unit.inverse(), Cube(len(screen), table.tobytes()), *to_aces]
