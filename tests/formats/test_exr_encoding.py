"""What we compress, as the OpenEXR library, OpenImageIO and ffmpeg read it."""

import hashlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from support import AP1, read_exr, read_exr_parts, read_with_ffmpeg, read_with_oiio, scene, write_exr

LOSSLESS = ["rle", "zips", "zip", "piz", "htj2k32", "htj2k256"]
LOSSY = ["pxr24", "b44", "b44a", "dwaa", "dwab"]


def photograph(height=50, width=3000):
    """Smooth light, with enough grain to make its low bytes noise."""
    y, x = np.ogrid[:height, :width]
    smooth = 0.18 * np.exp2(2 * np.sin(x / 90 + y / 40))[..., None] * [1, 0.8, 0.6]
    return (smooth * np.random.default_rng(0).normal(1, 0.06, smooth.shape)).astype(np.float16)


def contents():
    grainy = photograph()
    return {
        "grainy": grainy,
        "opaque": np.dstack([grainy, np.ones_like(grainy[..., 0])]),
        "grey": grainy[..., [1, 1, 1]],
        "equal rows": grainy[[0] * len(grainy)],
        "letterbox": np.pad(grainy, ((32, 32), (0, 0), (0, 0))),
        "small": grainy[:, :400],
        "flat": np.full_like(grainy, 0.18),
    }


def recompressed(cli, compression, *options, code=0):
    words = ["--to", "acescg", "--compression", compression, "--overwrite", *options]
    return cli("convert", "a.exr", "-o", "b.exr", *words, code=code)


def size(path="b.exr"):
    return Path(path).stat().st_size


@pytest.mark.parametrize("shape", [(1, 1), (70, 37), (35, 2800)])
@pytest.mark.parametrize("compression", LOSSLESS)
def test_lossless_output_is_exact_in_three_readers(cli, compression, shape):
    source = photograph(*shape)
    write_exr("a.exr", source, chromaticities=AP1)
    recompressed(cli, compression)
    assert read_exr_parts("b.exr")[0][0]["compression"] == getattr(OpenEXR, f"{compression.upper()}_COMPRESSION")
    assert (read_exr("b.exr") == source).all() and (read_with_oiio("b.exr")[0] == source).all()
    if not compression.startswith("htj2k"):
        planar = read_with_ffmpeg("b.exr", "gbrpf32le", "<f4", (3, *shape))
        assert (np.moveaxis(planar[[2, 0, 1]], 0, -1) == source).all()


@pytest.mark.parametrize("compression", LOSSY)
def test_lossy_output_is_what_the_library_would_write(cli, compression):
    source = photograph(264, 72)
    corners = (np.array([-3, 5], np.int32), np.array([68, 268], np.int32))
    write_exr("a.exr", source, chromaticities=AP1, dataWindow=corners)
    write_exr("c.exr", source, dataWindow=corners, compression=getattr(OpenEXR, f"{compression.upper()}_COMPRESSION"))
    recompressed(cli, compression)
    assert (read_exr("b.exr") == read_exr("c.exr")).all() and (read_with_oiio("b.exr")[0] == read_exr("c.exr")).all()


@pytest.mark.parametrize("compression", LOSSY)
def test_ffmpeg_reads_lossy_output(cli, compression):
    write_exr("a.exr", photograph(64, 72), chromaticities=AP1)
    recompressed(cli, compression)
    planar = read_with_ffmpeg("b.exr", "gbrpf32le", "<f4", (3, 64, 72))
    assert np.moveaxis(planar[[2, 0, 1]], 0, -1) == pytest.approx(read_exr("b.exr").astype(float), rel=0.01)


@pytest.mark.parametrize("content", contents())
@pytest.mark.parametrize("compression", ["zip", "zips"])
def test_zip_is_within_five_percent_of_the_library_whatever_the_picture(cli, compression, content):
    source = contents()[content]
    write_exr("a.exr", source, chromaticities=AP1, compression=getattr(OpenEXR, f"{compression.upper()}_COMPRESSION"))
    recompressed(cli, compression)
    room_for_our_stamp = 400
    assert size() < 1.05 * size("a.exr") + room_for_our_stamp and (read_exr("b.exr") == source).all()


def test_zip_finds_rows_that_are_doubled(cli):
    source = photograph().repeat(2, axis=0)
    write_exr("a.exr", source, chromaticities=AP1)
    recompressed(cli, "zip")
    assert size() < 0.4 * source.nbytes  # the low bytes alone, if stored, would be half


