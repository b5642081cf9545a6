import json
import os
import shutil
import sys
from pathlib import Path

import colour
import colour_hdri
import numpy as np
import OpenEXR
import pytest

import acesconv
from raw_files import (
    BLACK,
    CELL,
    DAYLIGHT,
    NEUTRAL,
    TUNGSTEN,
    WHITE,
    middles,
    mosaic_of,
    patches,
    ratios,
    write_dng,
    write_mosaic,
)
from support import read_exr, scene, write_exr

COLOURS = np.round(np.array([[0.1, 0.2, 0.13], [0.4, 0.2, 0.05], [0.05, 0.3, 0.5], [0.9, 0.3, 0.1]]) * (WHITE - BLACK))
COLOURS /= WHITE - BLACK
AP0 = colour.RGB_COLOURSPACES["ACES2065-1"]
SAME = np.eye(3)
LIGHTS = [(50778, "H", 1, 17, False), (50779, "H", 1, 21, False)]  # illuminant A and D65
DUAL = {"colour_1": TUNGSTEN, "colour_2": DAYLIGHT}
CALIBRATED = DUAL | {
    "own_1": np.array([[1.03, 0.01, 0], [0, 1, 0], [0, 0.02, 0.96]]),
    "own_2": np.diag([0.98, 1, 1.02]),
    "analogue": np.array([1.1, 1, 0.9]),
}
FORWARD = CALIBRATED | {
    "forward_1": np.array([[0.8924, -0.1041, 0.1760], [0.4351, 0.6621, -0.0972], [0.0505, -0.1562, 0.9308]]),
    "forward_2": np.array([[0.7578, 0.0859, 0.1206], [0.3081, 0.8634, -0.1715], [0.0148, -0.2296, 1.0399]]),
}


def developed(cli, path, *options):
    result = cli("to-aces", path, "-o", "out.exr", "--overwrite", *options)
    assert "warning" not in result.err
    return read_exr("out.exr").astype(float)


def by_colour_hdri(rgb, numbers, neutral=NEUTRAL, white=None):
    pairs = [numbers.get(f"{name}_{index}", SAME) for name in ("colour", "own") for index in (1, 2)]
    camera = (2850, 6500, *pairs, numbers.get("analogue", np.ones(3)))
    if white is None:
        white = colour_hdri.camera_neutral_to_xy(neutral, *camera, epsilon=1e-10)
    neutral = colour_hdri.xy_to_camera_neutral(white, *camera)
    forward = [numbers.get(f"forward_{index}", SAME) for index in (1, 2)]
    to_xyz = colour_hdri.matrix_camera_space_to_XYZ(white, *camera, *forward)
    to_xyz /= (to_xyz @ (neutral / neutral.max()))[1]
    return colour.XYZ_to_RGB(rgb @ to_xyz.T, AP0, np.array([0.3457, 0.3585]), "Bradford")


def assert_close(got, wanted, tolerance=1e-3):
    assert (np.abs(got - wanted) <= tolerance * np.abs(wanted).max(axis=-1, keepdims=True)).all(), (got, wanted)


@pytest.mark.parametrize("neutral", [NEUTRAL, np.array([0.75, 1, 0.3]), np.array([0.3, 1, 0.85])])
@pytest.mark.parametrize("numbers", [{"colour_1": DAYLIGHT}, DUAL, CALIBRATED, FORWARD])
def test_colour_matches_colour_hdri(cli, numbers, neutral):
    path = write_dng("a.dng", patches(COLOURS), LIGHTS, neutral=neutral, baseline=0.5, **numbers)
    assert_close(middles(developed(cli, path)), by_colour_hdri(COLOURS, numbers, neutral) * 2**0.5)


def test_the_lights_may_come_in_either_order(cli):
    lights = [(50778, "H", 1, 21, False), (50779, "H", 1, 17, False)]
    path = write_dng("a.dng", patches(COLOURS), lights, colour_1=DAYLIGHT, colour_2=TUNGSTEN)
    assert_close(middles(developed(cli, path)), by_colour_hdri(COLOURS, DUAL))


def test_a_calibration_for_another_profile_is_left_out(cli):
    path = write_dng("a.dng", patches(COLOURS), [*LIGHTS, (50931, "s", 0, "another", False)], **CALIBRATED)
    assert_close(middles(developed(cli, path)), by_colour_hdri(COLOURS, DUAL | {"analogue": CALIBRATED["analogue"]}))


