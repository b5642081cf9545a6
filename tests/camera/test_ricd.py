from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest

from acesconv.colour.difference import aces_to_lab, ciede2000
from support import ROOT, fixture_rows, read_exr, read_exr_parts, read_with_oiio

DATA = ROOT / "acesconv" / "data"
ANNEX_C = ROOT / "fixtures" / "ricd_sensitivities_2008.csv"


def published(name="2021_d60"):
    return np.array([[float(row[c]) for c in "rgb"] for row in fixture_rows(f"ricd_chart_{name}.csv")])


def chart(cli, *options):
    return np.array(cli("ricd-chart", "--json", *options).rgb)


def planck(nm, kelvin):
    return 1e15 / nm**5 / (np.exp(1.4388e7 / (nm * kelvin)) - 1)


def save(path, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",")
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("2021_d60", ()),
        ("2021_d60", ("--illuminant", "daylight:6000")),
        ("2021_3200k", ("--illuminant", "3200K")),
        ("2008_d60", ("--edition", "2008")),
    ],
)
def test_the_published_charts(cli, name, options):
    assert chart(cli, *options) == pytest.approx(published(name), abs=1e-5)


def test_the_published_sensitivities(cli):
    cli("ricd-chart", "--sensitivities", "s.csv")
    ours, theirs = (np.loadtxt(p, delimiter=",", skiprows=1) for p in ("s.csv", ANNEX_C))
    assert ours == pytest.approx(theirs, abs=6e-8)


def test_no_flare(cli):
    assert chart(cli, "--no-flare") == pytest.approx(published() * 0.185 / 0.18 - 0.005, abs=1e-5)


@pytest.mark.parametrize(("name", "same"), [("D65", "daylight:6503.6"), ("d50", "daylight:5002.8"), ("A", "2855.54k")])
def test_named_illuminants_have_their_cie_temperatures(cli, name, same):
    assert chart(cli, "--illuminant", name) == pytest.approx(chart(cli, "--illuminant", same), abs=1e-6)


@pytest.mark.parametrize(("step", "tolerance"), [(5, 1e-5), (0.4, 5e-5), (-10, 5e-5)])
def test_an_illuminant_from_a_file(cli, step, tolerance):
    nm = np.linspace(380, 780, round(400 / abs(step)) + 1)[:: int(np.sign(step))]
    ours = chart(cli, "--illuminant", save("lamp.csv", nm, planck(nm, 3200)))
    assert ours == pytest.approx(published("2021_3200k"), abs=tolerance)


def test_a_narrow_line_between_the_5_nm_points_counts(cli):
    fine, coarse = np.arange(380, 781), np.arange(380, 781, 5)
    line = chart(cli, "--illuminant", save("fine.csv", fine, 1 + 100 * (fine == 547)))
    shared_out = save("coarse.csv", coarse, 1 + 12 * (coarse == 545) + 8 * (coarse == 550))
    assert line == pytest.approx(chart(cli, "--illuminant", shared_out), abs=1e-9)


def test_own_reflectances_in_percent(cli):
    table = np.loadtxt(DATA / "iso_17321_1_reflectances.csv", delimiter=",", skiprows=1)
    save("own.csv", table[:, 0], table[:, [15, 1]] * 100)
    assert "--percent" in cli("ricd-chart", "--reflectances", "own.csv", code=2).err
    assert chart(cli, "--reflectances", "own.csv", "--percent") == pytest.approx(published()[[0, 1, 16, 2]], abs=1e-5)


def test_a_short_spectrum_gets_a_warning(cli):
    assert "400–700 nm" in cli("ricd-chart", "--illuminant", save("lamp.csv", [400, 700], [1, 1])).err


def test_the_exr_is_an_aces_container_of_the_24_patches(cli):
    cli("ricd-chart", "-o", "chart.exr")
    assert read_exr("chart.exr")[80::160, 80::160].reshape(24, 3) == pytest.approx(published()[2:], rel=6e-4)
    assert read_exr_parts("chart.exr")[0][0]["acesImageContainerFlag"] == 1


def test_the_png_is_rendered_for_srgb_and_labelled(cli):
    cli("ricd-chart", "-o", "chart.png")
    pixels, spec = read_with_oiio("chart.png")
    pixels = pixels / np.iinfo(pixels.dtype).max
    config = ocio.Config.CreateFromFile("ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5")
    view = ocio.DisplayViewTransform("ACES2065-1", "sRGB - Display", config.getDefaultView("sRGB - Display"))
    wanted = published()[2:].astype(np.float32)
    config.getProcessor(view).getDefaultCPUProcessor().applyRGB(wanted)
    assert pixels[80::160, 80::160].reshape(24, 3) == pytest.approx(wanted.clip(0, 1), abs=0.6 / 255)
    labels = pixels.reshape(4, 160, 6, 160, spec.nchannels)[:, 125:150, :, 10:150, 1]
    assert (np.ptp(labels, axis=(1, 3)) > 0.3).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--illuminant", "f2"), "no illuminant and no file"),
        (("--illuminant", "daylight:3200"), "write 3200k"),
        (("--illuminant", "0k"), "out of range"),
        (("--illuminant", "dark.csv"), "no light"),
        (("--illuminant", "two.csv"), "2 spectra"),
        (("--reflectances", "two.csv", "-o", "two.csv"), "never replaced"),
        (("-o", "chart.gif", "--sensitivities", "s.csv"), ".exr or .png"),
        (("-o", "chart.csv", "--sensitivities", "s.png"), ".csv or .json"),
        (("-o", "two.csv/chart.exr"), "cannot be written"),
        (("--max-delta-e", "1"), "--compare"),
    ],
)
def test_refusals_write_nothing(cli, options, message):
    save("dark.csv", [380, 780], [0, 0])
    save("two.csv", [380, 780], [1, 1], [1, 1])
    assert message in cli("ricd-chart", *options, code=2).err
    assert sorted(path.name for path in Path().iterdir()) == ["dark.csv", "two.csv"]


def test_ciede2000_gives_the_34_published_differences():
    pairs = np.loadtxt(ROOT / "fixtures" / "ciede2000_pairs.csv", delimiter=",", skiprows=1)
    assert len(pairs) == 34
    assert ciede2000(pairs[:, 1:4], pairs[:, 4:7]) == pytest.approx(pairs[:, 7], abs=5e-5)
    assert ciede2000(pairs[:, 4:7], pairs[:, 1:4]) == pytest.approx(pairs[:, 7], abs=5e-5)


def test_cielab_is_against_the_aces_white():
    # AP0 red is X 0.9525524, Y 0.3439664, Z 0, and the white X 0.9526461 (ST 2065-1).
    x, y = np.cbrt([0.9525524 / 0.9526461, 0.3439664])
    wanted = [[100, 0, 0], [49.4961, 0, 0], [0.9033, 0, 0], [116 * y - 16, 500 * (x - y), 200 * (y - 4 / 29)]]
    assert aces_to_lab(np.array([[1] * 3, [0.18] * 3, [0.001] * 3, [1, 0, 0]])) == pytest.approx(
        np.array(wanted), abs=1e-4
    )
