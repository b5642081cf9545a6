"""A colour negative that has no calibration patches: its solved dyes, its balance, and the record of both."""

import base64
import hashlib
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import acesconv
from acesconv.native import VECTOR_SETS
from acesconv.tables.spectral_files import read_spectra
from simulated_film import GRID, densities_through, on_grid, spectral_densities
from support import ROOT, read_exr, write_dpx, write_exr

PRINTING = on_grid("apd_responsivities", beyond=0)
STATUS_M = 10 ** on_grid("status_m_log_products")
CAMERA = np.exp(-(((GRID[:, None] - [620, 540, 455]) / [45, 45, 40]) ** 2))
PATCHES = np.indices((5, 5, 5)).reshape(3, -1).T * 0.4
# A grey wedge on 5219, from its datasheet: APD above Dmin at −2, 0, +2 and +4 stops.
WEDGE = np.array(
    [(0.4315, 0.4827, 0.4293), (0.7433, 0.8338, 0.7495), (1.0524, 1.184, 1.0684), (1.3608, 1.5294, 1.3868)]
)
D21 = "samples/rawtoaces/arri_d21_380_780_5.json"
DYES = ROOT / "acesconv/data/5219_dyes.csv"


def typed(values):
    return ",".join(map(str, values))


def save_sensor(weights=CAMERA, path="sensor.csv"):
    np.savetxt(path, np.column_stack([GRID, weights]), delimiter=",", header="nm,r,g,b", comments="")
    return path


def scanned(amounts, weights=CAMERA, stock="5219"):
    return 10 ** -densities_through(weights, spectral_densities(stock, amounts))


def table_errors(stock, weights, amounts):
    scan = scanned(amounts, weights, stock)
    found = acesconv.convert_array(scan, "transmittance", "apd", stock=stock, sensor=save_sensor(weights))
    return np.abs(found - densities_through(PRINTING, spectral_densities(stock, amounts))).max(axis=1)


def near_grey():
    random = np.random.default_rng(0)
    return (random.uniform(0, 2.2, (2000, 1)) + random.uniform(-0.3, 0.3, (2000, 3))).clip(0)


ANY_MIX = np.random.default_rng(0).uniform(0, 1.6, (2000, 3))


@pytest.mark.parametrize("stock", ["5219", "5207", "5277"])
def test_the_table_gives_the_dyes_apd(stock):
    assert table_errors(stock, STATUS_M, np.vstack([ANY_MIX, near_grey()])).max() < 0.001
    assert table_errors(stock, CAMERA, near_grey()).max() < 0.002


@pytest.mark.parametrize("stock", ["5219", "5207", "5277"])
def test_the_tables_error_through_a_real_cameras_sensor(shared, stock):
    channels = read_spectra(str(shared / D21))
    weights = np.stack([np.interp(GRID, each.wavelengths, each.values, 0, 0) for each in channels], axis=1)
    assert table_errors(stock, weights, near_grey()).max() < 0.003
    errors = table_errors(stock, weights, ANY_MIX)
    assert errors.mean() < 0.001 and errors.max() < 0.08


@pytest.mark.parametrize(("stock", "tolerance"), [("5219", 0.0105), ("5207", 0.0135), ("5277", 0.0195)])
def test_the_dyes_rebuild_the_academys_matrices(stock, tolerance):
    """S-2008-002 Annex C was made from real film, so it checks the datasheets too."""
    status_m = densities_through(STATUS_M, spectral_densities(stock, PATCHES))
    apd = acesconv.convert_array(status_m, "scanner", "apd", stock=stock, sensor="status-m")
    published = acesconv.convert_array(np.vstack([np.eye(3), np.zeros(3)]), "status-m", "apd", stock=stock)
    fitted = np.linalg.lstsq(np.column_stack([status_m, np.ones(len(apd))]), apd, rcond=None)[0]
    assert fitted[:3] == pytest.approx(published[:3] - published[3], abs=tolerance)


@pytest.mark.parametrize(("is_known", "wanted"), [(True, (2.44, 2.57, 2.35)), (False, (1.68, 1.81, 1.76))])
def test_four_stops_over_grey_through_a_real_cameras_sensor(cli, shared, is_known, wanted):
    sensor = ["--sensor", shared / D21] * is_known
    film = ["--from", "transmittance", "--stock", "5219", "--dmin", "0.4160,0.2729,0.2014", *sensor]
    result = cli("values", "0.1040,0.0505,0.0384", "0.0341,0.0131,0.0098", *film, "--to", "aces", "--json")
    grey, light = np.array(result.rgb)
    assert 0.18 * light / grey == pytest.approx(wanted, abs=0.04)
    assert ("no --sensor" in result.err) != is_known


