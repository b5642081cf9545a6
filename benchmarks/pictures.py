"""What the benchmark's frames show: a mosaic of photographs or, without any, a synthetic picture. Both are ACEScg."""

import os
from pathlib import Path

import numpy as np

import reference
from support import AP0, AP1, read_with_oiio

SAMPLE_PHOTOGRAPHS = ("CandleGlass.exr", "Cannon.exr", "Carrots.exr", "Rec709.exr")  # of the OpenEXR project
TILE_WIDTH = 512
TILE_HEIGHT = 360


def photograph_paths(folder):
    """Every EXR in the folder or, if none is named, the photographs among the shared samples."""
    if folder:
        paths = sorted(folder.glob("*.[eE][xX][rR]"))
        if not paths:
            raise SystemExit(f"{folder}: it holds no EXR photographs.")
        return paths
    if "ACESCONV_SHARED" in os.environ:
        samples = Path(os.environ["ACESCONV_SHARED"]).resolve() / "samples/openexr"
        return [samples / name for name in SAMPLE_PHOTOGRAPHS if (samples / name).exists()]
    return []


def read_photograph(path):
    pixels, spec = read_with_oiio(path)
    if spec.channelnames[:3] != ("R", "G", "B") or spec.width < TILE_WIDTH or spec.height < TILE_HEIGHT:
        raise SystemExit(f"{path}: a photograph must be RGB, and at least {TILE_WIDTH}x{TILE_HEIGHT}.")
    primaries = spec.getattribute("chromaticities") or reference.REC709
    return reference.convert(np.nan_to_num(pixels[..., :3]), primaries, AP1).astype(np.float32)


def _tile(photograph, random):
    """Each has its own crop, flip and gains, so that a codec finds no run of samples twice."""
    height, width, _ = photograph.shape
    top = random.integers(height - TILE_HEIGHT + 1)
    left = random.integers(width - TILE_WIDTH + 1)
    tile = photograph[top : top + TILE_HEIGHT, left : left + TILE_WIDTH]
    if random.random() < 0.5:
        tile = tile[:, ::-1]
    stops = random.uniform(-1, 1) + random.uniform(-0.1, 0.1, 3)
    return tile * np.exp2(stops, dtype=np.float32)


def _mosaic(photographs, width, height, random):
    picture = np.empty((height, width, 3), np.float16)
    for top in range(0, height, TILE_HEIGHT):
        for left in range(0, width, TILE_WIDTH):
            place = picture[top : top + TILE_HEIGHT, left : left + TILE_WIDTH]
            rows, columns, _ = place.shape
            photograph = photographs[random.integers(len(photographs))]
            place[:] = _tile(photograph, random)[:rows, :columns].clip(-65504, 65504)
    return picture


def _synthetic(width, height, random):
    """Smooth colour over the whole range of a negative, with grain."""
    y = np.linspace(0, 1, height)[:, None, None]
    x = np.linspace(0, 1, width)[None, :, None]
    smooth = 450 + 250 * np.sin(9 * x + 5 * y) + 50 * np.sin(20 * y + [0, 2, 4])
    codes = (smooth + random.normal(0, 6, smooth.shape)).astype(np.uint16)
    return reference.convert(reference.adx_to_aces(codes), AP0, AP1).astype(np.float16)


def picture(photographs, width, height, seed=0):
    random = np.random.default_rng(seed)
    if photographs:
        return _mosaic(photographs, width, height, random)
    return _synthetic(width, height, random)
