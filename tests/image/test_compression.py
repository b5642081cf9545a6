"""--compression NAME:LEVEL."""

from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from support import AP1, read_exr, read_exr_parts, read_with_oiio, write_exr


@pytest.fixture
def source():
    y, x = np.ogrid[:64, :200]
    pixels = (0.3 + 0.2 * np.sin(x / 9 + y / 5) * np.cos(x * y / 900))[..., None] * [1, 0.8, 0.6]
    pixels = pixels.round(2).astype(np.float16)
    write_exr("a.exr", pixels, chromaticities=AP1, dwaCompressionLevel=7.0)
    return pixels


def convert(cli, output, compression, *options, code=0):
    encoding = "acescg" if output.endswith("exr") else "srgb"
    return cli("convert", "a.exr", "-o", output, "--to", encoding, "--compression", compression, *options, code=code)


@pytest.mark.parametrize(("extension", "name"), [("exr", "zip"), ("exr", "zips"), ("png", "zip")])
def test_a_higher_zip_level_is_smaller_and_loses_nothing(cli, source, extension, name):
    paths = [f"{level}.{extension}" for level in ("none", "quick", "small")]
    for path, compression in zip(paths, ("none", f"{name}:1", f"{name.upper()}:9"), strict=True):
        convert(cli, path, compression)
    plain, quick, small = (Path(path).stat().st_size for path in paths)
    assert plain > source.size and plain > quick > small
    assert all(np.array_equal(read_with_oiio(path)[0], read_with_oiio(paths[0])[0]) for path in paths)


@pytest.mark.parametrize("level", [0, 45, 300])
def test_dwa_s_level_is_the_library_s(cli, source, level):
    convert(cli, "b.exr", f"dwab:{level}")
    write_exr("c.exr", source, compression=OpenEXR.DWAB_COMPRESSION, dwaCompressionLevel=float(level))
    assert (read_exr("b.exr") == read_exr("c.exr")).all()
    assert read_exr_parts("b.exr")[0][0]["dwaCompressionLevel"] == level


@pytest.mark.parametrize(("compression", "quality"), [("jpeg", 95), ("jpeg:85", 85), ("jpeg:1", 1), ("none", 95)])
def test_jpeg_s_level_is_libjpeg_s_quality(cli, source, compression, quality):
    warnings = convert(cli, "b.jpg", compression).err
    Image.new("RGB", (8, 8)).save("c.jpg", quality=quality)
    with Image.open("b.jpg") as ours, Image.open("c.jpg") as theirs:
        assert ours.quantization == theirs.quantization
    assert ("always compressed" in warnings) == (compression == "none")


def test_htj2k_alone_is_the_one_of_256_rows(cli, source):
    convert(cli, "b.exr", "htj2k")
    assert read_exr_parts("b.exr")[0][0]["compression"] == OpenEXR.HTJ2K256_COMPRESSION


@pytest.mark.parametrize(
    ("output", "compression", "cause"),
    [
        *(("b.exr", f"zip:{level}", "from 1 to 9") for level in ("0", "10", "", "-1", "1.5", "1:2", "²", "9" * 5000)),
        ("b.exr", "dwaa:nan", "as in dwaa:45"),
        ("b.jpg", "jpeg:101", "from 1 to 100"),
        ("b.exr", "piz:3", "piz compression has no levels"),
        ("b.tif", "zip:3", "TIFF's zip compression has no levels"),
        ("b.exr", "jpeg:85", "EXR has no jpeg compression"),
        ("b.dpx", "zip:1", "DPX has no zip compression"),
        ("b.exr", ":4", "EXR has no :4 compression"),
    ],
    ids=lambda word: word[:20],
)
def test_a_bad_level_is_one_line_and_nothing_is_written(cli, source, output, compression, cause):
    (line,) = convert(cli, output, compression, code=2).err.splitlines()
    assert cause in line and not Path(output).exists()


@pytest.mark.parametrize(("output", "name"), [("b.exr", "dwaa"), ("b.png", "zip"), ("b.jpg", "jpeg")])
def test_the_level_is_shown_and_resume_heeds_it(cli, source, output, name):
    assert f"compression {name}:3" in convert(cli, output, f"{name}:3", "--dry-run").out
    convert(cli, output, f"{name}:3")
    assert "1 skipped" in convert(cli, output, f"{name}:3", "--resume").out
    assert "1 converted" in convert(cli, output, f"{name}:8", "--resume").out
