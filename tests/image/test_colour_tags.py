"""Tags that are certain are used, the others are named, and none outlives the pixels that it described."""

import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, PngImagePlugin

import reference
from acesconv.image.icc import read_profile
from acesconv.pipeline.encodings.catalogue import Catalogue
from support import (
    AP0,
    AP1,
    codes,
    exr_channels,
    exr_header,
    read_exr,
    read_exr_parts,
    read_with_oiio,
    scene,
    write_dpx,
    write_exr,
)

XYZ = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)
REC709 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)
D50 = np.float32([0.3457, 0.3585])
ACES_1 = "ocio://studio-config-v1.0.0_aces-v1.3_ocio-v2.1"
SRGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()  # Little CMS's, of version 4
# The XYZ of red, green and blue under D50, from Adobe's specification of Adobe RGB (1998), Annex A.
ADOBE_COLORANTS = ((0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457))


def profile_of(name, gamma):
    curve = struct.pack(">4s4xIH", b"curv", 1, round(gamma * 256))
    tags = {b"desc": struct.pack(">4s4xI", b"desc", len(name) + 1) + name.encode() + bytes(79)}
    for channel, colorant in zip((b"r", b"g", b"b"), ADOBE_COLORANTS, strict=True):
        tags[channel + b"XYZ"] = struct.pack(">4s4x3i", b"XYZ ", *(round(each * 65536) for each in colorant))
        tags[channel + b"TRC"] = curve
    table = b"".join(struct.pack(">4s2I", tag, 256 + 128 * at, len(tags[tag])) for at, tag in enumerate(tags))
    head = struct.pack(">I", 256 + 128 * len(tags)) + SRGB_PROFILE[4:128] + struct.pack(">I", len(tags)) + table
    return head.ljust(256, b"\0") + b"".join(content.ljust(128, b"\0") for content in tags.values())


def write_picture(path, profile=None, **chunks):
    info = PngImagePlugin.PngInfo()
    for name, content in chunks.items():
        info.add(name.encode(), content)
    Image.new("RGB", (4, 4), (16, 128, 235)).save(path, icc_profile=profile, pnginfo=info)
    return path


def planned(cli, path, *options):
    result = cli("to-aces", path, "-o", "planned.exr", "--dry-run", "--json", *options)
    return result.json["plans"][0]["encoding"], result.err


@pytest.mark.parametrize(
    ("interop_id", "options", "encoding"),
    [
        ("g24_rec709_scene", [], "rec1886"),
        ("my-studio:lin_ap1_scene", [], "acescg"),
        ("acescct_ap1_scene", [], "acescct"),
        ("my-studio:arrilogc4_awg4_scene", [], "ARRI LogC4"),
        ("ocio:arrilogc4_awg4_scene", ["--ocio", ACES_1], "ARRI LogC4"),
        ("studio-config-v1.0.0_aces-v1.3_ocio-v2.1:local:arri_logc4", ["--ocio", ACES_1], "ARRI LogC4"),
    ],
)
def test_every_form_of_interop_id(cli, interop_id, options, encoding):
    assert planned(cli, write_exr("a.exr", scene(), colorInteropID=interop_id), *options) == (encoding, "")


@pytest.mark.parametrize("interop_id", ["other:local:lin_ap1_scene", "my-studio:cineon", "my:lin_rec709_display"])
def test_an_id_that_only_looks_like_ours_is_refused(cli, interop_id):
    write_exr("a.exr", scene(), colorInteropID=interop_id)
    assert interop_id in cli("to-aces", "a.exr", "-o", "b.exr", code=2).err


@pytest.mark.parametrize(("source", "warns"), [("acescg", True), ("rec1886", True), ("display:srgb", False)])
def test_a_displays_id_is_held_against_from(cli, source, warns):
    write_exr("a.exr", scene(), colorInteropID="srgb_rec709_display")
    assert ("despite colorInteropID" in planned(cli, "a.exr", "--from", source)[1]) == warns


