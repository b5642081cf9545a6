"""CIELAB and the CIEDE2000 colour difference (CIE 015; Sharma, Wu and Dalal, 2005)."""

import numpy as np

from acesconv.arrays import Floats
from acesconv.colour.primaries import AP0, rgb_to_xyz


def aces_to_lab(aces: Floats) -> Floats:
    """Converts ACES2065-1 to CIELAB, relative to the ACES white at 1.0."""
    xyz = aces @ np.array(rgb_to_xyz(AP0), dtype=float).T
    ratios = xyz / np.array(AP0.white(), dtype=float)
    compressed = np.where(ratios > (6 / 29) ** 3, np.cbrt(ratios), ratios * 841 / 108 + 4 / 29)
    x, y, z = np.moveaxis(compressed, -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def _high_chroma(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def _hue_weight(hue: Floats) -> Floats:
    """Returns the term that the paper calls T."""
    waves = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
    total = np.zeros_like(hue)
    for size, times, phase in waves:
        total += size * np.cos(np.radians(times * hue + phase))
    return 1 + total


def ciede2000(first: Floats, second: Floats) -> Floats:
    # Until they are averaged or subtracted, these hold both colours along their first axis.
    lightness, a, b = np.moveaxis(np.stack([first, second]), -1, 0)
    a = a * (1.5 - _high_chroma(np.hypot(a, b).mean(axis=0)) / 2)
    chroma = np.hypot(a, b)
    hue = np.degrees(np.arctan2(b, a)) % 360

    apart = hue[1] - hue[0]
    wraps = np.abs(apart) > 180 + 1e-10  # opposite hues stay at 180°, whatever the rounding
    apart = np.where(wraps, apart - 360 * np.sign(apart), apart)
    between = np.where(wraps, hue.mean(axis=0) + 180, hue.mean(axis=0)) % 360
    mean_hue = np.where(chroma.all(axis=0), between, hue.sum(axis=0))
    mean_chroma = chroma.mean(axis=0)
    off_middle = (lightness.mean(axis=0) - 50) ** 2

    in_lightness = (lightness[1] - lightness[0]) / (1 + 0.015 * off_middle / np.sqrt(20 + off_middle))
    in_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    in_hue = 2 * np.sqrt(chroma.prod(axis=0)) * np.sin(np.radians(apart) / 2)
    in_hue /= 1 + 0.015 * mean_chroma * _hue_weight(mean_hue)
    blueness = np.exp(-(((mean_hue - 275) / 25) ** 2))
    rotation = -2 * _high_chroma(mean_chroma) * np.sin(np.radians(60 * blueness))
    difference: Floats = np.sqrt(in_lightness**2 + in_chroma**2 + in_hue**2 + rotation * in_chroma * in_hue)
    return difference
