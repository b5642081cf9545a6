"""CIELAB and the CIEDE2000 colour difference (CIE 015; Sharma, Wu and Dalal, 2005)."""

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.primaries import AP0, rgb_to_xyz


def aces_to_lab(aces: Floats) -> Floats:
    """Against the ACES white at 1.0."""
    ratios = aces @ np.array(rgb_to_xyz(AP0), dtype=float).T / np.array(AP0.white(), dtype=float)
    x, y, z = np.moveaxis(np.where(ratios > (6 / 29) ** 3, np.cbrt(ratios), ratios * 841 / 108 + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def _high_chroma(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def ciede2000(first: Floats, second: Floats) -> Floats:
    lightness, a, b = np.moveaxis(np.stack([first, second]), -1, 0)
    a = a * (1.5 - _high_chroma(np.hypot(a, b).mean(axis=0)) / 2)
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360
    apart = hue[1] - hue[0]
    wraps = np.abs(apart) > 180 + 1e-10  # opposite hues stay at 180°, whatever the rounding
    mean_hue = np.where(chroma.all(axis=0), (hue.mean(axis=0) + 180 * wraps) % 360, hue.sum(axis=0))
    mean_chroma, off_middle = chroma.mean(axis=0), (lightness.mean(axis=0) - 50) ** 2
    waves = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
    hue_weight = 1 + sum(size * np.cos(np.radians(times * mean_hue + phase)) for size, times, phase in waves)
    in_lightness = (lightness[1] - lightness[0]) / (1 + 0.015 * off_middle / np.sqrt(20 + off_middle))
    in_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    in_hue = 2 * np.sqrt(chroma.prod(axis=0)) * np.sin(np.radians(apart - 360 * np.sign(apart) * wraps) / 2)
    in_hue /= 1 + 0.015 * mean_chroma * hue_weight
    rotation = -2 * _high_chroma(mean_chroma) * np.sin(np.radians(60 * np.exp(-(((mean_hue - 275) / 25) ** 2))))
    difference: Floats = np.sqrt(in_lightness**2 + in_chroma**2 + in_hue**2 + rotation * in_chroma * in_hue)
    return difference
