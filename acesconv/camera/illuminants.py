"""Light sources: CIE daylight, Planckian radiators, and measured spectra (CIE 015)."""

import os
import re

import numpy as np

from acesconv.errors import RequestError
from acesconv.tables.spectra import Spectrum, published_spectra
from acesconv.tables.spectral_files import read_spectra

_SECOND_RADIATION_CONSTANT = 1.4388e-2
# D50 to D75 were defined when that constant was 1.4380e-2. ST 2065-1 takes D60 at exactly 6000 K.
_DAYLIGHTS = {"d60": 6000.0} | {f"d{n}": n * 100 * 1.4388 / 1.4380 for n in (50, 55, 65, 75)}
_ILLUMINANT_A = 2848 * 1.4388 / 1.435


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


def find_illuminant(name: str, round_weights: bool, warnings: list[str]) -> Spectrum:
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
