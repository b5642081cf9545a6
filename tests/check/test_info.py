import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from support import AP0, AP1, codes, exr_channels, scene, write_dpx, write_exr, write_with_oiio

AP0_LUMINANCE = [0.3439664498, 0.7281660966, -0.0721325464]  # ST 2065-1 §4.2.5


def facts(cli, *words, code=0):
    (only,) = cli("info", *words, "--json", code=code).json["sequences"]
    return only


def test_a_scan(cli):
    for number, timecode in ((1001, 0x01020304), (1002, 0x01020305), (1005, 0x01020308)):
        write_dpx(f"s/a.{number}.dpx", codes(), fields=[(1920, "I", timecode), (1724, "f", 24)])
    assert [" ".join(line.split()) for line in cli("info", "s").out.splitlines()] == [
        "s/a.####.dpx",
        "frames: 3 (1001-1002,1005)",
        "gaps: 1003-1004",
        "size: 9x6",
        "format: DPX, 10-bit, compression none",
        "layer: main: colour (R, G, B) [10-bit]",
        "encoding: adx10, by the DPX header's ADX code",
        "timecode: 01:02:03:04 to 01:02:03:08",
        "frame rate: 24",
    ]


def test_layers_windows_and_conflicting_tags(cli):
    display = (np.array([1, 1], np.int32), np.array([7, 4], np.int32))
    channels = exr_channels(scene()) | {"depth.Z": np.ones((6, 9), np.float32)}
    write_exr("a.exr", channels, displayWindow=display, chromaticities=AP0, colorInteropID="lin_ap1_scene")
    found = facts(cli, "a.exr")
    assert [(each["name"], each["class"]) for each in found["layers"]] == [("main", "colour"), ("depth", "data")]
    assert (found["encoding"], found["width"], found["height"]) == ("acescg", 7, 4)
    out = cli("info", "a.exr").out
    assert "7x4+1+1, data window 9x6" in out and "tags disagree" in out


def test_an_untagged_file_gets_candidates_and_needs_from_for_statistics(cli):
    write_exr("a.exr", scene())
    assert "Pass --from; likely choices are acescg" in cli("info", "a.exr").out
    assert "Pass --from" in cli("info", "a.exr", "--stats", code=2).err
    out = cli("info", "a.exr", "--stats", "--from", "acescg").out
    assert "acescg, by --from" in out and "stops" in out and "Pass --from" not in out


def test_statistics_match_a_separate_calculation(cli):
    pixels = np.stack([scene(300, 400, seed=seed) for seed in (1, 2)])
    for number, each in enumerate(pixels):
        write_exr(f"d/a.{number}.exr", each, chromaticities=AP0)
    values = pixels.reshape(-1, 3).astype(float)
    luminance = values @ AP0_LUMINANCE
    # The Academy's published matrix from AP0 to AP1.
    ap1 = values @ np.transpose(
        [
            [1.4514393161, -0.2365107469, -0.2149285693],
            [-0.0765537734, 1.1762296998, -0.0996759264],
            [0.0083161484, -0.0060324498, 0.9977163014],
        ]
    )
    stats = facts(cli, "d", "--stats")["stats"]
    assert stats["max_stops"] == pytest.approx(np.log2(luminance.max() / 0.18), abs=1e-4)
    assert stats["min_stops"] == pytest.approx(np.log2(luminance[luminance > 0].min() / 0.18), abs=0.05)
    assert stats["outside_ap1_fraction"] == pytest.approx((ap1.min(1) < -0.001 * ap1.max(1)).mean(), abs=2e-5)


def test_statistics_leave_out_nan_and_infinity(cli, engine):
    pixels = np.float32([[[0.045] * 3, [1.44] * 3, [1, -0.1, 0], [0] * 3, [np.nan] * 3, [np.inf, 0, 0]]])
    stats = facts(cli, write_exr("a.exr", pixels, chromaticities=AP1), "--stats")["stats"]
    shares = {"outside_ap1_fraction": 1 / 4, "outside_locus_fraction": 1 / 4}
    assert stats == pytest.approx({"min_stops": -2, "max_stops": 3, **shares}, abs=1e-5)