@pytest.mark.parametrize(
    ("tags", "encoding"),
    [
        ({"arnold/color_space": "ACES - ACEScg"}, "acescg"),
        ({"arnold/color_space": "scene-linear Rec.709-sRGB"}, "lin-rec709"),
        ({"unreal/colorSpace/source": "Linear sRGB", "unreal/colorSpace/destination": "ACEScg"}, "acescg"),
    ],
)
def test_a_renderers_own_attribute_decides(cli, tags, encoding):
    assert planned(cli, write_exr("a.exr", scene(), **tags)) == (encoding, "")
    assert f"{encoding}, by {list(tags)[-1]}" in cli("info", "a.exr").out
    assert f"despite {list(tags)[-1]}" in planned(cli, "a.exr", "--from", "aces")[1]


def test_a_standard_tag_stands_above_a_renderers(cli):
    write_exr("a.exr", scene(), chromaticities=REC709, **{"arnold/color_space": "ACEScg"})
    encoding, said = planned(cli, "a.exr")
    assert encoding == "lin-rec709" and "despite arnold/color_space 'ACEScg'" in said


@pytest.mark.parametrize(
    ("tags", "agrees", "disagrees"),
    [
        ({"arnold/color_space": "linear"}, "lin-rec709", "acescct"),
        ({"arnold/color_space": "ACEScg", "nuke/version": "15.1"}, "acescg", "aces"),
        ({"oiio:ColorSpace": "ACEScct"}, "acescct", "acescc"),
        ({"studio/colourspace": "ARRI LogC4"}, "ARRI LogC4", "acescg"),
    ],
)
def test_other_attributes_are_named_but_not_believed(cli, tags, agrees, disagrees):
    name = next(iter(tags))
    write_exr("a.exr", scene(), **tags)
    assert name in cli("to-aces", "a.exr", "-o", "b.exr", code=2).err and name in cli("info", "a.exr").out
    assert planned(cli, "a.exr", "--from", agrees)[1] == ""
    assert f"despite {name}" in planned(cli, "a.exr", "--from", disagrees)[1]


def test_an_attribute_that_cannot_decide_does_not_open_the_config(cli, monkeypatch):
    monkeypatch.setattr(Catalogue, "config", property(lambda _: pytest.fail("the config was opened")))
    assert planned(cli, write_exr("a.exr", scene(), chromaticities=AP0, cameraColorSpace="Wide")) == ("aces", "")


def test_the_adopted_neutral_comes_out_grey(cli):
    x, y = D50.tolist()
    write_exr("a.exr", np.float32([[[x / y, 1, (1 - x - y) / y]]]) / 4, chromaticities=XYZ, adoptedNeutral=D50)
    assert "adapted from its adoptedNeutral 0.3457,0.3585" in cli("to-aces", "a.exr", "-o", "b.exr").err
    assert (read_exr("b.exr") == 0.25).all()
    assert "despite adoptedNeutral" in cli("to-aces", "a.exr", "-o", "b.exr", "--from", "xyz", "--overwrite").err
    assert read_exr("b.exr")[0, 0, 2] < 0.21
    assert "adoptedNeutral 0.3457,0.3585" in cli("info", "a.exr").out


@pytest.mark.parametrize(
    ("neutral", "tags", "warns"),
    [(AP1[6:], {}, False), ((0, 0), {}, True), ((np.nan, 0.3), {}, True), (D50, {"colorInteropID": "acescg"}, True)],
)
def test_a_neutral_that_is_the_white_or_cannot_be_used_changes_nothing(cli, neutral, tags, warns):
    write_exr("a.exr", scene(), chromaticities=AP1, adoptedNeutral=np.float32(neutral), **tags)
    encoding, said = planned(cli, "a.exr")
    assert (encoding, "despite adoptedNeutral" in said) == ("acescg", warns)


def test_no_tag_of_the_source_is_left_to_misdescribe_the_output(cli):
    names = ["arnold/color_space", "unreal/colorSpace/destination", "exr/colorInteropID", "Color Space", "gamma"]
    stale = dict.fromkeys(names, "ACEScg") | {"adoptedNeutral": np.float32(AP1[6:]), "whiteLuminance": 100.0}
    write_exr("a.exr", scene(), chromaticities=AP1, **stale, **{"arnold/version": "7"})
    cli("convert", "a.exr", "-o", "b.exr", "--to", "lin-rec709")
    header = read_exr_parts("b.exr")[0][0]
    assert header.keys() & stale.keys() == set() and header["arnold/version"] == "7"


