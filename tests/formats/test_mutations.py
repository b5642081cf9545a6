"""A damaged header gets the right pixels or a clean refusal."""

from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reference
from reading import write_cineon
from support import AP0, codes, hidden_files, read_exr, read_with_oiio, scene, write_dpx, write_exr

BYTES = st.sampled_from([0, 1, 2, 3, 0x20, 0x7F, 0x80, 0xFF]) | st.integers(0, 255)
DPX_FIELDS = [*range(4, 36), *range(768, 820), *range(1628, 1636), *range(1664, 1732), *range(1920, 1944)]
CINEON_FIELDS = [*range(4, 24), *range(192, 236), *range(680, 692), *range(972, 980), *range(1024, 1076)]
DPX_LAYOUT = {*range(4, 8), *range(768, 784), *range(800, 820)}


def converts_after(cli, original, edits, *options):
    content = bytearray(original)
    for offset, value in edits:
        content[offset % len(content)] = value
    Path("damaged").write_bytes(content)
    Path("out.exr").unlink(missing_ok=True)
    result = cli("to-aces", "damaged", "-o", "out.exr", *options, code=None)
    assert Path("out.exr").exists() == (result.code == 0) and not hidden_files(".")
    assert result.code == 0 or (result.err.startswith("error: damaged: ") and result.err.count("\n") == 1)
    cli("check", "damaged", code=None)
    cli("info", "damaged", "--json", code=None)
    return result.code == 0


@settings(max_examples=250)
@given(edits=st.lists(st.tuples(st.sampled_from(DPX_FIELDS), BYTES), min_size=1, max_size=3))
def test_dpx(cli, edits):
    pixels = codes(5, 7)
    if converts_after(cli, Path(write_dpx("a.dpx", pixels)).read_bytes(), edits, "--from", "adx10"):
        result = read_exr("out.exr")
        # An edit of the layout may describe another picture, just as truly.
        if not DPX_LAYOUT & {offset for offset, _ in edits}:
            assert (result == reference.half(reference.adx_to_aces(pixels))).all()


@pytest.mark.parametrize("name", ["grey.dpx", "ycbcr.dpx", "a.cin"])
@settings(max_examples=80)
@given(data=st.data())
def test_scans(cli, name, data):
    """Only that the answer is clean: most of these edits describe another picture."""
    write_dpx("grey.dpx", codes(5, 7, 1), fields=[(1556, "8s", b"Scanity"), (770, "H", 2), (872, "4B", 4, 0, 0, 10)])
    write_dpx("ycbcr.dpx", codes(5, 8), fields=[(800, "B", 100), (8, "8s", b"V2.0HDR")])
    write_cineon(codes(5, 7))
    offsets = st.sampled_from(CINEON_FIELDS if name == "a.cin" else [*DPX_FIELDS, 668, *range(872, 892)])
    edits = data.draw(st.lists(st.tuples(offsets, BYTES), min_size=1, max_size=3))
    converts_after(cli, Path(name).read_bytes(), edits, "--from", "srgb")


@pytest.mark.parametrize("compression", [OpenEXR.NO_COMPRESSION, OpenEXR.ZIPS_COMPRESSION])
@settings(max_examples=250)
@given(edits=st.lists(st.tuples(st.integers(4, 520), BYTES), min_size=1, max_size=2))
def test_exr(cli, compression, edits):
    write_exr("a.exr", scene(5, 7, 4), chromaticities=AP0, compression=compression, owner="us", framesPerSecond=24.0)
    if converts_after(cli, Path("a.exr").read_bytes(), edits, "--from", "aces", "--layers", "main"):
        result = read_with_oiio("out.exr")[0]  # OpenEXR's own binding cannot show a name that is not UTF-8
        try:
            theirs = read_with_oiio("damaged")[0]
        except (AssertionError, UnicodeError, AttributeError):
            return  # the library is stricter about attributes that pixels do not depend on
        assert np.array_equal(result[..., :3], np.nan_to_num(theirs[..., :3]))
