import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acesconv.errors import RequestError
from acesconv.tables.spectra import Spectrum
from acesconv.tables.spectral_files import read_spectra

NM = list(range(380, 781, 10))


def slope(nm):
    """A straight line, which every grid describes exactly."""
    return round(0.1 + (nm - 380) / 1000, 6)


def lines(layout, grid=NM, scale=1):
    return "".join(layout.format(nm, f"{slope(nm) * scale:g}") + "\n" for nm in grid)


def cgats(field="SPEC_{}", keywords="", scale=1, grid=NM, between=" "):
    fields, values = " ".join(field.format(round(nm)) for nm in grid), (f"{slope(nm) * scale:g}" for nm in grid)
    return (
        f'CGATS.17\n# comment\nORIGINATOR "a meter"\n{keywords}\nBEGIN_DATA_FORMAT\nSAMPLE_ID SAMPLE_NAME {fields}\n'
        f'END_DATA_FORMAT\nNUMBER_OF_SETS 1\nBEGIN_DATA\n1 "my film" {between.join(values)}\nEND_DATA\n'
    )


def rawtoaces(data):
    return json.dumps({"header": {"model": None}, "spectral_data": {"index": {"main": ["T"]}, "data": {"main": data}}})


PLAIN = lines("{},{}")
FORMS = {
    "plain": PLAIN,
    "header and title": "Wedge 3, step 2\n\nWavelength (nm),T\n" + PLAIN,
    "comments": "# nm T\n" + lines("{} {}"),
    "decimal commas": lines("{};{}").replace(".", ","),
    "tabs and decimal commas": lines("{}\t{}").replace(".", ","),
    "falling": lines("{},{}", NM[::-1]),
    "0.4 nm": lines("{:.1f},{}", np.linspace(380, 780, 1001)),
    "uneven": lines("{},{}", [380, 381.5, 400, 470, 471, 600, 780]),
    "percent by heading": "nm,T (%)\n" + lines("{},{}", scale=100),
    "percent by cell": lines("{},{}%", scale=100),
    "percent by a row of units": "Wavelength,film\nnm,%\n" + lines("{},{}", scale=100),
    "density by heading": "nm,Density\n" + "".join(f"{nm},{-np.log10(slope(nm)):.9f}\n" for nm in NM),
    "wavelength second": "T,nm\n" + lines("{1},{0}"),
    "row numbers": ",nm,T\n" + "".join(f"{i},{nm},{slope(nm)}\n" for i, nm in enumerate(NM)),
    "a sample a row": f"name,{','.join(map(str, NM))}\nfilm,{','.join(str(slope(nm)) for nm in NM)}\n",
    "Sekonic": "Date Saved,2024/03/14\nTcp [K],5600\n⊿uv,---\nPeak Wavelength [nm],450\n\n"
    + lines("Spectral Data {}[nm],{}", range(380, 781, 5), scale=2)
    + "\n"
    + lines("Spectral Data {}[nm],{}", range(380, 781))
    + "\nCRI Ra,95.1\n",
    "UPRtek": "Model Name\tCV600\nMemo\nLambdaP\t450\nR15\t95.5\n" + lines("{}nm\t{}", range(380, 781)),
    **{f"CGATS {each}": cgats(each) for each in ("SPEC_{}", "SPECTRAL_NM{}", "nm{}")},
    "CGATS in percent": cgats(keywords='SPECTRAL_NORM "100"', scale=100),
    "CGATS over several lines": cgats(between="\n"),
    "CGATS with rounded names": cgats(
        keywords='SPECTRAL_BANDS "121"\nSPECTRAL_START_NM "380"\nSPECTRAL_END_NM "780"', grid=np.linspace(380, 780, 121)
    ),
    "rawtoaces": rawtoaces({str(nm): [slope(nm)] for nm in NM[::-1]}),
}


