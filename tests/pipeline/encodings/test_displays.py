import io
import os
import struct
from functools import cache
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from PIL import Image, ImageCms

from acesconv.colour.ops import Affine, Function
from acesconv.engine.program import Program
from acesconv.looks.ocio.translate import ops_of
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.numbers import convert_numbers
from acesconv.pipeline.route import Route
from support import AP0, read_exr, read_with_oiio, scene, write_dpx, write_exr

ACES_2 = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
ACES_1 = "ocio://studio-config-v2.2.0_aces-v1.3_ocio-v2.4"
SDR = "ACES 2.0 - SDR 100 nits (Rec.709)"
DISPLAYS = {
    "srgb": ("sRGB - Display", SDR),
    "rec709": ("Rec.1886 Rec.709 - Display", SDR),
    "rec2100-pq": ("Rec.2100-PQ - Display", "ACES 2.0 - HDR 1000 nits (P3 D65)"),
    "display p3": ("Display P3 - Display", "ACES 2.0 - SDR 100 nits (P3 D65)"),
}
config = cache(ocio.Config.CreateFromFile)


def by_ocio(rgb, *transforms, uri=ACES_2):
    processor = config(uri).getProcessor(ocio.GroupTransform(list(transforms)))
    pixels = np.array(rgb, np.float32)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(pixels)
    return pixels.astype(float)


def rendered(rgb, display, view, uri=ACES_2):
    return by_ocio(rgb, ocio.DisplayViewTransform("ACES2065-1", display, view), uri=uri).clip(0, 1)


def png_chunks(path):
    content, at, chunks = Path(path).read_bytes(), 8, {}
    while at < len(content):
        size, name = struct.unpack_from(">I4s", content, at)
        chunks[name.decode()] = content[at + 8 : at + 8 + size]
        at += size + 12
    return chunks


@pytest.fixture
def light():
    write_exr("a.exr", scene(16, 16), chromaticities=AP0)
    return scene(16, 16)


@pytest.mark.parametrize("display", DISPLAYS)
@pytest.mark.parametrize(("output", "bits"), [("b.tif", 16), ("b.dpx", 10), ("b.png", 8), ("b.png", 16)])
def test_a_rendering_matches_opencolorio_and_is_known_again(cli, light, display, output, bits):
    cli("convert", "a.exr", "-o", output, "--to", f"display:{display}", "--bits", bits)
    allowed = 1 if bits == 16 else 0.501  # half a code of rounding; at 16 bits, both renderings' float32 shows too
    assert np.abs(read_with_oiio(output)[0] - rendered(light, *DISPLAYS[display]) * (2**bits - 1)).max() <= allowed
    assert "display:{}/{} → aces".format(*DISPLAYS[display]) in cli("to-aces", output, "-o", "c.exr", "--dry-run").out


def test_a_jpeg_rendering(cli):
    flat = np.full((16, 16, 3), [0.3, 0.18, 0.1], np.float16)
    cli("convert", write_exr("a.exr", flat, chromaticities=AP0), "-o", "b.jpg", "--to", "display:srgb")
    assert np.abs(np.array(Image.open("b.jpg")) - rendered(flat, *DISPLAYS["srgb"]) * 255).max() < 2
    cli("to-aces", "b.jpg", "-o", "c.exr")
    assert read_exr("c.exr") == pytest.approx(flat, rel=0.03)


@pytest.mark.parametrize(
    ("uri", "output"), [(ACES_2, "b.png"), (ACES_2, "b.tif"), (ACES_2, "b.jpg"), (ACES_1, "b.png")]
)
@pytest.mark.parametrize(
    ("display", "red", "grey"),
    [
        ("srgb", (0.64, 0.33), 0.2159),
        ("rec709", (0.64, 0.33), (128 / 255) ** 2.4),
        ("p3-dci", (0.68, 0.32), (128 / 255) ** 2.6),
    ],
)
def test_the_icc_profile_as_little_cms_reads_it(cli, light, uri, output, display, red, grey):
    cli("convert", "a.exr", "-o", output, "--to", f"display:{display}", "--ocio", uri)
    with Image.open(output) as image:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))
    # Adaptation to D50 moves red by less than this; Rec.709 and P3 are three times as far apart.
    assert profile.profile.red_colorant[1][:2] == pytest.approx(red, abs=0.012)
    lab = ImageCms.profileToProfile(
        Image.new("RGB", (1, 1), (128,) * 3), profile, ImageCms.createProfile("LAB"), outputMode="LAB"
    )
    assert lab.getpixel((0, 0))[0] / 2.55 == pytest.approx(116 * grey ** (1 / 3) - 16, abs=0.4)


