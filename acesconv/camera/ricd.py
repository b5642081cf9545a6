"""What the Reference Input Capture Device records of a chart, computed from the spectra."""

from typing import Literal, NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.camera.illuminants import find_illuminant
from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import AP0, MID_GREY
from acesconv.errors import RequestError
from acesconv.tables.spectra import Spectrum, Unit, published_spectra
from acesconv.tables.spectral_files import read_samples

Edition = Literal["2021", "2008"]  # SMPTE ST 2065-1:2021, or S-2008-001
PatchSet = Literal["iso_17321_1_reflectances", "training_reflectances_190"]
CHART: PatchSet = "iso_17321_1_reflectances"
TRAINING: PatchSet = "training_reflectances_190"
REFERENCES = {"18% grey": MID_GREY, "perfect diffuser": 1.0}  # the chart's first two rows
DIFFUSER = 1  # its row
PATCHES = slice(len(REFERENCES), None)  # the other rows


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


class Scene(NamedTuple):
    """A grey card, a perfect diffuser and some patches, under one light."""

    names: list[str]
    wavelengths: Floats
    reflectances: Floats  # a row for each name
    light: Floats
    warnings: list[str]


def _observer(wavelengths: Floats) -> Floats:
    fine = published_spectra("cie_1931_cmf")
    return fine.values[np.isin(fine.wavelengths, wavelengths)]


def light_scene(
    illuminant: str, reflectances: str | None, unit: Unit | None, edition: Edition = "2021", patch_set: PatchSet = CHART
) -> Scene:
    """The patches are those of the file `reflectances`, or else the published set."""
    names, grid, standard = published_spectra(patch_set)
    warnings: list[str] = []
    light = find_illuminant(illuminant, edition == "2021", warnings)
    if reflectances:
        patches = read_samples(reflectances, unit, "If it is in percent, pass --percent.", warnings)
    else:
        if unit:
            warnings.append(f"--{unit} has no effect without --reflectances.")
        patches = [Spectrum(name, grid, column) for name, column in zip(names, standard.T, strict=True)]
    observer = _observer(grid)
    light.warn_if_short(grid, observer, illuminant, warnings)
    for patch in patches:
        patch.warn_if_short(grid, observer, reflectances or "", warnings)
    power = light.on_grid(grid)
    if not (power @ observer > 0).all():
        raise RequestError(f"{illuminant}: it has no light in some part of the spectrum, so has no white. Check it.")
    flat = [np.full(len(grid), reflectance) for reflectance in REFERENCES.values()]
    rows = np.array([*flat, *(patch.on_grid(grid) for patch in patches)])
    return Scene([*REFERENCES, *(patch.name for patch in patches)], grid, rows, power, warnings)


def _white_balanced(xyz: Floats, edition: Edition) -> Floats:
    """A chart's ACES values, in which the perfect diffuser is 1, 1, 1."""
    if edition == "2021":
        adaptation = primaries.adaptation(matrices.vector(xyz[DIFFUSER].tolist()), AP0.white(), "cat02")
        return xyz @ (_xyz_to_aces() @ np.array(adaptation, dtype=np.float64)).T
    aces = xyz @ _xyz_to_aces().T
    balanced: Floats = aces / aces[DIFFUSER]
    return balanced


def record(scene: Scene, edition: Edition = "2021") -> Chart:
    weights = scene.light[:, None] * _observer(scene.wavelengths)
    weights /= weights[:, 1].sum()
    return Chart(scene.names, _white_balanced(scene.reflectances @ weights, edition), scene.warnings)


def capture_chart(
    illuminant: str, edition: Edition, reflectances: str | None = None, unit: Unit | None = None
) -> Chart:
    return record(light_scene(illuminant, reflectances, unit, edition), edition)
