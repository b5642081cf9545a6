"""`convert` without --to keeps the encoding, and every bit that it can."""

import os
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from support import (
    AP0,
    AP1,
    codes,
    read_exr,
    read_exr_parts,
    read_with_oiio,
    scene,
    write_dpx,
    write_exr,
    write_with_oiio,
)

EVERY_HALF = np.arange(1 << 16, dtype=np.uint16).view(np.float16).reshape(256, 256)


@pytest.mark.parametrize(
    "tags", [{}, {"chromaticities": AP1}, {"colorInteropID": "house:secret_log", "whiteLuminance": 48.0}], ids=str
)
@pytest.mark.parametrize("names", ["RGBA", "Y", "Z"])
def test_recompressing_changes_no_bit_and_no_tag(cli, tags, names):
    channels = dict.fromkeys(names, EVERY_HALF) | {"id": codes(256, 256, 1)[..., 0].astype(np.uint32)}
    write_exr("a.exr", channels | {"depth": np.full((256, 256), 1 / 3, np.float32)}, **tags)
    assert cli("convert", "a.exr", "-o", "out/", "--compression", "piz").err == ""
    ((before, wanted),), ((after, found),) = read_exr_parts("a.exr"), read_exr_parts("out/a.exr")
    assert {name: each.tobytes() for name, each in found.items()} == {
        name: each.tobytes() for name, each in wanted.items()
    }
    assert after["compression"] == OpenEXR.PIZ_COMPRESSION and all(after[name] == before[name] for name in tags)
    encodings = [cli("info", path, "--json").json["sequences"][0]["encoding"] for path in ("a.exr", "out/a.exr")]
    assert encodings[0] == encodings[1]


def test_the_container_flag_follows_the_compression(cli):
    write_exr("a.exr", scene(), chromaticities=AP0, acesImageContainerFlag=1)
    cli("convert", "a.exr", "-o", "piz.exr", "--compression", "piz")
    cli("check", "piz.exr", "--profile", "vfx")
    cli("convert", "piz.exr", "-o", "still.exr", "--set", "reelName=A")
    assert read_exr_parts("still.exr")[0][0]["compression"] == OpenEXR.PIZ_COMPRESSION
    cli("convert", "piz.exr", "-o", "back.exr", "--compression", "none")
    cli("check", "back.exr")


def test_each_sequence_keeps_its_own_format_depth_and_encoding(cli):
    write_dpx("in/scan.dpx", adx := codes())
    write_dpx("in/untagged.dpx", log := codes(bits=12, channels=4), 12, transfer=1)
    write_with_oiio("in/still.tif", still := codes(bits=16))
    cli("convert", "in", "-o", "out/")
    for name, wanted in ("scan.dpx", adx), ("untagged.dpx", log), ("still.tif", still):
        assert np.array_equal(read_with_oiio(f"out/{name}")[0], wanted)
    assert [Path(f"out/{name}.dpx").read_bytes()[801] for name in ("scan", "untagged")] == [13, 1]
    assert "no tag says" in cli("to-aces", "out/still.tif", "-o", "b.exr", code=2).err


def test_codes_beyond_the_legal_range_stay_and_so_does_the_range(cli):
    write_dpx("a.dpx", pixels := codes(), transfer=6)
    cli("convert", "a.dpx", "-o", "b.dpx", "--from", "rec1886", "--range", "legal")
    assert np.array_equal(read_with_oiio("b.dpx")[0], pixels)
    cli("to-aces", "a.dpx", "-o", "a.exr", "--from", "rec1886", "--range", "legal")
    cli("to-aces", "b.dpx", "-o", "b.exr")
    assert np.array_equal(read_exr("a.exr"), read_exr("b.exr"))