@pytest.mark.parametrize("path", ["a.tif", "a.png", "a.jpg"])
@pytest.mark.parametrize(
    ("profile", "name", "agrees", "disagrees"),
    [
        (SRGB_PROFILE, "sRGB built-in", "srgb", "rec1886"),
        (profile_of("Wide", 2.2), "Wide", "g22_adobergb_scene", "srgb"),
    ],
    ids=["sRGB", "Adobe RGB"],
)
def test_an_icc_profile_is_named_and_held_against_from(cli, path, profile, name, agrees, disagrees):
    write_picture(path, profile)
    refusal = cli("to-aces", path, "-o", "b.exr", code=2).err
    assert f"ICC profile '{name}'" in refusal and f"likely choices are {agrees}" in refusal
    assert f"ICC profile '{name}'" in cli("info", path).out
    assert planned(cli, path, "--from", agrees)[1] == ""
    assert "despite the ICC profile" in planned(cli, path, "--from", disagrees)[1]


def test_a_linear_profile_is_certain(cli):
    assert planned(cli, write_picture("a.tif", profile_of("Any name", 1))) == ("lin-adobergb", "")


@given(st.integers(128, len(SRGB_PROFILE) - 1), st.binary(min_size=1, max_size=8), st.booleans())
def test_a_damaged_profile_is_never_taken_for_linear(at, junk, is_cut):
    rest = b"" if is_cut else SRGB_PROFILE[at + len(junk) :]
    profile = read_profile(SRGB_PROFILE[:at] + junk + rest)
    assert profile is None or profile.signal.curve in ("srgb", "other")


@pytest.mark.parametrize(
    ("chunks", "named", "agrees", "disagrees"),
    [
        ({"cICP": bytes([9, 16, 0, 1])}, "cICP 9/16/0/1", "display:rec2100-pq", "srgb"),
        ({"cICP": bytes([1, 6, 0, 1])}, "cICP 1/6/0/1", "rec1886", "srgb"),
        ({"sRGB": b"\0"}, "chunks for sRGB", "srgb", "acescct"),
        ({"gAMA": struct.pack(">I", 45455)}, "chunks for gamma 2.2", "srgb", "lin-rec709"),
        ({"gAMA": struct.pack(">I", 100000)}, "chunks for gamma 1", "lin-rec709", "srgb"),
    ],
)
def test_a_pngs_chunks_are_named_and_held_against_from(cli, chunks, named, agrees, disagrees):
    write_picture("a.png", **chunks)
    assert named in cli("to-aces", "a.png", "-o", "b.exr", code=2).err and named in cli("info", "a.png").out
    assert planned(cli, "a.png", "--from", agrees)[1] == ""
    assert named in planned(cli, "a.png", "--from", disagrees)[1]


@pytest.mark.parametrize("path", ["a.dpx", "a.png"])
def test_legal_range_in_a_header_is_honoured_unless_overruled(cli, path):
    write_dpx("a.dpx", np.array([[[64, 512, 940]]]), transfer=6, fields=[(784, "I", 64), (792, "I", 940)])
    write_picture("a.png", cICP=bytes([1, 1, 0, 0]))
    words = ["convert", path, "-o", "b.exr", "--from", "rec1886", "--to", "lin-rec709"]
    assert cli(*words).err == "" and "legal range" in cli("info", path).out
    assert read_exr("b.exr")[0, 0] == pytest.approx([0, (112 / 219) ** 2.4, 1], abs=1e-4)
    assert "despite its header" in cli(*words, "--range", "full", "--overwrite").err
    assert read_exr("b.exr")[0, 0, 0] == pytest.approx((16 / 255) ** 2.4, rel=0.01)


