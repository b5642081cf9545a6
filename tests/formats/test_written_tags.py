"""The tags that we write, against TIFF 6.0, Exif, PNG and ST 268, as Pillow and ExifTool read them."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import AP0, codes, read_exr_parts, scene, write_dpx, write_exr

DATE_TIME, RESOLUTION = 306, (282, 283, 296)
DPX_DATE, DPX_DESCRIPTION = slice(136, 160), slice(820, 852)


def written(cli, extension, **attributes):
    write_exr("a.exr", scene(), chromaticities=AP0, **attributes)
    cli("convert", "a.exr", "-o", f"b.{extension}", "--to", "display:srgb")
    return f"b.{extension}"


def date_in(path):
    if path.endswith(".dpx"):
        return re.sub("^(.{10}):", r"\1 ", Path(path).read_bytes()[DPX_DATE].strip(b"\0").decode()) or None
    with Image.open(path) as image:
        return image.info.get("DateTime") if path.endswith(".png") else image.getexif().get(DATE_TIME)


@pytest.mark.parametrize("extension", ["tif", "jpg", "png", "dpx"])
@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (None, None),
        ("2024:03:05 10:11:12", "2024:03:05 10:11:12"),
        ("2024-03-05T10:11:12.250Z", "2024:03:05 10:11:12"),
        ("2024/3/5 9:11", "2024:03:05 09:11:00"),
        ("2024:02:30 10:11:12", None),
        ("0000:00:00 00:00:00", None),
        ("last Tuesday", None),
    ],
)
def test_a_date_is_in_the_standard_form_or_absent(cli, extension, stated, expected):
    path = written(cli, extension, **({"capDate": stated} if stated else {}))
    assert date_in(path) == expected
    cli("convert", path, "-o", "back.exr", "--to", "aces")
    assert read_exr_parts("back.exr")[0][0].get("capDate") == stated


@pytest.mark.parametrize("extension", ["tif", "jpg"])
@pytest.mark.parametrize("aspect", [1.0, 2.0, 0.5])
def test_the_resolution_is_stated(cli, extension, aspect):
    with Image.open(written(cli, extension, pixelAspectRatio=aspect)) as image:
        assert [image.getexif().get(tag) for tag in RESOLUTION] == [72, 72 * aspect, 2]


def test_texts_hold_no_control_characters(cli):
    with Image.open(written(cli, "png", owner="a\r\nb\x1b[0m")) as image:
        assert image.info["Copyright"] == "a\nb [0m"


@pytest.mark.parametrize("extension", ["tif", "jpg", "png", "dpx"])
@pytest.mark.parametrize(
    "attributes", [{}, {"capDate": "2024-03-05T10:11:12", "owner": "© Zoë", "cameraMake": "A", "pixelAspectRatio": 2.0}]
)
def test_exiftool_finds_no_fault(cli, extension, attributes):
    if not shutil.which("exiftool"):
        pytest.skip("exiftool is not installed")
    words = ["exiftool", "-validate", "-warning", "-a", "-s3", written(cli, extension, **attributes)]
    verdict, *warnings = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    assert warnings == (["[minor] Unknown APP15 segment"] if extension == "jpg" else []), verdict  # that is the seal


@pytest.mark.parametrize("transfer", [0, 13])
@pytest.mark.parametrize("description", [b"", b"Printing density", b"two faces"])
def test_a_kept_dpx_keeps_its_description(cli, transfer, description):
    write_dpx("a.dpx", codes(), transfer=transfer)
    content = bytearray(Path("a.dpx").read_bytes())
    content[DPX_DESCRIPTION] = description.ljust(32, b"\0")
    Path("a.dpx").write_bytes(content)
    cli("convert", "a.dpx", "-o", "b.dpx", "--set", "project=Archive")
    cli("convert", "b.dpx", "-o", "c.dpx", "--set", "project=Vault")
    assert Path("c.dpx").read_bytes()[DPX_DESCRIPTION] == content[DPX_DESCRIPTION]
    assert b"KeptDescription" not in Path("c.dpx").read_bytes()


def test_an_exr_header_that_could_not_be_read_back_is_refused(cli):
    write_exr("a.exr", np.zeros((2, 2, 3), "f2"), chromaticities=AP0, Notes="x" * ((64 << 20) - 4096))
    words = ["to-aces", "a.exr", "-o", "b.exr", "--set", "More=" + "y" * 8000]
    assert "over the limit of 64 MB" in cli(*words, code=1).err
    assert not Path("b.exr").exists()
    cli(*words, "--unset", "Notes")