def test_white_balances(cli):
    path = write_dng("a.dng", patches(COLOURS), LIGHTS, neutral=None, white=(0.36, 0.37), **FORWARD)
    planckian = colour.temperature.CCT_to_xy(3200, "Kang 2002")
    for asked, wanted, tolerance in [
        ("as-shot", by_colour_hdri(COLOURS, FORWARD, white=np.array([0.36, 0.37])), 1e-3),
        ("4,2,2.5", by_colour_hdri(COLOURS, FORWARD, np.array([0.5, 1, 0.8])), 1e-3),
        ("3200K", by_colour_hdri(COLOURS, FORWARD, white=planckian), 6e-3),
    ]:
        assert_close(middles(developed(cli, path, "--white-balance", asked)), wanted, tolerance)


@pytest.mark.parametrize("asked", ["warm", "1,1", "1,0,1", "-1,-1,-1", "nan,1,1", "1000K", "99999K"])
def test_a_wrong_white_balance_is_refused(cli, asked):
    assert "--white-balance" in cli("to-aces", "a.dng", "-o", "a.exr", f"--white-balance={asked}", code=2).err


def test_a_bracket_keeps_its_ratios(cli):
    bright, dark = (
        middles(developed(cli, write_dng(f"{name}.dng", patches(COLOURS * gain))))
        for name, gain in (("bright", 1), ("dark", 1 / 8))
    )
    assert_close(dark * 8, bright, 4e-3)


def test_clipped_highlights_stay_grey_and_keep_rising(cli, engine):
    levels = np.array([0.5, 0.95, 1.0, 1.3, 1.7, 50])
    got = middles(developed(cli, write_dng("a.dng", patches(levels[:, None] * NEUTRAL))))
    assert_close(got, levels.clip(0, 2)[:, None] * np.ones(3), 2e-3)


def test_a_grey_edge_takes_no_colour(cli):
    got = developed(cli, write_dng("a.dng", patches([NEUTRAL * 0.1, NEUTRAL * 0.8])))[8:-8, 8:-8]
    assert np.ptp(got, axis=2).max() < 0.01


@pytest.mark.parametrize(
    ("code", "turn"),
    [
        *[(2, np.fliplr), (3, lambda a: np.rot90(a, 2)), (4, np.flipud), (5, lambda a: a.swapaxes(0, 1))],
        *[(6, lambda a: np.rot90(a, -1)), (7, lambda a: np.rot90(a, 2).swapaxes(0, 1)), (8, np.rot90)],
    ],
)
def test_orientation_follows_the_default_crop(cli, code, turn):
    rgb = patches(COLOURS) * np.linspace(0.3, 1, 2 * CELL)[:, None, None]
    whole = developed(cli, write_dng("a.dng", rgb))
    tags = [(274, "H", 1, code, False), (50719, "H", 2, (4, 2), False), (50720, "H", 2, (86, 40), False)]
    assert np.array_equal(developed(cli, write_dng("b.dng", rgb, tags)), turn(whole[2:42, 4:90]))


def test_exif_reaches_the_frames(cli):
    tags = [ratios(33434, 0.004), ratios(33437, 5.6), (34855, "H", 1, 400, False), ratios(37386, 0)]
    tags += [(36867, "s", 0, "2024:05:06 07:08:09", False), (42036, "s", 0, "35 mm f/2", False)]
    tags += [(51043, "B", 8, (0x04, 0x03, 0x02, 0x01, 0, 0, 0, 0), False), ratios(51044, 25)]
    developed(cli, write_dng("a.dng", patches(COLOURS), tags))
    header = OpenEXR.File("out.exr").header()
    assert [header[name] for name in ("expTime", "aperture", "isoSpeed")] == pytest.approx([0.004, 5.6, 400])
    texts = [header[name] for name in ("cameraMake", "cameraModel", "capDate", "lensModel")]
    assert texts == ["Test", "Camera", "2024:05:06 07:08:09", "35 mm f/2"]
    assert "focalLength" not in header
    (facts,) = acesconv.info("a.dng")
    assert (facts["format"], facts["timecode"], facts["frame_rate"]) == ("raw", "01:02:03:04", 25)
    cli("check", "out.exr")


def test_a_makers_file_takes_its_matrix_from_libraw(cli):
    # Adobe publishes this matrix for the camera, under D65.
    matrix = np.array([[8713, -2833, -743], [-4342, 11900, 2772], [-722, 1543, 6247]]) / 10_000
    path = write_mosaic("IMGP0001.PEF", mosaic_of(patches(COLOURS), 0, 65535), "PENTAX", "PENTAX K-5")
    assert "Pass --white-balance" in cli("to-aces", path, "-o", "a.exr", code=2).err
    got = middles(developed(cli, path, "--white-balance", "2,1,1.25"))
    wanted = by_colour_hdri(COLOURS, {"colour_1": matrix}, np.array([0.5, 1, 0.8]))
    assert_close(got, wanted)


