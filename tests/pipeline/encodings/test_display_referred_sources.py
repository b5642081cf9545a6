"""A picture that is already rendered is never rendered again."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import Image

from acesconv import convert_array

STUDIO = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
CODES = np.array([[1, 1, 1], [0.5, 0.5, 0.5], [0.8, 0.4, 0.2], [0.2, 0.3, 0.9]])
SOURCES = {
    "srgb": "sRGB",
    "rec1886": "REC.1886-REC.709",
    "sRGB - Display": "sRGB",
    "display:srgb": "sRGB",
    "Gamma 2.2 Encoded Rec.709": "G2.2-REC.709",
}
TARGETS = {
    "display:rec709": "REC.1886-REC.709",
    "display:Display P3": "DisplayP3",
    "display:p3-dci": "G2.6-P3-DCI-BFD",
    "display:dcdm": "DCDM-D65",
    "display:rec2100-pq": "REC.2100-PQ",
    "display:ST2084-P3-D65": "ST2084-P3-D65",
    "display:rec2100-hlg": "REC.2100-HLG-1000nit",
}


def by_ocio(codes, *transforms):
    processor = ocio.Config.CreateFromFile(STUDIO).getProcessor(ocio.GroupTransform(list(transforms)))
    pixels = np.array(codes, "float32")
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels


def colorimetric(codes, source, target):
    to_xyz = ocio.BuiltinTransform(f"DISPLAY - CIE-XYZ-D65_to_{source}", ocio.TRANSFORM_DIR_INVERSE)
    return by_ocio(codes, to_xyz, ocio.BuiltinTransform(f"DISPLAY - CIE-XYZ-D65_to_{target}"))


def values(cli, source, target, *words, rgb="1,1,1"):
    result = cli("values", "--from", source, "--to", target, *words, rgb, "--json")
    return result.rgb[0], result.err


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("target", TARGETS)
def test_display_to_display_is_colorimetric(source, target):
    wanted = colorimetric(CODES, SOURCES[source], TARGETS[target])
    assert convert_array(CODES, source, target) == pytest.approx(wanted, abs=2e-4)


@pytest.mark.parametrize("target", ["srgb", "rec1886", "Rec.1886 Rec.709 - Display"])
def test_a_rendering_is_not_undone_on_the_way_to_a_plain_curve(cli, target):
    rgb, said = values(cli, "display:srgb", target)
    assert rgb == pytest.approx([1, 1, 1], abs=1e-5) and not said


def test_hdr_to_hdr_of_the_same_peak_is_colorimetric():
    codes = CODES * 0.3 + 0.3
    wanted = colorimetric(codes, "REC.2100-PQ", "REC.2100-HLG-1000nit")
    assert convert_array(codes, "display:rec2100-pq", "display:rec2100-hlg") == pytest.approx(wanted, abs=2e-4)


def test_a_known_hdr_rendering_is_replaced_for_sdr_so_highlights_survive():
    light = np.array([[0.18] * 3, [4.0] * 3])
    hdr = by_ocio(
        light, ocio.DisplayViewTransform("ACES2065-1", "Rec.2100-PQ - Display", "ACES 2.0 - HDR 1000 nits (P3 D65)")
    )
    sdr = by_ocio(light, ocio.DisplayViewTransform("ACES2065-1", "sRGB - Display", "ACES 2.0 - SDR 100 nits (Rec.709)"))
    assert convert_array(hdr, "display:rec2100-pq", "display:srgb") == pytest.approx(sdr, abs=1e-3)


def test_hdr_of_no_known_rendering_keeps_100_nits_as_white_and_says_what_clips(cli):
    rgb, said = values(cli, "Rec.2100-PQ - Display", "display:rec709", rgb="0.508078,0.508078,0.508078")
    assert rgb == pytest.approx([1, 1, 1], abs=1e-4) and "clips" in said


def test_a_texture_is_still_scene_light_to_a_scene_target(cli):
    assert values(cli, "srgb", "acescg", rgb="0.5,0.5,0.5")[0] == pytest.approx([0.214041] * 3, abs=1e-6)


def test_a_curve_on_ap1_is_a_texture_and_is_rendered(cli):
    assert values(cli, "srgb_ap1_scene", "display:srgb")[0] == pytest.approx(
        values(cli, "aces", "display:srgb")[0], 1e-4
    )


def test_a_stage_acts_on_a_finished_pictures_light(cli):
    rgb, said = values(cli, "srgb", "display:rec709", "-s", "exposure -1")
    assert rgb == pytest.approx([0.5 ** (1 / 2.4)] * 3) and not said


def test_a_stage_acts_on_the_scene_behind_a_named_rendering(cli):
    grey = ",".join(map(str, values(cli, "aces", "display:rec709", rgb="0.18,0.18,0.18")[0]))
    rgb, _ = values(cli, "display:rec709", "display:rec709", "-s", "exposure 1", rgb=grey)
    assert rgb == pytest.approx(values(cli, "aces", "display:rec709", rgb="0.36,0.36,0.36")[0], abs=1e-4)


@pytest.mark.parametrize(("target", "white"), [("rec1886", 1), ("display:rec2100-pq", 0.508078)])
def test_a_rendering_that_a_stage_undoes_is_put_back(cli, target, white):
    assert values(cli, "display:srgb", target, "-s", "exposure 0.01")[0] == pytest.approx([white] * 3, abs=1e-3)


def test_a_show_lut_takes_the_place_of_the_rendering(cli):
    Path("show.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    lut = ("-s", "lut show.cube space=acescct out=rec1886")
    rgb, said = values(cli, "acescct", "display:rec709", *lut, rgb="0.9,0.5,0.2")
    assert rgb == pytest.approx([0.9, 0.5, 0.2]) and "is not applied" in said
    assert "renders a picture that is finished" in values(cli, "srgb", "display:rec709", *lut)[1]


def test_a_view_that_is_not_applied_is_named(cli):
    rgb, said = values(cli, "srgb", "display:rec709", "--view", "ACES 2.0 - SDR 100 nits (Rec.709)")
    assert rgb == pytest.approx([1, 1, 1]) and "not applied" in said


def test_straight_alpha_does_not_bring_the_rendering_back(cli):
    Image.new("RGBA", (8, 8), (255, 255, 255, 255)).save("a.png")
    cli("convert", "a.png", "-o", "b.dpx", "--from", "display:srgb", "--to", "display:rec2100-pq")
    cli("convert", "b.dpx", "-o", "c.png", "--bits", 8)
    assert Image.open("c.png").getpixel((0, 0))[:3] == (130, 130, 130)  # 100 nits


def test_a_baked_lut_keeps_white(cli):
    cli("lut", "bake", "--from", "srgb", "--to", "display:rec709", "-o", "a.cube", "--size", 5)
    assert [float(word) for word in Path("a.cube").read_text().split()[-3:]] == pytest.approx([1, 1, 1])
