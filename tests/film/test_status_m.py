import csv
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, read_exr, read_with_oiio, write_exr, write_with_oiio

ANNEX_C = list(csv.reader((ROOT / "acesconv" / "data" / "status_m_to_apd.csv").read_text().splitlines()))[1:]
STOCKS = {row[1]: np.array(row[2:], dtype=float) for row in ANNEX_C}
READINGS = np.array([[0.25, 0.625, 0.875], [0.875, 1.25, 1.5], [1.75, 1.125, 2.25]])
TYPED = [",".join(map(str, row)) for row in READINGS]
COMMAND = ("status-m-to-apd", "--stock", "5219")


def apd(stock="5219"):
    return READINGS @ STOCKS[stock][:9].reshape(3, 3).T + STOCKS[stock][9:]


def adx(densities, scale, offset):
    return np.floor((densities - densities[0]) * [1, 0.92, 0.95] * scale + offset + 0.5)


def table(path, rows, names=("base", "mid", "high"), header="Step,R,G,B"):
    lines = (f"{name},{','.join(map(str, row))}" for name, row in zip(names, rows, strict=False))
    Path(path).write_text("\n".join([header, *lines]))
    return path


def test_annex_c_has_31_stocks(cli):
    assert len(STOCKS) == 31
    listed = cli("list", "stocks").out
    assert all(stock in listed for stock in STOCKS)


@pytest.mark.parametrize("stock", STOCKS)
def test_every_stock_typed_tabled_and_as_a_frame(cli, stock):
    command = ("status-m-to-apd", "--stock", stock)
    both = cli(*command, *TYPED, "--table", table("t.csv", READINGS), "--json").rgb
    assert both == pytest.approx(np.tile(apd(stock), (2, 1)), abs=1e-12)
    assert cli(*command, *TYPED, "--dmin", TYPED[0], "--to", "adx10", "--json").rgb == adx(apd(stock), 500, 95).tolist()
    write_exr("m.exr", READINGS[None].astype(np.float32))
    cli(*command, "m.exr", "-o", "apd.exr", "--bits", "float")
    assert read_exr("apd.exr")[0] == pytest.approx(apd(stock), abs=2e-7)


def test_5219_worked_from_the_printed_matrix_with_its_residuals(cli):
    result = cli(*COMMAND, "1,1,1")
    assert result.out.splitlines()[1].split()[1:] == ["1.036368", "1.000738", "0.987974"]
    assert "0.003 0.006 0.002 on average, 0.013 0.032 0.009 at most, and up to 0.019 0.048 0.013" in result.out
    assert cli(*COMMAND, "1,1,1", "--json").json["residuals"]["max abs error (all)"] == [0.013, 0.032, 0.009]


@pytest.mark.parametrize(("target", "scale", "offset"), [("adx10", 500, 95), ("adx16", 8000, 1520)])
def test_a_float_frame_goes_on_to_adx(cli, engine, target, scale, offset):
    write_with_oiio("m.tif", READINGS[None].astype(np.float32))
    result = cli(*COMMAND, "m.tif", "-o", "adx.dpx", "--dmin", TYPED[0], "--to", target)
    assert read_with_oiio("adx.dpx")[0][0].tolist() == adx(apd(), scale, offset).tolist()
    assert "residual" in result.out


def test_a_result_beyond_any_float_is_clipped_and_counted(cli):
    result = cli(*COMMAND, "1.7e308,1,1", "--json")
    assert result.rgb[0][0] == np.finfo(float).max and "clipped" in result.err


def test_a_typed_decimal_tie_rounds_up(cli):
    ties = [f"{n / 1000},0,0" for n in range(1, 1800, 2)]
    result = cli("values", "--from", "apd", "--to", "adx10", "--dmin", "0,0,0", "--json", *ties)
    assert [row[0] for row in result.rgb] == list(range(96, 996))


@pytest.mark.parametrize("name", ["Kodak 5219", "kodak-5219", "KODAK VISION3 500T 5219", "Eastman_5219", "Fuji 8573"])
def test_stocks_are_found_as_people_name_them(cli, name):
    assert cli("status-m-to-apd", "--stock", name, *TYPED, "--json").rgb == pytest.approx(apd(name[-4:]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("1,1,1", "--stock", "7219"), "Did you mean '5219'"),
        (("1,1,1", "--stock", "Fuji 5219"), "unknown film stock"),
        (("1,1,1", "--to", "adx10"), "--dmin"),
        (("1,1,1", "--to", "aces"), "--dmin"),
        (("1,1,1", "--to", "adx10", "--dmin", "0.2,0.6"), "3 finite numbers"),
        (("0.5,O.6,0.7",), "3 finite numbers"),
        (("1,1,1", "--aim", "t.csv"), "--tolerance"),
        (("1,1,1", "--aim", "t.csv", "--tolerance", "nan"), "0 or more"),
        (("1,1,1", "--aim", "t.csv", "--tolerance", "1"), "3 aims for 1 readings"),
        (("--table", "t.csv", "--aim", "t.csv", "--tolerance", "1", "--plot", "p.gif"), "png"),
        (("--table", "t.csv", "--aim", "short.csv", "--tolerance", "1"), "no aim for high"),
        (("--table", "short.csv", "--aim", "t.csv", "--tolerance", "1"), "no reading for high"),
        (("t.csv", "-o", "apd.csv"), "--table"),
        (("1,1,1", "-o", "out/"), "folder"),
        ((), "Give values"),
    ],
)
def test_refusals(cli, words, message):
    table("t.csv", READINGS)
    table("short.csv", READINGS[:2])
    result = cli(*COMMAND, *words, code=2)
    assert message in result.err and not result.out


@pytest.mark.parametrize(("tolerance", "code"), [(0.03, 0), (0.029, 1)])
def test_a_ramp_against_its_aims(cli, tolerance, code):
    misses = np.array([[0, 0, 0], [0, -0.03, 0], [0.01, 0, 0]])
    table("aim.csv", (apd() - misses)[::-1], ("HIGH", "mid", "base"))
    options = ("--aim", "aim.csv", "--tolerance", tolerance, "--plot", "ramp.png", "--json")
    result = cli(*COMMAND, "--table", table("t.csv", READINGS), *options, code=code)
    assert [[row[f"delta_{c}"] for c in "rgb"] for row in result.json["rows"]] == pytest.approx(misses, abs=1e-12)
    assert [row["within"] for row in result.json["rows"]] == [True, not code, True]
    assert ("aim.csv: mid." in result.err) == bool(code)
    assert (read_with_oiio("ramp.png")[0][..., :3] == [0xD6, 0x27, 0x28]).all(axis=-1).sum() > 100


@pytest.mark.parametrize(
    ("header", "aims", "names"),
    [
        ("Step,Status M R,Status M G,Status M B", READINGS, ("base", "mid", "high")),
        ("Step,R,G,B,Aim R,Aim G,Aim B", np.hstack([READINGS, apd()]), ("base", "mid", "high")),
        ("Step,R,G,B", apd(), "ABC"),
    ],
)
def test_aims_in_other_forms(cli, header, aims, names):
    options = ("--aim", table("aim.csv", aims, names, header), "--tolerance", "0", "--json")
    assert cli(*COMMAND, "--table", table("t.csv", READINGS), *options).json["ok"]


def test_step_names_pair_however_their_accents_are_stored(cli):
    table("aim.csv", apd(), ("base", "gris\u00e9", "high"))
    table("t.csv", READINGS, ("base", "grise\u0301", "high"))
    assert cli(*COMMAND, "--table", "t.csv", "--aim", "aim.csv", "--tolerance", "0", "--json").json["ok"]
