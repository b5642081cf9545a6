from pathlib import Path

import numpy as np
import OpenImageIO
import PyOpenColorIO as ocio
import pytest

from support import ROOT, fixture_rows, write_exr, write_with_oiio

CHART = np.array([[float(row[c]) for c in "rgb"] for row in fixture_rows("ricd_chart_2021_d60.csv")[2:]])
FLARELESS = CHART * 0.185 / 0.18 - 0.005
RICD = np.loadtxt(ROOT / "fixtures" / "ricd_sensitivities_2008.csv", delimiter=",", skiprows=1)
MATRIX = np.array([[0.75, 0.2, 0.05], [0.05, 1.1, -0.15], [0.02, -0.32, 1.3]])
GAINS = np.array([2.6, 1.3, 1.9])
WHOLE = "0,0,180,0,180,120,0,120"
NM = np.arange(380.0, 781, 5)
BELLS = np.exp(-(((NM[:, None] - [605, 535, 460]) / [40, 50, 38]) ** 2))


def through_the_camera(aces):
    return aces @ np.linalg.inv(MATRIX).T / GAINS


def picture(patches, noise=0.0):
    pixels = np.repeat(np.repeat(patches.reshape(4, 6, 3), 30, 0), 30, 1)
    return pixels * np.random.default_rng(0).normal(1, noise, pixels.shape)


def fit_chart(cli, pixels, *options, corners=WHOLE, code=0):
    if pixels.dtype == np.uint16:
        frame = write_with_oiio("photo.tif", pixels)
    else:
        frame = write_exr("photo.exr", pixels.astype(np.float32))
    return cli("fit-camera", "--chart", frame, "--corners", corners, "-o", "fit.clf", "--json", *options, code=code)


def fit_spectra(cli, table, *options, code=0):
    np.savetxt("camera.csv", table, delimiter=",")
    return cli("fit-camera", "--sensitivities", "camera.csv", "-o", "fit.clf", "--json", *options, code=code)


def test_the_arri_d21_gives_the_matrix_that_other_programs_find(cli, shared):
    """colour-science's matrix_idt, under ISO 7589 studio tungsten."""
    camera, light = (next((shared / "samples" / "rawtoaces").glob(f"{name}*")) for name in ("arri_d21", "iso7589"))
    result = cli("fit-camera", "--sensitivities", camera, "--illuminant", light, "-o", "fit.clf", "--json")
    wanted = [[0.95044, -0.16085, 0.21041], [-0.01654, 1.12483, -0.10829], [-0.12794, -0.65360, 1.78154]]
    assert result.json["matrix"] == pytest.approx(np.array(wanted), abs=1e-5)
    assert len(result.json["rows"]) == 190 and not result.err


def test_the_reference_camera_gives_the_identity(cli):
    result = fit_spectra(cli, RICD).json
    assert result["matrix"] == pytest.approx(np.eye(3), abs=1e-4) and result["max_delta_e_held_out"] < 0.01


def test_the_white_balance_makes_the_light_neutral_and_leaves_green_alone(cli):
    Path("light.csv").write_text("380,1\n780,3\n")
    white = np.interp(NM, [380, 780], [1, 3]) @ BELLS
    result = fit_spectra(cli, np.column_stack([NM, 70 * BELLS]), "--illuminant", "light.csv").json
    assert result["white_balance"] == pytest.approx(white[1] / white)
    assert np.sum(result["matrix"], axis=1) == pytest.approx([1, 1, 1])
    assert result["mean_delta_e"] < result["mean_delta_e_held_out"] < result["mean_delta_e_before"]


@pytest.mark.parametrize("flare", [0, 0.005, 0.02])
def test_our_chart_through_a_known_matrix_gives_it_back_whatever_the_flare(cli, flare):
    result = fit_chart(cli, picture(through_the_camera((FLARELESS + flare) * 0.18 / (0.18 + flare))))
    assert result.json["matrix"] == pytest.approx(MATRIX, abs=1e-4)
    assert (result.json["white_balance"], result.json["flare"]) == (
        pytest.approx(GAINS, rel=1e-4),
        pytest.approx(flare, abs=1e-5),
    )
    assert result.json["max_delta_e_held_out"] < 0.01 and not result.err


def test_the_clf_runs_in_opencolorio_and_as_a_stage(cli):
    camera = through_the_camera(CHART)
    result = fit_chart(cli, (65535 * picture(camera, noise=0.02)).round().astype(np.uint16))
    assert result.json["matrix"] == pytest.approx(MATRIX, abs=0.01) and not result.err
    processor = ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(Path("fit.clf").resolve())))
    aces = [processor.getDefaultCPUProcessor().applyRGB(rgb) for rgb in camera.tolist()]
    assert aces == pytest.approx(CHART, rel=0.01)
    stage = ("-s", "lut fit.clf space=aces", "--json")
    typed = (",".join(map(str, rgb)) for rgb in camera)
    assert cli("values", "--from", "aces", "--to", "aces", *stage, *typed).rgb == pytest.approx(
        np.array(aces), abs=1e-6
    )


def test_a_spoilt_patch_is_worse_held_out_is_named_and_can_be_skipped(cli):
    camera = through_the_camera(CHART)
    camera[4] = camera[1]
    result = fit_chart(cli, picture(camera))
    spoilt = result.json["rows"][4]
    assert spoilt["name"] in result.err and spoilt["delta_e_held_out"] > spoilt["delta_e"] + 0.5
    result = fit_chart(cli, picture(camera), "--skip", "5")
    assert result.json["matrix"] == pytest.approx(MATRIX, abs=1e-4) and len(result.json["rows"]) == 23


