"""Calculates what the Reference Input Capture Device records of a chart, and compares a photograph with that."""

import os
import re
from typing import Literal, NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.colour import matrices, primaries
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.primaries import AP0, MID_GREY, rgb_to_xyz
from acesconv.errors import FrameError, RequestError
from acesconv.notes import Note
from acesconv.tables.spectra import Spectrum, Unit, published_spectra
from acesconv.tables.spectral_files import read_samples, read_spectra

_SECOND_RADIATION_CONSTANT = 1.4388e-2
# D50 to D75 were defined when that constant was 1.4380e-2. ST 2065-1 takes D60 at exactly 6000 K.
_DAYLIGHTS = {"d60": 6000.0} | {f"d{n}": n * 100 * 1.4388 / 1.4380 for n in (50, 55, 65, 75)}
_ILLUMINANT_A = 2848 * 1.4388 / 1.435


Edition = Literal["2021", "2008"]  # SMPTE ST 2065-1:2021, or S-2008-001
PatchSet = Literal["iso_17321_1_reflectances", "training_reflectances_190"]
CHART: PatchSet = "iso_17321_1_reflectances"
TRAINING: PatchSet = "training_reflectances_190"
REFERENCES = {"18% grey": MID_GREY, "perfect diffuser": 1.0}  # the chart's first two rows
DIFFUSER = 1  # its row
PATCHES = slice(len(REFERENCES), None)  # the other rows

_NEUTRAL_CHROMA = 5.0


def daylight(kelvin: float, round_weights: bool) -> Spectrum:
    if not 4000 <= kelvin <= 25000:
        raise RequestError(
            f"CIE daylight is defined from 4000 to 25000 K. For a Planckian radiator, write {kelvin:g}k."
        )
    if kelvin <= 7000:
        terms = (-4.6070e9, 2.9678e6, 0.09911e3, 0.244063)
    else:
        terms = (-2.0064e9, 1.9018e6, 0.24748e3, 0.237040)
    x = float(np.polyval(terms, 1 / kelvin))
    y = -3.000 * x * x + 2.870 * x - 0.275
    weights = np.array([-1.3515 - 1.7703 * x + 5.9114 * y, 0.0300 - 31.4424 * x + 30.0717 * y])
    weights /= 0.0241 + 0.2562 * x - 0.7341 * y
    m1, m2 = weights.round(3) if round_weights else weights
    basis = published_spectra("cie_daylight_basis")
    s0, s1, s2 = basis.values.T
    return Spectrum("daylight", basis.wavelengths, s0 + m1 * s1 + m2 * s2)


def planckian(kelvin: float) -> Spectrum:
    if not 1000 <= kelvin <= 100_000:
        raise RequestError(f"a Planckian radiator of {kelvin:g} K is out of range. Choose from 1000 to 100000 K.")
    wavelengths = np.arange(360.0, 835.0, 5.0)
    metres = wavelengths * 1e-9
    return Spectrum("planckian", wavelengths, metres**-5 / np.expm1(_SECOND_RADIATION_CONSTANT / (metres * kelvin)))


def find_illuminant(name: str, round_weights: bool, warnings: list[Note]) -> Spectrum:
    key = name.strip().lower()
    if key in _DAYLIGHTS:
        return daylight(_DAYLIGHTS[key], round_weights)
    if key == "a":
        return planckian(_ILLUMINANT_A)
    temperature = re.fullmatch(r"(?P<kind>daylight:|planck(?:ian)?:)?(?P<kelvin>[0-9]{1,7}(?:\.[0-9]+)?) ?k?", key)
    if temperature:
        kelvin = float(temperature["kelvin"])
        return daylight(kelvin, round_weights) if temperature["kind"] == "daylight:" else planckian(kelvin)
    if not os.path.exists(name):
        raise RequestError(
            f"{name!r} is no illuminant and no file. Use d50, d55, d60, d65, d75, a, 3200k or daylight:5500."
        )
    spectra = read_spectra(name, warnings)
    if len(spectra) > 1:
        raise RequestError(f"{name}: it holds {len(spectra)} spectra, and an illuminant is one. Keep only the light's.")
    return spectra[0]


class Chart(NamedTuple):
    names: list[str]
    aces: Floats  # without flare
    warnings: list[Note]


def _xyz_to_aces() -> Floats:
    return np.array(matrices.inverse(primaries.rgb_to_xyz(AP0)), dtype=np.float64)


def sensitivities() -> tuple[Floats, Floats]:
    """Returns the wavelengths, and the R, G and B sensitivities, each of unit area (S-2008-001 Annex C)."""
    _, wavelengths, observer = published_spectra("cie_1931_cmf")
    rgb = observer @ _xyz_to_aces().T
    return wavelengths, rgb / rgb.sum(axis=0)


class Scene(NamedTuple):
    """A grey card, a perfect diffuser and some patches, under one light."""

    names: list[str]
    wavelengths: Floats
    reflectances: Floats  # a row for each name
    light: Floats
    warnings: list[Note]


def _observer(wavelengths: Floats) -> Floats:
    fine = published_spectra("cie_1931_cmf")
    return fine.values[np.isin(fine.wavelengths, wavelengths)]


def light_scene(
    illuminant: str, reflectances: str | None, unit: Unit | None, edition: Edition = "2021", patch_set: PatchSet = CHART
) -> Scene:
    """Lights the patches of the file `reflectances`, or else those of the published set."""
    names, grid, standard = published_spectra(patch_set)
    warnings: list[Note] = []
    light = find_illuminant(illuminant, edition == "2021", warnings)
    if reflectances:
        patches = read_samples(reflectances, unit, "If it is in percent, pass --percent.", warnings)
    else:
        if unit:
            warnings.append(Note("unused-option", f"--{unit} has no effect without --reflectances."))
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
    """Converts a chart's XYZ to ACES values, in which the perfect diffuser is 1, 1, 1."""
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


class ChartComparison(NamedTuple):
    matched: Floats  # the photographed patches, at the reference's exposure
    delta_e: Floats
    exposure_stops: float  # how much brighter the photograph is
    flare: float | None  # as a share of the diffuser's light; the reference camera's is 0.005


def neutral_patches(aces: Floats) -> Array:
    """Marks the grey patches, or all the patches if fewer than three are grey."""
    _, a, b = aces_to_lab(aces).T
    neutral = np.hypot(a, b) < _NEUTRAL_CHROMA
    return np.asarray(neutral if neutral.sum() >= 3 else np.ones_like(neutral))


def compare(measured: Floats, reference: Floats, flareless: Floats) -> ChartComparison:
    """Compares ACES values, a row for each patch. Only exposure is matched, so a colour cast counts as error."""
    luminance = np.array(rgb_to_xyz(AP0)[1], dtype=float)
    judged = neutral_patches(flareless)
    seen = measured[judged] @ luminance
    wanted = reference[judged] @ luminance
    clean = flareless[judged] @ luminance
    gain = float(np.median(seen / np.maximum(wanted, 1e-6)))
    if not gain > 1e-9:
        raise FrameError("the chart's neutral patches are black. Check --corners and --from.")
    matched = measured / gain
    # S-2008-001 §5.4.1, constant flare: seen = slope · (clean + flare). Dark patches say most about it.
    flare = None
    if np.ptp(clean) > 0.05:
        slope, intercept = np.polyfit(clean, seen, 1, w=1 / np.maximum(clean, 0.02))
        if slope > 1e-3 * gain:
            flare = float(intercept / slope)
    return ChartComparison(
        matched, ciede2000(aces_to_lab(matched), aces_to_lab(reference)), float(np.log2(gain)), flare
    )
