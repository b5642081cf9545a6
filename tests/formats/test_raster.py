"""TIFF, and the other formats that OpenImageIO reads for us."""

import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from reading import TURNS, frame_of, samples_of, stored_codes
from support import codes, read_exr, read_with_ffmpeg, read_with_oiio, scene, write_with_oiio

AS_IS = ("--from", "lin-rec709", "--to", "lin-rec709", "--bits", "float", "--overwrite")
PHOTOMETRIC, ORIENTATION, EXTRA_SAMPLES = 262, 274, 338


def write_tiff(samples, bits, tags=None, path="a.tif"):
    height, width, count = samples.shape
    if bits % 8:
        lines = ([int(bit) for sample in row.ravel() for bit in f"{sample:0{bits}b}"] for row in samples)
        body = b"".join(np.packbits(line).tobytes() for line in lines)
    else:
        body = samples.astype(f"<{samples.dtype.kind}{bits // 8}").tobytes()
    body += bytes(len(body) % 2)
    usual = {256: width, 257: height, 258: bits, 259: 1, PHOTOMETRIC: 1 if count < 3 else 2, 273: 8, 277: count}
    usual |= {278: height, 279: len(body), 339: 3 if samples.dtype.kind == "f" else 1}
    entries = []
    for tag, value in sorted((usual | (tags or {})).items()):
        if isinstance(value, list):  # of rationals, which stand after the pixels
            entries.append(struct.pack("<2H2I", tag, 5, len(value), 8 + len(body)))
            body += b"".join(struct.pack("<2I", round(number * 10_000), 10_000) for number in value)
        elif isinstance(value, tuple):
            entries.append(struct.pack("<2HI2H", tag, 3, 2, *value))
        elif value is not None:
            entries.append(struct.pack("<2H2I", tag, 3, 1, value))
    directory = struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
    Path(path).write_bytes(b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory)
    return path


@pytest.mark.parametrize("bits", [1, 2, 4, 8, 10, 12, 14, 16])
@pytest.mark.parametrize("white_is_zero", [False, True])
def test_grey_at_every_depth(cli, engine, bits, white_is_zero):
    grey = codes(channels=1, bits=bits)
    cli("convert", write_tiff(grey, bits, {PHOTOMETRIC: 0 if white_is_zero else 1}), "-o", "a.exr", *AS_IS)
    top = 2**bits - 1
    expected = ((top - grey if white_is_zero else grey) / top).astype(np.float32)
    assert (read_exr("a.exr") == expected).all()


def test_white_is_zero_is_read_as_ffmpeg_reads_it():
    path = write_tiff(codes(channels=1, bits=8), 8, {PHOTOMETRIC: 0})
    assert np.array_equal(samples_of(path), read_with_ffmpeg(path, "gray", "u1", (6, 9, 1)))


@pytest.mark.parametrize("bits", [16, 32])
def test_white_is_zero_in_floats(cli, bits):
    path = write_tiff(np.array([[[0], [0.25], [1]]]), bits, {PHOTOMETRIC: 0})
    cli("convert", path, "-o", "a.exr", *AS_IS)
    assert read_exr("a.exr")[0, :, 0].tolist() == [1, 0.75, 0]


@pytest.mark.parametrize("bits", [8, 16])
def test_white_is_zero_leaves_alpha_alone(bits):
    stored = codes(channels=2, bits=bits)
    read = samples_of(write_tiff(stored, bits, {PHOTOMETRIC: 0, EXTRA_SAMPLES: 2}))
    assert np.array_equal(read, np.dstack([2**bits - 1 - stored[..., 0], stored[..., 1]]))


def corner_picture():
    """Flat blocks, which JPEG keeps, in an order that shows any turn."""
    blocks = np.array([[250, 200, 150], [100, 50, 0]], np.uint8)
    return np.dstack([np.kron(blocks, np.ones((16, 16), np.uint8))] * 3)


def test_white_is_zero_in_jpeg_compression():
    Image.fromarray(corner_picture()[..., 0]).save("a.tif", compression="jpeg")
    entry = struct.pack("<2HI", PHOTOMETRIC, 3, 1)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes().replace(entry + b"\1", entry + b"\0"))
    assert np.abs(samples_of("a.tif") + corner_picture().astype(int) - 255).max() <= 2


