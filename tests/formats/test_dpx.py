import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
from reading import stored_codes
from support import (
    AP0,
    codes,
    read_exr,
    read_exr_parts,
    read_with_ffmpeg,
    read_with_oiio,
    scene,
    write_dpx,
    write_exr,
    write_with_oiio,
)

UNSET = 0xFFFFFFFF
LAYOUTS = [(8, 0), (10, 0), (10, 1), (10, 2), (12, 0), (12, 1), (12, 2), (16, 0)]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("bits", "packing"), LAYOUTS)
@pytest.mark.parametrize(("width", "channels", "pad"), [(8, 3, True), (7, 3, True), (7, 3, False), (5, 4, True)])
def test_every_layout_gives_exact_codes(cli, bits, packing, order, width, channels, pad):
    pixels = codes(5, width, channels, bits)
    write_dpx("a.dpx", pixels, bits, packing, order, pad)
    assert (stored_codes(cli, "a.dpx", bits) == pixels).all()


@given(st.sampled_from(LAYOUTS), st.integers(1, 300), st.integers(1, 4), st.sampled_from([3, 4]), st.integers(0, 3))
def test_any_width_and_flip(cli, layout, width, height, channels, orientation):
    pixels = codes(height, width, channels, layout[0])
    write_dpx("a.dpx", pixels, *layout, fields=[(768, "H", orientation)])
    expected = pixels[:: -1 if orientation & 2 else 1, :: -1 if orientation & 1 else 1]
    assert (stored_codes(cli, "a.dpx", layout[0]) == expected).all()


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_what_openimageio_writes(cli, bits, channels):
    pixels = codes(4, 9, channels, bits)
    stored = pixels.astype(np.uint8) if bits == 8 else pixels << (16 - bits)
    write_with_oiio("a.dpx", stored, {"oiio:BitsPerSample": bits})
    assert (stored_codes(cli, "a.dpx", bits) == pixels).all()


def test_filled_luma_is_read_as_openimageio_reads_it(cli):
    write_dpx("a.dpx", codes(4, 9, 1))
    assert (stored_codes(cli, "a.dpx", 10) == read_with_oiio("a.dpx")[0]).all()


@pytest.mark.parametrize("fields", [[(808, "I", 0)], [(808, "3I", UNSET, UNSET, UNSET)], [(16, "I", 0)], [(4, "I", 0)]])
def test_unset_offsets(cli, fields):
    write_dpx("a.dpx", pixels := codes(), fields=fields)
    assert (stored_codes(cli, "a.dpx", 10) == pixels).all()


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ((800, "B", 9), "composite video"),
        ((800, "B", 104), "4:2:0 YCbCr"),
        ((806, "H", 1), "run-length"),
        ((780, "I", 1), "signed"),
        ((803, "B", 14), "14-bit"),
        ((772, "2I", 1 << 30, 1 << 30), "over the limit"),
        ((776, "I", 7), "truncated"),
    ],
)
def test_other_layouts_are_refused_by_name(cli, field, cause):
    write_dpx("a.dpx", codes(), fields=[field])
    assert cause in cli("from-adx", "a.dpx", "-o", "a.exr", code=1).err
    assert not Path("a.exr").exists()


def test_padded_and_unpadded_lines_are_never_confused(cli):
    pixels = codes(6, 7, 3, 16)
    padded = Path(write_dpx("a.dpx", pixels, 16)).read_bytes()
    Path("a.dpx").write_bytes(padded[: -2 * 6])  # just the length of an unpadded file
    assert "truncated" in cli("from-adx", "a.dpx", "-o", "a.exr", code=1).err
    Path("a.dpx").write_bytes(padded + bytes(500))
    assert (stored_codes(cli, "a.dpx", 16) == pixels).all()
    Path("a.dpx").write_bytes(Path(write_dpx("a.dpx", pixels, 16, pad=False)).read_bytes() + bytes(500))
    assert "padded" in cli("from-adx", "a.dpx", "-o", "a.exr", code=1).err


@pytest.mark.parametrize("width", [8, 7])
@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize(("command", "bits"), [("to-proxy", 10), ("to-proxy", 12), ("to-adx", 10), ("to-adx", 16)])
def test_what_we_write_is_read_exactly_by_others_and_by_us(cli, engine, command, bits, channels, width):
    aces = scene(5, width, channels)
    write_exr("a.exr", aces, chromaticities=AP0)
    expected = (reference.aces_to_proxy if command == "to-proxy" else reference.aces_to_adx)(aces[..., :3], bits)
    if channels == 4:
        expected = np.dstack([expected, np.floor(np.minimum(aces[..., 3], 1).astype(float) * (2**bits - 1) + 0.5)])
    for name in ("b.dpx", "b.tif"):
        note = cli(command, "a.exr", "-o", name, "--bits", bits).err
        assert ("need DPX" in note) == (name == "b.tif" and bits < 16)
        pixels, spec = read_with_oiio(name)
        assert (pixels == expected).all() and spec["oiio:BitsPerSample"] == bits
        cli("to-aces", name, "-o", f"{name}.exr")
        decode = reference.proxy_to_aces if command == "to-proxy" else reference.adx_to_aces
        assert (read_exr(f"{name}.exr")[..., :3] == reference.half(decode(expected[..., :3], bits))).all()
    assert (read_with_oiio("b.dpx")[1]["dpx:Transfer"] == "ADX") == (command == "to-adx")
    if bits == 16:
        for name in ("b.dpx", "b.tif"):
            assert (
                read_with_ffmpeg(name, "rgb48le" if channels == 3 else "rgba64le", "<u2", expected.shape) == expected
            ).all()
    else:
        planar = read_with_ffmpeg("b.dpx", f"gbr{'a' * (channels - 3)}p{bits}le", "<u2", (channels, 5, width))
        assert (np.moveaxis(planar[[2, 0, 1, 3][:channels]], 0, -1) == expected).all()


