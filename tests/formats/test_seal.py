"""A frame vouches for its own bytes."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest
from PIL import Image

import reference
from acesconv.errors import FrameError
from acesconv.formats.opening import open_frame
from acesconv.formats.seal import content_of
from support import AP1, ROOT, exr_channels, exr_header, read_exr, read_exr_parts, read_with_oiio, scene, write_exr

FORMS = ["exr --compression none", "exr --compression zip", "dpx", "tif", "tif --compression zip", "png", "jpg"]
RELEASED = ROOT / "fixtures/released"


def convert(cli, form, *options):
    extension, *more = form.split()
    result = cli("convert", "a.exr", "-o", f"b.{extension}", "--to", "srgb", "--json", *more, *options)
    return Path(f"b.{extension}"), result.json["frames"][0]["status"]


def broken_rules(cli, path):
    return {finding["rule"] for finding in cli("check", path, "--json", code=None).json["findings"]}


def seal_of(path):
    try:
        with open_frame(str(path)) as frame:
            return content_of(frame).seal
    except FrameError:
        return "unreadable"


@pytest.mark.parametrize("form", FORMS)
def test_one_flipped_bit_anywhere_is_seen(cli, form):
    write_exr("a.exr", scene(3, 4), chromaticities=AP1)
    path, _ = convert(cli, form)
    whole = path.read_bytes()
    assert seal_of(path) == "whole"
    seal = whole.index(b"<acesconv-seal")
    for offset in {*range(0, len(whole), len(whole) // 150), *range(seal - 8, min(seal + 100, len(whole)))}:
        path.write_bytes(whole[:offset] + bytes([whole[offset] ^ 1 << offset % 8]) + whole[offset + 1 :])
        assert seal_of(path) in ("broken", "unreadable"), offset


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("damage", ["zeros", "bit"])
def test_damage_is_named_by_check_and_redone_by_resume(cli, form, damage):
    write_exr("a.exr", scene(300, 700), chromaticities=AP1)
    path, _ = convert(cli, form, "-j", 2)
    whole = path.read_bytes()
    assert "damaged" not in broken_rules(cli, path) and convert(cli, form, "--resume")[1] == "skipped"
    at = len(whole) * 4 // 5
    wrong = bytes(512) if damage == "zeros" else bytes([whole[at] ^ 1])
    path.write_bytes(whole[:at] + wrong + whole[at + len(wrong) :])
    assert "damaged" in broken_rules(cli, path)
    assert convert(cli, form, "--resume")[1] == "converted" and path.read_bytes() == whole


@pytest.mark.parametrize("extension", ["exr", "dpx"])
def test_a_seal_is_found_behind_a_large_header(cli, extension):
    write_exr("a.exr", scene(300, 700), chromaticities=AP1, notes="n" * 600_000)
    path, _ = convert(cli, extension)
    assert seal_of(path) == "whole"


def test_converting_a_damaged_frame_warns(cli):
    write_exr("a.exr", scene(), chromaticities=AP1)
    path, _ = convert(cli, "dpx")
    assert "damaged" not in cli("to-aces", path, "-o", "c.exr").err
    path.write_bytes(path.read_bytes()[:-8] + bytes(8))
    assert "may be damaged" in cli("to-aces", path, "-o", "d.exr").err


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("program", ["oiiotool", "library"])
def test_a_frame_that_openimageio_rewrote_is_not_damaged_and_not_current(cli, form, program):
    write_exr("a.exr", scene(), chromaticities=AP1)
    path, _ = convert(cli, form)
    if program == "oiiotool":
        oiiotool = Path(OpenImageIO.__file__).parent / "bin/oiiotool"
        subprocess.run([oiiotool, path, "--mulc", "0.5", "-o", f"c{path.suffix}"], check=True)
    else:
        picture = OpenImageIO.ImageBuf(str(path))
        picture.make_writable(True)
        picture.setpixel(1, 1, (0.5, 0.5, 0.5))
        assert picture.write(f"c{path.suffix}")
    os.replace(f"c{path.suffix}", path)
    assert "damaged" not in broken_rules(cli, path)
    assert convert(cli, form, "--resume")[1] == "converted"


def test_a_frame_that_openexr_rewrote_with_the_very_same_header_is_not_damaged(cli):
    write_exr("a.exr", scene(), chromaticities=AP1)
    cli("to-aces", "a.exr", "-o", "b.exr")
    ((header, _),) = read_exr_parts("b.exr")
    OpenEXR.File(exr_header(**header), exr_channels(scene(seed=1))).write("c.exr")
    assert b"<acesconv-seal" in Path("c.exr").read_bytes()
    assert "damaged" not in broken_rules(cli, "c.exr")


@pytest.mark.parametrize("extension", ["tif", "png", "jpg", "dpx", "exr"])
def test_ffmpeg_reads_a_sealed_frame_without_complaint(cli, extension):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    write_exr("a.exr", scene(), chromaticities=AP1)
    path, _ = convert(cli, extension)
    strict = ["-v", "error", "-err_detect", "crccheck"]
    done = subprocess.run(["ffmpeg", *strict, "-i", path, "-f", "null", "-"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("extension", "encoding"),
    [("exr", "ARRI LogC4"), ("dpx", "acescct"), ("tif", "srgb"), ("png", "srgb"), ("jpg", "srgb")],
)
def test_each_released_version_of_the_tag_opens_whole(cli, version, extension, encoding):
    path = RELEASED / f"tag-{version}.{extension}"
    assert cli("info", path, "--json").json["sequences"][0]["encoding"] == encoding
    assert seal_of(path) == {1: "absent", 2: "whole"}[version] and "damaged" not in broken_rules(cli, path)
    cli("convert", path, "-o", "a.exr", "--to", "acescg")
    ((header, _),) = read_exr_parts("a.exr")
    assert (header["reelName"], header["shotNote"]) == ("A001", "kept whole")
    assert json.loads(header["acesconv"])["acesconv"] == 2
    if extension == "dpx":  # its tag alone says that its range is legal
        wanted = reference.from_cct((read_with_oiio(path)[0] - 64.0) / 876)
        assert np.array_equal(read_exr("a.exr"), reference.half(wanted))


def test_a_tag_of_a_later_version_is_not_read_as_one_of_ours(cli):
    content = (RELEASED / "tag-2.dpx").read_bytes()
    assert content.count(b'"acesconv":2') == 1
    Path("a.dpx").write_bytes(content.replace(b'"acesconv":2', b'"acesconv":9'))
    assert "--from" in cli("to-aces", "a.dpx", "-o", "b.exr", code=2).err


def test_a_frame_whose_long_offset_table_is_written_last_is_sealed_whole(cli):
    """Eight bytes a row take the table beyond the start of the file, into what is hashed as it is written."""
    write_exr("a.exr", scene(40_000, 1), chromaticities=AP1)
    path, _ = convert(cli, "exr --compression zips")
    assert seal_of(path) == "whole"


@pytest.mark.parametrize("start", [2048, 2112])
def test_zeros_over_a_dpxs_seal_are_damage(cli, start):
    write_exr("a.exr", scene(30, 70), chromaticities=AP1)
    path, _ = convert(cli, "dpx")
    whole = path.read_bytes()
    path.write_bytes(whole[:start] + bytes(8192) + whole[start + 8192 :])
    assert "damaged" in broken_rules(cli, path) and seal_of(path) == "broken"


@pytest.mark.parametrize("count", [84, 88, 512, 4096])
def test_zeros_over_a_tiffs_seal_are_damage(cli, count):
    write_exr("a.exr", scene(30, 70), chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.tif", "--to", "display:srgb")
    whole = Path("b.tif").read_bytes()
    assert len(whole) - whole.index(b"<acesconv-seal") == 84
    Path("b.tif").write_bytes(whole[:-count] + bytes(count))
    assert "damaged" in broken_rules(cli, "b.tif")


@pytest.mark.parametrize("padding", [0, 84, 512])
def test_another_programs_tiff_may_end_in_zeros(cli, padding):
    Image.new("RGB", (70, 30)).save("a.tif", compression="tiff_lzw", description="libtiff puts this text last")
    Image.new("RGB", (28, 1)).save("b.tif")  # 84 bytes of black, after its directory
    for path in Path("a.tif"), Path("b.tif"):
        path.write_bytes(path.read_bytes() + bytes(padding))
        assert "damaged" not in broken_rules(cli, path)


def test_damage_that_looks_like_subsampling_is_damage(cli):
    write_exr("a.exr", scene(4, 6), chromaticities=AP1)
    path, _ = convert(cli, "exr")
    content = bytearray(path.read_bytes())
    content[content.index(b"chlist\0") + 21] = 2  # the first channel's xSampling
    path.write_bytes(content)
    said = cli("check", path, "--profile", "frames", code=1).out
    assert "[damaged]" in said and "subsampled" in said
