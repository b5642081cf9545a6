import json
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest

from support import read_exr, read_with_oiio, write_dpx, write_exr, write_with_oiio

# Kodak 5219 in S-2008-002 Annex C.
MATRIX = np.array([[1.100481, -0.017433, -0.000160], [-0.005245, 1.021893, 0.009767], [-0.008288, 0.028113, 0.957600]])
OFFSET = np.array([-0.046520, -0.025677, 0.010549])
MODELS = ("matrix", "poly2", "poly3", "lut")
BASE = {"format": "acesconv scanner fit", "version": 1, "low": [0, 0, 0], "high": [2, 2, 2]}


def linear(densities):
    return densities @ MATRIX.T + OFFSET


def patches(count, seed=0):
    return np.random.default_rng(seed).uniform(0.2, 2.4, (count, 3))


def simulated_scanner(apd):
    """Its filters leak into each other, and stray light flattens the high densities."""
    leaks = np.array([[0.96, 0.03, 0.01], [0.02, 0.95, 0.03], [0.01, 0.04, 0.95]])
    return -np.log10(10**-apd @ leaks.T + 0.002)


def fit(cli, densities, apd, model="matrix", code=0):
    np.savetxt("p.csv", np.hstack([densities, apd]), delimiter=",", header="r,g,b,apd_r,apd_g,apd_b", comments="")
    return cli("fit-scanner", "p.csv", "-o", "fit.json", "--model", model, "--json", code=code)


def apply(cli, densities):
    typed = (",".join(map(str, row)) for row in densities)
    return np.array(cli("values", "--from", "scanner", "--scanner", "fit.json", "--to", "apd", "--json", *typed).rgb)


@pytest.fixture
def annex_c_fit():
    content = BASE | {"model": "matrix", "matrix": MATRIX.tolist(), "offset": OFFSET.tolist()}
    Path("fit.json").write_text(json.dumps(content))
    return content


def test_an_annex_c_matrix_comes_back(cli):
    result = fit(cli, patches(12), linear(patches(12))).json
    saved = json.loads(Path("fit.json").read_text())
    assert (saved["matrix"], saved["offset"]) == (pytest.approx(MATRIX, abs=1e-12), pytest.approx(OFFSET, abs=1e-12))
    assert saved["version"] == 1 and max(result["residuals"]["held_out"]["max abs error (all)"]) < 1e-12


def test_columns_are_found_by_name_and_residuals_printed_as_in_annex_c(cli):
    densities = np.vstack([patches(8), [[0.1] * 3, [1.0] * 3]])
    header = "APD Blue;APD Green;APD Red;Scanner B;Scanner G;Scanner R"
    np.savetxt("p.csv", np.hstack([densities, linear(densities)])[:, ::-1], delimiter=";", header=header, comments="")
    printed = cli("fit-scanner", "p.csv", "-o", "fit.json").out
    measures = ("mean abs error (all)", "max abs error (all)", "max abs error (gray)")
    assert all(f"{group}: {measure}" in printed for group in ("fitted", "held out") for measure in measures)
    assert apply(cli, patches(3, 1)) == pytest.approx(linear(patches(3, 1)))


def test_each_richer_model_beats_the_one_before_on_unseen_patches(cli):
    known, unseen, errors = patches(200), patches(300, 1), []
    for model in MODELS:
        reported = fit(cli, simulated_scanner(known), known, model).json["residuals"]
        errors.append(np.abs(apply(cli, simulated_scanner(unseen)) - unseen).mean())
        on_known = np.abs(apply(cli, simulated_scanner(known)) - known)
        assert reported["fitted"]["max abs error (all)"] == pytest.approx(on_known.max(axis=0))
        assert on_known.mean() < np.mean(reported["held_out"]["mean abs error (all)"]) < 1.5 * errors[-1]
    assert all(richer < 0.8 * simpler for simpler, richer in pairwise(errors)), errors