def to_aces(scan, dmin, **options):
    options = {"stock": "5219", "sensor": save_sensor()} | options
    return acesconv.convert_array(scan, "transmittance", "aces", dmin=dmin, **options)


def test_the_cameras_exposure_and_white_balance_do_not_matter():
    scan, gains = scanned(PATCHES / 2), np.array([1.1, 2.3, 3.7])
    assert to_aces(scan * gains, scan[0] * gains) == pytest.approx(to_aces(scan, scan[0]), rel=1e-9)


def test_cineon_codes_take_a_sensor_too():
    scan = scanned(PATCHES / 2)
    codes = 95 + 500 * np.log10(scan[0] / scan)
    found = acesconv.convert_array(codes, "cineon", "aces", stock="5219", sensor=save_sensor())
    assert found == pytest.approx(to_aces(scan, scan[0]), rel=1e-9)


def test_own_dyes_in_any_order_and_scale():
    nm, cyan, magenta, yellow, dmin, _ = np.loadtxt(DYES, delimiter=",", skiprows=1).T
    table = np.column_stack([nm, dmin, yellow * 2, magenta / 2, cyan])
    np.savetxt("own.csv", table, delimiter=";", header="nm;D-min;Yellow dye;Magenta dye;Cyan dye", comments="")
    scan = scanned(PATCHES / 2)
    assert to_aces(scan, scan[0], stock="own.csv") == pytest.approx(to_aces(scan, scan[0]), rel=1e-9)


@pytest.mark.parametrize(
    ("header", "options", "code", "message"),
    [
        ("nm,cyan,magenta,yellow,a,b", (), 0, "no dmin column"),
        ("nm,yellow,magenta,cyan,dmin,b", (), 2, "do not absorb red, green and blue"),
        ("nm,a,magenta,yellow,dmin,b", (), 2, "0 of its spectra are named cyan"),
        ("", ("--stock", "5218"), 2, "Only 5219, 5207, 5277 come with dyes"),
        ("", ("--stock", "absent.csv"), 2, "absent.csv: cannot be read"),
        ("", ("--stock", "5219", "--sensor", "blind.csv"), 2, "cannot tell the dyes"),
        ("", ("--stock", "5219", "--dmin", "95,95,95"), 2, "which no film has"),
    ],
)
def test_doubtful_dyes_and_sensors(cli, header, options, code, message):
    Path("own.csv").write_text(header + "\n" + DYES.read_text().partition("\n")[2])
    save_sensor(CAMERA[:, [1, 1, 1]], "blind.csv")
    words = options or ("--stock", "own.csv")
    assert message in cli("values", "0.1,0.1,0.1", "--from", "transmittance", "--to", "apd", *words, code=code).err


@pytest.mark.parametrize(
    ("source", "options"),
    [("scanner", {"stock": "5219", "sensor": "status-m"}), ("aces", {"stages": "print-film 2383"})],
)
def test_the_tables_are_the_same_on_every_engine(monkeypatch, source, options):
    results = set()
    for engine, vectors in [("numpy", ""), *(("native", each) for each in VECTOR_SETS)]:
        monkeypatch.setenv("ACESCONV_ENGINE", engine)
        monkeypatch.setenv("ACESCONV_VECTORS", vectors)
        target = "apd" if source == "scanner" else "aces"
        results.add(acesconv.convert_array(PATCHES + 0.3, source, target, **options).tobytes())
    assert len(results) == 1


def balanced(apd, dark, light, target="aces", dmin=(0, 0, 0)):
    stage = f"density-balance dark={typed(dark)} light={typed(light)}"
    return acesconv.convert_array(apd, "apd", target, stages=stage, dmin=dmin)


def test_two_greys_give_the_known_slopes():
    low, high = balanced([[0, 0, 0], [1, 1, 1]], WEDGE[0], WEDGE[-1], target="apd")
    assert high - low == pytest.approx([1.005, 0.970, 1.027], abs=0.001)


