import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

import reference
from support import (
    AP0,
    AP1,
    exr_channels,
    exr_header,
    read_exr,
    read_exr_parts,
    read_with_ffmpeg,
    read_with_oiio,
    scene,
    write_exr,
)

FLAG = "acesImageContainerFlag"


def box(x, y, width, height):
    return np.array([x, y], np.int32), np.array([x + width - 1, y + height - 1], np.int32)


def aces_of(acescg):
    return reference.half(reference.convert(acescg[..., :3], AP1))


def named(prefix, pixels, suffixes="RGBA"):
    return {prefix + suffix: pixels[..., index] for index, suffix in enumerate(suffixes[: pixels.shape[2]])}


def any_bits(dtype, shape=(40, 9)):
    """NaNs with payloads among them."""
    return np.frombuffer(np.random.default_rng(3).bytes(np.prod(shape) * np.dtype(dtype).itemsize), dtype).reshape(
        shape
    )


@pytest.mark.parametrize("channels", [3, 4])
def test_aces_output_is_a_container(cli, engine, channels):
    source = scene(70, 33, channels)
    write_exr("a.exr", source, chromaticities=AP1, comments="", compression=OpenEXR.PIZ_COMPRESSION)
    cli("to-aces", "a.exr", "-o", "b.exr")
    (header, _), content = read_exr_parts("b.exr")[0], Path("b.exr").read_bytes()
    assert (header[FLAG], header["colorInteropID"], header["compression"]) == (
        1,
        "lin_ap0_scene",
        OpenEXR.NO_COMPRESSION,
    )
    assert header["chromaticities"] == tuple(np.float32(AP0)) and "comments" not in header
    assert struct.unpack_from("<I", content, 4) == (2,)
    result = read_exr("b.exr")
    assert (result[..., :3] == aces_of(source)).all() and (result[..., 3:] == source[..., 3:]).all()
    planar = read_with_ffmpeg("b.exr", "gbrpf32le" if channels == 3 else "gbrapf32le", "<f4", (channels, 70, 33))
    assert (np.moveaxis(planar[[2, 0, 1]], 0, -1) == aces_of(source)).all()


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (["--to", "aces", "--compression", "ZIP"], "compressed"),
        (["--to", "aces", "--bits", "float"], "half"),
        (["--to", "acescg"], ""),
    ],
)
def test_only_a_container_carries_the_flag(cli, options, why):
    write_exr("a.exr", scene(), chromaticities=AP0, acesImageContainerFlag=1)
    assert why in cli("convert", "a.exr", "-o", "b.exr", *options).err
    assert FLAG not in read_exr_parts("b.exr")[0][0]


@pytest.mark.parametrize("compression", ["none", "rle", "zips", "zip", "piz"])
def test_colour_layers_convert_and_data_keeps_its_bits(cli, compression):
    main, diffuse = scene(40, 9, 4), scene(40, 9, seed=1).astype(np.float32)
    data = {"Z": any_bits("<f4"), "id": any_bits("<u4"), "mask.a": any_bits("<f2")}
    for layer in (
        "N.",
        "ViewLayer.Normal.",
        "worldPos.",
        "motion_vectors.",
        "CryptoObject00.",
        "tag00.",
        "puzzleMatte.",
    ):
        data |= named(layer, any_bits("<f4", (40, 9, 3)))
    attributes = {"cryptomatte/ab12/name": "tag", "cryptomatte/ab12/manifest": "{}", "expTime": 0.02}
    layers = named("", main) | named("diffuse_indirect.", diffuse, ["red", "green", "blue"]) | data
    write_exr("a.exr", layers, chromaticities=AP1, compression=OpenEXR.ZIP_COMPRESSION, **attributes)
    assert cli("to-aces", "a.exr", "-o", "b.exr", "--compression", compression).err.count("--layers main") == 1
    header, result = read_exr_parts("b.exr")[0]
    assert result.keys() == layers.keys() and FLAG not in header
    assert all(
        (result[name].dtype, result[name].tobytes()) == (data[name].dtype, data[name].tobytes()) for name in data
    )
    assert (read_exr("b.exr")[..., :3] == aces_of(main)).all()
    assert (result["diffuse_indirect.green"] == aces_of(diffuse)[..., 1]).all()
    assert {name: header[name] for name in attributes} == pytest.approx(attributes)

    cli("to-aces", "a.exr", "-o", "main.exr", "--layers", "main")
    header, result = read_exr_parts("main.exr")[0]
    assert (sorted(result), header[FLAG]) == (["A", "B", "G", "R"], 1)


