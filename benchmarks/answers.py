"""The right answer for each kind of work, from a separate float64 calculation."""

import numpy as np

import reference
from support import AP0, AP1

SLOPE = (1.1, 1.0, 0.9)
OFFSET = (0.01, 0.0, -0.01)
POWER = (1.05, 0.95, 1.1)
SATURATION = 0.9
ARRI_WIDE_GAMUT_4 = (0.7347, 0.2653, 0.1424, 0.8576, 0.0991, -0.0308, 0.3127, 0.329)


def graded(acescg):
    cct = reference.to_cct(acescg) * SLOPE + OFFSET
    cct = np.where(cct > 0, np.abs(cct) ** POWER, cct)
    luma = (cct @ [0.2126, 0.7152, 0.0722])[..., None]
    return reference.convert(reference.from_cct(luma + SATURATION * (cct - luma)), AP1)


def from_logc4(codes):
    """ARRI's LogC4 specification, with its letters; its wide gamut is adapted with CAT02."""
    a = (2**18 - 16) / 117.45
    b = (1023 - 95) / 1023
    c = 95 / 1023
    linear = (2 ** (14 * (codes / 1023 - c) / b + 6) - 64) / a
    return reference.convert(linear, ARRI_WIDE_GAMUT_4, AP0, reference.CAT02)


def acescc_codes(aces):
    acescc = (np.log2(np.maximum(reference.convert(aces, AP0, AP1), 1e-9)) + 9.72) / 17.52
    return np.floor(acescc.clip(0, 1) * 1023 + 0.5)


def acescg_to_aces(acescg):
    return reference.convert(acescg, AP1)
