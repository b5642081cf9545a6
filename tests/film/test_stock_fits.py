import json
from pathlib import Path

import numpy as np
import pytest

from simulated_film import NM, PRINTER, SCANNER, bell, densities, transmittances
from support import ROOT, read_exr, write_exr

LOG_PRODUCTS = np.loadtxt(ROOT / "acesconv" / "data" / "status_m_log_products.csv", delimiter=",", skiprows=1)
STATUS_M = 10 ** np.stack([np.interp(NM, LOG_PRODUCTS[:, 0], column) for column in LOG_PRODUCTS.T[1:]], axis=1)
ORANGE_MASK = 0.15 + 0.7 * bell(430, 130)


def negative(count, seed):
    return transmittances(np.random.default_rng(seed).uniform(0, 1.5, (count, 3)), base=ORANGE_MASK)


def save(path, spectra, header=""):
    np.savetxt(path, np.column_stack([NM, spectra]), delimiter=",", header=header, comments="")
    return path


def measured(cli, responsivities, film):
    result = cli("spectral-to-apd", save("film.csv", film.T), "--responsivities", responsivities, "--json")
    return np.array(result.rgb), np.array([[row[f"apd_{c}"] for c in "rgb"] for row in result.json["rows"]]), result.err


@pytest.fixture
def fitted(cli):
    def fit(model="matrix"):
        film = save("film.csv", negative(40, 0).T)
        cli("spectral-to-apd", film, "--responsivities", "status-m", "-o", "patches.csv")
        cli("fit-scanner", "patches.csv", "-o", "5219.json", "--model", model)
        return "5219.json"

    return fit


def test_status_m_is_given_beside_apd(cli):
    film = negative(3, 0)
    status_m, apd, err = measured(cli, "Status-M", film)
    assert (status_m, apd, err) == (
        pytest.approx(densities(film, STATUS_M)),
        pytest.approx(densities(film, PRINTER)),
        "",
    )


def test_status_m_peaks_where_iso_5_3_has_it(cli):
    """A narrow window at each wavelength is least dense at the channel's peak: near 640, 540 and 450 nm."""
    windows = 1e-6 + np.eye(len(NM))[::5]
    status_m, _, _ = measured(cli, "status-m", windows)
    assert NM[::5][status_m.argmin(axis=0)].tolist() == [640, 540, 450]


def test_data_that_cover_apds_range_are_enough_for_status_m(cli):
    Path("flat.csv").write_text("360,0.1\n730,0.1\n")
    result = cli("spectral-to-apd", "flat.csv", "--responsivities", "status-m", "--json")
    assert result.rgb == [pytest.approx([1, 1, 1])] and not result.err


@pytest.mark.parametrize(
    ("header", "order", "warning"),
    [("nm,Blue,Red,Green", [2, 0, 1], ""), ("", [0, 1, 2], ""), ("", [2, 1, 0], "peaks")],
)
def test_a_scanners_own_densities(cli, header, order, warning):
    film = negative(3, 0)
    own, _, err = measured(cli, save("scanner.csv", 4000 * SCANNER[:, order], header), film)
    assert own == pytest.approx(densities(film))
    assert warning in err and bool(err) == bool(warning)


@pytest.mark.parametrize(
    ("spectra", "message"),
    [(SCANNER[:, :2], "three spectra"), (np.log10(SCANNER + 1e-4), "logarithm"), (SCANNER * [1, 0, 1], "no linear")],
)
def test_doubtful_responsivities_are_refused(cli, spectra, message):
    film = save("film.csv", negative(1, 0).T)
    assert message in cli("spectral-to-apd", film, "--responsivities", save("s.csv", spectra), code=2).err
    assert "status-a nor a file" in cli("spectral-to-apd", film, "--responsivities", "status-t", code=2).err


@pytest.mark.parametrize(("model", "tolerance"), [("matrix", 0.02), ("poly2", 0.004)])
def test_a_new_stock_goes_from_spectra_to_a_fit_to_readings_and_frames(cli, fitted, model, tolerance):
    unseen = negative(6, 1)
    status_m, apd = densities(unseen, STATUS_M), densities(unseen, PRINTER)
    assert np.abs(status_m - apd).max() > 5 * tolerance
    stock = ("status-m-to-apd", "--stock", fitted(model))
    typed = (",".join(map(str, row)) for row in status_m)
    assert cli(*stock, *typed, "--json").rgb == pytest.approx(apd, abs=tolerance)
    cli(*stock, write_exr("m.exr", status_m.astype(np.float32).reshape(2, 3, 3)), "--bits", "float", "-o", "apd.exr")
    assert read_exr("apd.exr").reshape(6, 3) == pytest.approx(apd, abs=tolerance)


def test_only_a_matrix_leads_back_to_status_m(cli, fitted):
    back = ("values", "--from", "apd", "--to", "status-m", "1,1,1", "--json", "--stock")
    (status_m,) = cli(*back, fitted()).rgb
    saved = json.loads(Path("5219.json").read_text())
    assert np.array(saved["matrix"]) @ status_m + saved["offset"] == pytest.approx([1, 1, 1])
    assert "only a matrix fit" in cli(*back, fitted("poly2"), code=2).err


def test_a_fits_accuracy_is_its_own_held_out_error(cli, fitted):
    saved = json.loads(Path(fitted()).read_text())
    worst = " ".join(f"{error:.3f}" for error in saved["residuals"]["held_out"]["max abs error (all)"])
    printed = cli("status-m-to-apd", "--stock", "5219.json", "1,1,1").out
    assert f"{worst} at most" in printed and "Annex C" not in printed
    Path("5219.json").write_text(json.dumps(saved | {"residuals": {}}))
    assert "does not record" in cli("status-m-to-apd", "--stock", "5219.json", "1,1,1").out


def test_a_total_among_the_aims_is_named(cli, fitted):
    Path("aims.csv").write_text("step,R,G,B\nmid,1,1,1\nTotal,1,1,1\n")
    options = ("--stock", fitted(), "--aim", "aims.csv", "--tolerance", "1")
    assert "'Total'" in cli("status-m-to-apd", *options, "1,1,1").err


def test_a_missing_fit_is_not_taken_for_the_stock_in_its_name(cli):
    assert "5219.json: cannot be read" in cli("status-m-to-apd", "--stock", "5219.json", "1,1,1", code=2).err