def test_the_classing_is_shown_and_can_be_overridden(cli):
    pixels = scene()
    write_exr("a.exr", named("", pixels) | named("normal.", pixels) | named("rim.", pixels), chromaticities=AP1)
    plan = cli("to-aces", "a.exr", "-o", "b.exr", "--dry-run").out
    assert "normal: data" in plan and "rim: colour" in plan and not Path("b.exr").exists()
    cli("to-aces", "a.exr", "-o", "b.exr", "--data-layers", "r*", "--colour-layers", "normal")
    result = read_exr_parts("b.exr")[0][1]
    assert (result["rim.R"] == pixels[..., 0]).all() and (result["normal.R"] == aces_of(pixels)[..., 0]).all()
    assert "lossy" in cli("to-aces", "a.exr", "-o", "c.exr", "--compression", "dwaa", code=1).err


@pytest.mark.parametrize("compression", [OpenEXR.NO_COMPRESSION, OpenEXR.ZIPS_COMPRESSION])
@pytest.mark.parametrize("new_compression", ["none", "piz"])
def test_every_part_is_kept(cli, compression, new_compression):
    pixels = {"normal": scene(seed=1), "beauty": scene(50, 7), "spec": scene(3, 4, seed=2)}
    shared = {"chromaticities": AP1, "compression": compression, "displayWindow": box(0, 0, 20, 60)}
    parts = [
        OpenEXR.Part(exr_header(dataWindow=box(index, -index, *each.shape[1::-1]), **shared), exr_channels(each), name)
        for index, (name, each) in enumerate(pixels.items())
    ]
    OpenEXR.File(parts).write("a.exr")
    cli("to-aces", "a.exr", "-o", "b.exr", "--compression", new_compression)
    for index, ((header, result), name) in enumerate(zip(read_exr_parts("b.exr"), pixels, strict=True)):
        assert (header["name"], header["dataWindow"][0].tolist()) == (name, [index, -index])
        assert (np.dstack([result[c] for c in "RGB"]) == (pixels[name] if index == 0 else aces_of(pixels[name]))).all()
    cli("to-aces", "a.exr", "-o", "main.exr", "--layers", "main")
    assert (read_exr("main.exr") == aces_of(pixels["beauty"])).all()


def test_stereo_is_a_container_too(cli):
    left = scene(seed=1)
    write_exr("a.exr", named("", scene()) | named("left.", left), chromaticities=AP1, multiView=["right", "left"])
    cli("to-aces", "a.exr", "-o", "b.exr")
    header, result = read_exr_parts("b.exr")[0]
    assert header[FLAG] == 1 and (result["left.B"] == aces_of(left)[..., 2]).all()


@pytest.mark.parametrize("kind", ["tiled", "bottom first"])
def test_other_storage_orders(cli, kind):
    tiles = OpenEXR.TileDescription()
    tiles.xSize, tiles.ySize = 32, 24
    storage = {"type": OpenEXR.tiledimage, "tiles": tiles} if kind == "tiled" else {"lineOrder": OpenEXR.DECREASING_Y}
    write_exr("a.exr", source := scene(150, 3000), chromaticities=AP1, dataWindow=box(-5, 7, 3000, 150), **storage)
    cli("to-aces", "a.exr", "-o", "b.exr", "--compression", "zip")
    assert (read_exr("b.exr") == aces_of(source)).all()


def test_luminance_becomes_neutral_rgb(cli):
    write_exr("a.exr", {"Y": (luminance := scene()[..., 0])})
    cli("to-aces", "a.exr", "-o", "b.exr", "--from", "lin-rec709")
    assert (read_exr("b.exr") == luminance[..., None]).all()


@pytest.mark.parametrize("data", [(-3, -2, 3010, 70), (5, 30, 2000, 25), (2990, -10, 40, 30), (0, 200, 9, 9)])
def test_windows_are_kept_in_exr_and_become_the_display_window_in_dpx(cli, data):
    x, y, width, height = data
    source = scene(height, width)
    write_exr(
        "a.exr",
        source,
        chromaticities=AP0,
        dataWindow=box(*data),
        displayWindow=box(0, 0, 3000, 64),
        pixelAspectRatio=2.0,
    )
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg")
    header = read_exr_parts("b.exr")[0][0]
    assert np.array_equal([header["dataWindow"], header["displayWindow"]], [box(*data), box(0, 0, 3000, 64)])
    assert header["pixelAspectRatio"] == 2
    expected = np.full((400, 3200, 3), 64)
    expected[50 + y : 50 + y + height, 50 + x : 50 + x + width] = reference.aces_to_proxy(source)
    for name in ("b.dpx", "b.tif"):
        assert ("overscan" in cli("to-proxy", "a.exr", "-o", name).err) == (data != (5, 30, 2000, 25))
        pixels, spec = read_with_oiio(name)
        assert (pixels == expected[50:114, 50:3050]).all() and spec["PixelAspectRatio"] == 2


