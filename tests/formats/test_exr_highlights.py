"""What lossy compression leaves of a highlight, as the OpenEXR library, OpenImageIO and ffmpeg read it."""

import os

import numpy as np
import OpenEXR
import pytest

from support import AP1, read_exr, read_exr_parts, read_with_ffmpeg, read_with_oiio, scene, write_exr

LEVELS = [0, 45, 250, 251, 1000, 5000, 100_000]


def highlights(value, ground=1.0, dtype="f2"):
    """Bands of 32 rows: discs, dots, red discs, a line, noise, and none; and where they are."""
    y, x = np.mgrid[:32, :131]
    disc = ((x % 32 - 15) ** 2 + (y - 14) ** 2 < 70)[..., None]
    dots, line = ((x % 19 == 3) & (y % 11 == 3))[..., None], (x == 2 * y)[..., None]
    noise = np.random.default_rng(0).random((32, 131, 3)) < 0.5
    bands = [disc, dots, disc & np.array([True, False, False]), line, noise, np.zeros((21, 131, 3), bool)]
    where = np.vstack([np.broadcast_to(band, (*band.shape[:2], 3)) for band in bands])
    return np.where(where, value, ground).astype(dtype), where


def compressed(cli, pixels, compression, *words):
    write_exr("a.exr", pixels, chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.exr", "--compression", compression, "--overwrite", *words)
    return read_exr("b.exr").astype(np.float32)


@pytest.mark.parametrize("compression", ["b44", "b44a", "pxr24", "dwab", "dwab:2000", *(f"dwaa:{n}" for n in LEVELS)])
def test_no_highlight_turns_black_or_infinite(cli, compression):
    for value in (65504, 60000, 30000, 500, 4):
        for ground in (1, 0, -0.5):
            pixels, where = highlights(value, ground)
            result = compressed(cli, pixels, compression)
            assert np.isfinite(result).all()
            assert result[where].min() >= 0.46 * value


@pytest.mark.parametrize("dtype", ["f2", "f4"])
@pytest.mark.parametrize("compression", ["dwaa", "dwab"])
@pytest.mark.parametrize("sign", [1, -1])
def test_dwa_makes_infinity_the_brightest_that_it_can_hold(cli, compression, dtype, sign):
    pixels, where = highlights(sign * np.inf, dtype=dtype)
    result = compressed(cli, pixels, compression)
    assert np.allclose(result[where], sign * 61440, rtol=0.05)
    assert np.allclose(result[~where], 1, rtol=0.06)
    assert os.path.getsize("b.exr") < os.path.getsize("a.exr") / 2


@pytest.mark.parametrize("compression", ["b44", "b44a"])
def test_b44_makes_infinity_the_largest_half(cli, compression):
    pixels, where = highlights(np.inf)
    assert np.all(compressed(cli, pixels, compression)[where] == 65504)


@pytest.mark.parametrize("compression", ["dwaa", "dwab", "pxr24"])
def test_floats_beyond_half_keep_their_value_and_data_its_bits(cli, compression):
    pixels, where = highlights(2.0**20, dtype="f4")
    ids = np.arange(pixels[..., 0].size, dtype="u4").reshape(pixels.shape[:2])
    channels = dict(zip("RGB", np.moveaxis(pixels, -1, 0), strict=True)) | {"id": ids, "Z": (ids % 999).astype("f2")}
    assert np.all(compressed(cli, channels, compression)[where] == 2**20)
    for name in ("id", "Z"):
        assert np.array_equal(read_exr_parts("b.exr")[0][1][name], channels[name])


def test_other_decoders_agree(cli):
    pixels, where = highlights(65504)
    compressed(cli, pixels[:160, :128], "dwaa:5000")
    by_ffmpeg = np.moveaxis(read_with_ffmpeg("b.exr", "gbrpf32le", "<f4", (3, 160, 128))[[2, 0, 1]], 0, -1)
    for result in (read_with_oiio("b.exr")[0], by_ffmpeg):
        assert np.isfinite(result).all()
        assert result[where[:160, :128]].min() > 30000


def test_chunks_without_such_highlights_are_the_librarys_own(cli):
    pixels = scene(96, 64)
    pixels[5, 5] = np.inf
    write_exr("theirs.exr", pixels, compression=OpenEXR.DWAA_COMPRESSION)
    assert np.array_equal(compressed(cli, pixels, "dwaa")[32:], read_exr("theirs.exr")[32:])
