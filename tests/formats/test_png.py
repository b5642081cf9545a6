"""Our own PNG writer, as libpng (in OpenImageIO), Pillow and ffmpeg read it."""

import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from acesconv.formats.attributes import numbers_of, text_of
from acesconv.formats.opening import open_frame
from support import AP1, codes, read_with_ffmpeg, read_with_oiio, scene, write_exr, write_with_oiio


def to_png(cli, pixels, *options):
    write_with_oiio("a.tif", pixels, {"oiio:UnassociatedAlpha": 1, "compression": "none", "DateTime": ""})
    bits = 8 * pixels.itemsize
    cli("convert", "a.tif", "-o", "b.png", "--from", "srgb", "--to", "srgb", "--bits", bits, "--overwrite", *options)
    return Path("b.png").read_bytes()


def checked_chunks(content):
    chunks, at = [], 8
    while at < len(content):
        size, kind = struct.unpack_from(">I4s", content, at)
        end = at + 8 + size
        assert content[end : end + 4] == struct.pack(">I", zlib.crc32(content[at + 4 : end]))
        chunks.append((kind, content[at + 8 : end]))
        at = end + 4
    return chunks


@pytest.mark.parametrize("shape", [(1, 1), (33, 2), (100, 2100)])
@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("bits", [8, 16])
def test_every_code_comes_back(cli, bits, channels, shape):
    pixels = codes(*shape, channels, bits).astype(f"u{bits // 8}")
    pixels[40:] = 77
    chunks = checked_chunks(to_png(cli, pixels))
    stream = zlib.decompress(b"".join(content for kind, content in chunks if kind == b"IDAT"))
    assert len(stream) == pixels.nbytes + len(pixels) and chunks[-1] == (b"IEND", b"")
    assert np.array_equal(read_with_oiio("b.png")[0], pixels)
    layout = {(8, 3): "rgb24", (8, 4): "rgba", (16, 3): "rgb48le", (16, 4): "rgba64le"}[bits, channels]
    assert np.array_equal(read_with_ffmpeg("b.png", layout, pixels.dtype, pixels.shape), pixels)


def test_threads_and_engines_change_no_byte(cli, monkeypatch):
    pixels = codes(100, 2100, bits=3) * 37
    first = to_png(cli, pixels, "-j", 1)
    assert to_png(cli, pixels, "-j", 3) == first
    monkeypatch.setenv("ACESCONV_ENGINE", "numpy")
    assert to_png(cli, pixels, "-j", 2) == first


@pytest.mark.parametrize("grain", [0, 300])
def test_the_size_is_near_libpng_s(cli, grain):
    y, x = np.ogrid[:256, :1024]
    smooth = (30000 + 20000 * np.sin(x / 90 + y**1.1 / 40))[..., None] * [1, 0.8, 0.6]
    pixels = np.random.default_rng(0).normal(smooth, grain).astype(np.uint16)
    assert len(to_png(cli, pixels)) < 1.05 * Path(write_with_oiio("c.png", pixels)).stat().st_size


def test_a_repeating_pattern_is_found(cli):
    pixels = np.tile(codes(64, 50, bits=16), (1, 20, 1))
    assert len(to_png(cli, pixels)) < pixels.nbytes / 10


def test_metadata_and_profile_are_where_other_programs_look(cli):
    write_exr("a.exr", scene(), chromaticities=AP1, owner="Société 映画", cameraMake="ARRI", pixelAspectRatio=1.33,
              capDate="2024:05:06 07:08:09", expTime=0.5)  # fmt: skip
    cli("convert", "a.exr", "-o", "b.png", "--to", "srgb")
    with Image.open("b.png") as picture:
        info = picture.info
    assert (info["Copyright"], info["Make"], info["Software"]) == ("Société 映画", "ARRI", "acesconv")
    assert info["aspect"][1] / info["aspect"][0] == 1.33 and info["icc_profile"][36:40] == b"acsp"
    assert read_with_oiio("b.png")[1]["PixelAspectRatio"] == pytest.approx(1.33)
    with open_frame("b.png") as frame:
        attributes = frame.parts[0].attributes
    assert (text_of(attributes, "owner"), text_of(attributes, "capDate")) == ("Société 映画", "2024:05:06 07:08:09")
    assert numbers_of(attributes, "expTime", "float") == (0.5,)