def spectral_camera(illuminant):
    """Photographs a chart with a camera that colour-science has measured, and returns the CIE's colours too."""
    shape = colour.SpectralShape(380, 780, 5)
    camera = colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"].copy().align(shape)
    rows = [f"{nm:g},{r},{g},{b}" for nm, (r, g, b) in zip(camera.wavelengths, camera.values, strict=True)]
    Path("camera.csv").write_text("\n".join(["wavelength,R,G,B", *rows]))
    light = illuminant.copy().align(shape).values
    chart = np.array([each.copy().align(shape).values for each in colour.SDS_COLOURCHECKERS["ISO 17321-1"].values()])
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].copy().align(shape).values
    white, neutral = light @ observer, light @ camera.values
    aces = colour.XYZ_to_RGB((chart * light) @ observer / white[1], AP0, colour.XYZ_to_xy(white), "CAT02")
    return (chart * light) @ camera.values / neutral.max(), neutral / neutral.max(), aces


def mean_delta_e(got, wanted):
    labs = [colour.XYZ_to_Lab(colour.RGB_to_XYZ(each, AP0), AP0.whitepoint) for each in (got, wanted)]
    return colour.delta_E(*labs).mean()


@pytest.mark.parametrize(
    ("light", "name"), [(colour.sd_blackbody(3200), "3200k"), (colour.SDS_ILLUMINANTS["D65"], "d65")]
)
def test_a_camera_by_its_sensitivities_or_its_fit(cli, light, name):
    rgb, neutral, wanted = spectral_camera(light)
    path = write_dng("a.dng", patches(rgb), neutral=neutral, colour_1=None)
    assert "Pass --camera" in cli("to-aces", path, "-o", "a.exr", code=2).err
    as_shot = middles(developed(cli, path, "--camera", "camera.csv"))
    assert mean_delta_e(as_shot, wanted) < 1.5
    cli("fit-camera", "--sensitivities", "camera.csv", "--illuminant", name, "-o", "camera.clf")
    assert_close(middles(developed(cli, path, "--camera", "camera.clf")), as_shot, 6e-3)
    if name == "3200k":
        assert_close(middles(developed(cli, path, "--camera", "camera.csv", "--white-balance", name)), as_shot, 6e-3)
    wrong = write_dng("b.dng", patches(rgb), neutral=(1, 1, 1))
    assert_close(middles(developed(cli, wrong, "--camera", "camera.clf")), as_shot, 6e-3)
    assert mean_delta_e(middles(developed(cli, wrong, "--camera", "camera.clf", "--white-balance=as-shot")), wanted) > 9


def test_a_lut_is_no_camera(cli):
    cli("lut", "bake", "--from", "acescct", "--to", "aces", "--size", "3", "-o", "a.clf")
    path = write_dng("a.dng", patches(COLOURS))
    assert "as fit-camera writes" in cli("to-aces", path, "-o", "a.exr", "--camera", "a.clf", code=2).err


def test_resume_follows_the_camera_and_the_white_balance():
    write_dng("a.dng", patches(COLOURS))
    spectral_camera(colour.sd_blackbody(3200))

    def status(**options):
        (frame,) = acesconv.convert_frames("a.dng", "a.exr", target="aces", resume=True, **options)
        return frame.status

    for options in ({}, {"white_balance": "4000K"}, {"white_balance": (2, 1, 2)}, {"camera": "camera.csv"}):
        assert [status(**options), status(**options)] == ["converted", "skipped"]
    Path("camera.csv").write_text(Path("camera.csv").read_text().replace("550,0.0", "550,0.2"))
    assert status(camera="camera.csv") == "converted"


def test_stills_keep_their_names_and_each_its_own_balance(cli):
    os.mkdir("card")
    neutrals = {"IMG_0001": NEUTRAL, "IMG_0004": np.array([0.7, 1, 0.4]), "wall_normal": NEUTRAL}
    for name, neutral in neutrals.items():
        write_dng(f"card/{name}.DNG", patches([neutral * 0.18] * 2), neutral=neutral)
    assert "warning" not in cli("to-aces", "card", "-o", "one/", "-j", "1").err
    cli("convert", "card", "-o", "two/", "-j", "3")
    for name in neutrals:
        assert Path(f"one/{name}.exr").read_bytes() == Path(f"two/{name}.exr").read_bytes()
        assert_close(middles(read_exr(f"one/{name}.exr")), np.full((2, 3), 0.18))
    rows = json.loads(cli("measure", "card", "--region", "8,8,8,8", "--json").out)["rows"]
    assert [row["r"] for row in rows] == pytest.approx([0.18] * 4, rel=1e-3)
    cli("diff", "card/IMG_0004.DNG", "one/IMG_0004.exr", "--tolerance", "0.1")
    cli("diff", "card/IMG_0004.DNG", "one/IMG_0004.exr", "--tolerance", "0.1", "--white-balance", "9000K", code=1)