@pytest.mark.parametrize(
    "clip",
    [
        lambda camera: (65535 * picture(camera * 1.52, noise=0.02).clip(0, 1)).astype(np.uint16),
        lambda camera: picture(camera, noise=0.004).clip(0, 0.655),
        lambda camera: picture(camera).clip(0, 0.62),
    ],
    ids=["partly at the largest code", "flat among noisy patches", "dimmer than the rest foretell"],
)
def test_a_clipped_patch_is_refused_by_name(cli, clip):
    pixels = clip(through_the_camera(CHART))
    assert "clipped: 19 (white 9.5). " in fit_chart(cli, pixels, code=2).err and not Path("fit.clf").exists()
    assert fit_chart(cli, pixels, "--skip", "19").json["matrix"] == pytest.approx(MATRIX, abs=0.01)


def test_a_camera_that_no_matrix_suits_is_taken_to_clip_only_if_it_does(cli):
    reflectances = np.loadtxt(ROOT / "acesconv" / "data" / "iso_17321_1_reflectances.csv", delimiter=",", skiprows=1)
    Path("light.csv").write_text("380,1\n780,1\n")
    pixels = picture(reflectances[:, 1:].T @ BELLS)
    result = fit_chart(cli, pixels, "--illuminant", "light.csv")
    assert 0.3 < result.json["mean_delta_e"] < 2 and not result.err
    assert "19 (white" in fit_chart(cli, pixels.clip(0, 0.92 * pixels.max()), "--illuminant", "light.csv", code=2).err


@pytest.mark.parametrize(
    ("patches", "options", "message"),
    [
        (CHART * (np.arange(24) != 23)[:, None], (), "degenerate, with a channel clipped to black: 24 (black 2)"),
        (CHART * [1, 1, 0], (), "24 patches are degenerate"),
        (CHART[:, [1, 1, 1]], (), "degenerate"),
        (CHART[:, [0, 1, 1]], (), "degenerate"),
        (np.full((24, 3), 0.2), (), "degenerate"),
        (CHART[::-1], (), "order of --corners"),
        (CHART, ("--skip", ",".join(map(str, range(1, 19)))), "6 different patches are too few"),
        (CHART, ("--skip", ",".join(map(str, range(1, 25)))), "0 different patches are too few"),
        (CHART, ("--skip", "25"), "from 1 to 24"),
        (CHART, ("--skip", "white"), "19,24"),
        (CHART, ("--sensitivities", "camera.csv"), "either"),
    ],
)
def test_doubtful_charts_are_refused(cli, patches, options, message):
    assert message in fit_chart(cli, picture(patches), *options, code=2).err and not Path("fit.clf").exists()


@pytest.mark.parametrize("options", [(), ("--skip", "19,20")])
@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(
    "curve",
    [
        lambda light: 0.247190 * np.log10(5.555556 * light + 0.052272) + 0.385537,
        lambda light: light ** (1 / 2.2),
        lambda light: (3 * light).clip(0, 1) ** (1 / 2.4),
    ],
    ids=["LogC3", "video", "clipped video"],
)
def test_a_chart_that_is_not_linear_is_refused_as_such(cli, curve, noise, options):
    message = fit_chart(cli, picture(curve(through_the_camera(CHART)), noise), *options, code=2).err
    assert "log or video curve" in message and "--skip" not in message


def test_uneven_light_is_not_taken_for_a_curve(cli):
    falling_off = np.linspace(0.8, 1, 180)[:, None]
    assert "curve, and" not in fit_chart(cli, picture(through_the_camera(CHART), noise=0.01) * falling_off).err


def test_the_patches_to_skip_are_all_named_at_once(cli):
    camera = through_the_camera(CHART)
    camera[18] = 0.75 * camera[18]  # both are cut off, at levels that differ
    camera[19] = 0.85 * camera[19]
    pixels = picture(camera, noise=0.004)
    pixels[90:, :60] = picture(camera)[90:, :60]
    assert "add --skip 19,20." in fit_chart(cli, pixels, code=2).err
    assert fit_chart(cli, pixels, "--skip", "19,20").json["matrix"] == pytest.approx(MATRIX, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "message"), [([0, 1], "three spectra"), ([0, 1, 1], "degenerate"), ([1, 1, 1], "degenerate")]
)
def test_doubtful_sensitivities_are_refused(cli, columns, message):
    assert message in fit_spectra(cli, np.column_stack([NM, BELLS[:, columns]]), code=2).err


def test_sensitivities_that_no_matrix_suits_get_a_warning(cli):
    infrared = np.exp(-(((NM[:, None] - [720, 660, 600]) / 30) ** 2))
    assert "the typical patch stays" in fit_spectra(cli, np.column_stack([NM, infrared])).err


def test_grey_patches_alone_are_refused_and_a_short_spectrum_is_named(cli):
    np.savetxt("greys.csv", np.column_stack([NM, np.tile(np.linspace(0.1, 0.9, 9), (len(NM), 1))]))
    table = np.column_stack([NM, BELLS])
    assert "greys.csv: the patches are degenerate" in fit_spectra(cli, table, "--reflectances", "greys.csv", code=2).err
    assert "stops at 650 nm" in fit_spectra(cli, table[NM <= 650]).err


def test_the_report_and_the_plot(cli):
    write_exr("photo.exr", picture(through_the_camera(CHART)).astype(np.float32))
    words = ("fit-camera", "--chart", "photo.exr", "--corners", WHOLE, "-o")
    printed = cli(*words, "fit.clf", "--plot", "fit.png").out
    assert "dark skin" in printed and "held out, mean 0.00" in printed and "Flare 0.50%" in printed
    assert OpenImageIO.ImageBuf("fit.png").get_pixels()[..., :3].std() > 0.05
    assert ".clf" in cli(*words, "fit.cube", code=2).err
