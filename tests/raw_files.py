"""Raw stills, written by tifffile."""

import numpy as np
import tifffile

# A camera under illuminant A and under D65.
TUNGSTEN = np.array([[0.5309, -0.0229, -0.0336], [-0.6241, 1.3265, 0.3337], [-0.0817, 0.1215, 0.6664]])
DAYLIGHT = np.array([[0.4716, 0.0603, -0.0830], [-0.7798, 1.5474, 0.2480], [-0.1496, 0.1937, 0.6651]])
NEUTRAL = np.array([0.5, 1.0, 0.65])
BLACK, WHITE = 512, 16000
CELL = 24
_RATIOS = {
    **{"colour_1": 50721, "colour_2": 50722, "own_1": 50723, "own_2": 50724, "forward_1": 50964, "forward_2": 50965},
    **{"analogue": 50727, "neutral": 50728, "white": 50729, "baseline": 50730},
}


def ratios(tag, numbers):
    numerators = np.round(np.ravel(numbers) * 100_000).astype(int)
    return tag, "2i", len(numerators), [int(part) for each in numerators for part in (each, 100_000)], False


def patches(colours, rows=2):
    """Lays the colours side by side, as cells. LibRaw takes no very small picture."""
    return np.asarray(colours, float)[None].repeat(rows * CELL, axis=0).repeat(CELL, axis=1)


def middles(picture):
    return picture[CELL // 2, CELL // 2 :: CELL].astype(float)


def mosaic_of(rgb, black=BLACK, white=WHITE):
    y, x = np.indices(rgb.shape[:2])
    return np.round(black + rgb[y, x, y % 2 + x % 2].clip(0, 1) * (white - black)).astype(np.uint16)


def write_mosaic(path, mosaic, make, model, tags=()):
    described = [(271, "s", 0, make, False), (272, "s", 0, model, False)]
    pattern = [(33421, "H", 2, (2, 2), False), (33422, "B", 4, (0, 1, 1, 2), False)]
    tifffile.imwrite(path, mosaic, photometric="cfa", metadata=None, extratags=[*described, *pattern, *tags])
    return str(path)


def write_dng(path, rgb, tags=(), **numbers):
    """Takes the camera's linear RGB, where 1 is the sensor's limit."""
    numbers = {"colour_1": DAYLIGHT, "neutral": NEUTRAL} | numbers
    tags = [
        (50706, "B", 4, (1, 4, 0, 0), False),
        (50714, "H", 1, BLACK, False),
        (50717, "H", 1, WHITE, False),
        *(ratios(_RATIOS[name], value) for name, value in numbers.items() if value is not None),
        *tags,
    ]
    return write_mosaic(path, mosaic_of(rgb), "Test", "Camera", tags)
