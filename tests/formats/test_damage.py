"""Damage that a checksum or a file's structure shows is found, as zlib, libtiff, pngcheck and libjpeg find it."""

import io
import random
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest
from PIL import Image

from acesconv.formats.tiff import chunks as tiff_chunks
from support import ACESCONV, AP0, read_exr, scene, write_exr

Y, X = np.mgrid[:70, :50]
GRAIN = np.random.default_rng(1).integers(0, 8, (70, 50, 3))
RAMPS = (np.dstack([X * 700 + Y * 30, Y * 900, X * Y * 10]) + GRAIN).astype(np.uint16)
NOISE = Image.fromarray(np.random.default_rng(1).integers(0, 256, (96, 96, 3), np.uint8))


def tiff(compression, kind="uint16", tile=0, **attributes):
    spec = OpenImageIO.ImageSpec(50, 70, 3, kind)
    spec.tile_width = spec.tile_height = tile
    for name, value in {"compression": compression, **attributes}.items():
        spec.attribute(name, value)
    output = OpenImageIO.ImageOutput.create("good.tif")
    assert output.open("good.tif", spec) and output.write_image(RAMPS) and output.close()
    output.geterror()
    return Path("good.tif").read_bytes()


def saved(kind, **options):
    content = io.BytesIO()
    NOISE.save(content, kind, **options)
    return content.getvalue()


def chunk_places(content):
    """Read here, because Pillow opens no float RGB."""
    (start,) = struct.unpack_from("<I", content, 4)
    lists = {}
    for index in range(content[start]):
        at = start + 2 + 12 * index
        tag, kind, count, offset = struct.unpack_from("<2H2I", content, at)
        if tag in (273, 279, 324, 325):
            layout = f"<{count}{'H' if kind == 3 else 'I'}"
            lists[tag] = struct.unpack_from(layout, content, offset if struct.calcsize(layout) > 4 else at + 8)
    return list(zip(lists.get(324) or lists[273], lists.get(325) or lists[279], strict=True))


def flipped(content, offset, bit=4):
    return content[:offset] + bytes([content[offset] ^ bit]) + content[offset + 1 :]


def is_refused(cli, content, name):
    """By a conversion and by check alike."""
    Path(name).write_bytes(content)
    converted = cli("to-aces", name, "--from", "srgb", "-o", "out.exr", "--overwrite", code=None)
    checked = cli("check", name, "--profile", "frames", "--json", code=converted.code)
    if converted.code:
        assert "damaged" in converted.err or "truncated" in converted.err
        assert "unreadable" in {finding["rule"] for finding in checked.json["findings"]}
    return bool(converted.code)