@pytest.mark.parametrize("dmin", [(0, 0, 0), (0.2, 0.6, 0.85)])
def test_two_greys_make_a_faded_wedge_neutral_throughout(dmin):
    faded = WEDGE * (0.85, 1.0, 0.92) + dmin
    aces = balanced(faded, faded[0], faded[-1], dmin=dmin)
    assert (aces.max(axis=1) / aces.min(axis=1) < [1.0001, 1.008, 1.008, 1.0001]).all()


@pytest.mark.parametrize("source", ["transmittance", "cineon", "adx10"])
def test_measure_gives_the_greys_as_the_stage_takes_them(cli, source):
    scan = scanned([[0, 0, 0], [0.3, 0.5, 0.4], [1.0, 1.5, 1.3]])
    film = ["--from", source]
    if source == "transmittance":
        film += ["--stock", "5219", "--sensor", save_sensor(), "--dmin", typed(scan[0])]
        path = write_exr("a.exr", scan[None].astype(np.float32))
    else:
        path = write_dpx("a.dpx", (95 + 500 * np.log10(scan[0] / scan))[None].astype(int), transfer=0)
    dark = re.search(r"dark=\S+", cli("measure", path, *film, "--region", "1,0,1,1").out)[0]
    light = cli("measure", path, *film, "--region", "2,0,1,1", "--json").json["apd"]
    result = cli("to-aces", path, *film, "-s", f"density-balance {dark} light={light}", "-o", "out.exr")
    greys = read_exr("out.exr")[0, 1:].astype(float)
    assert greys.min(axis=1) == pytest.approx(greys.max(axis=1), rel=0.001)
    assert ("warning" in result.err) == (source == "cineon")


@pytest.mark.parametrize("greys", ["dark=1,1,1 light=1,2,2", "dark=1,1,1 light=2,2,0.5", "dark=200,200,200 light=600"])
def test_greys_that_draw_no_rising_line_are_refused(cli, greys):
    assert (
        "grey" in cli("values", "1,1,1", "--from", "apd", "--to", "aces", "-s", f"density-balance {greys}", code=2).err
    )


def test_whatever_changes_the_pixels_is_in_the_amf_and_its_uuids(cli):
    write_exr("a.exr", scanned(PATCHES)[None].astype(np.float32))
    fits = ROOT / "fixtures/released/scanner_fits_v1"
    seen = set()

    def amf(*options, dmin="0.5,0.3,0.2"):
        film = ["--from", "transmittance", "--dmin", dmin, *options]
        cli("to-aces", "a.exr", *film, "-o", "out.exr", "--write-amf", "out.amf", "--overwrite")
        text = Path("out.amf").read_text()
        own, pipeline, *_ = re.findall(r"urn:uuid:[-0-9a-f]+", text)
        assert not {own, pipeline} & seen
        seen.update([own, pipeline])
        return text

    assert "--dmin 0.5,0.3,0.2; --stock 5219" in amf("--stock", "5219")
    assert "--dmin 0.5,0.3,0.2001" in amf("--stock", "5219", dmin="0.5,0.3,0.2001")
    assert "--stock bw" in amf("--stock", "bw")
    for weights in (CAMERA, STATUS_M):
        text = amf("--stock", "5219", "--sensor", save_sensor(weights))
        assert base64.b64encode(hashlib.sha256(Path("sensor.csv").read_bytes()).digest()).decode() in text
    for model in ("matrix", "poly2"):
        shutil.copy(fits / f"{model}.json", "fit.json")
        assert "--scanner fit.json (sha256" in amf("--scanner", "fit.json")
    for top in (0.9, 0.8):
        Path("look.cube").write_text(f"LUT_1D_SIZE 2\n0 0 0\n{top} {top} {top}\n")
        amf("--stock", "5219", "-s", "lut look.cube space=acescct")


@pytest.mark.parametrize(
    ("source", "target", "dmin"),
    [("aces", "apd", "0.2,0.6,0.85"), ("aces", "cineon", "120,130,140"), ("cineon", "apd", "120,130,140")],
)
def test_padding_is_as_black_as_the_picture(cli, source, target, dmin):
    write_exr("a.exr", np.full((4, 4, 3), -1 if source == "cineon" else 0, np.float32))
    film = ["--from", source, "--to", target, "--dmin", dmin, "-s", "exposure -20"]
    cli("convert", "a.exr", *film, "--fit", "12x4", "--bits", "float", "-o", "out.exr")
    padding, picture = read_exr("out.exr")[1, [0, 6]]
    assert padding == pytest.approx(picture, abs=1e-5)
