"""Makes and reads frames without acesconv: by the OpenEXR library, OpenImageIO, ffmpeg, or byte by byte."""

import csv
import importlib
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest

ROOT = Path(__file__).parent.parent
ACESCONV = [sys.executable, "-m", "acesconv"]
AP0 = (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767)
AP1 = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
unix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs the calls, names or tools of Unix")


class UnixModule:
    """Stands for a module that Windows lacks. A test that uses it is skipped there."""

    def __init__(self, name):
        self._name = name

    def __getattr__(self, attribute):
        if attribute.startswith(("_", "pytest")):  # pytest's own questions
            raise AttributeError(attribute)
        if sys.platform == "win32":
            pytest.skip(f"only Unix has {self._name}", allow_module_level=True)
        return getattr(importlib.import_module(self._name), attribute)


def fixture_rows(name):
    with open(ROOT / "fixtures" / name, newline="") as file:
        return list(csv.DictReader(file))


def scene(height=6, width=9, channels=3, seed=0):
    """Half-float light over twelve stops."""
    return (0.18 * 2 ** np.random.default_rng(seed).uniform(-7, 5, (height, width, channels))).astype(np.float16)


def codes(height=6, width=9, channels=3, bits=10, seed=0):
    return np.random.default_rng(seed).integers(0, 1 << bits, (height, width, channels), dtype=np.uint16)


def exr_header(**attributes):
    return {"type": OpenEXR.scanlineimage, "compression": OpenEXR.NO_COMPRESSION, **attributes}


def exr_channels(pixels):
    """From an array of R, G, B and perhaps A, or a dict of 2D arrays."""
    named = pixels if isinstance(pixels, dict) else dict(zip("RGBA", np.moveaxis(pixels, -1, 0), strict=False))
    return {name: np.ascontiguousarray(values) for name, values in named.items()}


def write_exr(path, pixels, **attributes):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    OpenEXR.File(exr_header(**attributes), exr_channels(pixels)).write(str(path))
    return path


def read_exr_parts(path):
    """The header and the channels of each part."""
    parts = OpenEXR.File(str(path), separate_channels=True).parts
    return [(dict(part.header), {name: each.pixels for name, each in part.channels.items()}) for part in parts]


def read_exr(path):
    """The first part's R, G, B and any A."""
    channels = read_exr_parts(path)[0][1]
    return np.stack([channels[name] for name in "RGBA" if name in channels], axis=-1)


def _dpx_line(samples, bits, packing, order):
    if bits in (10, 12) and packing == 0:
        stream = sum(sample << (bits * index) for index, sample in enumerate(samples))
        words = [(stream >> (32 * index)) & 0xFFFFFFFF for index in range(-(-len(samples) * bits // 32))]
        return struct.pack(f"{order}{len(words)}I", *words)
    if bits == 10:
        samples = samples + [0] * (-len(samples) % 3)
        words = [(a << 20 | b << 10 | c) << 2 * (packing == 1) for a, b, c in np.reshape(samples, (-1, 3)).tolist()]
        return struct.pack(f"{order}{len(words)}I", *words)
    shift = 4 if (bits, packing) == (12, 1) else 0
    return struct.pack(f"{order}{len(samples)}{'B' if bits == 8 else 'H'}", *(each << shift for each in samples))


def write_dpx(path, pixels, bits=10, packing=None, order=">", pad=True, transfer=13, start=2048, fields=()):
    """`fields` are (offset, struct format, values…) to put in the header."""
    height, width, channels = pixels.shape
    packing = int(bits in (10, 12)) if packing is None else packing
    lines = [_dpx_line(row.ravel().tolist(), bits, packing, order) for row in pixels]
    body = b"".join(line + bytes(-len(line) % 4 * pad) for line in lines)
    header = bytearray(start)
    for offset, layout, *values in (
        (0, "2I8s5I", 0x53445058, start, b"V2.0", start + len(body), 1, 1664, min(384, start - 1664), 0),
        (660, "I", 0xFFFFFFFF),
        (768, "2H2I", 0, 1, width, height),
        (800, "4B2HI", {1: 6, 3: 50, 4: 51}[channels], transfer, transfer, bits, packing, 0, start),
        *fields,
    ):
        struct.pack_into(order + layout, header, offset, *values)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(header + body)
    return path


def write_with_oiio(path, pixels, attributes=None):
    spec = OpenImageIO.ImageSpec(pixels.shape[1], pixels.shape[0], pixels.shape[2], pixels.dtype.name.replace("32", ""))
    for name, value in (attributes or {}).items():
        spec.attribute(name, value)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    output = OpenImageIO.ImageOutput.create(str(path))
    assert output.open(str(path), spec) and output.write_image(np.ascontiguousarray(pixels)) and output.close()
    output.geterror()
    return path


def read_with_oiio(path):
    """The codes or floats as stored, and the spec."""
    config = OpenImageIO.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    source = OpenImageIO.ImageInput.open(str(path), config)
    assert source, OpenImageIO.geterror()
    spec = OpenImageIO.ImageSpec(source.spec())
    pixels = source.read_image(spec.format)
    bits = spec.get_int_attribute("oiio:BitsPerSample", 16)
    return (pixels >> (-bits % 8) if pixels.dtype.kind == "u" else pixels), spec


def read_with_ffmpeg(path, pixel_format, dtype, shape):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    command = ["ffmpeg", "-v", "error", "-i", str(path), "-f", "rawvideo", "-pix_fmt", pixel_format, "-"]
    return np.frombuffer(subprocess.run(command, check=True, capture_output=True).stdout, dtype).reshape(shape)


def hidden_files(folder):
    return [path.name for path in Path(folder).glob(".*")]
