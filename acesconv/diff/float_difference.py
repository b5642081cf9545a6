"""CIEDE2000 in float32: the steps of native/difference/ in the same order, so that both engines give the same figures.

The functions have the kernel's names, and its comments explain them. Arrays have a block of pixels in each row.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
_Triple = tuple[Singles, Singles, Singles]

BLOCK = 256
_LANES = 16
_BRIGHTEST = 1e9
_f = np.float32  # a constant that the kernel computes is computed in float32 too


def _cube_root(x: Singles) -> Singles:
    r = (0x54A2FA8C - (x.view(np.int32).astype(_f) * (_f(1) / 3)).astype(np.int32)).view(_f)
    guess = x * r * r
    e = 1 - guess * r
    e2 = e * e
    later_terms = (_f(40) / 81 + _f(110) / 243 * e) + e2 * (_f(308) / 729 + 0.4 * e)
    series = (_f(2) / 3 + _f(5) / 9 * e) + e2 * later_terms
    root: Singles = guess + guess * e * series
    return root


def to_lab(matrix: bytes, rgb: list[Singles]) -> _Triple:
    red, green, blue = (channel.clip(-_BRIGHTEST, _BRIGHTEST) for channel in rgb)
    is_grey = (red == green) & (green == blue)
    knee = _f(216) / 24389
    compressed: list[Singles] = []
    for of_red, of_green, of_blue, of_grey in np.frombuffer(matrix, _f).reshape(3, 4):
        ratio = np.where(is_grey, of_grey * green, of_red * red + of_green * green + of_blue * blue)
        root = _cube_root(np.maximum(ratio, knee))
        compressed.append(np.where(ratio > knee, root, ratio * (_f(841) / 108) + _f(4) / 29))
    x, y, z = compressed
    return cast(_Triple, (116 * y - 16, 500 * (x - y), 200 * (y - z)))


def _to_polar(a: Singles, b: Singles) -> _Triple:
    chroma = np.sqrt(a * a + b * b)
    scale = 1 / (chroma + 1e-30)
    return cast(_Triple, (chroma, a * scale, b * scale))


def _high_chroma(chroma: Singles) -> Singles:
    c = (chroma * (_f(1) / 25)).clip(1e-4, 1e3)
    c2 = c * c
    c7 = c2 * c2 * (c2 * c)
    share: Singles = np.sqrt(c7 / (c7 + 1))
    return share


def _hue_weight(cos: Singles, sin: Singles) -> Singles:
    cos2, sin2 = cos * cos - sin * sin, sin * cos + cos * sin
    cos3, sin3 = cos2 * cos - sin2 * sin, sin2 * cos + cos2 * sin
    cos4, sin4 = cos2 * cos2 - sin2 * sin2, sin2 * cos2 + cos2 * sin2
    first = _f(0.17) * 0.8660254 * cos + _f(0.17) * 0.5 * sin
    third = _f(0.32) * 0.9945219 * cos3 - _f(0.32) * 0.10452846 * sin3
    fourth = _f(0.20) * 0.4539905 * cos4 + _f(0.20) * 0.8910065 * sin4
    weight: Singles = 1 - first + 0.24 * cos2 + third - fourth
    return weight


def _blueness(nearness_to_blue: Singles) -> Singles:
    x = np.minimum(1 - nearness_to_blue, 1.2)
    x2 = x * x
    angle_squared = x * ((2 + x * (_f(1) / 3)) + x2 * ((_f(4) / 45 + x * (_f(1) / 35)) + x2 * (_f(16) / 1575)))
    z = angle_squared * (-1 / (_f(0.43633231) * 0.43633231 * 16))
    z2 = z * z
    root: Singles = (1 + z) + z2 * ((0.5 + z * (_f(1) / 6)) + z2 * (_f(1) / 24))
    for _ in range(4):
        root = root * root
    return root


def _sine(x: Singles) -> Singles:
    x2 = x * x
    sine: Singles = x * (1 - x2 * (_f(1) / 6 - x2 * (_f(1) / 120 - x2 * (_f(1) / 5040))))
    return sine


def ciede2000(first: _Triple, second: _Triple) -> Singles:
    (l1, a1, b1), (l2, a2, b2) = first, second
    stretch = 1.5 - 0.5 * _high_chroma(0.5 * (np.sqrt(a1 * a1 + b1 * b1) + np.sqrt(a2 * a2 + b2 * b2)))
    chroma1, cos1, sin1 = _to_polar(a1 * stretch, b1)
    chroma2, cos2, sin2 = _to_polar(a2 * stretch, b2)

    chord_cos, chord_sin = cos2 - cos1, sin2 - sin1
    turn = np.where(cos1 * sin2 < sin1 * cos2, _f(-1), _f(1))
    chroma = 0.5 * (chroma1 + chroma2)
    _, cos, sin = _to_polar(cos1 + cos2 + turn * chord_sin, sin1 + sin2 - turn * chord_cos)
    in_hue_squared = turn * chroma1 * chroma2 * (chord_cos * chord_cos + chord_sin * chord_sin)

    chroma_scale = 1 + 0.045 * chroma
    hue_scale = 1 + 0.015 * chroma * _hue_weight(cos, sin)
    over_both = 1 / (chroma_scale * hue_scale)
    over_hue_scale = over_both * chroma_scale
    in_chroma = (chroma2 - chroma1) * (over_both * hue_scale)
    in_hue_squared *= over_hue_scale * over_hue_scale

    from_middle = 0.5 * (l1 + l2) - 50
    off_middle = from_middle * from_middle
    root = np.sqrt(20 + off_middle)
    in_lightness = (l2 - l1) * root / (root + 0.015 * off_middle)
    squares = in_lightness * in_lightness + in_chroma * in_chroma + np.abs(in_hue_squared)

    nearness_to_blue = 0.08715574 * cos - 0.9961947 * sin
    has_blue = ((nearness_to_blue > 0.2) & (chroma > 1.5)).any(axis=-1, keepdims=True)
    rotation = -2 * _high_chroma(chroma) * _sine(1.04719755 * _blueness(nearness_to_blue))
    in_hue = np.copysign(np.sqrt(np.abs(in_hue_squared)), in_hue_squared)
    differences: Singles = np.sqrt(np.where(has_blue, squares + rotation * in_chroma * in_hue, squares))
    return differences


def in_blocks(samples: NDArray[np.generic]) -> Singles:
    """Pads each row of pixels with zeros to whole blocks."""
    return np.pad(samples.astype(_f), ((0, 0), (0, -samples.shape[1] % BLOCK))).reshape(-1, BLOCK)


def total(differences: Singles) -> float:
    """Sums cumulatively to keep the kernel's order, where a plain sum would add in pairs."""
    lanes = differences.reshape(-1, BLOCK // _LANES, _LANES).cumsum(axis=1)[:, -1]
    return float(lanes.cumsum(dtype=np.float64)[-1])