FILM_FIELDS = [
    (136, "24s", b"2024:05:06:07:08:09Z"),
    (1556, "32s32s", b"Scanner 4", b"SN-7"),
    (1628, "2I", 2, 1),
    (1664, "2s2s2s6s4s", b"02", b"19", b"12", b"123456", b"0789"),
    (1724, "f", 23.976),
    (1920, "2I", 0x01020304, 0x1234),
]


def test_film_metadata_crosses_to_exr_and_back(cli):
    write_dpx("a.dpx", codes(), order="<", fields=FILM_FIELDS)
    cli("from-adx", "a.dpx", "-o", "a.exr")
    header = read_exr_parts("a.exr")[0][0]
    time, key = header["timeCode"], header["keyCode"]
    assert (time.hours, time.minutes, time.seconds, time.frame, time.userData) == (1, 2, 3, 4, 0x1234)
    assert (key.filmMfcCode, key.filmType, key.prefix, key.count, key.perfOffset) == (2, 19, 123456, 789, 12)
    assert header["framesPerSecond"].as_integer_ratio() == (24000, 1001)
    assert [header[name] for name in ("cameraModel", "capDate", "pixelAspectRatio")] == [
        "Scanner 4",
        "2024:05:06 07:08:09",
        2,
    ]
    cli("to-adx", "a.exr", "-o", "b.dpx")
    before, after = read_with_oiio("a.dpx")[1], read_with_oiio("b.dpx")[1]
    for name in ("smpte:TimeCode", "smpte:KeyCode", "DateTime", "dpx:InputDevice", "PixelAspectRatio"):
        assert after[name] == before[name]
    assert after["dpx:FrameRate"] == pytest.approx(24000 / 1001)


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b" "])
def test_unset_fields_do_not_cross(cli, filler):
    write_dpx("a.dpx", codes(), fields=[(1408, "512s", filler * 512), (1920, "128s", filler * 128)])
    write_exr("plain.exr", scene(), chromaticities=AP0)
    cli("to-aces", "a.dpx", "plain.exr", "-o", "out/")
    assert read_exr_parts("out/a.exr")[0][0].keys() == read_exr_parts("out/plain.exr")[0][0].keys()


def test_pixels_where_the_film_header_would_be_are_not_metadata(cli):
    write_dpx("a.dpx", np.full((20, 20, 3), 0x0102, np.uint16), 16, start=1664)
    cli("from-adx", "a.dpx", "-o", "a.exr")
    assert "timeCode" not in read_exr_parts("a.exr")[0][0]


@pytest.mark.parametrize("middle", ["b.dpx", "b.tif"])
def test_custom_attributes_survive_a_trip_through_codes(cli, middle):
    custom = {"lensModel": "50 mm é", "take": 3, "aperture": 2.5, "comments": "long " * 20}
    write_exr(
        "a.exr",
        scene(),
        chromaticities=AP0,
        timeCode=OpenEXR.TimeCode(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
        **custom,
    )
    cli("to-proxy", "a.exr", "-o", middle)
    cli("from-proxy", middle, "-o", "c.exr")
    header = read_exr_parts("c.exr")[0][0]
    assert {name: header[name] for name in custom} == custom and "timeCode" in header


def test_a_timecode_edited_in_our_dpx_wins(cli):
    write_dpx("a.dpx", codes(), fields=FILM_FIELDS)
    cli("to-adx", "a.dpx", "-o", "b.dpx")
    with open("b.dpx", "r+b") as file:
        file.seek(1920)
        file.write(struct.pack(">I", 0x09000000))
    cli("from-adx", "b.dpx", "-o", "b.exr")
    assert read_exr_parts("b.exr")[0][0]["timeCode"].hours == 9


@pytest.mark.parametrize(
    ("transfer", "source", "warns"), [(6, "adx10", True), (6, "rec1886", False), (2, "adx10", False)]
)
def test_a_transfer_code_for_video_is_held_against_the_encoding(cli, transfer, source, warns):
    write_dpx("a.dpx", codes(), transfer=transfer)
    assert ("transfer code" in cli("to-aces", "a.dpx", "-o", "a.exr", "--from", source).err) == warns
