"""`review` is all that a daily takes."""

from pathlib import Path

import numpy as np
import pytest

from movie_support import GREYS, probe, rgb_of, write_light, write_shot
from support import read_with_oiio

SMALL = ("--fit", "64x36")


def test_it_renders_for_rec709_and_fits_hd(cli):
    write_light("renders/a.1001.exr", np.full((20, 20, 3), 0.18))
    assert not cli("review", "renders/", "-o", "shot.mp4").err
    (picture,) = rgb_of("shot.mp4")
    assert picture.shape == (1080, 1920, 3) and probe("shot.mp4")["color_transfer"] == "bt709"
    grey = 0.1 ** (1 / 2.4)  # ACES 2 shows mid grey at 10 of 100 nits
    assert picture[540, [8, 410, 430, 960, 1510]] == pytest.approx(
        np.outer([0, 0, grey, grey, 0], [1] * 3), abs=3 / 255
    )


@pytest.mark.parametrize(
    ("words", "size"),
    [("--resize 50%", (16, 8)), ("--fill 20x20", (20, 20)), ("--fit 48x48", (48, 48)), ("--preset a.toml", (64, 32))],
)
def test_its_fit_gives_way(cli, words, size):
    write_shot([1])
    Path("a.toml").write_text('resize = "200%"')
    cli("review", "in", "-o", "a.mp4", *GREYS, *words.split())
    assert (probe("a.mp4")["width"], probe("a.mp4")["height"]) == size


def test_fitting_gives_frames_of_several_sizes_one(cli):
    write_shot([5])
    write_shot([6], size=(64, 32))
    write_shot([7], pixelAspectRatio=2.0)
    warnings = cli("review", "in", "-o", "a.mov", *GREYS, *SMALL).err
    assert rgb_of("a.mov")[:, 18, 32, 1] == pytest.approx([0.5, 0.6, 0.7], abs=1 / 255)
    assert "a.6.exr: it is 64x32, but the movie's first frame is 32x16." in warnings
    assert "a.7.exr: it is 32x16 with a pixel aspect of 2, but" in warnings
    assert "a.7.exr" not in cli("review", "in", "-o", "b.mov", *GREYS, *SMALL, "--pixel-aspect", 1).err


@pytest.mark.parametrize("look", [("-s", "cdl slope=2,1,0.5"), ("-s", "lut a.cube space=acescct"), ("--amf", "a.amf")])
def test_it_takes_a_grade_a_lut_or_an_amf(cli, look):
    write_light("a.exr", np.full((18, 32, 3), 0.18))
    Path("a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1.2 1 0.8\n")
    cli("to-aces", "a.exr", "-o", "graded.exr", "-s", "cdl slope=1.2,1,0.8", "--write-amf", "a.amf")
    Path("a.amf").write_text(Path("a.amf").read_text().replace('applied="true"', 'applied="false"'))
    cli("review", "a.exr", "-o", "a.mov", *SMALL, *look)
    cli("convert", "a.exr", "-o", "a.tif", "--to", "display:rec709", *look)
    expected = read_with_oiio("a.tif")[0][0, 0] / 65535
    assert expected[0] > expected[2] + 0.1
    assert rgb_of("a.mov")[0, 18, 32] == pytest.approx(expected, abs=1 / 255)


def test_masks_and_each_frames_burn_ins_are_as_in_stills(cli):
    write_shot([5, 6], size=(320, 180))
    words = ("review", "in", *GREYS, "--fit", "640x360", "--mask", "2.39,0.5", "--burn-in", "bottom={frame}")
    cli(*words, "-o", "a.mov")
    cli(*words, "-o", "a.#.tif")
    stills = np.array([read_with_oiio(f"a.{number}.tif")[0] for number in (5, 6)]) / 65535
    assert np.abs(rgb_of("a.mov") - stills).max() < 3 / 255


@pytest.mark.parametrize(("missing", "like"), [("hold", 5), ("black", 0)])
def test_a_stand_in_looks_as_a_frame_of_its_number_would(cli, missing, like):
    write_shot([5, 7], size=(320, 180))
    words = ("review", "in", *GREYS, "--fit", "640x400", "--mask", "2.39,0.5", "--burn-in", "bottom={frame} {timecode}")
    cli(*words, "-o", "gap.mov", "--missing", missing)
    write_shot([like], "other", size=(320, 180))
    Path(f"other.{like}.exr").rename("in/a.6.exr")
    cli(*words, "-o", "whole.mov")
    assert (rgb_of("gap.mov") == rgb_of("whole.mov")).all()