def test_fourteen_bit_rgb(cli):
    pixels = codes(bits=14)
    cli("convert", write_tiff(pixels, 14), "-o", "a.exr", *AS_IS)
    assert np.array_equal(read_exr("a.exr"), (pixels / 16383).astype(np.float32))
    assert "14-bit" in cli("info", "a.tif").out


@pytest.mark.parametrize("code", TURNS)
@pytest.mark.parametrize(
    ("name", "mode", "compression"),
    [
        *[("a.tif", "RGB", "tiff_lzw"), ("a.tif", "RGB", "jpeg"), ("a.tif", "L", "jpeg"), ("a.tif", "RGBA", "jpeg")],
        *[("a.tif", "YCbCr", "jpeg"), ("a.tif", "YCbCr", "raw"), ("a.tif", "P", "raw")],
        *[("a.jpg", "RGB", None), ("a.png", "RGB", None), ("a.webp", "RGB", None)],
    ],
)
def test_each_orientation_is_applied_once(name, mode, compression, code):
    exif = Image.Exif()
    exif[ORIENTATION] = code
    picture = Image.fromarray(corner_picture()).convert(mode, palette=Image.Palette.ADAPTIVE)
    picture.save(name, exif=exif, **({"compression": compression} if compression else {"lossless": True}))
    assert np.abs(samples_of(name)[..., :3] - TURNS[code](corner_picture()).astype(int)).max() <= 3


@pytest.mark.parametrize("code", [2, 4, 6])
def test_a_tiled_ycbcr_tiff_is_turned_whole(code):
    grey = codes(32, 64, 1, bits=8)
    tiles = np.concatenate([grey[:, :32], grey[:, 32:]])
    ycbcr = np.dstack([tiles, np.full((64, 32, 2), 128)])
    tags = {256: 64, 257: 32, PHOTOMETRIC: 6, ORIENTATION: code, 322: 32, 323: 32, 530: (1, 1)}
    tags |= {273: None, 278: None, 279: None, 324: (8, 8 + 3072), 325: (3072, 3072)}
    assert (samples_of(write_tiff(ycbcr, 8, tags)) == TURNS[code](grey)).all()


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg"])
def test_bytes_after_the_picture(cli, name):
    write_with_oiio(name, corner_picture())
    before = samples_of(name)
    Path(name).write_bytes(Path(name).read_bytes() + bytes(range(200)))
    assert np.array_equal(samples_of(name), before) and not frame_of(name).notes


@pytest.mark.parametrize(
    ("name", "tags", "cause"),
    [
        ("a.dng", {254: 1, 330: 8, 50706: 1}, "damaged camera raw file"),
        ("a.tif", {254: 1, 330: 8, 50706: 1}, "damaged camera raw file"),
        ("a.NEF", {}, "damaged camera raw file"),
        ("a.tif", {PHOTOMETRIC: 32803}, "camera raw"),
        ("a.tif", {254: 1, 330: 8}, "thumbnail"),
        ("a.tif", {PHOTOMETRIC: 8}, "Lab"),
    ],
)
def test_tiffs_that_are_not_pictures(cli, name, tags, cause):
    write_tiff(codes(bits=8), 8, tags, name)
    assert cause in cli("convert", name, "-o", "a.exr", *AS_IS, code=1).err


@pytest.mark.parametrize(
    ("name", "head", "cause"),
    [
        ("a.mov", b"\0\0\0\x14ftypqt  ", "the movie is truncated or damaged"),
        ("a.exr", b"\0\0\0\x20ftypisom", "a movie (QuickTime"),
        ("a.mxf", b"\x06\x0e\x2b\x34\x02\x05", "the movie is truncated or damaged"),
        ("a.webm", b"\x1a\x45\xdf\xa3", "a movie (Matroska"),
        ("a.avi", b"RIFF\n\0\0\0AVI ", "a movie (AVI)"),
        ("a.mts", b"\0\0\0\0G", "a movie (MTS)"),
        ("a.braw", b"\0\0\0\x08wide", "camera raw file (BRAW)"),
        ("a", b"\0\0\0\x18ftypcrx ", "damaged camera raw file"),
        ("a", b"II*\0\x10\0\0\0CR\2\0", "damaged camera raw file"),
        ("a", b"IIRO", "damaged camera raw file"),
        ("a.ari", b"ARRI\x12\x34\x56\x78", "camera raw file (ARRIRAW)"),
        ("a.null", b"notes", "not an image"),
        ("a.exr", b"", "not an image"),
        ("a.exr", struct.pack("<3B9x2H2B", 0, 0, 2, 2, 2, 24, 0), "not an image"),  # which would pass for Targa
        ("a.jp2", b"notes", "damaged"),
    ],
)
def test_what_is_no_frame_is_named(cli, name, head, cause):
    Path(name).write_bytes(head + bytes(300))
    result = cli("convert", name, "-o", "out.exr", *AS_IS, code=1)
    assert cause in result.err and result.err.count("\n") == 1