def test_only_noise_is_stored_and_only_when_no_level_is_asked(cli):
    stored_block = b"\x78\x01\x00\xff\xff\x00\x00"  # RFC 1950's header, then RFC 1951's for 65,535 plain bytes
    for content, compression, count in (("grainy", "zip", 3), ("grainy", "zip:4", 0), ("grey", "zip", 0)):
        write_exr("a.exr", contents()[content], chromaticities=AP1)
        recompressed(cli, compression)
        assert Path("b.exr").read_bytes().count(stored_block) == count


@pytest.mark.parametrize("compression", LOSSLESS)
def test_threads_and_engines_change_no_byte(cli, monkeypatch, compression):
    write_exr("a.exr", np.vstack([photograph(150, 1400), np.zeros((150, 1400, 3), np.float16)]), chromaticities=AP1)
    digests = set()
    for threads, engine in ((1, ""), (3, ""), (2, "numpy")):
        monkeypatch.setenv("ACESCONV_ENGINE", engine)
        recompressed(cli, compression, "-j", threads)
        digests.add(hashlib.sha256(Path("b.exr").read_bytes()).digest())
    assert len(digests) == 1


def data_channels():
    """Runs of every kind of bit pattern, NaNs among them. A chunk that would not shrink is stored, proving nothing."""
    random = np.random.default_rng(1)

    def runs(dtype):
        values = np.frombuffer(random.bytes(40 * 8 * np.dtype(dtype).itemsize), dtype)
        return values.reshape(40, 8).repeat(8, axis=1)

    names = ["Z", "A", "x", "y", "r", "g", "b", "a", "red", "ry", "R", "G", "B", "Y", "RY", "BY"]
    return [(f"data.{name}", runs(dtype)) for name in names for dtype in ("<f2", "<f4", "<u4")]


@pytest.mark.parametrize("compression", [*LOSSY, "htj2k32"])
def test_data_is_refused_exactly_where_the_library_would_change_it(cli, compression):
    colour = dict(zip("RGB", np.moveaxis(photograph(40, 64), -1, 0), strict=True))
    codec = getattr(OpenEXR, f"{compression.upper()}_COMPRESSION")
    for name, samples in data_channels():
        channels = colour | {name: samples}
        write_exr("c.exr", channels, compression=codec)
        write_exr("a.exr", channels, chromaticities=AP1)
        if read_exr_parts("c.exr")[0][1][name].tobytes() == samples.tobytes():
            recompressed(cli, compression, "--data-layers", "data")
            result = read_exr_parts("b.exr")[0][1][name]
            assert (result.dtype, result.tobytes()) == (samples.dtype, samples.tobytes()), name
        else:
            refusal = recompressed(cli, compression, "--data-layers", "data", code=1).err
            assert f"would change the data in {name}." in refusal


@pytest.mark.parametrize("compression", ["dwaa", "dwab:200"])
def test_dwa_shrinks_a_render_and_keeps_its_data(cli, compression):
    colour = dict(zip("RGBA", np.moveaxis(scene(40, 64, 4), -1, 0), strict=True))
    halves, floats, ids = (samples for _, samples in data_channels()[:3])
    data = {"Z": floats, "id": ids, "mask.a": halves, "N.x": halves, "N.y": halves, "N.z": halves}
    data |= {f"CryptoObject00.{suffix}": floats for suffix in "rgba"}
    write_exr("a.exr", colour | data, chromaticities=AP1)
    recompressed(cli, compression)
    result = read_exr_parts("b.exr")[0][1]
    assert all(result[name].tobytes() == data[name].tobytes() for name in data)
    assert (result["A"] == colour["A"]).all() and (result["R"] != colour["R"]).any() and size() < size("a.exr") / 2


def test_a_channel_name_that_is_not_utf8_needs_zip(cli):
    write_exr("a.exr", dict.fromkeys(["R", "G", "B", "Zq"], scene()[..., 0]), chromaticities=AP1)
    Path("a.exr").write_bytes(Path("a.exr").read_bytes().replace(b"Zq\0", b"Z\xe9\0"))
    assert "--compression zip" in recompressed(cli, "piz", code=1).err
    recompressed(cli, "zip")
    assert b"Z\xe9\0" in Path("b.exr").read_bytes()


@pytest.mark.parametrize(("source", "output"), [("ZIP", "b.exr"), ("PIZ", "b.exr"), ("ZIPS", "b.png --bits 16")])
def test_reading_exr_and_writing_zip_or_png_load_no_large_library(engine, source, output):
    write_exr("a.exr", scene(), chromaticities=AP1, compression=getattr(OpenEXR, f"{source}_COMPRESSION"))
    words = ["convert", "a.exr", "--to", "lin-rec709", "-o", *output.split()]
    script = f"import sys; from acesconv.cli import main; assert main.run({words}) == 0; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert {"OpenImageIO", "OpenEXR", "numpy"} & set(loaded) == ({"numpy"} if engine == "numpy" else set())
