import numpy as np
import pytest

from support import ROOT

RESPONSIVITIES = np.loadtxt(ROOT / "acesconv" / "data" / "apd_responsivities.csv", delimiter=",", skiprows=1)
NM = RESPONSIVITIES[:, 0]


def dyes(nm):
    """The spectral density of a simulated negative."""
    return 0.2 + sum(size * np.exp(-(((nm - peak) / 55) ** 2)) for size, peak in ((1.3, 445), (0.9, 545), (0.5, 680)))


def equation_6(transmittance):
    return [-np.log10(sum(transmittance * weights) / sum(weights)) for weights in RESPONSIVITIES.T[1:]]


def save(path, *columns):
    np.savetxt(path, np.column_stack(columns))
    return path


@pytest.mark.parametrize(("value", "options"), [(0.1, ()), (10, ("--percent",)), (1, ("--density",))])
def test_a_flat_tenth_is_density_one(cli, value, options):
    result = cli("spectral-to-apd", save("flat.txt", [360, 730], [value] * 2), "--json", *options)
    assert result.rgb == [pytest.approx([1, 1, 1], abs=1e-12)] and not result.err


@pytest.mark.parametrize(
    ("grid", "tolerance"),
    [
        (NM, 1e-12),
        (np.arange(350, 750, 0.4), 3e-4),
        (np.arange(740, 350, -10), 5e-3),
        (np.geomspace(350, 800, 170), 2e-3),
    ],
)
def test_equation_6_on_any_grid_for_many_samples_and_files(cli, grid, tolerance):
    save("a.txt", grid, dyes(grid), dyes(grid) / 2)
    save("b.txt", grid, dyes(grid) + 1)
    result = cli("spectral-to-apd", "a.txt", "b.txt", "--density", "--json")
    wanted = [equation_6(10**-density) for density in (dyes(NM), dyes(NM) / 2, dyes(NM) + 1)]
    assert result.rgb == pytest.approx(np.array(wanted), abs=tolerance)
    assert [row["name"] for row in result.json["rows"]] == ["a 1", "a 2", "b"]


def test_it_says_when_the_data_cover_too_little(cli):
    result = cli("spectral-to-apd", save("short.txt", [400, 700], [0.1, 0.1]), "--json")
    assert "short.txt: the data cover 400–700 nm" in result.err and result.rgb == [pytest.approx([1, 1, 1])]


@pytest.mark.parametrize(
    ("grid", "value", "options", "message"),
    [
        ([500, 560], 0.1, (), "Measure the whole range"),
        ([360, 730], 0, (), "passes no light"),
        ([360, 730], 10, (), "--percent"),
        ([360, 730], -2, ("--density",), "out of range"),
        ([360, 730], 1, ("--density", "--percent"), "exclude"),
    ],
)
def test_refusals(cli, grid, value, options, message):
    assert message in cli("spectral-to-apd", save("s.txt", grid, [value] * 2), *options, code=2).err
