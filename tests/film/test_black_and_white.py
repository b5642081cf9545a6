"""Silver has one density, so a black-and-white scan stays neutral, however it is stored and read."""

import numpy as np
import pytest

import reference
from reading import write_cineon
from support import ROOT, read_exr, write_dpx, write_exr, write_with_oiio

FIT = ROOT / "fixtures/released/scanner_fits_v1/matrix.json"
CODES = np.arange(200, 800, 25).repeat(3).reshape(1, -1, 1)  # three to a word, so their order there is no matter
DENSITIES = (CODES - 95) / 500
WANTED = reference.adx_to_aces(CODES.repeat(3, axis=2))


def cineon(channels):
    write_cineon(CODES.repeat(channels, axis=2))
    return "a.cin"


def as_floats(path, values, channels):
    values = values.astype(np.float32).repeat(channels, axis=2)
    if path.endswith(".exr") and channels == 1:
        return write_exr(path, {"Y": values[..., 0]})
    return write_with_oiio(path, values)


SCANS = {
    "cineon in Cineon": (cineon, "--from cineon"),
    "cineon in DPX": (lambda channels: write_dpx("a.dpx", CODES.repeat(channels, 2), transfer=1), "--from cineon"),
    "apd": (lambda channels: as_floats("a.exr", DENSITIES + 0.25, channels), "--from apd --dmin 0.25"),
    "status-m": (lambda channels: as_floats("a.tif", DENSITIES + 0.25, channels), "--from status-m --dmin 0.25"),
    "scanner": (lambda channels: as_floats("a.exr", DENSITIES, channels), "--from scanner --dmin 0,0,0"),
    "linear": (lambda channels: as_floats("a.tif", 0.5 * 10**-DENSITIES, channels), "--from transmittance --dmin 0.5"),
}


@pytest.mark.parametrize("name", SCANS)
@pytest.mark.parametrize(("channels", "stock"), [(1, []), (1, ["--stock", "bw"]), (3, ["--stock", "bw"])])
def test_every_route_gives_what_grey_adx_gives(cli, name, channels, stock):
    write, options = SCANS[name]
    result = cli("to-aces", write(channels), *options.split(), *stock, "-o", "out.exr")
    assert read_exr("out.exr") == pytest.approx(WANTED, rel=0.001) and "warning" not in result.err


@pytest.mark.parametrize(
    ("options", "is_unused"),
    [
        (["--from", "status-m", "--stock", "5219"], True),
        (["--from", "scanner", "--stock", "5219"], True),
        (["--from", "scanner", "--scanner", FIT], False),
        (["--from", "apd", "-s", "density-balance dark=0.4,0.5,0.4 light=1.2,1.5,1.3"], False),
    ],
)
def test_what_is_meant_for_colour_does_not_tint_it(cli, options, is_unused):
    result = cli("to-aces", as_floats("a.exr", DENSITIES, 1), *options, "--dmin", "0.1,0.2,0.15", "-o", "out.exr")
    aces = read_exr("out.exr").astype(float)
    assert aces.min(axis=2) == pytest.approx(aces.max(axis=2), rel=0.001)
    assert ("--stock has no effect" in result.err) == is_unused


@pytest.mark.parametrize("name", ["cineon in Cineon", "cineon in DPX", "apd", "linear"])
def test_three_equal_channels_are_not_tinted_in_silence(cli, name):
    write, options = SCANS[name]
    stock = ["--stock", "5219"] * (name == "linear")
    assert "pass --stock bw" in cli("to-aces", write(3), *options.split(), *stock, "-o", "out.exr").err


@pytest.mark.parametrize("densities", [DENSITIES * [1, 1, 1.01], np.ones((1, 40, 3))], ids=["colour", "leader"])
def test_colour_is_not_suspected(cli, densities):
    write_exr("a.exr", densities.astype(np.float32))
    assert "warning" not in cli("to-aces", "a.exr", "--from", "apd", "--dmin", "0", "-o", "out.exr").err


def test_a_colour_camera_may_scan_it(cli):
    write_exr("a.exr", (10**-DENSITIES * [0.7, 0.5, 0.3]).astype(np.float32))
    cli("to-aces", "a.exr", "--from", "transmittance", "--stock", "bw", "--dmin", "0.7,0.5,0.3", "-o", "out.exr")
    assert read_exr("out.exr") == pytest.approx(WANTED, rel=0.001)


def test_grey_and_colour_frames_of_one_job_each_get_their_own(cli):
    write_dpx("a.1.dpx", CODES.repeat(3, axis=2), transfer=1)
    write_dpx("a.2.dpx", CODES, transfer=1)
    cli("to-aces", "a.#.dpx", "--from", "cineon", "-o", "b.#.exr")
    assert read_exr("b.2.exr") == pytest.approx(WANTED, rel=0.001) != read_exr("b.1.exr")


def test_measure_sees_it_as_neutral(cli):
    result = cli("measure", cineon(1), "--from", "cineon", "--to", "aces", "--region", "9,0,1,1", "--json")
    assert result.rgb[0] == pytest.approx(WANTED[0, 9], rel=1e-6)
