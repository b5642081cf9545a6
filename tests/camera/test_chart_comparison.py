from pathlib import Path

import numpy as np
import OpenImageIO
import pytest

from support import AP0, fixture_rows, read_exr, read_with_oiio, write_exr

PATCHES = np.array([[float(row[c]) for c in "rgb"] for row in fixture_rows("ricd_chart_2021_d60.csv")[2:]])
WHOLE = "0,0,240,0,240,160,0,160"
# From the drawn chart to a photograph of 400×300: askew, upside down, and in a mirror.
VIEWS = [
    [[0.42, 0.05, 30], [0.06, 0.4, 25], [0.0003, 0.0001, 1]],
    [[-0.3, 0.08, 340], [0.02, -0.3, 260], [0.0001, 0.0004, 1]],
    [[-0.3, 0.02, 350], [0.03, 0.35, 20], [0.0002, 0, 1]],
]


def photograph(patches, **attributes):
    pixels = np.repeat(np.repeat(patches.reshape(4, 6, 3), 40, 0), 40, 1).astype(np.float32)
    return write_exr("photo.exr", pixels, chromaticities=AP0, **attributes)


def compare(cli, frame, *options, corners=WHOLE, code=0):
    return cli("ricd-chart", "--compare", frame, "--corners", corners, *options, code=code)


@pytest.mark.parametrize("view", VIEWS)
def test_our_own_chart_in_perspective_scores_near_zero(cli, view):
    cli("ricd-chart", "-o", "chart.exr")
    drawn = OpenImageIO.ImageBuf(read_exr("chart.exr").astype(np.float32))
    matrix, frame = tuple(np.transpose(view).ravel().tolist()), OpenImageIO.ROI(0, 400, 0, 300)
    warped = OpenImageIO.ImageBufAlgo.warp(drawn, matrix, "triangle", roi=frame).get_pixels()
    write_exr("photo.exr", warped * 0.25, chromaticities=AP0)
    corners = np.array([[0, 0, 1], [960, 0, 1], [960, 640, 1], [0, 640, 1]]) @ np.transpose(view)
    roughly = (corners[:, :2] / corners[:, 2:] + [[3, -2], [-3, 2], [2, 3], [-2, -3]]).round().ravel()
    result = compare(cli, "photo.exr", "--json", "--max-delta-e", "0.15", corners=",".join(map(str, roughly))).json
    assert result["ok"] and result["mean_delta_e"] < 0.05 and len(result["rows"]) == 24
    assert (result["exposure_stops"], result["flare"]) == (pytest.approx(-2, abs=1e-3), pytest.approx(0.005, abs=1e-4))


@pytest.mark.parametrize("flare", [0, 0.005, 0.02, 0.08])
def test_known_flare_comes_back_at_any_exposure(cli, flare):
    flareless = PATCHES * 0.185 / 0.18 - 0.005
    assert compare(cli, photograph((flareless + flare) * 3), "--json").json["flare"] == pytest.approx(flare, abs=2e-5)


def test_one_wrong_patch_is_named_and_fails_the_gate(cli):
    patches = PATCHES.copy()
    patches[6] *= [1.1, 1, 0.8]
    result = compare(cli, photograph(patches), "--json", "--max-delta-e", "2", code=1)
    assert "orange" in result.err and not result.json["ok"]
    wanted = 2.841  # by colour-science
    assert [row["delta_e"] for row in result.json["rows"]] == pytest.approx(wanted * (np.arange(24) == 6), abs=0.01)
    assert result.json["mean_delta_e"] == pytest.approx(wanted / 24, abs=0.01)
    assert f"worst {wanted:.2f} (orange)" in compare(cli, "photo.exr", "--max-delta-e", "9").out


def test_a_colour_cast_counts_as_error(cli):
    assert compare(cli, photograph(PATCHES * [1.1, 1, 0.9]), "--json").json["mean_delta_e"] > 3


def test_dust_and_bad_pixels_are_left_out(cli):
    pixels = read_exr(photograph(PATCHES))
    pixels[20::40, :], pixels[18::40, 20::40], pixels[22::40, 20::40] = 50, np.nan, np.inf
    write_exr("photo.exr", pixels, chromaticities=AP0)
    assert compare(cli, "photo.exr", "--json").json["max_delta_e"] < 0.01


def test_a_camera_log_frame_with_a_plot_and_a_table(cli):
    cli("convert", photograph(PATCHES), "--to", "ARRI LogC3 (EI800)", "--bits", "16", "-o", "log.tif")
    compare(cli, "log.tif", "--from", "ARRI LogC3 (EI800)", "--max-delta-e", "0.1", "--plot", "p.png", "-o", "t.csv")
    assert Path("t.csv").read_text().startswith("name,r,g,b,reference_r,reference_g,reference_b,delta_e\ndark skin,")
    assert len(np.unique(read_with_oiio("p.png")[0][260, :, :3], axis=0)) > 12


@pytest.mark.parametrize(
    ("frame", "corners", "message"),
    [
        ("photo.exr", "0,0,240,160,240,0,0,160", "cross"),
        ("photo.exr", "0,0,0,0,0,0,0,0", "in a line"),
        ("photo.exr", "0,0,480,0,480,320,0,320", "outside"),
        ("photo.exr", "0,0,1,0,1,1,0,1", "in pixels"),
        ("photo.exr", "0,0,240,160", "8 finite numbers"),
        ("black.exr", WHOLE, "black"),
        ("untagged.exr", WHOLE, "--from"),
        ("absent.exr", WHOLE, "absent.exr"),
    ],
)
def test_refusals(cli, frame, corners, message):
    write_exr("untagged.exr", read_exr(photograph(PATCHES)))
    write_exr("black.exr", np.zeros((160, 240, 3), np.float16), chromaticities=AP0)
    assert message in compare(cli, frame, corners=corners, code=2).err