def xyz_frame(chromaticities):
    pixels = np.float32([[(x, y, 1 - x - y) for x, y in chromaticities]])
    return write_exr("a.exr", pixels, chromaticities=(1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3))


def test_the_spectral_locus_and_its_purple_line_bound_the_possible_colours(cli):
    # CIE 015's chromaticities at 380, 470, 490, 500, 520, 550, 580 and 700 nm, and half way along the purple line.
    edge = np.array([(0.1741, 0.0050), (0.1241, 0.0578), (0.0454, 0.2950), (0.0082, 0.5384), (0.0743, 0.8338),
                     (0.3016, 0.6923), (0.5125, 0.4866), (0.7347, 0.2653), (0.4544, 0.1352)])  # fmt: skip
    for scale, share in ((0.5, 0), (1, 0), (1.02, 1), (3, 1)):
        stats = facts(cli, xyz_frame(1 / 3 + scale * (edge - 1 / 3)), "--stats")["stats"]
        assert stats["outside_locus_fraction"] == share


def test_the_primaries_of_ap1_and_negative_light_are_impossible(cli):
    impossible = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (-1, -1, -1)]
    paler_corners = list(itertools.product((0.099, 1), repeat=3))
    pixels = np.float32([impossible + paler_corners])
    out = cli("info", write_exr("a.exr", pixels, chromaticities=AP1), "--stats").out
    assert "33.33% of pixels are outside the spectral locus" in out


def test_a_black_frame_has_no_stops(cli):
    assert "no light" in cli("info", write_exr("a.exr", scene() * 0, chromaticities=AP0), "--stats").out


def test_a_broken_first_frame_does_not_hide_the_sequence(cli):
    write_exr("d/a.2.exr", scene(), chromaticities=AP0)
    Path("d/a.1.exr").touch()
    found = facts(cli, "d", code=1)
    assert found["encoding"] == "aces" and found["error"].startswith("d/a.1.exr: the file is empty")
    assert "nothing matches" in cli("info", "absent", code=2).err


def test_every_sample_is_described(cli, shared):
    folders = [shared / "samples" / name for name in ("openexr", "openimageio")]
    paths = [path for folder in folders for path in folder.iterdir() if path.stem != "LICENSE"]
    found = {path.stem: facts(cli, path) for path in paths}
    unusual = {name: each["storage"] for name, each in found.items() if each["storage"] != "scanlines"}
    assert unusual == {
        "Trunks": "deep",
        "Rec709_YC": "subsampled",
        "ColorCodedLevels": "tiled",
    }
    assert (found["Carrots"]["encoding"], found["XYZ"]["encoding"], found["Cannon"]["encoding"]) == (
        "aces",
        "xyz",
        None,
    )
    errors = cli("info", *paths, "--stats", "--from", "acescg", code=1).err.splitlines()
    (of_two_views,) = [line for line in errors if "multipart.0001.exr: of its layers, rgba_right is measured" in line]
    errors.remove(of_two_views)
    unmeasured = {os.path.basename(line.split(": ")[1]) for line in errors}
    assert unmeasured == {"Trunks.exr", "Rec709_YC.exr", "WideFloatRange.exr"}


@pytest.mark.parametrize(
    ("path", "dtype", "offered"),
    [
        ("scan.tif", np.uint16, {"cineon", "transmittance"}),
        ("scan.dpx", np.uint16, {"cineon", "transmittance"}),
        ("scan.tif", np.float32, {"transmittance"}),
        ("scan.tif", np.uint8, set()),
    ],
)
def test_an_untagged_scan_is_offered_the_scan_encodings(cli, path, dtype, offered):
    write_with_oiio(path, np.ones((2, 2, 3), dtype))
    (facts,) = cli("info", path, "--json").json["sequences"]
    assert set(facts["candidates"]) & {"cineon", "transmittance"} == offered