@pytest.mark.parametrize("model", MODELS[1:])
def test_outside_the_fitted_range_only_the_matrix_goes_on(cli, model):
    densities = simulated_scanner(patches(80))
    fit(cli, densities, patches(80), model)
    slopes = np.linalg.lstsq(np.column_stack([densities, np.ones(80)]), patches(80))[0][:3]
    far = np.array(list(product((-2, 5), repeat=3)))
    edge = far.clip(densities.min(axis=0), densities.max(axis=0))
    assert apply(cli, far) - apply(cli, edge) == pytest.approx((far - edge) @ slopes, abs=1e-5)


GREYS = np.linspace([0.2, 0.6, 0.8], [2, 2.4, 2.6], 70)


@pytest.mark.parametrize(
    ("densities", "model", "message"),
    [
        *((patches(count), model, "too few") for count, model in zip((5, 14, 29, 59), MODELS, strict=True)),
        (np.tile(patches(4), (9, 1)), "matrix", "4 different patches"),
        (GREYS, "matrix", "degenerate"),
        (GREYS + patches(70) / 1000, "lut", "degenerate"),
        (patches(20) * [1, 1, 0], "matrix", "degenerate"),
        (np.array(list(product((0.2, 1, 2), (0.2, 1, 2), (0.2, 1, 1.5, 2)))), "poly3", "degenerate"),
        (patches(20) * 400, "matrix", "not densities"),
    ],
)
def test_too_few_or_degenerate_patches_are_refused(cli, densities, model, message):
    assert message in fit(cli, densities, linear(densities), model, code=2).err
    assert not Path("fit.json").exists()


VERSION_1 = """{"format": "acesconv scanner fit", "version": 1, "residuals": {}, "low": [0, 0, 0], "high": [2, 2, 2],
 "matrix": [[1, 0.5, 0], [0, 1, 0], [0, 0, 2]], "offset": [0.1, 0, 0], """
NOTHING = "[0, 0, 0], "


@pytest.mark.parametrize(
    ("rest", "wanted"),
    [
        ('"model": "matrix"}', [1.85, 0.5, 4]),
        # 1.5, 0.5, 2 scale to 0.5, −0.5, 1. The terms: 1, rg and bb; then rgb as well.
        (
            f'"model": "poly2", "coefficients": [[0.01, 0, 0], {NOTHING * 4}[0, 0.4, 0], {NOTHING * 3}[0, 0, 0.3]]}}',
            [1.86, 0.4, 4.3],
        ),
        (f'"model": "poly3", "coefficients": [{NOTHING * 14}[1, 0, 0], {NOTHING * 4}[0, 0, 0.2]]}}', [1.6, 0.5, 4.2]),
        (
            """"model": "lut", "shapers": [[[0, 0], [2, 1]], [[0, 0], [1, 1]], [[0, 0], [8, 1]]], "table":
             [[[[0, 0, 0], [0, 0, 3]], [[0, 2, 0], [0, 2, 3]]], [[[1, 0, 0], [1, 0, 3]], [[1, 2, 0], [1, 2, 3]]]]}""",
            [0.75, 1, 0.75],
        ),
    ],
)
def test_version_1_files_keep_their_meaning(cli, rest, wanted):
    Path("fit.json").write_text(VERSION_1 + rest)
    assert apply(cli, [[1.5, 0.5, 2]])[0] == pytest.approx(wanted)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"format": None},
        {"model": "poly9"},
        {"model": "poly2"},
        {"model": "lut", "table": [], "shapers": []},
        {"matrix": [[1, 0, 0]]},
        {"offset": [0, 0, float("nan")]},
        {"high": [0, 0, 0]},
    ],
)
def test_a_damaged_fit_is_refused(cli, annex_c_fit, change):
    Path("fit.json").write_text(json.dumps(annex_c_fit | change))
    result = cli("values", "--from", "scanner", "--scanner", "fit.json", "--to", "apd", "1,1,1", code=2)
    assert result.err.startswith("error: fit.json: ") and result.err.count("\n") == 1