def test_attributes_get_their_standard_types_and_old_tags_go(cli):
    old = {"oiio:ColorSpace": "ACEScg", "colorInteropID": "lin_ap1_scene", "chromaticities": AP1}
    write_exr("a.exr", scene(), framesPerSecond=23.976, isoSpeed=800, focalLength="50mm", **old)
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescct")
    header, content = read_exr_parts("b.exr")[0][0], Path("b.exr").read_bytes()
    assert header["framesPerSecond"].as_integer_ratio() == (24000, 1001) and b"isoSpeed\0float\0" in content
    assert (header["colorInteropID"], header["original/focalLength"]) == ("ocio:acescct_ap1_scene", "50mm")
    assert not header.keys() & {"oiio:ColorSpace", "chromaticities"}


@pytest.mark.parametrize(
    ("tags", "encoding", "warns"),
    [
        ({FLAG: 1, "colorInteropID": "lin_ap1_scene"}, "aces", True),
        ({"colorInteropID": "lin_ap1_scene", "chromaticities": reference.REC709}, "acescg", True),
        ({"colorInteropID": "ocio:acescct_ap1_scene", "chromaticities": AP1}, "acescct", False),
        ({"colorInteropID": "unknown", "chromaticities": tuple(n + 0.0005 for n in AP1)}, "acescg", False),
        (
            {"chromaticities": (0.7, 0.3, 0.2, 0.7, 0.1, 0.05, 0.35, 0.36)},
            "lin-rgb:0.7,0.3,0.2,0.7,0.1,0.05,0.35,0.36",
            False,
        ),
    ],
)
def test_the_precedence_of_tags(cli, tags, encoding, warns):
    write_exr("a.exr", scene(), **tags)
    result = cli("to-aces", "a.exr", "-o", "b.exr", "--dry-run", "--json")
    assert (result.json["plans"][0]["encoding"], "disagree" in result.err) == (encoding, warns)


@pytest.mark.parametrize(
    "tags",
    [
        {},
        {"colorInteropID": "studio:mystery"},
        {"colorInteropID": "srgb_rec709_display"},
        {"chromaticities": (0.0,) * 8},
    ],
)
def test_an_encoding_is_never_guessed(cli, tags):
    write_exr("a.exr", scene(), **tags)
    assert "--from" in cli("to-aces", "a.exr", "-o", "out/", code=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "options",
    ["acescg a.exr", "acescc a.exr", "acescct a.dpx --bits 16", "xyz a.exr", "lin-rec2020 a.tif --bits float",
     "lin-p3d65 a.tif --bits half", "apd a.exr", "srgb a.tif", "srgb a.png --bits 16", "cineon a.tif",
     "rec1886 a.dpx --bits 16 --range legal", "lin-rgb:0.7,0.3,0.2,0.7,0.1,0.05,0.35,0.36 a.exr"],
)  # fmt: skip
def test_we_recognise_what_we_write(cli, options):
    target, name, *rest = options.split()
    write_exr(
        "source.exr", source := np.random.default_rng(0).uniform(0.2, 0.3, (4, 5, 3)).astype("f2"), chromaticities=AP0
    )
    cli("convert", "source.exr", "-o", name, "--to", target, *rest)
    cli("to-aces", name, "-o", "back.exr")
    assert read_exr("back.exr").astype(float) == pytest.approx(source.astype(float), rel=0.004)


def test_our_tag_is_not_believed_once_another_program_has_passed_it_on(cli):
    write_exr("a.exr", scene(), chromaticities=AP0)
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg")
    stale = read_exr_parts("b.exr")[0][0]["acesconv"]
    write_exr("retagged.exr", scene(), chromaticities=AP0, acesconv=stale)
    write_exr("untagged.exr", scene(), acesconv=stale)
    assert cli("to-aces", "retagged.exr", "-o", "c.exr").err == ""
    assert (read_exr("c.exr") == scene()).all()
    assert "--from" in cli("to-aces", "untagged.exr", "-o", "d.exr", code=2).err
