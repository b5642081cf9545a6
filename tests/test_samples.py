"""Public files that other programs wrote, held to independent answers."""

import numpy as np
import pytest

import reference
from support import AP0, read_exr, read_exr_parts, read_with_oiio


@pytest.fixture
def samples(shared):
    return shared / "samples"


@pytest.mark.parametrize("name", ["dpx_nuke_10bits_rgb.dpx", "dpx_nuke_16bits_rgba.dpx", "checker.cin"])
def test_scans(cli, samples, engine, name):
    path = samples / "openimageio" / name
    cli("from-adx", path, "-o", "a.exr")
    codes, result = read_with_oiio(path)[0], read_exr("a.exr")
    assert (result[..., :3] == reference.half(reference.adx_to_aces(codes[..., :3]))).all()
    assert (result[..., 3:] == reference.half(codes[..., 3:] / 1023)).all()
    assert not read_exr_parts("a.exr")[0][0].keys() & {"timeCode", "keyCode", "framesPerSecond"}


def test_an_8_bit_tiff(cli, samples):
    cli("to-aces", path := samples / "openimageio/checker.tif", "-o", "a.exr", "--from", "srgb")
    expected = reference.convert(reference.from_srgb(read_with_oiio(path)[0] / 255), reference.REC709)
    assert (read_exr("a.exr") == reference.half(expected)).all()


def test_carrots_is_known_by_its_chromaticities(cli, samples, engine):
    source = read_exr(path := samples / "openexr/Carrots.exr")
    cli("to-aces", path, "-o", "a.exr")
    cli("to-proxy", path, "-o", "a.dpx")
    assert read_exr("a.exr").tobytes() == source.tobytes()
    assert (read_with_oiio("a.dpx")[0][..., :3] == reference.aces_to_proxy(source[..., :3])).all()
    assert read_exr_parts("a.exr")[0][0]["lensModel"] == read_exr_parts(path)[0][0]["lensModel"]


@pytest.mark.parametrize("name", ["Cannon", "CandleGlass", "ColorCodedLevels", "t07", "t15", "BrightRingsNanInf"])
def test_untagged_rec709(cli, samples, engine, name):
    path = samples / f"openexr/{name}.exr"
    assert "lin-rec709" in cli("to-aces", path, "-o", "a.exr", code=2).err
    cli("to-aces", path, "-o", "a.exr", "--from", "lin-rec709")
    source = np.nan_to_num(read_with_oiio(path)[0][..., :3])
    assert (read_exr("a.exr")[..., :3] == reference.half(reference.convert(source, reference.REC709))).all()


def test_one_picture_in_two_sets_of_primaries(cli, samples):
    cli("to-aces", samples / "openexr/Rec709.exr", "-o", "a.exr", "--adapt", "none", "--from", "lin-rec709")
    cli("to-aces", samples / "openexr/XYZ.exr", "-o", "b.exr", "--adapt", "none")
    first, second = read_exr("a.exr").astype(float), read_exr("b.exr").astype(float)
    assert (np.abs(first - second) <= 0.002 * first.max(axis=-1, keepdims=True)).all()
    xyz = read_exr(samples / "openexr/XYZ.exr").astype(float)
    assert (second == reference.half(xyz @ np.linalg.inv(reference.to_xyz(AP0)).T)).all()


@pytest.mark.parametrize("name", ["singlepart.0001.exr", "multipart.0001.exr"])
def test_stereo_renders(cli, samples, name):
    cli("to-aces", path := samples / "openexr" / name, "-o", "a.exr", "--from", "lin-rec709")
    for (_, before), (_, after) in zip(read_exr_parts(path), read_exr_parts("a.exr"), strict=True):
        for view in ("", "left."):
            if view + "R" in before:
                source, result = (np.dstack([each.pop(view + c) for c in "RGB"]) for each in (before, after))
                assert (result == reference.half(reference.convert(source, reference.REC709))).all()
        assert {key: each.tobytes() for key, each in after.items()} == {
            key: each.tobytes() for key, each in before.items()
        }


@pytest.mark.parametrize(
    ("name", "cause"), [("WideFloatRange", "no colour"), ("Trunks", "deep"), ("Rec709_YC", "subsampled")]
)
def test_what_cannot_be_converted_is_named(cli, samples, name, cause):
    assert cause in cli("to-aces", samples / f"openexr/{name}.exr", "-o", "a.exr", "--from", "aces", code=1).err