def scan(kind):
    """A frame whose first pixel is clear base, that base as --dmin, and the frame's densities."""
    if kind == "scanner":
        stored = np.vstack([[0.125] * 3, patches(23) * 0.7]).astype(np.float32).reshape(4, 6, 3)
        return write_exr("scan.exr", stored), "0.125,0.125,0.125", stored.astype(float)
    if kind == "cineon":
        stored = np.vstack([[90, 95, 100], patches(23) * 350]).astype(np.uint16).reshape(4, 6, 3)
        return write_dpx("scan.dpx", stored, transfer=1), "90,95,100", (stored - 95.0) * 0.002
    stored = (65535 * np.vstack([[0.8] * 3, 10 ** (-0.7 * patches(23))])).round().astype(np.uint16).reshape(4, 6, 3)
    return write_with_oiio("scan.tif", stored), "0.8,0.8,0.8", -np.log10(stored / 65535)


@pytest.mark.parametrize("kind", ["scanner", "cineon", "transmittance"])
def test_scans_reach_apd_adx_and_aces_in_one_pass(cli, engine, annex_c_fit, kind):
    path, dmin, densities = scan(kind)
    result = cli("convert", path, "--scanner", "fit.json", "--to", "apd", "--bits", "float", "-o", "apd.exr")
    assert f"read as {kind}" in result.err
    assert read_exr("apd.exr") == pytest.approx(apd := linear(densities), abs=2e-7)
    options = (path, "--from", kind, "--scanner", "fit.json", "--dmin", dmin, "-o")
    cli("to-adx", *options, "adx.dpx")
    assert (read_with_oiio("adx.dpx")[0] == np.floor((apd - apd[0, 0]) * [1, 0.92, 0.95] * 8000 + 1520.5)).all()
    cli("to-aces", *options, "direct.exr")
    cli("from-adx", "adx.dpx", "-o", "by-adx.exr")
    assert read_exr("direct.exr").astype(float) == pytest.approx(read_exr("by-adx.exr").astype(float), rel=2e-3)


@pytest.mark.parametrize("model", ["poly3", "lut"])
def test_richer_models_work_on_frames(cli, engine, model):
    fit(cli, patches(60), linear(patches(60)) + 0.02 * patches(60) ** 2, model)
    write_exr("scan.exr", (inside := patches(24, 1) * 0.7 + 0.4).astype(np.float32).reshape(4, 6, 3))
    cli("convert", "scan.exr", "--scanner", "fit.json", "--to", "apd", "--bits", "float", "-o", "apd.exr")
    assert read_exr("apd.exr").reshape(24, 3) == pytest.approx(linear(inside) + 0.02 * inside**2, abs=5e-5)


def test_no_light_is_a_finite_density(cli, annex_c_fit):
    result = cli("values", "--from", "transmittance", "--scanner", "fit.json", "--to", "apd", "0,-1,0", "--json")
    assert result.rgb[0] == pytest.approx(linear(np.full(3, 17 * np.log10(2))))


@pytest.mark.parametrize("kind", ["scanner", "transmittance"])
def test_a_scan_needs_its_fit_and_its_base(cli, annex_c_fit, kind):
    path = scan(kind)[0]
    assert "--dmin" in cli("to-aces", path, "--scanner", "fit.json", "-o", "a.exr", code=2).err
    assert "--scanner" in cli("to-aces", path, "--from", kind, "--dmin", "1,1,1", "-o", "a.exr", code=2).err
    assert not Path("a.exr").exists()


def test_cineon_without_a_fit_is_taken_as_apd_and_says_so(cli):
    write_dpx("scan.dpx", np.array([[[95, 95, 95], [595, 595, 595]]]), transfer=1)
    assert "approximation" in cli("to-adx", "scan.dpx", "--from", "cineon", "--bits", "10", "-o", "adx.dpx").err
    assert read_with_oiio("adx.dpx")[0].tolist() == [[[95, 95, 95], [595, 555, 570]]]