def test_legal_range_for_a_log_curve_is_said(cli):
    write_dpx("a.dpx", codes(), transfer=0, fields=[(784, "I", 64), (792, "I", 940)])
    assert "legal range, as its header says" in planned(cli, "a.dpx", "--from", "acescct")[1]


def test_printing_density_is_not_taken_for_adx_in_silence(cli):
    write_dpx("a.dpx", codes(), transfer=1)
    assert "printing density, which is not ADX" in cli("from-adx", "a.dpx", "-o", "b.exr").err
    assert "likely choices are cineon, adx10" in cli("info", "a.dpx").out
    assert "printing density" not in planned(cli, "a.dpx", "--from", "adx10")[1]
    assert "printing density" in planned(cli, "a.dpx", "--from", "rec1886")[1]


@pytest.mark.parametrize(
    ("options", "code_points", "has_profile"),
    [
        (["srgb"], (1, 13, 0, 1), True),
        (["display:rec709"], (1, 1, 0, 1), True),
        (["srgb_p3d65_scene"], (12, 13, 0, 1), True),
        (["rec1886", "--output-range", "legal"], (1, 1, 0, 0), False),
    ],
)
def test_only_png_gains_cicp(cli, options, code_points, has_profile):
    write_exr("a.exr", scene(), chromaticities=AP0)
    for path in ("b.png", "b.tif", "b.jpg"):
        cli("convert", "a.exr", "-o", path, "--to", *options)
        with Image.open(path) as image:
            assert bool(image.info.get("icc_profile")) == has_profile
        assert read_with_oiio(path)[1].getattribute("CICP") == (code_points if path == "b.png" else None)
        assert "despite" not in planned(cli, path)[1]
    assert b"cICP" + bytes(code_points) in Path("b.png").read_bytes()


def test_a_thumbnail_of_the_old_pixels_is_dropped(cli):
    write_exr("a.exr", scene(), chromaticities=AP1, preview=OpenEXR.PreviewImage(2, 2))
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg", "-s", "exposure 2")
    assert "preview" in read_exr_parts("a.exr")[0][0] and "preview" not in read_exr_parts("b.exr")[0][0]


def test_chromaticities_may_be_rounded_but_a_near_space_is_another(cli):
    rounded = tuple(round(each, 3) for each in REC709)
    assert planned(cli, write_exr("a.exr", scene(), chromaticities=rounded))[0] == "lin-rec709"
    near = (*REC709[:6], 0.3127, 0.331)
    pixels = scene()
    cli("to-aces", write_exr("near.exr", pixels, chromaticities=near), "-o", "b.exr")
    assert (read_exr("b.exr") == reference.half(reference.convert(pixels, near))).all()


def test_cicps_dci_primaries_are_those_of_rp_431_2(cli):
    write_picture("a.png", cICP=bytes([11, 8, 0, 1]))  # H.273: SMPTE RP 431-2, linear
    dci = "lin-rgb:0.68,0.32,0.265,0.69,0.15,0.06,0.314,0.351"
    assert "despite" not in planned(cli, "a.png", "--from", dci)[1]
    assert "despite" in planned(cli, "a.png", "--from", "lin-p3d65")[1]


def test_a_parts_own_id_stands_before_the_first_parts(cli):
    ids = {"first": "lin_ap0_scene", "second": "lin_ap1_scene"}
    parts = [OpenEXR.Part(exr_header(colorInteropID=ids[name]), exr_channels(scene()), name) for name in ids]
    OpenEXR.File(parts).write("a.exr")
    cli("to-aces", "a.exr", "-o", "b.exr", "--layers", "main", "--main-layer", "second")
    assert (read_exr("b.exr") == reference.half(reference.convert(scene(), AP1))).all()


@pytest.mark.parametrize(
    ("transfer", "first"), [(6, "rec1886"), (17, "display:rec2100-pq"), (19, "display:rec.2100-hlg"), (22, "srgb")]
)
def test_a_dpxs_code_for_video_leads_the_suggestions(cli, transfer, first):
    write_dpx("a.dpx", codes(), transfer=transfer)
    assert cli("info", "a.dpx", "--json").json["sequences"][0]["candidates"][0] == first
