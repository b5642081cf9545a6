"""What the Reference Input Capture Device records of a chart, computed from the spectra."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.camera.illuminants import find_illuminant
from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import AP0, MID_GREY
from acesconv.errors import RequestError
from acesconv.tables.spectra import Spectrum, Unit, published_spectra
from acesconv.tables.spectral_files import read_spectra

REFERENCES = {"18% grey": MID_GREY, "perfect diffuser": 1.0}  # the chart's first two rows
_DIFFUSER = 1  # its row


class Chart(NamedTuple):
    names: list[str]
    aces: Floats  # without flare
    warnings: list[str]


def _xyz_to_aces() -> Floats:
    return np.array(matrices.inverse(primaries.rgb_to_xyz(AP0)), dtype=np.float64)


def sensitivities() -> tuple[Floats, Floats]:
    """The wavelengths, and the camera's R, G and B sensitivities, each of unit area (S-2008-001 Annex C)."""
    _, wavelengths, observer = published_spectra("cie_1931_cmf")
    rgb = observer @ _xyz_to_aces().T
    return wavelengths, rgb / rgb.sum(axis=0)


def _white_balanced(xyz: Floats, edition: str) -> Floats:
    """A chart's ACES values, in which the perfect diffuser is 1, 1, 1."""
    if edition == "2021":
        adaptation = primaries.adaptation(matrices.vector(xyz[_DIFFUSER].tolist()), AP0.white(), "cat02")
        return xyz @ (_xyz_to_aces() @ np.array(adaptation, dtype=np.float64)).T
    aces = xyz @ _xyz_to_aces().T
    balanced: Floats = aces / aces[_DIFFUSER]
    return balanced


def capture_chart(illuminant: str, edition: str, reflectances: str | None = None, unit: Unit | None = None) -> Chart:
    names, grid, standard = published_spectra("iso_17321_1_reflectances")
    _, fine_grid, fine_observer = published_spectra("cie_1931_cmf")
    observer = fine_observer[np.isin(fine_grid, grid)]
    light = find_illuminant(illuminant, round_weights=edition == "2021")
    patches = [Spectrum(name, grid, column) for name, column in zip(names, standard.T, strict=True)]
    if reflectances:
        remedy = "If it is in percent, pass --percent."
        patches = [patch.as_fraction(unit, reflectances, remedy) for patch in read_spectra(reflectances)]
    warnings = [light.shortfall(grid, observer, illuminant), patches[0].shortfall(grid, observer, reflectances or "")]

    weights = light.on_grid(grid)[:, None] * observer
    if not (weights.sum(axis=0) > 0).all() or not np.isfinite(weights).all():
        raise RequestError(f"{illuminant}: it has no light in some part of the spectrum, so has no white. Check it.")
    weights /= weights[:, 1].sum()
    flat = [np.full(len(grid), reflectance) for reflectance in REFERENCES.values()]
    xyz = np.array([*flat, *(patch.on_grid(grid) for patch in patches)]) @ weights
    names = [*REFERENCES, *(patch.name for patch in patches)]
    return Chart(names, _white_balanced(xyz, edition), [each for each in warnings if each])