@pytest.mark.parametrize(
    ("words", "tags"),
    [
        (["display:rec2100-pq"], {"cICP": bytes([9, 16, 0, 1])}),
        (["display:rec2100-pq", "--ocio", ACES_1], {"cICP": bytes([9, 16, 0, 1])}),
        (["display:rec.2100-hlg"], {"cICP": bytes([9, 18, 0, 1])}),
        (["display:rec2100-hlg"], {"cICP": bytes([9, 18, 0, 1])}),
        (["display:p3-dci"], {"iCCP": None}),
        (["display:srgb"], {"iCCP": None, "cICP": bytes([1, 13, 0, 1])}),
        (["acescct"], {}),
    ],
)
def test_a_png_has_the_right_colour_chunk_and_no_other(cli, light, words, tags):
    cli("convert", "a.exr", "-o", "b.png", "--to", *words)
    chunks = png_chunks("b.png")
    names = chunks.keys() & {"cICP", "iCCP", "sRGB", "gAMA", "cHRM"}
    assert {name: None if name == "iCCP" else chunks[name] for name in names} == tags


@pytest.mark.parametrize("uri", [ACES_2, ACES_1])
def test_a_rec709_dpx_says_so_in_its_header(cli, light, uri):
    cli("convert", "a.exr", "-o", "b.dpx", "--to", "display:rec709", "--ocio", uri)
    assert Path("b.dpx").read_bytes()[801:803] == bytes([6, 6])


def test_dci_is_the_p3_rendering_adapted_to_the_dci_white(cli, light):
    cli("convert", "a.exr", "-o", "b.tif", "--to", "display:p3-dci", "--bits", 16)
    wanted = by_ocio(
        light,
        ocio.DisplayViewTransform("ACES2065-1", "P3-D65 - Display", "ACES 2.0 - SDR 100 nits (P3 D65)"),
        ocio.BuiltinTransform("DISPLAY - CIE-XYZ-D65_to_G2.6-P3-D65", ocio.TRANSFORM_DIR_INVERSE),
        ocio.BuiltinTransform("DISPLAY - CIE-XYZ-D65_to_G2.6-P3-DCI-BFD"),
    )
    assert (read_with_oiio("b.tif")[0] / 65535) ** 2.6 == pytest.approx(wanted.clip(0, 1) ** 2.6, abs=1e-4)


def test_view_picks_the_view(cli, light):
    cli("convert", "a.exr", "-o", "b.png", "--to", "display:srgb", "--view", "un-tone-mapped", "--bits", 8)
    assert np.abs(read_with_oiio("b.png")[0] - 255 * rendered(light, "sRGB - Display", "Un-tone-mapped")).max() < 0.501


def test_the_option_wins_over_the_variable_which_wins_over_the_pinned_config(cli, monkeypatch):
    def grey(*words):
        return cli("values", "--from", "aces", "--to", "display:rec709", "--json", "0.18,0.18,0.18", *words).rgb[0]

    assert grey() == pytest.approx([0.38312] * 3, abs=1e-5)
    monkeypatch.setenv("OCIO", ACES_1)
    assert grey() == pytest.approx(rendered([0.18] * 3, DISPLAYS["rec709"][0], "ACES 1.0 - SDR Video", ACES_1))
    assert grey("--ocio", ACES_2) == pytest.approx([0.38312] * 3, abs=1e-5)


@pytest.mark.parametrize("uri", [ACES_2, ACES_1])
@pytest.mark.parametrize("display", ["srgb", "rec709", "p3-dci", "rec2100-pq"])
def test_the_inverse_stays_finite(uri, display):
    signal = np.stack(np.meshgrid(*[[-1e9, -0.1, 0, 1e-9, 0.5, 0.99, 1, 1.1, 1e9]] * 3), axis=-1)
    light = convert_numbers(Route(f"display:{display}", "aces", [], Settings(ocio=uri)), signal).values
    assert np.abs(light).max() <= 65504


def test_the_inverse_of_grey_and_of_white(cli):
    result = cli("values", "--from", "display:rec709", "--to", "aces", "--json", "0.38312,0.38312,0.38312", "1,1,1")
    assert np.array(result.rgb) == pytest.approx(np.array([[0.18] * 3, [128] * 3]), rel=1e-3)


def test_a_proxy_is_viewed_through_the_output_transform(cli):
    pixels = np.random.default_rng(0).integers(200, 700, (6, 9, 3), dtype=np.uint16)
    cli("from-proxy", write_dpx("p.dpx", pixels, transfer=0), "-o", "b.png", "--to", "display:srgb", "--bits", 8)
    light = by_ocio(pixels / 1023, ocio.BuiltinTransform("ACESproxy10i_to_ACES2065-1"))
    assert np.abs(read_with_oiio("b.png")[0] - 255 * rendered(light, *DISPLAYS["srgb"])).max() < 0.55


