"""--background pads a picture, and is what its alpha is laid over."""

import numpy as np
import pytest

from support import AP1, read_exr, read_with_ffmpeg, read_with_oiio, write_exr, write_with_oiio

pytestmark = pytest.mark.usefixtures("engine")
# These are a glow without alpha, a soft edge, the solid colour of that edge, and nothing.
PIXELS = np.array([[[0.125, 0.125, 0.125, 0], [0.25, 0.125, 0.0625, 0.5], [0.5, 0.25, 0.125, 1], [0] * 4]], np.float16)


def test_premultiplied_light_is_added_to_what_shows_of_the_background(cli):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.exr", "--background", "1,0.5,0")
    expected = [[1.125, 0.625, 0.125], [0.75, 0.375, 0.0625], [0.5, 0.25, 0.125], [1, 0.5, 0]]
    assert read_exr("b.exr")[0].tolist() == expected


def test_straight_colour_is_mixed_in_the_outputs_encoding(cli):
    pixels = np.array([[[200, 100, 0, 0], [200, 100, 0, 51], [200, 100, 0, 255]]], np.uint8)
    write_with_oiio("a.png", pixels, {"oiio:UnassociatedAlpha": 1})
    cli("convert", "a.png", "--from", "srgb", "-o", "b.png", "--background", "0,0,1", "--fit", "3x3")
    result = read_with_oiio("b.png")[0]
    assert result[1].tolist() == [[0, 0, 255], [40, 20, 204], [200, 100, 0]]
    assert (result[[0, 2]] == [0, 0, 255]).all()


@pytest.mark.parametrize("target", ["display:srgb", "acescct"])
def test_a_rendered_edge_lies_between_its_colour_and_the_background(cli, target):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.tif", "--bits", "16", "--to", target, "--background", "0.2,0.4,0.6")
    glow, edge, solid, nothing = read_with_oiio("b.tif")[0][0].astype(int)
    assert nothing.tolist() == [13107, 26214, 39321]
    assert edge == pytest.approx((solid + nothing) / 2, abs=1)
    assert (glow > nothing + 5000).all()


def test_what_lies_outside_the_data_window_is_background(cli):
    windows = {
        "dataWindow": (np.int32([1, 0]), np.int32([1, 0])),
        "displayWindow": (np.int32([0, 0]), np.int32([1, 0])),
    }
    write_exr("a.exr", PIXELS[:, 2:3, :3], chromaticities=AP1, **windows)
    cli("convert", "a.exr", "-o", "b.exr", "--background", "1,2,3")
    assert read_exr("b.exr")[0].tolist() == [[1, 2, 3], [0.5, 0.25, 0.125]]


def test_dropped_alpha_is_ignored(cli):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    result = cli("convert", "a.exr", "-o", "b.exr", "--background", "1,1,1", "--alpha", "drop")
    assert "--background has no effect" in result.err
    assert np.array_equal(read_exr("b.exr"), PIXELS[..., :3])


def test_a_movie_has_it_in_its_bars_and_under_its_alpha(cli):
    write_exr("a.1.exr", np.zeros((32, 32, 4), np.float16), chromaticities=AP1)
    words = ["--to", "display:rec709", "--fit", "64x32", "--background", "0.6,0.6,0.6", "--fps", "24"]
    assert "warning" not in cli("convert", "a.1.exr", "-o", "b.mp4", *words).err
    luma = read_with_ffmpeg("b.mp4", "yuv420p", np.uint8, (48, 64))[:32]
    assert np.abs(luma - (16 + 0.6 * 219)).max() < 1


@pytest.mark.parametrize(
    ("colour", "message"), [("255,255,255", "from 0 to 1"), ("white", "R,G,B"), ("1,nan,1", "R,G,B")]
)
def test_a_colour_that_the_output_cannot_hold_is_refused(cli, colour, message):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    assert message in cli("convert", "a.exr", "-o", "b.png", "--to", "srgb", "--background", colour, code=2).err


@pytest.mark.parametrize(("with_alpha", "without"), ["ab", "ba"])
def test_one_job_takes_log_pictures_with_alpha_and_without(cli, with_alpha, without):
    write_exr(f"in/{with_alpha}.exr", PIXELS, chromaticities=AP1)
    write_exr(f"in/{without}.exr", PIXELS[..., :3], chromaticities=AP1)
    cli("convert", "in", "-o", "log/", "--to", "acescct")
    cli("convert", "log", "-o", "out/", "--to", "acescg", "--background", "1,0.5,0")
    assert read_exr(f"out/{with_alpha}.exr")[0, 3] == pytest.approx([1, 0.5, 0], abs=0.003)
    assert read_exr(f"out/{without}.exr") == pytest.approx(PIXELS[..., :3], abs=0.003)
