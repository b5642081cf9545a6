"""The frames, the grade and the LUT that the benchmark converts."""

import shutil
from pathlib import Path

import numpy as np
import OpenEXR

import reference
from answers import OFFSET, POWER, SATURATION, SLOPE, acescg_to_aces
from pictures import picture
from support import exr_channels, exr_header, read_with_oiio, write_exr, write_with_oiio

WIDTH = 4096
HEIGHT = 2160
CUBE_SIZE = 33
NEGATIVE_BASE = (0.42, 0.27, 0.2)
GRADE = """<ColorCorrection id="a"><SOPNode><Slope>{} {} {}</Slope><Offset>{} {} {}</Offset><Power>{} {} {}</Power>
</SOPNode><SatNode><Saturation>{}</Saturation></SatNode></ColorCorrection>"""
COMPRESSIONS = {
    "none.exr": OpenEXR.NO_COMPRESSION,
    "zip.exr": OpenEXR.ZIP_COMPRESSION,
    "zips.exr": OpenEXR.ZIPS_COMPRESSION,
    "piz.exr": OpenEXR.PIZ_COMPRESSION,
}
LIGHT_PASSES = (
    "diffuse_direct",
    "diffuse_indirect",
    "specular_direct",
    "specular_indirect",
    "coat",
    "sheen",
    "transmission",
    "sss",
    "volume",
    "emission",
)


def numbered(source, number):
    """`number` may be a frame or a pattern."""
    if isinstance(number, int):
        number = f"{number:04}"
    return source.replace(".", f".{number}.")


def make_looks():
    """A CDL, and a LUT with contrast and crosstalk, which no simpler operation could stand for."""
    Path("grade.cc").write_text(GRADE.format(*SLOPE, *OFFSET, *POWER, SATURATION))
    nodes = np.indices((CUBE_SIZE,) * 3).reshape(3, -1).T[:, ::-1] / (CUBE_SIZE - 1)  # red changes fastest
    look = nodes - 0.04 * np.sin(2 * np.pi * nodes) + 0.1 * nodes * (1 - nodes) * (np.roll(nodes, 1, axis=1) - nodes)
    np.savetxt("look.cube", look, "%.6f", header=f"LUT_3D_SIZE {CUBE_SIZE}", comments="")


def write_scan(path, codes):
    write_with_oiio(path, codes.astype(np.uint16) << 6, {"oiio:BitsPerSample": 10})


def make_negative(count):
    """The ADX scan as a camera would take it: linear, in 16 bits. The camera's channels are broad, as real ones are."""
    densities = (read_with_oiio("adx.0001.dpx")[0].astype(np.float32) - 95).clip(0) / 500
    mixed = 0.6 * densities + 0.4 * densities.mean(axis=2, keepdims=True)
    write_with_oiio("negative.0001.dpx", (10**-mixed * NEGATIVE_BASE * 65535).astype(np.uint16))
    for frame in range(2, count + 1):
        shutil.copy("negative.0001.dpx", numbered("negative.dpx", frame))
    nm = np.arange(380, 781, 5)
    responses = np.exp(-(((nm[:, None] - [610, 540, 460]) / 45) ** 2)) + 0.02
    np.savetxt("sensor.csv", np.column_stack([nm, responses]), "%g", ",", header="nm,r,g,b", comments="")


def _write_render(path, photographs):
    """RGBA, ten passes of light, a normal, depth and motion: 40 channels. Each pass is a picture of its own."""
    beauty = picture(photographs, WIDTH, HEIGHT)
    parts = {"rgba": np.dstack([beauty, np.ones((HEIGHT, WIDTH), np.float16)])}
    for seed, name in enumerate(LIGHT_PASSES, 1):
        light = picture(photographs, WIDTH, HEIGHT, seed)
        parts[name] = {f"{name}.{suffix}": light[..., index] for index, suffix in enumerate("RGB")}
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32) / 300
    waves = [np.sin(x + turn * y**1.1).astype(np.float16) for turn in range(1, 6)]
    parts["N"] = dict(zip(("N.x", "N.y", "N.z"), waves[:3], strict=True))
    parts["depth"] = {"Z": 20 + np.sin(x) * y}
    parts["motion"] = dict(zip(("motion.u", "motion.v"), waves[3:], strict=True))
    zips = OpenEXR.ZIPS_COMPRESSION
    headed = [OpenEXR.Part(exr_header(compression=zips), exr_channels(pixels), name) for name, pixels in parts.items()]
    OpenEXR.File(headed).write(path)


def _write_first(source, photographs):
    path = numbered(source, 1)
    if source == "render.exr":
        _write_render(path, photographs)
    elif source == "adx.dpx":
        write_scan(path, reference.aces_to_adx(acescg_to_aces(picture(photographs, WIDTH, HEIGHT)), 10))
    else:
        write_exr(path, picture(photographs, WIDTH, HEIGHT), compression=COMPRESSIONS[source])


def _write_moving(count, photographs):
    """A pan, with new grain in each frame: a movie of copies would cost its encoder next to nothing."""
    still = picture(photographs, WIDTH, HEIGHT)
    grain = np.random.default_rng(0)
    for frame in range(1, count + 1):
        gains = 1 + 0.02 * grain.standard_normal((HEIGHT, WIDTH, 1), np.float32)
        pixels = (np.roll(still, 7 * frame, axis=1) * gains).clip(-65504, 65504).astype(np.float16)
        write_exr(numbered("moving.exr", frame), pixels, compression=OpenEXR.ZIPS_COMPRESSION)


def make_frames(source, count, photographs):
    """Makes those that are not there yet. Each is a file of its own, so that none is read from the CPU's cache."""
    if source == "moving.exr":
        _write_moving(count, photographs)
        return
    first = numbered(source, 1)
    if not Path(first).exists():
        _write_first(source, photographs)
    for frame in range(2, count + 1):
        if not Path(numbered(source, frame)).exists():
            shutil.copy(first, numbered(source, frame))
