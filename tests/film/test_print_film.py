"""A print's Status A and projected light, and its emulation as a look."""

import numpy as np
import PyOpenColorIO as ocio
import pytest

import acesconv
import reference
from acesconv.film.fitting import colour_differences
from simulated_film import GRID, densities_through, on_grid, spectral_densities
from support import AP1, ROOT

AIM_DYES = (1.088, 1.061, 1.081)  # those of Kodak's Laboratory Aim Density
STATUS_A = 10 ** on_grid("status_a_log_products")
PROJECTION = on_grid("cie_1931_cmf") * on_grid("xenon_projector")
P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329)


def save_prints(amounts):
    np.savetxt("prints.txt", np.column_stack([GRID, spectral_densities("2383", amounts).T]))
    return "prints.txt", "--density"


def test_the_aim_density_projects_as_grey(cli):
    spectra = save_prints([AIM_DYES, (0, 0, 0)])
    result = cli("spectral-to-apd", *spectra, "--responsivities", "status-a", "--projector", "xenon", "--json")
    grey, open_gate = np.array([[row[axis] for axis in "XYZ"] for row in result.json["rows"]])
    assert result.rgb[0] == pytest.approx([1.09, 1.06, 1.03], abs=0.001) and not result.err
    assert grey == pytest.approx([0.0951, 0.1007, 0.1122], abs=0.0002)
    assert [*open_gate[:2] / open_gate.sum(), open_gate[1]] == pytest.approx([0.3153, 0.3329, 1], abs=0.0001)


def test_a_users_own_lamp(cli):
    np.savetxt("lamp.txt", [[360, 7], [780, 7]])
    (row,) = cli("spectral-to-apd", *save_prints([(0, 0, 0)]), "--projector", "lamp.txt", "--json").json["rows"]
    assert [row[axis] for axis in "XYZ"] == pytest.approx([1, 1, 1], abs=0.001)  # CIE illuminant E
    assert "neither xenon nor a file" in cli("spectral-to-apd", "prints.txt", "--projector", "arc", code=2).err


def test_fit_scanner_reads_the_table(cli):
    spectra = save_prints(np.random.default_rng(0).uniform(0.5, 1.3, (40, 3)))
    cli("spectral-to-apd", *spectra, "--responsivities", "status-a", "--projector", "xenon", "-o", "table.csv")
    report = cli("fit-scanner", "table.csv", "--model", "poly2", "-o", "fit.json", "--json").json
    assert report["known"] == "xyz" and report["mean_delta_e"] < 0.5


def on_screen(aces):
    name = "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-100nit-P3-D65_2.0"
    pixels = np.array(aces, np.float32)
    ocio.Config.CreateRaw().getProcessor(ocio.BuiltinTransform(name)).getDefaultCPUProcessor().applyRGB(pixels)
    return pixels.astype(float)


def emulated(aces):
    return acesconv.convert_array(aces, "aces", "aces", stages="print-film 2383")


def test_greys_project_as_the_datasheet_says():
    greys = np.outer([0.045, 0.18, 0.72, 2.88], [1, 1, 1])
    assert on_screen(emulated(greys))[:, 1] == pytest.approx([0.006, 0.101, 0.485, 0.790], abs=0.001)


def printed_and_projected(aces):
    """Solves each pixel's dyes, with no table."""
    apd, grey = (acesconv.convert_array(each, "aces", "apd", dmin=(0, 0, 0)) for each in (aces, [0.18] * 3))
    log_exposures, *curves = np.loadtxt(ROOT / "acesconv/data/2383_curves.csv", delimiter=",", skiprows=1).T
    exposures = (0.739, 0.693, 0.680) - (apd - grey)
    wanted = np.stack(
        [np.interp(x, log_exposures, curve) for x, curve in zip(exposures.T, curves, strict=True)], axis=1
    )
    amounts = wanted.copy()
    for _ in range(60):
        amounts += 0.7 * (wanted - densities_through(STATUS_A, spectral_densities("2383", amounts)))
    open_gate = PROJECTION.sum(axis=0) / PROJECTION[:, 1].sum()
    xyz = 10 ** -spectral_densities("2383", amounts) @ PROJECTION / PROJECTION[:, 1].sum()
    cones, to_xyz = np.array(reference.BRADFORD), reference.to_xyz(P3)
    to_d65 = np.linalg.inv(cones) @ np.diag(cones @ to_xyz.sum(axis=1) / (cones @ open_gate)) @ cones
    return (xyz @ (np.linalg.inv(to_xyz) @ to_d65).T).clip(0, 1) @ to_xyz.T


def test_the_tables_error():
    random = np.random.default_rng(0)
    stops = random.uniform(-5, 5, (4000, 1)) + random.uniform(-3, 3, (4000, 3))
    aces = reference.convert(0.18 * 2**stops, AP1, cones=np.eye(3))
    errors = colour_differences(on_screen(emulated(aces)), printed_and_projected(aces), "xyz")
    print(errors.mean(), errors.max())
    assert errors.mean() < 0.1 and errors.max() < 1.2


def test_it_bakes_to_a_lut(cli):
    cli("lut", "bake", "--from", "acescct", "--to", "acescct", "-s", "print-film 2383", "-o", "print.cube")
    aces = np.array([[0.18, 0.18, 0.18], [0.3, 0.2, 0.12], [0.7, 0.9, 1.2]])
    baked = acesconv.convert_array(aces, "aces", "aces", stages="lut print.cube space=acescct")
    assert baked == pytest.approx(emulated(aces), rel=0.02)


def test_another_print_stock_is_refused(cli):
    assert "2383" in cli("values", "1,1,1", "--from", "aces", "--to", "aces", "-s", "print-film 2393", code=2).err