def test_a_stage_works_in_the_kept_encoding(cli):
    write_exr("a.exr", pixels := scene(), chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.exr", "-s", "exposure 1")
    assert np.array_equal(read_exr("b.exr"), pixels * 2)
    assert read_exr_parts("b.exr")[0][0]["colorInteropID"] == "lin_ap1_scene"
    write_exr("untagged.exr", pixels)
    assert "Pass --from" in cli("convert", "untagged.exr", "-o", "c.exr", "-s", "exposure 1", code=2).err


def test_a_lossy_source_is_not_compressed_lossily_again(cli):
    write_exr("a.exr", scene(40, 40), compression=OpenEXR.DWAA_COMPRESSION)
    cli("convert", "a.exr", "-o", "b.exr")
    assert np.array_equal(read_exr("a.exr"), read_exr("b.exr"))
    assert "pixels do change" in cli("convert", "a.exr", "-o", "c.exr", "--compression", "dwab").err


def test_an_empty_target_is_not_taken_for_keeping(cli):
    write_exr("a.exr", scene())
    assert "--to is empty" in cli("convert", "a.exr", "-o", "b.exr", "--to", "", code=2).err
    assert not os.path.exists("b.exr")


def test_a_radiance_picture_becomes_an_exr_and_keeps_its_highlights(cli):
    write_with_oiio("a.hdr", np.full((2, 2, 3), 16, np.float32))
    cli("convert", "a.hdr", "-o", "out/", "--from", "lin-rec709")
    assert (read_exr("out/a.exr") == 16).all()


@pytest.mark.parametrize(
    ("option", "said"),
    [("--stock=5219", "--stock has no effect"), ("--dmin=1,1,1", "--dmin has no"), ("--data-layers=x", "no layer is")],
)
def test_an_option_that_a_copy_cannot_use_is_named(cli, option, said):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert said in cli("convert", "a.exr", "-o", "b.exr", option).err


@pytest.mark.parametrize(("name", "channels", "said"), [("a.tga", 3, "becomes TIFF"), ("a.png", 1, "it is grey")])
def test_a_form_that_cannot_be_kept_is_named(cli, name, channels, said):
    write_with_oiio(name, np.zeros((2, 2, channels), np.uint8))
    assert said in cli("convert", name, "-o", "out/").err


@pytest.mark.parametrize(("name", "channels"), [("sh010_depth.exr", "Y"), ("sh010.id.exr", "RGB")])
def test_a_resize_names_what_may_be_data_and_blends_none_that_is(cli, name, channels):
    checks = np.float32(np.indices((12, 12)).sum(axis=0) // 3 % 2 * 99 + 1)
    write_exr(name, dict.fromkeys(channels, checks))
    assert "is filtered as" in cli("convert", name, "-o", "a.exr", "--resize", "50%").err
    assert "filtered" not in cli("convert", name, "-o", "b.exr", "--crop", "0,0,4,4").err
    assert "filtered" not in cli("convert", name, "-o", "c.exr", "--resize", "50%", "--data-layers", "main").err
    assert set(read_with_oiio("c.exr")[0].flat) == {1, 100}


def test_a_resize_says_which_layers_it_filters(cli):
    names = [layer + channel for layer in ("", "N.", "ours.") for channel in "RGB"]
    write_exr("a.exr", dict.fromkeys(names, scene()[..., 0]))
    said = cli("convert", "a.exr", "-o", "b.exr", "--resize", "50%").err
    assert "filtered as colour: main, ours; carried as data: N" in said


def test_an_anamorphic_frame_of_no_known_encoding_is_no_preview(cli):
    write_exr("a.exr", scene(), pixelAspectRatio=2.0)
    assert "squeezed" not in cli("convert", "a.exr", "-o", "b.exr", "--compression", "piz").err


def test_a_stage_on_a_frame_with_a_neutral_gives_the_plain_encoding(cli):
    write_exr("a.exr", scene(), chromaticities=AP1, adoptedNeutral=np.float32([0.3127, 0.329]))
    assert "adoptedNeutral" in cli("convert", "a.exr", "-o", "b.exr", "-s", "exposure 1").err
    cli("convert", "a.exr", "-o", "c.exr", "-s", "exposure 1", "--to", "acescg")
    assert read_exr_parts("b.exr")[0][0]["colorInteropID"] == "lin_ap1_scene"
    assert (read_exr("b.exr") == read_exr("c.exr")).all()


def test_a_resized_cinema_master_keeps_to_twelve_bits(cli):
    write_exr("a.exr", scene(12, 18), chromaticities=AP1)
    cli("convert", "a.exr", "-o", "a.tif", "--to", "display:dcdm")
    cli("convert", "a.tif", "-o", "b.tif", "--resize", "50%")
    samples = read_with_oiio("b.tif")[0]
    assert samples.any() and not (samples & 15).any()


@pytest.mark.parametrize(
    "option",
    [
        *("--missing hold", "--missing black", "--missing fail", "--codec h264", "--layers main", "--main-layer main"),
        *("--alpha drop", "--alpha straight", "--output-range legal", "--output-range full", "--range legal"),
        *("--filter nearest", "--adapt none", "--dmin 0.1,0.1,0.1", "--data-layers Z", "--amf done.amf"),
    ],
)
def test_an_option_with_nothing_to_do_changes_no_bit(cli, option):
    pixels = scene()
    pixels[0, 0] = np.nan, np.inf, -0.0
    write_exr("a.1001.exr", pixels, chromaticities=AP0)
    Path("done.amf").write_text(
        '<acesMetadataFile><pipeline><inputTransform applied="1"/></pipeline></acesMetadataFile>'
    )
    cli("convert", "a.1001.exr", "-o", "b.####.exr", *option.split())
    assert read_exr("b.1001.exr").tobytes() == pixels.tobytes()
