import numpy as np
import pytest

import reference
from support import AP0, AP1, read_exr, read_exr_parts, read_with_oiio, write_exr, write_with_oiio

pytestmark = pytest.mark.usefixtures("engine")
PIXELS = np.array([[[2, 2, 2, 0], [0.25, 0.125, 0.05, 0.5], [0.5, 0.25, 0.1, 1]]], np.float16)


@pytest.mark.parametrize("mode", ["auto", "straight", "drop"])
def test_a_non_linear_stage_on_premultiplied_colour(cli, mode):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    cli("to-aces", "a.exr", "-o", "b.exr", "-s", "cdl slope=1.1", "--alpha", mode)
    coverage = np.array([[[1], [0.5], [1]]]) if mode == "auto" else 1
    graded = reference.from_cct(1.1 * reference.to_cct(PIXELS[..., :3] / coverage)) * coverage
    result = read_exr("b.exr")
    assert (result[..., :3] == reference.half(reference.convert(graded, AP1))).all()
    assert result[..., 3:].ravel().tolist() == ([] if mode == "drop" else [0, 0.5, 1])


def test_a_layer_without_alpha_uses_the_main_one(cli):
    layers = {prefix + name: PIXELS[..., index] for prefix in ("", "rim.") for index, name in enumerate("RGB")}
    write_exr("a.exr", layers | {"A": PIXELS[..., 3]}, chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.exr", "--to", "acescg", "-s", "cdl slope=1.1")
    pixels = read_with_oiio("b.exr")[0]
    assert (pixels[..., :3] == pixels[..., 4:]).all()


@pytest.mark.parametrize("middle", ["b.exr --bits float", "b.tif", "b.dpx --bits 16"])
def test_a_round_trip_through_log_returns_soft_edges(cli, middle):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    cli("convert", "a.exr", "--to", "acescct", "-o", *middle.split())
    cli("convert", middle.split()[0], "-o", "c.exr", "--to", "acescg")
    assert (read_exr("c.exr") == PIXELS).all()


def test_straight_srgb_is_multiplied_in_linear_light(cli):
    write_with_oiio("a.tif", np.full((1, 1, 4), 128, np.uint8), {"oiio:UnassociatedAlpha": 1})
    cli("to-aces", "a.tif", "-o", "b.exr", "--from", "srgb")
    assert read_exr("b.exr")[0, 0].tolist() == pytest.approx([0.1084] * 3 + [0.502], abs=1e-4)
    cli("convert", "a.tif", "-o", "c.tif", "--from", "srgb", "--to", "srgb")
    pixels, spec = read_with_oiio("c.tif")
    assert (pixels == 128 * 257).all() and spec["oiio:UnassociatedAlpha"] == 1


def test_png_gets_straight_colour(cli):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    cli("convert", "a.exr", "-o", "b.png", "--to", "srgb")
    pixels = read_with_oiio("b.png")[0][0]
    assert pixels[1].tolist() == [*pixels[2, :3], 128]


@pytest.mark.parametrize(("bits", "black", "white"), [(8, 16, 235), (10, 64, 940)])
def test_legal_range(cli, bits, black, white):
    stored = np.array([[[black] * 3, [white] * 3, [white + 9] * 3]], np.uint16)
    write_with_oiio("a.tif", stored.astype(np.uint8) if bits == 8 else stored << 6, {"oiio:BitsPerSample": bits})
    cli("to-aces", "a.tif", "-o", "b.exr", "--from", "rec1886", "--range", "legal")
    assert read_exr("b.exr")[0, :, 0].tolist() == pytest.approx([0, 1, (1 + 9 / (white - black)) ** 2.4], rel=1e-3)
    cli("convert", "b.exr", "-o", "c.dpx", "--to", "rec1886", "--output-range", "legal", "--bits", bits)
    assert read_with_oiio("c.dpx")[0][0, :, 0].tolist() == [black, white, white]


def test_associated_integer_alpha_is_divided_out_first(cli):
    write_with_oiio("a.tif", np.array([[[100, 100, 100, 200]]], np.uint8))
    cli("to-aces", "a.tif", "-o", "b.exr", "--from", "srgb")
    assert read_exr("b.exr")[0, 0, 0] == np.float16(reference.from_srgb(0.5) * 200 / 255)


def test_an_offset_is_scaled_by_coverage(cli):
    write_exr("a.exr", PIXELS[:, 1:], chromaticities=AP0)
    cli("to-aces", "a.exr", "-o", "b.exr", "-s", "flare add amount=0.02")
    colour, coverage = PIXELS[:, 1:, :3].astype(float), np.array([[[0.5], [1]]])
    assert (read_exr("b.exr")[..., :3] == reference.half((colour + 0.02 * coverage) * 0.18 / 0.2)).all()


def test_our_tag_says_nothing_of_alpha_once_another_program_has_converted_the_frame(cli):
    write_exr("a.exr", PIXELS[:, 1:], chromaticities=AP1)
    cli("convert", "a.exr", "-o", "log.exr", "--to", "acescct")
    passed_on = read_exr_parts("log.exr")[0][0]["acesconv"]
    assert '"alpha":"stored"' in passed_on
    write_exr("theirs.exr", PIXELS[:, 1:], chromaticities=AP1, acesconv=passed_on)
    cli("convert", "theirs.exr", "-o", "b.exr", "--to", "acescg", "-s", "cdl slope=1.1")
    coverage = np.array([[[0.5], [1]]])
    graded = reference.from_cct(1.1 * reference.to_cct(PIXELS[:, 1:, :3] / coverage)) * coverage
    assert (read_exr("b.exr")[..., :3] == reference.half(graded)).all()


def test_densities_are_not_multiplied_by_straight_alpha(cli):
    write_with_oiio("a.tif", np.uint16([[[8000, 6400, 4800, 32768]]]), {"oiio:UnassociatedAlpha": 1})
    cli("convert", "a.tif", "-o", "b.dpx", "--from", "adx16", "--to", "adx10")
    assert read_with_oiio("b.dpx")[0][0, 0, :3].tolist() == [500, 400, 300]  # ST 2065-3: 16 codes to one


def says_it_hides_light(cli, source, *words):
    return "light where alpha is 0" in cli("convert", source, "-o", "b.png", "--to", "srgb", "--overwrite", *words).err


def test_a_png_is_said_to_hide_light_only_where_it_does(cli):
    write_exr("a.exr", PIXELS, chromaticities=AP1)
    assert says_it_hides_light(cli, "a.exr")
    assert not says_it_hides_light(cli, "a.exr", "--crop", "1,0,2,1")
    assert not says_it_hides_light(cli, "a.exr", "--alpha", "drop")


@pytest.mark.parametrize(("light", "is_hidden"), [(0, False), (0.0005, False), (0.002, True)])
@pytest.mark.parametrize(
    "middle",
    [
        "m.exr --to acescg",
        "m.tif --to acescg --bits 16",
        "m.exr --to acescct",
        "m.tif --to acescct --bits 16 --output-range legal",
    ],
)
def test_hidden_light_is_told_from_black_in_any_encoding(cli, middle, light, is_hidden):
    # The last pixel is a soft edge, whose alpha rounds to 0 in the PNG.
    write_exr("a.exr", np.float32([[[light, light, light, 0], [1, 1, 1, 1], [1e-3] * 4]]), chromaticities=AP1)
    cli("convert", "a.exr", "-o", *middle.split())
    assert says_it_hides_light(cli, middle.split()[0], "-s", "cdl offset=0.1,0.1,0.1") == is_hidden
