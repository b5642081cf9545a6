import json
import lzma
from pathlib import Path

import pytest

from support import ROOT, fixture_rows

RELEASED = ROOT / "fixtures" / "released/scanner_fits_v1"
VERSION_2 = {
    **{"format": "acesconv scanner fit", "version": 2, "model": "matrix", "low": [0, 0, 0], "high": [2, 2, 2]},
    **{"matrix": [[-1, 0, 0], [0, -2, 0], [0, 0, -1]], "offset": [0, 1, 0], "known": "aces"},
}


def convert(cli, densities, target, code=0):
    return cli("values", "--from", "scanner", "--scanner", "fit.json", "--to", target, "--json", densities, code=code)


@pytest.mark.parametrize("row", fixture_rows("released/scanner_fits_v1/results.csv"), ids=lambda row: row["model"])
def test_what_the_first_release_wrote_gives_what_it_gave(cli, row):
    (path,) = RELEASED.glob(f"{row['model']}.json*")
    Path("fit.json").write_bytes(lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes())
    assert convert(cli, row["densities"], "apd").rgb == [[float(row[channel]) for channel in "rgb"]]


def test_version_2_holds_logarithms_with_a_toe(cli):
    Path("fit.json").write_text(json.dumps(VERSION_2))
    # 10^−3.2 lies under the toe at 0.001, on the tangent there: 0.001 · (1 − 0.2 ln 10).
    assert convert(cli, "1,0.25,3.2", "aces").rgb == [pytest.approx([0.1, 10**0.5, 0.000539483])]


@pytest.mark.parametrize(("change", "message"), [({"version": 3}, "Upgrade"), ({"known": "lab"}, "known is not")])
def test_a_fit_from_the_future_is_refused(cli, change, message):
    Path("fit.json").write_text(json.dumps(VERSION_2 | change))
    assert message in convert(cli, "1,1,1", "aces", code=2).err


def test_a_fit_that_is_not_used_is_not_missed(cli):
    assert "no effect" in cli("values", "--from", "aces", "--to", "acescg", "--scanner", "absent.json", "1,1,1").err
