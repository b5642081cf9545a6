"""Key codes, rates and descriptions, on their way from DPX to EXR and back."""

import struct
from pathlib import Path

import OpenEXR
import pytest

from reading import frame_of
from support import AP0, codes, read_exr_parts, read_with_oiio, scene, write_dpx, write_exr

KEY_CODE = (1664, "16s", b"0274031234567890")


def numbers(path, name, layout):
    return struct.unpack(layout, frame_of(path).parts[0].attributes[name].value)


# Perforations a frame and a count, from the table in OpenEXR's ImfKeyCode.h.
@pytest.mark.parametrize(
    ("names", "gauge"),
    [
        (["Std 16mm @ 30fps", "Super 16", "S16", "super_16", "16 mm", "2k16", "16"], (1, 20)),
        (["", "Academy", "Full Aperture", "4k35", "35mm 16:9", "35mm 16bit", "S35 1.66", "35mm 24p"], (4, 64)),
        (["3perf", "2k3perf", "Super 35 3-perf", "S35 3P", "3/35"], (3, 64)),
        (["2 perf", "Techniscope"], (2, 64)),
        (["VistaVision", "4kvv", "35mm 8-perf"], (8, 64)),
        (["65mm", "70 mm 5-perf", "5perf"], (5, 120)),
        (["65mm 8perf", "8/70"], (8, 120)),
        (["8kimax", "IMAX", "15/70", "15 perf"], (15, 120)),
    ],
)
def test_key_code_follows_the_gauge(names, gauge):
    for name in names:
        write_dpx("a.dpx", codes(), fields=[KEY_CODE, (1680, "32s", name.encode())])
        assert numbers("a.dpx", "keyCode", "<7i") == (2, 74, 123456, 7890, 3, *gauge), name
        assert not frame_of("a.dpx").notes


@pytest.mark.parametrize("name", ["Super 8", "custom"])
def test_an_unknown_gauge_is_said(name):
    write_dpx("a.dpx", codes(), fields=[KEY_CODE, (1680, "32s", name.encode())])
    assert "no known gauge" in frame_of("a.dpx").notes[0]


def exr_to_dpx(cli, gauge):
    write_exr("a.exr", scene(), chromaticities=AP0, keyCode=OpenEXR.KeyCode(2, 74, 123456, 7890, 3, *gauge))
    cli("to-adx", "a.exr", "-o", "a.dpx")
    return bytearray(Path("a.dpx").read_bytes())


@pytest.mark.parametrize("gauge", [(1, 20), (2, 64), (3, 64), (4, 64), (8, 64), (5, 120), (15, 120)])
def test_the_gauge_is_named_in_a_dpx_that_we_write(cli, gauge):
    content = exr_to_dpx(cli, gauge)
    content[160:168] = b"not ours"  # so that only the header counts
    Path("a.dpx").write_bytes(content)
    assert numbers("a.dpx", "keyCode", "<7i")[5:] == gauge


def test_our_user_area_keeps_the_gauge_where_the_header_names_none(cli):
    content = exr_to_dpx(cli, (1, 20))
    content[1680:1712] = bytes(32)  # as version 0.1 wrote it
    Path("a.dpx").write_bytes(content)
    assert numbers("a.dpx", "keyCode", "<7i")[5:] == (1, 20)


def test_film_and_television_rates_stay_apart(cli):
    write_dpx("a.dpx", codes(), fields=[(1724, "f", 24), (1940, "f", 29.97), (1920, "I", 0x01000029)])
    cli("from-adx", "a.dpx", "-o", "a.exr")
    header = read_exr_parts("a.exr")[0][0]
    assert (header["framesPerSecond"], header["timecodeRate"]) == (24, 30)
    cli("to-adx", "a.exr", "-o", "b.dpx")
    spec = read_with_oiio("b.dpx")[1]
    assert (spec["dpx:FrameRate"], spec["dpx:TemporalFrameRate"]) == (24, pytest.approx(29.97))


def description_of(text):
    write_dpx("a.dpx", codes(), fields=[(820, "32s", text.encode())])
    comments = frame_of("a.dpx").parts[0].attributes.get("comments")
    return comments and comments.value.decode()


@pytest.mark.parametrize(
    "text", ["two faces, wide", "Aces High, reel 2", "log cabin", "logo", "crowd density test", "12", "Größe"]
)
def test_free_text_is_kept(text):
    assert description_of(text) == text


@pytest.mark.parametrize(
    "text", ["ADX10", "acesproxy12", "Printing density", "Rec.709", "10-bit log", "RGB", "ARRI LogC4", "ACES2065-1"]
)
def test_the_name_of_an_encoding_is_not_carried(text):
    assert description_of(text) is None