def read(text, encoding="utf-8", unit=None):
    Path("s.txt").write_bytes(text.encode(encoding, errors="replace"))
    return [each.as_fraction(unit, "s.txt", "Pass --percent.") for each in read_spectra("s.txt")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_spectrum(form, encoding):
    (spectrum,) = read(FORMS[form].replace("\n", "\r\n"), encoding)
    assert spectrum.wavelengths[[0, -1]].tolist() == [380, 780]
    assert spectrum.values == pytest.approx([slope(nm) for nm in spectrum.wavelengths], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("nm,18% grey,neutral density\n" + lines("{0},{1},{1}"), ["18% grey", "neutral density"]),
        ("nm,one,two\n-,-,-\n" + lines("{0},{1},{1}"), ["one", "two"]),
        ("nm,1,2\n" + lines("{0},{1},{1}"), ["1", "2"]),
        (lines("{0},{1},{1}"), ["s 1", "s 2"]),
        (cgats(), ["my film"]),
    ],
)
def test_samples_keep_their_names(text, names):
    assert [(each.name, each.values[0]) for each in read(text)] == [(name, 0.1) for name in names]


@pytest.mark.parametrize("form", ["CGATS in percent", "percent by heading"])
def test_a_unit_stated_twice_counts_once_and_must_agree(form):
    assert read(FORMS[form], unit="percent")[0].values[0] == pytest.approx(0.1)
    with pytest.raises(RequestError, match="as percent, not density"):
        read(FORMS[form], unit="density")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("400,0.12", "400,n/a"), "line 3, column 2"),
        (PLAIN.replace("400,", "4OO,"), "line 3: '4OO' is not a wavelength"),
        (PLAIN.replace("380,", "38O,"), "line 1: '38O' is not a wavelength"),
        (PLAIN.replace("780,", "78,"), "line 41: '78' is not a wavelength"),
        (PLAIN + "790", "line 42, column 2"),
        (PLAIN + PLAIN, "380 nm appears twice"),
        ("nm,T\n" + PLAIN.replace(".", ","), "decimal commas"),
        (lines("{},{}", scale=100), "--percent"),
        (lines("{},{}", scale=-100), "out of range"),
        (lines("{},{}", scale=1e300), "too large"),
        ("0.38,0.1\n0.78,0.5\n", "in nm"),
        (cgats().replace("END_DATA\n", ""), "END_DATA is missing"),
        (cgats().replace(" 0.5\n", "\n"), "line 10"),
        (rawtoaces({"380": [0.1], "390": [None]}), "not a finite number"),
        ('{"spectral_data": 3}', "not rawtoaces"),
        ("", "no spectrum"),
    ],
)
def test_a_doubtful_spectrum_is_refused(text, message):
    with pytest.raises(RequestError, match=message):
        read(text)


@pytest.mark.parametrize("centre", [545.2, 546.0, 547.6])
def test_a_line_between_two_grid_points_keeps_its_energy_and_its_place(centre):
    fine, grid = np.linspace(380, 780, 1001), np.arange(380.0, 781, 5)
    coarse = Spectrum("line", fine, 1.0 * np.isclose(fine, centre)).on_grid(grid)
    assert coarse.sum() * 5 == pytest.approx(0.4, rel=0.01)
    assert coarse @ grid / coarse.sum() == pytest.approx(centre, abs=0.4 / 8 + 1e-9)  # the trapezium rule


@pytest.mark.parametrize("form", ["header and title", "a sample a row", "CGATS in percent", "rawtoaces"])
@given(at=st.integers(0, 9999), cut=st.integers(0, 2), typed=st.text(',;\t "\n#x{', max_size=2))
def test_a_slip_of_the_hand_is_refused_or_harms_only_its_own_place(form, at, cut, typed):
    text = FORMS[form]
    at %= len(text)
    try:
        spectrum = read(text[:at] + typed + text[at + cut :])[0]
    except RequestError as error:
        assert str(error).startswith("s.txt") and "\n" not in str(error)
    else:
        assert np.isclose(spectrum.values, [slope(nm) for nm in spectrum.wavelengths]).sum() >= len(NM) - 2