VIEWS = [
    (uri, display, view)
    for uri in (ACES_2, ACES_1)
    for display in config(uri).getDisplaysAll()
    for view in config(uri).getViews(display)
]
# `ACESCONV_TEST_COLOURS=200000 pytest -s -k every_view` shows the figures in docs/performance.md.
COLOURS = int(os.environ.get("ACESCONV_TEST_COLOURS", 4000))


def assert_every_view_is_within_a_code(uri, light):
    shares, worsts = [], []
    for display, view in ((display, view) for each, display, view in VIEWS if each == uri):
        ops = display_ops(uri, display, view)
        assert not any(isinstance(op, Function) for op in ops), (display, view)
        codes, _ = Program([*ops, Affine.uniform(1023)], (0, 1023)).on_array(light, "<u2", 10)
        wanted = np.floor(rendered(light, display, view, uri) * 1023 + 0.5)
        differences = np.abs(codes - wanted)
        # At exactly the display's peak OpenColorIO can compute NaN, which it shows as black.
        lost_highlights = (light.min(axis=1) > 16) & (wanted.max(axis=1) == 0)
        shares.append(((differences <= 1).mean(), display, view))
        worsts.append((differences[~lost_highlights].max(), display, view))
    print(f"\n{uri}: {len(shares)} views, least share {min(shares)}, worst {max(worsts)}")
    assert min(shares)[0] >= 0.999, min(shares)
    assert max(worsts)[0] <= 12, max(worsts)


@cache
def display_ops(uri, display, view):
    return ops_of(config(uri).getProcessor(ocio.DisplayViewTransform("ACES2065-1", display, view)))


@pytest.mark.parametrize("uri", [ACES_2, ACES_1])
@pytest.mark.parametrize("gamut", ["in AP1", "beyond AP1"])
def test_every_view_on_random_colours(uri, gamut):
    random = np.random.default_rng(0)
    brightness = 0.18 * 2 ** random.uniform(-10, 10, (COLOURS, 1))
    shares = 2 ** random.uniform(-8, 0, (COLOURS, 3)) if gamut == "in AP1" else random.uniform(-0.4, 1, (COLOURS, 3))
    assert_every_view_is_within_a_code(
        uri, by_ocio(brightness * shares, ocio.ColorSpaceTransform("ACEScg", "ACES2065-1"))
    )


@pytest.mark.parametrize("uri", [ACES_2, ACES_1])
def test_every_view_on_photographs(shared, uri):
    carrots, *others = (
        read_exr(shared / f"samples/openexr/{name}.exr")[..., :3].reshape(-1, 3)
        for name in ("Carrots", "Cannon", "Rec709", "CandleGlass")
    )
    others = by_ocio(np.concatenate(others), ocio.ColorSpaceTransform("Linear Rec.709 (sRGB)", "ACES2065-1"))
    light = np.concatenate([carrots, others])
    assert_every_view_is_within_a_code(uri, light[:: max(1, len(light) // COLOURS)])


@pytest.mark.parametrize("uri", [ACES_2, ACES_1])
def test_every_view_on_greys_primaries_and_extremes(uri):
    levels = [-65504, -1, 0, 1e-7, 0.001, 0.18, 1, 16, 1000, 65504]
    corners = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    greys = (2 ** np.linspace(-24, 16, 1000)).repeat(3).reshape(-1, 3)
    assert_every_view_is_within_a_code(uri, np.concatenate([corners, greys]).astype(np.float32))


def test_highlights_around_the_displays_peak_stay_white():
    light = 128 * np.random.default_rng(0).uniform(0.8, 1.3, (300_000, 3))
    signal, counts = Program(display_ops(ACES_2, *DISPLAYS["display p3"])).on_array(light)
    assert signal.min() > 0.95 and counts == (0, 0)


def test_a_fast_preview_is_the_exact_frame(cli, light):
    cli("convert", "a.exr", "-o", "exact.dpx", "--to", "display:srgb")
    cli("convert", "a.exr", "-o", "fast.dpx", "--to", "display:srgb", "--fast-preview")
    assert Path("fast.dpx").read_bytes() == Path("exact.dpx").read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["display:plasma"], "sRGB - Display"),
        (["display:srgb", "--view", "Film"], SDR),
        (["acescg", "--view", SDR], "--view"),
        (["acescg", "--fast-preview"], "--fast-preview"),
    ],
)
def test_refusals(cli, light, words, cause):
    (line,) = cli("convert", "a.exr", "-o", "b.tif", "--to", *words, code=2).err.splitlines()
    assert cause in line
    assert not Path("b.tif").exists()


def test_a_show_lut_that_is_not_said_to_give_video_is_not_sent_to_a_display(cli):
    cli("lut", "bake", "--from", "acescct", "--to", "display:rec709", "-o", "show.cube")
    said = cli("values", "1,1,1", "--from", "aces", "--to", "rec1886", "-s", "lut show.cube space=acescct").err
    assert 'say out="rec1886"' in said and "display:" not in said
