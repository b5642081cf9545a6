"""What editorial, studios and archives order, as FFmpeg's own programs read it."""

import re
import struct
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from acesconv import native
from acesconv.engine.planes import planes_of
from acesconv.formats.movie.seal import read_seal
from acesconv.formats.movie.ycbcr import store_ycbcr
from acesconv.formats.source_file import SourceFile
from movie_support import GREYS, decoded, greys_in, key_frames, probed, rgb_of, write_light, write_shot
from support import hidden_files, scene, write_exr, write_with_oiio

HD = (1920, 1080)
SMALL = (256, 120)


def pictures_of(path):
    return probed(path)["streams"][0]


def tag_of(path, name):
    found = probed(path)
    tags = [each.get("tags", {}) for each in (*found["streams"], found["format"])]
    return next(value for each in tags for key, value in each.items() if key.lower() == name)


@pytest.mark.parametrize(
    ("codec", "output", "profile", "pixel_format"),
    [
        ("prores-proxy", "a.mov", "Proxy", "yuv422p10le"),
        ("prores-lt", "a.mov", "LT", "yuv422p10le"),
        ("prores-422", "a.mov", "Standard", "yuv422p10le"),
        ("dnxhr-lb", "a.mxf", "DNXHR LB", "yuv422p"),
        ("dnxhr-hq", "a.mov", "DNXHR HQ", "yuv422p"),
        ("dnxhr-hqx", "a.mxf", "DNXHR HQX", "yuv422p10le"),
        ("dnxhr-444", "a.mxf", "DNXHR 444", "yuv444p10le"),
    ],
)
def test_each_codec_is_what_its_name_says(cli, codec, output, profile, pixel_format):
    write_shot([3, 4], size=SMALL)
    assert not cli("convert", "in", "-o", output, *GREYS, "--codec", codec, "-q").err
    track = pictures_of(output)
    assert (track["profile"], track["pix_fmt"]) == (profile, pixel_format)
    assert greys_in(output) == [3, 4]


# The compression IDs and the sizes of frames are those of SMPTE ST 2019-1, annex C.
@pytest.mark.parametrize(
    ("codec", "compression_id", "size"),
    [("dnxhd-36", 1253, 188_416), ("dnxhd-115", 1237, 606_208), ("dnxhd-175x", 1235, 917_504)],
)
def test_dnxhd_has_its_compression_id(cli, codec, compression_id, size):
    write_shot([5], size=HD)
    cli("convert", "in", "-o", "a.mxf", *GREYS, "--codec", codec)
    frame = decoded("a.mxf", "yuv422p", "-c", "copy")
    assert (int.from_bytes(frame[0x28:0x2C]), len(frame)) == (compression_id, size)


@pytest.mark.parametrize(
    ("size", "words", "message"),
    [
        (SMALL, "-o a.mxf --codec dnxhd-115", "takes only 1920x1080. Use --fit 1920x1080, or --codec dnxhr-lb|"),
        (HD, "-o a.mov --codec dnxhd-36 --fps 48", "not 48. Use --fps, or --codec dnxhr-lb|"),
        ((32, 16), "-o a.mxf", "--codec h264|h265|prores-proxy"),
        (SMALL, "-o a.mxf --fps 18", "not 18. Use --fps, or DNxHR in a .mov"),
        (SMALL, "-o a.mxf --codec prores-hq", "Write a .mov, or use --codec dnxhd-36 or"),
        (SMALL, "-o a.mov --codec ffv1", "Write a .mkv"),
    ],
)
def test_a_codec_that_cannot_hold_it_says_which_can(cli, size, words, message):
    write_shot([1], size=size)
    assert message in cli("convert", "in", *GREYS, *words.split(), code=2).err


def test_dnxhd_at_another_rate_is_named(cli):
    write_shot([1], size=HD, rate=25)
    assert "is DNxHD 120" in cli("convert", "in", "-o", "a.mov", *GREYS, "--codec", "dnxhd-115").err


@pytest.mark.parametrize("codec", ["h264", "h265"])
@pytest.mark.parametrize("gop", [1, 2, 7, 30])
def test_key_frames_stand_where_gop_says(cli, codec, gop):
    write_shot(range(32))
    cli("convert", "in", "-o", "a.mp4", *GREYS, "--codec", codec, "--gop", gop)
    assert key_frames("a.mp4") == list(range(0, 32, gop))
    assert greys_in("a.mp4") == [number % 10 for number in range(32)]


def test_gop_is_followed_by_resume_and_named_where_it_does_nothing(cli):
    write_shot([1, 2])
    cli("convert", "in", "-o", "a.mp4", *GREYS)
    assert "2 converted" in cli("convert", "in", "-o", "a.mp4", *GREYS, "--gop", 1, "--resume").out
    assert "--gop has no effect" in cli("convert", "in", "-o", "a.mov", *GREYS, "--gop", 12).err