@pytest.mark.parametrize("source", [("show", "-r"), ("show/**",)])
def test_a_tree_gives_its_raw_stills_only_if_it_has_no_frames(cli, source):
    os.makedirs("show/hdri")
    os.makedirs("show/reviews")
    write_dng("show/hdri/b.dng", patches(COLOURS))
    Path("show/reviews/c.mov").touch()
    cli("to-aces", *source, "-o", "stills/")
    assert list(Path("stills").rglob("*.*")) == [Path("stills/hdri/b.exr")]
    write_exr("show/shot/a.exr", scene())
    result = cli("to-aces", *source, "-o", "out/", "--from", "aces")
    assert list(Path("out").rglob("*.*")) == [Path("out/shot/a.exr")]
    assert "1 .dng" in result.err and "1 .mov" in result.err


def test_frames_beside_raw_stills_are_taken_alone(cli):
    os.mkdir("shot")
    write_dng("shot/b.dng", patches(COLOURS))
    write_exr("shot/a.exr", scene())
    result = cli("to-aces", "shot", "-o", "out/", "--from", "aces", "--white-balance", "3200K")
    assert os.listdir("out") == ["a.exr"]
    assert "1 .dng" in result.err and "--white-balance has no effect" in result.err


@pytest.mark.parametrize("kept", [5, 100, 1000, -2])
def test_a_truncated_still_gets_one_line(cli, capfd, kept):
    path = Path(write_dng("a.dng", patches(COLOURS)))
    path.write_bytes(path.read_bytes()[:kept])
    error = cli("to-aces", path, "-o", "a.exr", code=1).err
    assert "truncated" in error and error.count("\n") == 1 and not capfd.readouterr().err
    assert not os.path.exists("a.exr")


def test_what_is_not_applied_is_named(cli):
    path = write_dng("a.dng", patches(COLOURS), [(51022, "B", 8, (0, 0, 0, 1, 0, 0, 0, 1), False)])
    assert "opcodes" in cli("to-aces", path, "-o", "a.exr").err


def test_a_singular_matrix_is_refused(cli):
    path = write_dng("a.dng", patches(COLOURS), colour_1=np.ones((3, 3)))
    assert "a matrix that cannot be right" in cli("to-aces", path, "-o", "a.exr", code=2).err


def test_a_dng_is_known_under_another_name(cli):
    shutil.copy(write_dng("a.dng", patches(COLOURS)), "b.tif")
    assert np.array_equal(developed(cli, "b.tif"), developed(cli, "a.dng"))


def test_the_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "rawpy", None)
    assert "pip install rawpy" in cli("to-aces", write_dng("a.dng", patches(COLOURS)), "-o", "a.exr", code=2).err


def test_a_report_never_replaces_a_still(cli):
    Path("a.RAF").write_bytes(b"FUJIFILM")
    assert "never replaces" in cli("check", write_exr("a.exr", scene()), "--junit", "a.RAF", code=2).err
    assert Path("a.RAF").read_bytes() == b"FUJIFILM"


def test_a_floating_point_dng_is_refused(cli):
    tags = [(50706, "B", 4, (1, 4, 0, 0), False)]
    path = write_mosaic("a.dng", np.full((48, 48), 0.5, np.float32), "Test", "Camera", tags)
    assert "floating-point DNG" in cli("to-aces", path, "-o", "a.exr", code=1).err


def test_stills_of_one_white_balance_each_keep_their_own_matrix_and_exposure(cli):
    stills = {"a": (DAYLIGHT, 0), "b": (DAYLIGHT, 1), "c": (TUNGSTEN, 0)}
    for name, (matrix, stops) in stills.items():
        write_dng(f"{name}.dng", patches(COLOURS), colour_1=matrix, baseline=stops)
    cli("to-aces", "*.dng", "-o", "out/")
    for name, (matrix, stops) in stills.items():
        assert_close(middles(read_exr(f"out/{name}.exr")), by_colour_hdri(COLOURS, {"colour_1": matrix}) * 2**stops)


@pytest.mark.parametrize("encoding", ["srgb", "acescct"])
def test_a_raw_still_is_never_decoded_by_a_curve(cli, encoding):
    write_dng("a.dng", patches(COLOURS))
    assert "Drop --from" in cli("to-aces", "a.dng", "-o", "a.exr", "--from", encoding, code=1).err
    assert not os.path.exists("a.exr")
