"""What the OpenEXR library compresses, as we read it."""

import os
import struct
import zlib
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from acesconv.errors import FrameError
from acesconv.formats.exr import core, zip
from acesconv.formats.exr.core import open_decoder
from acesconv.formats.frame import Window
from acesconv.formats.opening import open_frame
from support import AP1, read_exr, read_exr_parts, scene, write_exr

CODECS = ["NO", "RLE", "ZIPS", "ZIP", "PIZ", "PXR24", "B44", "B44A", "DWAA", "DWAB", "HTJ2K32", "HTJ2K256", "ZSTD"]
WIDTH, HEIGHT = 75, 70
# Strips in order, then overlapping, within the last, backwards, and the whole.
STRIPS = [(0, 32), (32, 5), (30, 30), (55, 15), (60, 2), (3, 1), (1, 40), (0, HEIGHT)]


def write_mixed(codec, **storage):
    """Three types in rows of an odd width, in runs so that every codec shrinks them."""
    runs = scene(HEIGHT // 5, WIDTH // 5).repeat(5, axis=0).repeat(5, axis=1)
    channels = {"R": runs[..., 0], "G": runs[..., 1], "B": runs[..., 2], "Z": runs[..., 0].astype("f4") / 3}
    channels["id"] = channels["Z"].view("u4")
    corners = (np.array([-4, 9], np.int32), np.array([WIDTH - 5, HEIGHT + 8], np.int32))
    write_exr("a.exr", channels, dataWindow=corners, compression=getattr(OpenEXR, f"{codec}_COMPRESSION"), **storage)


def assert_strips_match_the_library():
    expected = read_exr_parts("a.exr")[0][1]
    with open_frame("a.exr") as frame:
        read = frame.reader(0)
        for top, rows in STRIPS:
            found = {name: plane.array(WIDTH, rows).tobytes() for name, plane in read(top, rows).items()}
            assert found == {name: samples[top : top + rows].tobytes() for name, samples in expected.items()}


def tiled():
    tiles = OpenEXR.TileDescription()
    tiles.xSize, tiles.ySize = 32, 24
    return {"type": OpenEXR.tiledimage, "tiles": tiles}


@pytest.mark.parametrize("storage", [{}, {"lineOrder": OpenEXR.DECREASING_Y}, tiled()], ids=["down", "up", "tiled"])
@pytest.mark.parametrize("codec", CODECS)
def test_any_rows_of_any_compression(codec, storage):
    write_mixed(codec, **storage)
    assert_strips_match_the_library()


def test_zip_without_the_kernel(monkeypatch):
    monkeypatch.setenv("ACESCONV_ENGINE", "numpy")
    write_mixed("ZIP")
    assert_strips_match_the_library()


@pytest.mark.parametrize("storage", [{}, tiled()])
def test_openimageio_stands_in_where_the_c_interface_is_hidden(monkeypatch, storage):
    monkeypatch.setattr(core, "load_core", lambda: None)
    write_mixed("PIZ", **storage)
    assert_strips_match_the_library()


def test_overlapping_strips_decode_each_chunk_once(monkeypatch):
    write_mixed("ZIP")
    inflate, calls = zip.deflate.zlib_decompress, []
    monkeypatch.setattr(zip.deflate, "zlib_decompress", lambda *words: calls.append(1) or inflate(*words))
    with open_frame("a.exr") as frame:
        read = frame.reader(0)
        for top in range(0, HEIGHT - 10, 4):
            read(top, 10)
    assert len(calls) == 5


def test_no_descriptor_is_left_open(cli):
    write_mixed("PIZ", chromaticities=AP1)
    cli("to-aces", "a.exr", "-o", "first.exr")
    before = len(os.listdir("/dev/fd"))
    cli("to-aces", "a.exr", "-o", "second.exr")
    assert len(os.listdir("/dev/fd")) == before


def write_one_chunk(codec, change):
    """A frame of one chunk, whose y and content go through `change`."""
    source = np.full((1 if codec in ("RLE", "ZIPS") else 16, 200, 3), 0.3, np.float16)
    write_exr("a.exr", source, chromaticities=AP1, compression=getattr(OpenEXR, f"{codec}_COMPRESSION"))
    content = Path("a.exr").read_bytes()
    start = next(at for at in range(8, len(content)) if content[at - 8 : at] == struct.pack("<Q", at))
    y, chunk = change(0, content[start + 8 :])
    Path("a.exr").write_bytes(content[:start] + struct.pack("<ii", y, len(chunk)) + chunk)
    return source


def assert_refused(cli):
    result = cli("to-aces", "a.exr", "-o", "b.exr", code=1)
    (line,) = result.err.splitlines()
    assert line.endswith("a.exr: the file is damaged at row 0. Copy or render the frame again.")
    assert not Path("b.exr").exists()


DAMAGE = {
    "another row": lambda y, chunk: (y + 64, chunk),
    "empty": lambda y, chunk: (y, b""),
    "cut": lambda y, chunk: (y, chunk[: len(chunk) // 2]),
    "overwritten": lambda y, chunk: (y, b"\xfe" * len(chunk)),
}
ZIP_DAMAGE = {
    "one bit": lambda y, chunk: (y, chunk[:-1] + bytes([chunk[-1] ^ 1])),
    "too few samples": lambda y, chunk: (y, zlib.compress(zlib.decompress(chunk)[:-2])),
    "no samples": lambda y, chunk: (y, zlib.compress(b"")),
    "too many samples": lambda y, chunk: (y, zlib.compress(zlib.decompress(chunk) + b"ab")),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("codec", ["RLE", "ZIPS", "ZIP", "PIZ", "PXR24", "DWAA"])
def test_a_damaged_chunk_is_one_clear_line(cli, codec, damage):
    write_one_chunk(codec, DAMAGE[damage])
    assert_refused(cli)


@pytest.mark.parametrize("codec", ["B44", "HTJ2K32"])
def test_a_cut_chunk_fails_its_frame(cli, codec):
    """B44 takes any bytes of the right length, and HTJ2K's library prints a line of its own."""
    write_one_chunk(codec, DAMAGE["cut"])
    assert "a.exr: the file is damaged at row 0." in cli("to-aces", "a.exr", "-o", "b.exr", code=1).err


@pytest.mark.parametrize("damage", ZIP_DAMAGE)
def test_zip_is_held_to_its_checksum_and_size(cli, damage):
    write_one_chunk("ZIP", ZIP_DAMAGE[damage])
    assert_refused(cli)


def test_a_zip_chunk_that_grew_is_still_read(cli):
    source = write_one_chunk("ZIP", lambda y, chunk: (y, zlib.compress(zlib.decompress(chunk), 0)))
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg")
    assert (read_exr("b.exr") == source).all()


@pytest.mark.parametrize(
    "change",
    [
        {"data": Window(0, 0, 8, 6)},
        {"data": Window(0, 0, 9, 5)},
        {"channels": dict.fromkeys("BG", "half")},
        {"channels": dict.fromkeys("BGR", "float")},
    ],
)
def test_the_library_never_writes_a_layout_other_than_ours(change):
    """As if it read the header differently. The room is ample, so that a failure here harms nothing."""
    write_exr("a.exr", scene(6, 9), compression=OpenEXR.PIZ_COMPRESSION)
    room = memoryview(bytearray(4096))
    with open_frame("a.exr") as frame, pytest.raises(FrameError, match="damaged"):
        part = frame.parts[0]._replace(**change)
        open_decoder(frame.file, 0, part, None).decode(0, room[: part.data.height * part.row_bytes()])
    assert not any(room)
