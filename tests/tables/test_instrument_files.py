from pathlib import Path

import numpy as np
import pytest

from acesconv.tables.spectral_files import read_spectra

BANDS = range(360, 740, 10)
FIELDS = " ".join(f"SPEC_{nm}" for nm in BANDS)


def cgats(fields, *sets, kind="CGATS.17", keywords=""):
    data = "\n".join(sets)
    return (
        f"{kind}\n{keywords}\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\n"
        f"NUMBER_OF_SETS {len(sets)}\nBEGIN_DATA\n{data}\nEND_DATA\n"
    )


def tm27(value, quantity="transmittance", namespace="http://www.ies.org/iestm2714"):
    points = "".join(f'<SpectralData wavelength="{nm}.0">{value}</SpectralData>\n' for nm in BANDS)
    return (
        f'<?xml version="1.0"?>\n<IESTM2714 xmlns="{namespace}" version="1.0"><Header><Description>380 7</Description>'
        f"</Header><SpectralDistribution><SpectralQuantity>{quantity}</SpectralQuantity>{points}"
        "</SpectralDistribution></IESTM2714>"
    )


def saved(text):
    Path("t.txt").write_text(text)
    return "t.txt"


def values(cli, text, code=0):
    return cli("values", "--from", "aces", "--to", "aces", "--table", saved(text), "--json", code=code)


def pairs(field, value):
    return cgats("SAMPLE_ID" + f" SPECTRAL_NM {field}" * len(BANDS), "A1" + "".join(f" {nm} {value}" for nm in BANDS))


A_HUNDREDTH = {
    "CTI3": cgats(FIELDS, "1.0 " * len(BANDS), kind="CTI3   "),
    "CTI3 that states its norm": cgats(FIELDS, "1.0 " * len(BANDS), kind="CTI3", keywords='SPECTRAL_NORM "100.0"'),
    "CTI3 with another norm": cgats(FIELDS, "0.01 " * len(BANDS), kind="CTI3", keywords='SPECTRAL_NORM "1.0"'),
    "Argyll's .sp": cgats(FIELDS, "0.01 " * len(BANDS), kind="SPECT"),
    "pairs in percent": pairs("SPECTRAL_PCT", 1.0),
    "pairs as fractions": pairs("SPECTRAL_DEC", 0.01),
    "a set for each wavelength": cgats("SPECTRAL_NM SPECTRAL_PCT", *(f"{nm} 1.0" for nm in BANDS)),
    "TM-27": tm27("1.0E-2"),
    "TM-27 in another namespace": tm27(" 0,01 ", namespace="iestm2714"),
    "traced": "360,0.01\n480.7,0.01\n480.7,0.01\n730,0.01\n",
    "traced, with a step back": "360,0.01\n480.7,0.01\n480.5,0.01\n480.7,0.01\n730,0.01\n",
}


@pytest.mark.parametrize("form", A_HUNDREDTH)
def test_a_hundredth_is_density_two(cli, form):
    result = cli("spectral-to-apd", saved(A_HUNDREDTH[form]), "--json")
    assert result.rgb == [pytest.approx([2, 2, 2], abs=1e-12)] and not result.err


@pytest.mark.parametrize("text", [tm27(0.1, "Irradiance"), cgats(FIELDS, "0.1 " * 38, keywords='MEAS_TYPE "AMBIENT"')])
def test_a_light_is_a_light(cli, text):
    assert "is marked" in cli("spectral-to-apd", saved(text)).err
    from_the_file = cli("ricd-chart", "--illuminant", "t.txt", "--json").rgb
    assert from_the_file == cli("ricd-chart", "--illuminant", saved("360,0.1\n730,0.1"), "--json").rgb


@pytest.mark.parametrize("direction", [1, -1])
def test_a_repeated_wavelength_is_a_vertical_step(direction):
    points = ["400,0", "500,0", "500,1", "600,1", "600,0.5", "700,0.5"]
    warnings = []
    (spectrum,) = read_spectra(saved("\n".join(points[::direction])), warnings)
    assert np.interp([450, 499, 500, 501, 599, 650], spectrum.wavelengths, spectrum.values) == pytest.approx(
        [0, 0, 0.5, 1, 1, 0.5], abs=1e-6
    )
    assert len(warnings) == 1 and "500 nm" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(f"{nm},0.1\n{nm},0.5\n" for nm in BANDS), "360 nm appears twice"),
        (tm27("n/a"), "at wavelength '360.0' lacks a number"),
        ("<CxF><Object/></CxF>", "not an IES TM-27 spectrum"),
        (tm27(0.1)[:-30], "the XML cannot be read"),
        (cgats("SPECTRAL_NM SPECTRAL_NM SPECTRAL_PCT", "400 500 1"), "each SPECTRAL_NM needs"),
        (cgats("SAMPLE_ID D_RED", "1 0.5"), "no spectrum"),
    ],
)
def test_doubtful_spectra_are_refused(cli, text, message):
    assert message in cli("spectral-to-apd", saved(text), code=2).err


@pytest.mark.parametrize(
    "text",
    [
        cgats("SAMPLE_ID SAMPLE_NAME D_VIS D_BLUE D_GREEN D_RED", '1 "film base" 0.5 0.85 0.62 0.21 # clear'),
        cgats("SAMPLE_NAME\tD_RED\tD_GREEN\tD_BLUE", "film base\t0,21\t0,62\t0,85"),
        cgats(
            "SAMPLE_ID RGB_R RGB_G RGB_B\nD_RED D_GREEN D_BLUE LAB_L LAB_A LAB_B",
            '"film base" 9 9 9\n.21 .62 .85 5 0 0',
        ),
        cgats("SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", '"film base" 21 62 85 1 2 3', kind="CTI3"),
        cgats("SAMPLE_ID XYZ_X XYZ_Y XYZ_Z", '"film base" 21 62 85'),
        "name,x,y,X,Y,Z\nfilm base,0.125,0.369,0.21,0.62,0.85",
    ],
)
def test_readings_are_found_among_an_instruments_fields(cli, text):
    result = values(cli, text)
    assert (result.json["rows"][0]["name"], result.rgb) == ("film base", [[0.21, 0.62, 0.85]])
    assert ("divided by 100" in result.err) == (" 21 " in text)


def test_further_tables_are_mentioned(cli):
    result = values(cli, cgats("D_RED D_GREEN D_BLUE", "1 2 3") + cgats("D_RED D_GREEN D_BLUE", "4 5 6"))
    assert result.rgb == [[1, 2, 3]] and "first of its 2 tables" in result.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cgats("SAMPLE_ID LAB_L LAB_A LAB_B", "1 50 0 0"), "CGATS file lacks the fields"),
        (cgats("SAMPLE_ID D_RED D_GREEN D_BLUE", "1 0.2 0.6", "2 0.2 0.6 0.8"), "NUMBER_OF_SETS is wrong"),
        (cgats("SAMPLE_ID D_RED D_GREEN D_BLUE", "1 0.2 ? 0.8"), "line 8, column 3"),
    ],
)
def test_doubtful_readings_are_refused(cli, text, message):
    assert message in values(cli, text, code=2).err