@pytest.mark.parametrize("output", ["a.mov", "a.mxf", "a.mkv", "a.mp4"])
@pytest.mark.parametrize(("rate", "timecode"), [(25, "10:20:30:24"), (Fraction(30_000, 1001), "01:01:00;02")])
def test_every_container_has_the_reel_and_the_timecode(cli, output, rate, timecode):
    write_shot([1], size=SMALL, rate=rate, timecode=timecode, reelName="OLD")
    assert not cli("convert", "in", "-o", output, *GREYS, "--reel", "Röll_{name}", "-q").err
    assert (tag_of(output, "reel_name"), tag_of(output, "timecode")) == ("Röll_a", timecode)
    assert Fraction(pictures_of(output)["r_frame_rate"]) == rate


@pytest.mark.parametrize("output", ["out/a.mxf", "out/a.mkv"])
def test_new_containers_are_sealed_and_always_the_same(cli, output):
    write_shot(range(1, 10), size=SMALL)
    words = ("convert", "in", "-o", output, *GREYS, "--resume")
    cli(*words, "-j", 1)
    made = Path(output).read_bytes()
    assert "9 skipped" in cli(*words).out and not hidden_files("out")
    assert read_seal(SourceFile(output)).encoding == "rec1886"
    for place in (40, len(made) // 2, -200, -10, -1):
        damaged = bytearray(made)
        damaged[place] ^= 1
        Path(output).write_bytes(damaged)
        assert "9 converted" in cli(*words, "-j", 3).out and Path(output).read_bytes() == made


def test_mxf_ends_with_its_index_pack_and_has_a_umid_of_its_own(cli):
    write_shot([1, 2], size=SMALL)
    for number in (1, 2):
        cli("convert", "in", "-o", f"{number}.mxf", *GREYS, "--frames", number)
    assert tag_of("1.mxf", "material_package_umid") != tag_of("2.mxf", "material_package_umid")
    assert tag_of("1.mxf", "operational_pattern_ul").startswith("060e2b34.04010101.0d010201.0101")  # OP1a
    content, at = Path("1.mxf").read_bytes(), 0
    while at < len(content):
        key, length, at = content[at : at + 16], content[at + 16], at + 17
        assert key.startswith(b"\x06\x0e\x2b\x34")
        at += length if length < 128 else length - 128 + int.from_bytes(content[at : at + length - 128])
    assert (at, key.hex()) == (len(content), "060e2b34020501010d01020101110100")


def test_the_seal_is_inside_matroskas_segment(cli):
    write_shot([1])
    cli("convert", "in", "-o", "a.mkv", *GREYS)
    content = Path("a.mkv").read_bytes()
    start = content.index(b"\x18\x53\x80\x67") + 12
    assert int.from_bytes(content[start - 7 : start]) == len(content) - start


@pytest.mark.parametrize(
    ("bits", "channels", "size", "words"),
    [
        (10, 3, (33, 17), ""),
        (10, 3, (258, 256), "--from acesproxy10"),
        (12, 3, (32, 16), "--from rec1886 --range legal"),
        (16, 4, (32, 16), "--from adx16"),
    ],
)
def test_ffv1_keeps_every_code(cli, bits, channels, size, words):
    codes = np.random.default_rng(bits).integers(0, 1 << bits, (2, size[1], size[0], channels), np.uint16)
    for number, frame in enumerate(codes):
        write_with_oiio(f"in/a.{number}.dpx", frame << (16 - bits), {"oiio:BitsPerSample": bits})
    assert not cli("convert", "in", "-o", "a.mkv", "--fps", 24, "-q", *words.split()).err
    track = pictures_of("a.mkv")
    assert track["pix_fmt"] == f"{'gbrap' if channels == 4 else 'gbrp'}{bits}le"
    assert track["color_range"] == ("tv" if "legal" in words else "pc")
    planes = np.frombuffer(decoded("a.mkv", track["pix_fmt"]), "<u2").reshape(2, channels, size[1], size[0])
    assert (np.moveaxis(planes[:, [2, 0, 1, 3][:channels]], 1, -1) == codes).all()


def test_ffv1_shows_damage_by_its_crcs(cli):
    write_light("in/a.1.exr", scene(64, 64))
    cli("convert", "in", "-o", "a.mkv", "--to", "adx10")
    damaged = bytearray(Path("a.mkv").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("a.mkv").write_bytes(damaged)
    with pytest.raises(AssertionError, match="slice CRC mismatch"):
        decoded("a.mkv", "gbrp10le")


def test_ffv1_refuses_a_frame_of_another_depth(cli):
    for number, bits in enumerate((10, 10, 12)):
        write_with_oiio(f"in/a.{number}.dpx", np.zeros((16, 32, 3), np.uint16), {"oiio:BitsPerSample": bits})
    assert re.search("a.2.dpx: .*12-bit.*10-bit", cli("convert", "in", "-o", "a.mkv", code=1).err)


def side_data(path):
    return {key: value for each in pictures_of(path).get("side_data_list", []) for key, value in each.items()}


def pq_nits(signal):
    """SMPTE ST 2084, equation 4.1."""
    power = np.clip(signal, 0, 1) ** (4096 / 2523 / 128)
    return 10_000 * (np.maximum(power - 3424 / 4096, 0) / (2413 / 128 - 2392 / 128 * power)) ** (16384 / 2610)


@pytest.mark.parametrize("output", ["a.mp4", "a.mov", "a.mkv", "a.mxf"])
def test_hdr_metadata_is_true_of_the_pictures(cli, output):
    spot, wash = np.full((2, 120, 256, 3), [[[[0.02]]], [[[1.0]]]])
    spot[16:64, 32:96] = (9, 6, 3)
    for number, light in enumerate((spot, wash, wash / 4)):
        write_light(f"in/a.{number}.exr", light)
    for destination in (output, "frames/a.#.tif"):
        cli("convert", "in", "--to", "display:rec2100-pq", "-o", destination)
    nits = pq_nits(np.frombuffer(decoded("frames/a.%d.tif", "rgb48le"), "<u2").reshape(3, -1, 3) / 65535).max(axis=2)
    found = side_data(output)
    display = [float(Fraction(found[key])) for key in ("red_x", "green_y", "blue_x", "white_point_x", "max_luminance")]
    assert display == pytest.approx([0.68, 0.69, 0.15, 0.3127, 1000], abs=1e-4)
    if output != "a.mxf":
        stated = found["max_content"], found["max_average"]
        assert stated == pytest.approx((nits.max(), nits.mean(axis=1).max()), rel=0.006, abs=0.5)
    assert len(rgb_of(output)) == 3 and pictures_of(output)["color_transfer"] == "smpte2084"


@pytest.mark.parametrize(
    ("words", "green_y", "peak"),
    [
        (["display:rec2100-pq", "--view", "ACES 2.0 - HDR 4000 nits (Rec.2020)"], 0.797, 4000),
        (["display:rec2100-pq", "--view", "ACES 2.0 - HDR 500 nits (P3 D65)"], 0.69, 500),
        (["display:rec2100-hlg"], 0.69, 1000),
    ],
)
def test_the_mastering_display_is_the_renderings(cli, words, green_y, peak):
    write_light("in/a.1.exr", scene(16, 32))
    cli("convert", "in", "-o", "a.mp4", "--to", *words)
    found = side_data("a.mp4")
    assert (float(Fraction(found["green_y"])), Fraction(found["max_luminance"])) == (green_y, peak)
    assert pictures_of("a.mp4")["codec_tag_string"] == "hvc1"


def test_pictures_that_outshine_the_mastering_display_are_named(cli):
    write_shot([9])  # 0.9 is 3906 nits in PQ.
    words = ("convert", "in", "--from", "display:rec2100-pq", "-o")
    assert "reaches 3906 nits" in cli(*words, "a.mp4").err
    assert "reaches" not in cli(*words, "b.mp4", "--view", "ACES 2.0 - HDR 4000 nits (P3 D65)").err


def test_sdr_has_no_hdr_metadata(cli):
    write_shot([1])
    cli("convert", "in", "-o", "a.mp4", *GREYS)
    assert not side_data("a.mp4")


# Apple's ProRes white paper gives these for 1920x1080 at 24 frames a second.
@pytest.mark.parametrize(("codec", "megabits"), [("prores-proxy", 36), ("prores-hq", 176)])
def test_prores_keeps_to_its_data_rate_and_its_rows_in_order(cli, codec, megabits):
    ramp = np.linspace(0.2, 0.8, 1080)[:, None, None]
    picture = ramp + np.random.default_rng(1).normal(0, 0.02, (1080, 1920, 3)) * (ramp > 0.4)
    write_exr("in/a.1.exr", picture.astype(np.float32))
    cli("convert", "in", "-o", "a.mov", *GREYS, "--codec", codec)
    frame = decoded("a.mov", "yuv422p10le", "-c", "copy")
    assert struct.unpack_from(">I", frame) == (len(frame),)
    assert len(frame) * 8 * 24 / 1e6 == pytest.approx(megabits, rel=0.1)
    assert abs(rgb_of("a.mov")[0].mean(axis=(1, 2)) - picture.mean(axis=(1, 2))).max() < 0.004


@pytest.mark.parametrize("vectors", native.VECTOR_SETS)
@pytest.mark.parametrize(("chroma", "bits"), [("420", 8), ("420", 10), ("422", 8), ("422", 10), ("444", 10)])
def test_both_engines_make_the_same_ycbcr(monkeypatch, vectors, chroma, bits):
    rgb = np.random.default_rng(0).integers(-100, 1100, (3, 8, 602)) / 1000
    monkeypatch.setenv("ACESCONV_VECTORS", vectors)
    results = []
    for engine in ("native", "numpy"):
        monkeypatch.setenv("ACESCONV_ENGINE", engine)
        codes = np.zeros((3, 8, 602, 1), "u1" if bits == 8 else "<u2")
        clipped = store_ycbcr(rgb.copy(), 6, 9, chroma, [planes_of(plane, bits)[0] for plane in codes])
        results.append((clipped, codes.tobytes()))
    assert results[0] == results[1] and results[0][0] > 0
