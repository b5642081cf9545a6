"""Comparing two looks, keeping a look's hues, and LUTs whose shapers reach beyond 1."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from acesconv import convert_array

POINTS = np.random.default_rng(0).random((40, 3))
NODES = np.stack(np.meshgrid(*[np.linspace(0, 1, 5)] * 3, indexing="ij")[::-1], axis=-1).reshape(-1, 3)


def cube(name, outputs, head=""):
    rows = "".join("{:.8f} {:.8f} {:.8f}\n".format(*row) for row in outputs)
    Path(name).write_text(f"LUT_3D_SIZE 5\n{head}{rows}")
    return name


def hues(rgb):
    r, g, b = rgb.T
    return np.arctan2(np.sqrt(3) * (g - b), 2 * r - g - b)


def through(stage, rgb=POINTS):
    return convert_array(rgb, "acescct", "acescct", stages=f"lut {stage} space=acescct")


def test_keeping_hue_undoes_a_turn_about_the_neutral_axis(engine):
    cube("a.cube", np.roll(NODES, 1, axis=1) / 2)
    assert through("a.cube keep-hue=yes") == pytest.approx(POINTS / 2, abs=1e-6)


def test_keeping_hue_keeps_the_looks_brightness_and_is_smooth_at_grey():
    cube("a.cube", NODES**2 * [1, 0.9, 0.7])
    plain, kept = through("a.cube"), through("a.cube keep-hue=yes")
    assert np.abs(hues(plain) - hues(POINTS)).max() > 0.2
    assert hues(kept) == pytest.approx(hues(POINTS), abs=1e-9)
    assert kept.mean(axis=1) == pytest.approx(plain.mean(axis=1))
    assert np.ptp(through("a.cube keep-hue=yes", 0.6 + np.array([[0, 0, 0], [1e-4, 0, 0], [0, 0, 1e-4]]))) < 1e-3


def test_the_difference_of_two_greys_and_where_it_is_worst(cli):
    flat = np.full_like(NODES, 0.184187)  # L* 50
    spot = np.where((NODES == [1, 0.5, 0]).all(axis=1, keepdims=True), 0.281233, flat)  # L* 60
    words = ["lut", "compare", cube("a.cube", flat), cube("b 2.cube", spot), "--space", "acescct", "--out", "acescg"]
    report = cli(*words, "--json", "--plot", "a.png").json
    # Between greys, CIEDE2000 is the difference in lightness over its weight at the mean lightness.
    assert report["max_delta_e"] == pytest.approx(10 / (1 + 0.015 * 25 / np.sqrt(45)), abs=1e-3)
    assert report["worst_input"] == [1, 0.5, 0] and 0 < report["mean_delta_e"] < 0.2
    with Image.open("a.png") as picture:
        assert np.array(picture).std() > 10


def test_a_grade_against_its_lut(cli):
    Path("a.cc").write_text(
        "<ColorCorrection><Slope>.5 1 1</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power></ColorCorrection>"
    )
    report = cli("lut", "compare", "a.cc", cube("a.cube", NODES * [0.5, 1, 1]), "--space", "acescct", "--json").json
    assert report["max_delta_e"] < 0.01


@pytest.mark.parametrize("name", ["a.cube", "a.clf"])
def test_a_shapers_whole_range_is_inspected(cli, name):
    # It clips only above 16, where inputs of 0 to 1 never reach.
    cube("clip.cube", NODES.clip(0, 0.5) * 32, "DOMAIN_MAX 32 32 32\n")
    cli("lut", "bake", "--from", "acescg", "--to", "acescg", "-s", "lut clip.cube space=acescg", "-o", name)
    report = cli("lut", "inspect", name, "--json").json
    assert report["input_range"]["to"] == pytest.approx([2 ** (17.52 - 9.72)] * 3, rel=1e-4)
    assert report["invertible"] is False
    assert cli("lut", "inspect", "clip.cube", "--json").json["non_invertible_fraction"] == 1 - 1 / 8


def test_a_shaper_does_not_make_the_shadows_flat(cli):
    cli("lut", "bake", "--from", "acescg", "--to", "acescg", "-s", "exposure -8", "-o", "a.clf")
    assert cli("lut", "inspect", "a.clf", "--json").json["invertible"] is True


def test_a_cdl_is_fitted_over_the_whole_range(cli):
    # The identity up to 1, and flat beyond.
    cube("a.cube", (NODES * 4).clip(0, 1), "DOMAIN_MAX 4 4 4\n")
    assert cli("lut", "fit-cdl", "a.cube", "--json").json["clamps"] is True
    cube("a.cube", NODES * 8 + 0.1, "DOMAIN_MAX 4 4 4\n")
    (grade,) = cli("lut", "fit-cdl", "a.cube", "--json").json["cdls"]
    assert grade["slope"] + grade["offset"] == pytest.approx([2] * 3 + [0.1] * 3, abs=1e-4)


def test_a_cube_of_linear_light_says_how_far_out_it_is(cli):
    words = ["lut", "bake", "--from", "acescg", "--to", "acescg", "-s", "exposure 1", "-o"]
    assert "1.8% out" in cli(*words, "a.cube").err
    assert cli(*words, "a.clf").err == ""


@pytest.mark.parametrize(
    ("space", "out"),
    [("acescct", "rec1886"), ("ARRI LogC4", "acescct"), ("acescg", "srgb"), ("acescct", "acesproxy10")],
)
def test_keeping_hue_changes_nothing_in_a_lut_that_only_converts(cli, space, out):
    cli("lut", "bake", "--from", space, "--to", out, "--size", "65", "-o", "a.clf")
    light = 0.1 + POINTS / 2
    kept = convert_array(light, "lin-rec709", out, stages=f"lut a.clf space='{space}' out={out} keep-hue=yes")
    assert kept == pytest.approx(convert_array(light, "lin-rec709", out), rel=0.015)


def test_keeping_hue_undoes_a_turn_in_a_lut_that_also_converts(cli):
    cube("turn.cube", np.roll(NODES, 1, axis=1))
    cli("lut", "bake", "--from", "acescct", "--to", "rec1886", "-s", "lut turn.cube space=acescct", "-o", "a.cube")
    light = 0.2 + POINTS / 3
    kept = convert_array(light, "lin-rec709", "rec1886", stages="lut a.cube space=acescct out=rec1886 keep-hue=yes")
    assert kept == pytest.approx(light ** (1 / 2.4), abs=0.02)


@pytest.mark.parametrize("spaces", ["rec1886 out=acescct", "acesproxy10 out=acescg", "acescct out=cineon"])
def test_hue_is_not_kept_in_a_space_that_cannot_hold_the_result(cli, spaces):
    stage = f"lut {cube('a.cube', NODES)} space={spaces} keep-hue=yes"
    assert "Drop keep-hue" in cli("values", "--from", "aces", "--to", "aces", "-s", stage, "1,1,1", code=2).err


@pytest.mark.parametrize("space", ["ARRI LogC4", "acescg"])
def test_show_luts_are_not_compared_as_scene_light_in_silence(cli, space):
    cli("lut", "bake", "--from", space, "--to", "display:rec709", "--size", "17", "-o", "show.cube")
    cli("lut", "bake", "--from", space, "--to", space, "-s", "exposure 1", "--size", "17", "-o", "look.cube")
    words = ["lut", "compare", "show.cube", "look.cube", "--space", space]
    warned = cli(*words).err
    assert "show.cube seems to give video" in warned and "--out rec1886" in warned and "look.cube" not in warned
    assert cli(*words, "--out", "rec1886").err == ""


def test_a_linear_look_whose_table_ends_at_1_is_not_taken_for_a_show_lut(cli):
    cube("a.cube", (2 * NODES).clip(0, 1))
    assert cli("lut", "compare", "a.cube", "a.cube", "--space", "acescg").err == ""


@pytest.mark.parametrize("words", [["day 1.ccc id=red"], ["'day 1.ccc' id='red'"], ["day 1.ccc", "id=red"]])
def test_one_grade_of_several_is_picked_for_comparing(cli, words):
    grades = (
        f'<ColorCorrection id="{name}"><Slope>{slope} 1 1</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power>'
        "</ColorCorrection>"
        for name, slope in (("plain", 1), ("red", 0.5))
    )
    Path("day 1.ccc").write_text(f"<ColorCorrectionCollection>{''.join(grades)}</ColorCorrectionCollection>")
    rest = [cube("a.cube", NODES * [0.5, 1, 1]), "--space", "acescct", "--json"]
    assert "id=" in cli("lut", "compare", "day 1.ccc", *rest, code=2).err
    assert cli("lut", "compare", *words, *rest).json["max_delta_e"] < 0.01
    assert "not 1" in cli("lut", "compare", *words, "--space", "acescct", code=2).err
