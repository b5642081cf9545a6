"""DCDM: 12-bit X′Y′Z′ in the top bits of a 16-bit TIFF."""

import numpy as np
import OpenImageIO as oiio
import PyOpenColorIO as ocio
import pytest

from support import AP0, read_exr, read_with_oiio, write_exr, write_with_oiio

LIGHT = np.random.default_rng(0).uniform(0.1, 0.3, (6, 8, 3)).astype(np.float16)
LIGHT[0, :3] = [[0], [0.18], [60000]]


def by_st_428(light):
    """OpenColorIO renders to XYZ, and the standard's formula makes the codes."""
    xyz = light.astype(np.float32)
    rendering = ocio.BuiltinTransform("ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-100nit-P3-D65_2.0")
    ocio.Config.CreateRaw().getProcessor(rendering).getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(xyz)
    return 4095 * (48 * xyz.astype(float).clip(0) / 52.37) ** (1 / 2.6)


@pytest.fixture
def master(cli):
    write_exr("a.exr", LIGHT, chromaticities=AP0)
    cli("convert", "a.exr", "-o", "out/", "--to", "display:dcdm")
    return "out/a.tif"


def test_the_codes_stand_in_the_top_bits(cli, engine, master):
    picture = oiio.ImageBuf(master)
    samples = picture.get_pixels("uint16")
    assert picture.spec().get_int_attribute("oiio:BitsPerSample") == 16 and not (samples & 15).any()
    assert np.abs((samples >> 4) - by_st_428(LIGHT)).max() < 0.51
    assert (samples[0, 2] >> 4).tolist() == [3883, 3960, 4092]  # D65 at 48 cd/m²
    cli("convert", "a.exr", "-o", "a.dpx", "--to", "display:dcdm")
    assert (read_with_oiio("a.dpx")[0] == samples >> 4).all()


def test_a_master_is_read_by_its_tag_or_by_name(cli, master):
    cli("to-aces", master, "-o", "b.exr")
    assert read_exr("b.exr")[1:] == pytest.approx(LIGHT[1:], rel=0.01)
    codes = by_st_428(LIGHT).round().astype(np.uint16)
    write_with_oiio("theirs.tif", codes << 4)
    cli("convert", "theirs.tif", "-o", "again.dpx", "--from", "display:dcdm", "--to", "display:dcdm")
    assert (read_with_oiio("again.dpx")[0] == codes).all()


def test_a_resized_master_keeps_its_low_bits_clear(cli, master):
    cli("convert", master, "-o", "small.tif", "--to", "display:dcdm", "--resize", "50%")
    assert not (read_with_oiio("small.tif")[0] & 15).any()


@pytest.mark.parametrize("words", [["b.jpg"], ["b.exr"], ["b.dpx", "--bits", "10"]])
def test_a_form_that_cannot_hold_the_codes_is_refused(cli, master, words):
    assert "12-bit codes" in cli("convert", "a.exr", "--to", "display:dcdm", "-o", *words, code=2).err


def test_what_is_not_a_master_is_warned_of(cli):
    write_exr("a.exr", np.dstack([LIGHT, np.ones_like(LIGHT[..., 0])]), chromaticities=AP0)
    words = ["convert", "a.exr", "--to", "display:dcdm", "-o"]
    assert "three channels" in cli(*words, "a.tif").err
    assert "warning" not in cli(*words, "b.tif", "--alpha", "drop").err
    assert "no effect" in cli(*words, "c.tif", "--alpha", "drop", "--output-range", "legal").err
    for name in ("a.dpx", "a.png"):
        assert "16-bit TIFF" in cli(*words, name, "--alpha", "drop").err