@pytest.mark.parametrize(
    ("extension", "bits", "channels"),
    [
        *[("jp2", 8, 1), ("jp2", 12, 3), ("jp2", 16, 4), ("j2c", 10, 3), ("jxl", 16, 3), ("jxl", 8, 4), ("bmp", 8, 3)],
        *[("tga", 8, 4), ("sgi", 16, 3), ("ppm", 16, 3), ("iff", 16, 3), ("rla", 16, 3)],
    ],
)
def test_other_formats_give_their_codes(cli, extension, bits, channels):
    pixels = codes(40, 64, channels, bits)
    stored = pixels.astype(np.uint8) if bits == 8 else pixels << (16 - bits)
    path = write_with_oiio(f"a.{extension}", stored, {"oiio:BitsPerSample": bits, "oiio:UnassociatedAlpha": 1})
    assert (stored_codes(cli, path, bits) == pixels).all()
    assert channels < 4 or frame_of(path).alpha == "straight"
    content = Path(path).read_bytes()
    Path(path).write_bytes(content[: len(content) * 3 // 4])
    assert "truncated" in cli("convert", path, "-o", "a.exr", *AS_IS, code=1).err


def test_grey_with_alpha_in_another_format():
    stored = codes(channels=2, bits=8).astype(np.uint8)
    assert np.array_equal(samples_of(write_with_oiio("a.sgi", stored)), stored)


def test_jpeg_xl_of_a_few_bytes():
    path = write_with_oiio("a.jxl", np.full((4, 4, 3), 118, np.uint8))
    assert Path(path).stat().st_size < 128 and (samples_of(path) == 118).all()


def test_radiance(cli):
    path = write_with_oiio("a.hdr", scene().astype(np.float32))
    assert not cli("convert", path, "-o", "a.exr", *AS_IS).err
    assert np.array_equal(read_exr("a.exr"), read_with_oiio(path)[0])
    content = Path(path).read_bytes()
    Path(path).write_bytes(content.replace(b"FORMAT", b"EXPOSURE=   1.0000\nEXPOSURE=2.5\nFORMAT"))
    assert frame_of(path).notes == ["its header has EXPOSURE='2.5', which is not applied."]


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp", "a.tif"])
def test_further_pictures_are_mentioned(name):
    first, second = Image.fromarray(corner_picture()), Image.fromarray(corner_picture()[::-1])
    first.save(name, save_all=True, append_images=[second], lossless=True)
    assert "only the first" in frame_of(name).notes[0]
    assert np.array_equal(samples_of(name)[..., :3], corner_picture())


@pytest.mark.parametrize(
    ("black", "white", "expected", "is_said"),
    [
        (4096, 60160, [0, 1], False),
        (0, 65535, [4096 / 65535, 60160 / 65535], False),
        (9, 99, [4096 / 65535, 60160 / 65535], True),
    ],
)
def test_reference_black_and_white_are_applied_or_named(cli, black, white, expected, is_said):
    write_tiff(np.uint16([[[4096] * 3, [60160] * 3]]), 16, {532: [black, white] * 3})
    assert ("not applied" in cli("convert", "a.tif", "-o", "b.exr", *AS_IS).err) == is_said
    assert read_exr("b.exr")[0, :, 0] == pytest.approx(expected)
    assert ("only our own tag" in cli("convert", "a.tif", "-o", "c.tif", "--compression", "zip").err) == (black == 4096)


def test_a_tiffs_chromaticities_are_named_and_held_against_from(cli):
    write_tiff(codes(bits=16), 16, {318: [0.3127, 0.329], 319: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046]})
    assert "chromaticities (rec2020)" in cli("info", "a.tif").out
    assert "despite the TIFF's" in cli("to-aces", "a.tif", "-o", "b.exr", "--from", "srgb").err
    assert "despite" not in cli("to-aces", "a.tif", "-o", "c.exr", "--from", "lin-rec2020").err
    assert "chromaticities are not kept" in cli("convert", "a.tif", "-o", "d.tif").err