ZIP_LAYOUTS = {
    "strips": lambda: tiff("zip"),
    "8-bit strips": lambda: tiff("zip", "uint8"),
    "tiles": lambda: tiff("zip", tile=32),
    "planes": lambda: tiff("zip", planarconfig="separate"),
    "tiled planes": lambda: tiff("zip", tile=16, planarconfig="separate"),
    "float": lambda: tiff("zip", "float"),
    "no predictor": lambda: saved("TIFF", compression="tiff_adobe_deflate"),
}


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize("layout", ZIP_LAYOUTS)
def test_a_zip_tiff_fails_wherever_zlib_does(cli, monkeypatch, layout, in_blocks):
    if in_blocks:
        monkeypatch.setattr(tiff_chunks, "_MOST_AT_ONCE", 0)
    good = ZIP_LAYOUTS[layout]()
    assert not is_refused(cli, good, "a.tif")
    places, chance = chunk_places(good), random.Random(0)
    for start, size in [*chance.choices(places, k=12), places[-1]]:
        bad = flipped(good, start + chance.randrange(size * 3 // 4, size))
        try:
            zlib.decompress(bad[start : start + size])
        except zlib.error:
            assert is_refused(cli, bad, "a.tif")


@pytest.mark.skipif(not shutil.which("tiffcp"), reason="libtiff's tools are not installed")
@pytest.mark.parametrize(
    "make", [lambda: tiff("packbits"), lambda: tiff("packbits", tile=32), lambda: saved("TIFF", compression="jpeg")]
)
def test_other_tiffs_fail_wherever_libtiff_warns(cli, make):
    good = make()
    assert not is_refused(cli, good, "a.tif")
    places, chance, warned = chunk_places(good), random.Random(0), 0
    for start, size in chance.choices(places, k=16):
        at = start + chance.randrange(size // 4, size // 2)
        bad = good[:at] + bytes(131) + good[at + 131 :]
        Path("a.tif").write_bytes(bad)
        if subprocess.run(["tiffcp", "-c", "none", "a.tif", "copy.tif"], capture_output=True).stderr:
            warned += 1
            assert is_refused(cli, bad, "a.tif")
    assert warned


@pytest.mark.skipif(not shutil.which("tiffcp"), reason="libtiff's tools are not installed")
@pytest.mark.parametrize("compression", ["zip", "zip:2", "packbits", "jpeg", "jpeg:r"])
@pytest.mark.parametrize("layout", ["-r 16", "-r 4000", "-t -w 32 -l 48", "-B -8 -r 32", "-f lsb2msb -r 16"])
def test_sound_tiffs_of_any_layout_pass(cli, compression, layout):
    tiff("none", "uint8" if "jpeg" in compression else "uint16")
    subprocess.run(["tiffcp", "-c", compression, *layout.split(), "good.tif", "b.tif"], check=True)
    assert not is_refused(cli, Path("b.tif").read_bytes(), "a.tif")
    if "jpeg" not in compression:
        cli("to-aces", "good.tif", "--from", "srgb", "-o", "good.exr")
        assert (read_exr("out.exr") == read_exr("good.exr")).all()


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_with_a_stretch_lost_fails(cli, options):
    main, thumbnail = saved("JPEG", quality=90, **options), b"JFXX\0\x10\xff\xd8\xff\xd9"
    good = main[:20] + struct.pack(">2H", 0xFFE0, len(thumbnail) + 2) + thumbnail + main[20:]
    assert not is_refused(cli, good, "a.jpg")
    assert is_refused(cli, good[:-4096] + bytes(4094) + good[-2:], "a.jpg")
    assert is_refused(cli, good[:-1024] + bytes(1024), "a.jpg")
    assert is_refused(cli, good[:-1024] + good[-2:], "a.jpg")


def test_a_jpegs_harmless_oddities_neither_fail_it_nor_hide_damage(cli):
    plain = saved("JPEG")
    odd = (plain[:11] + b"\2" + plain[12:20] + bytes(3) + plain[20:]).replace(b"\x11\0\x3f\0", b"\x11\0\0\0", 1)
    assert not is_refused(cli, odd + b"a trailer", "a.jpg")
    assert is_refused(cli, odd[:-1024] + odd[-2:], "a.jpg")


@pytest.mark.parametrize("chunk", [b"IHDR", b"pHYs", b"IDAT"])
def test_any_chunk_of_a_png_that_fails_its_crc_fails_the_frame_and_libpng_says_nothing(cli, chunk):
    good = saved("PNG", dpi=(72, 72))
    assert not is_refused(cli, good, "a.png")
    assert is_refused(cli, flipped(good, good.index(chunk) + 7), "a.png")
    assert "libpng" not in cli("to-aces", "a.png", "--from", "srgb", "-o", "b.exr", code=1).err


@pytest.mark.parametrize("profile", ["frames", "vfx", "container"])
@pytest.mark.parametrize(
    ("name", "value"), [("pixelAspectRatio", 0), ("pixelAspectRatio", np.inf), ("screenWindowWidth", -1)]
)
def test_an_exr_header_that_the_library_refuses_is_named(cli, profile, name, value):
    good = Path(write_exr("a.exr", scene(), chromaticities=AP0)).read_bytes()
    start = name.encode() + b"\0float\0\4\0\0\0"
    Path("a.exr").write_bytes(good.replace(start + struct.pack("<f", 1), start + struct.pack("<f", value)))
    assert OpenImageIO.ImageInput.open("a.exr") is None and OpenImageIO.geterror()
    findings = cli("check", "a.exr", "--profile", profile, "--json", code=1).json["findings"]
    assert [each["rule"] for each in findings].count("required-attribute") == 1
    assert name in cli("to-aces", "a.exr", "-o", "b.exr").err
    assert (read_exr("b.exr") == scene()).all()


def test_what_openjph_prints_reaches_neither_stream():
    good = Path(write_exr("a.exr", RAMPS.astype("f2"), compression=OpenEXR.HTJ2K32_COMPRESSION)).read_bytes()
    capabilities = good.index(b"\xff\x4f\xff\x51") + 7
    Path("a.exr").write_bytes(flipped(good, capabilities, 0x10))
    command = [*ACESCONV, "to-aces", "a.exr", "--from", "aces", "-o", "b.exr", "--json", "--overwrite"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.startswith("{") and done.stdout.count("\n") == 1 and "ojph" not in done.stderr
    assert "ojph" in subprocess.run([*command, "--debug"], capture_output=True, text=True).stdout
