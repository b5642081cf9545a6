"""What scaling does to samples: held to a separate derivation and to OpenImageIO, and the same on every engine."""

from array import array
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest

from acesconv.formats.exr.zip import ZipDecoder
from acesconv.image.geometry import filters, resample
from acesconv.image.geometry.filters import Taps
from acesconv.image.geometry.resample import Bands
from acesconv.native import VECTOR_SETS
from support import AP0, codes, read_exr, read_with_oiio, scene, write_dpx, write_exr, write_with_oiio

FILTERS = ("lanczos3", "cubic", "box", "nearest")
SIZES = ("48x32", "37x29", "200x150", "131x40", "96x7", "1x1")  # from 96x64


def scaled(cli, pixels, *words):
    write_exr("a.exr", np.asarray(pixels, np.float32), chromaticities=AP0)
    cli("convert", "--to", "aces", "a.exr", "-o", "b.exr", "--bits", "float", "--overwrite", *words)
    return read_exr("b.exr")


def grey(values):
    return np.repeat(np.asarray(values, float)[..., None], 3, axis=-1)


def smooth(height, width):
    y, x = np.mgrid[:height, :width][..., None] + 0.5
    return 0.5 + 0.2 * np.sin(x / 17 + [0, 2, 4]) * np.cos(y / 13) + 0.2 * x / width


def kernel_weights(name, distances, scale):
    x = np.abs(distances) / max(scale, 1)
    if name == "lanczos3":
        return np.where(x < 3, np.sinc(x) * np.sinc(x / 3), 0), x < 1 - 1e-9
    if name == "cubic":
        return np.clip(2 - x, 0, None) ** 3 - 4 * np.clip(1 - x, 0, None) ** 3, x < 2 - 1e-9
    overlap = np.clip(np.minimum(distances + 0.5, scale / 2) - np.maximum(distances - 0.5, -scale / 2), 0, None)
    return overlap, overlap > 1e-9


def derived_pass(pixels, size, name):
    """Scales the first axis, as the docstring of image/geometry/filters.py describes it."""
    scale = len(pixels) / size
    if scale == 1:
        return pixels
    places = np.arange(-4 * len(pixels), 5 * len(pixels))
    extended = pixels[places.clip(0, len(pixels) - 1)]
    result = []
    for centre in (np.arange(size) + 0.5) * scale:
        weights, is_near = kernel_weights(name, places + 0.5 - centre, scale)
        near = extended[is_near]
        sharp = np.average(extended, axis=0, weights=weights)
        soft = np.average(near, axis=0, weights=weights[is_near])
        low, high = near.min(axis=0), near.max(axis=0)
        too_dark = np.minimum(low + (low - sharp) / 4, soft)
        too_bright = np.maximum(high - (sharp - high) / 4, soft)
        result.append(np.select([sharp < low, sharp > high], [too_dark, too_bright], sharp))
    return np.array(result)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", FILTERS[:3])
def test_it_agrees_with_a_separate_derivation(cli, name, size):
    pixels = scene(64, 96).astype(float)
    width, height = map(int, size.split("x"))
    across = derived_pass(pixels.swapaxes(0, 1), width, name).swapaxes(0, 1)
    result = scaled(cli, pixels, "--resize", size, "--filter", name)
    np.testing.assert_allclose(result, derived_pass(across, height, name), rtol=6.1e-8)  # one rounding to float32


@pytest.mark.parametrize("size", [(160, 100), (117, 73), (640, 400), (411, 150)])
def test_a_smooth_picture_is_oiiotools_lanczos(cli, size):
    pixels = smooth(200, 320).astype(np.float32)
    window = OpenImageIO.ROI(0, size[0], 0, size[1], 0, 1, 0, 3)
    theirs = OpenImageIO.ImageBufAlgo.resize(OpenImageIO.ImageBuf(pixels), "lanczos3", roi=window).get_pixels()
    difference = np.abs(scaled(cli, pixels, "--resize", "{}x{}".format(*size)) - theirs)
    assert np.median(difference) < 1e-6
    assert difference[4:-4, 4:-4].max() < 3e-4  # at the crests, which may not rise above their samples
    assert difference.max() < 2e-3


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", FILTERS)
def test_a_flat_field_stays_exactly_flat_to_the_edges(cli, name, size):
    colour = np.float32([0.18, -0.3, 60001.7, 1 / 3])
    assert (scaled(cli, np.tile(colour, (64, 96, 1)), "--resize", size, "--filter", name) == colour).all()


def test_flat_is_exact_before_rounding_too(cli):
    """1/2 is 127.5 in eight bits, so a last bit lost in float64 would change the code."""
    write_exr("a.exr", np.full((64, 96, 4), 0.5, np.float32))
    for size in SIZES:
        cli("convert", "a.exr", "--from", "srgb", "--to", "srgb", "--bits", 8, "-o", f"{size}.tif", "--resize", size)
        assert (read_with_oiio(f"{size}.tif")[0] == 128).all()


@pytest.mark.parametrize("size", SIZES[:4])
@pytest.mark.parametrize("name", FILTERS[:3])
def test_nothing_shifts_by_half_a_pixel(cli, name, size):
    y, x = np.mgrid[:64, :96] + 0.5
    spot = np.exp(-((x - 40.3) ** 2 + (y - 30.9) ** 2) / 60)
    result = scaled(cli, grey(spot), "--resize", size, "--filter", name)[..., 0]
    y, x = np.indices(result.shape) + 0.5
    centre = np.average(x, weights=result) * 96 / result.shape[1], np.average(y, weights=result) * 64 / len(result)
    assert centre == pytest.approx((40.3, 30.9), abs=0.01)


@pytest.mark.parametrize("words", ["--resize 37x29", "--resize 200x150", "--fill 41x41", "--fill 150x31"])
def test_a_mirrored_source_gives_the_mirrored_result(cli, words):
    pixels = scene(64, 96)
    mirrored = scaled(cli, pixels[::-1, ::-1], *words.split())[::-1, ::-1]
    np.testing.assert_allclose(mirrored, scaled(cli, pixels, *words.split()), rtol=2e-7)


@pytest.mark.parametrize("period", [2, 2.3, 3, 4.1])
@pytest.mark.parametrize("down", [False, True])
def test_detail_too_fine_for_the_output_becomes_grey(cli, period, down):
    stripes = grey(np.tile(0.5 + 0.5 * np.cos(2 * np.pi * np.arange(200) / period), (200, 1)))
    if down:
        stripes = stripes.swapaxes(0, 1)
    assert np.abs(scaled(cli, stripes, "--resize", "31%")[4:-4, 4:-4] - 0.5).max() < 0.01  # Lanczos lets 1% by
    assert np.abs(scaled(cli, stripes, "--resize", "31%", "--filter", "nearest") - 0.5).max() > 0.4


def test_detail_that_the_output_can_hold_stays(cli):
    stripes = grey(np.tile(0.5 + 0.4 * np.cos(2 * np.pi * np.arange(400) / 16.3), (8, 1)))
    assert scaled(cli, stripes, "--resize", "25%")[:, 4:-4].std() == pytest.approx(0.4 / np.sqrt(2), rel=0.03)


@pytest.mark.parametrize("size", SIZES[:4])
@pytest.mark.parametrize("ground", [0.0, 0.01])
def test_a_highlight_leaves_no_dark_halo_and_no_negative(cli, size, ground):
    pixels = np.full((64, 96, 3), ground, np.float32)
    pixels[20, 20] = pixels[30:41, 50:63] = 5000
    result = scaled(cli, pixels, "--resize", size)
    assert result.min() == np.float32(ground)
    assert result.max() == 5000


@pytest.mark.parametrize("size", ["50%", "37%", "230%"])
def test_nor_does_it_on_a_grainy_ground(cli, size):
    ground = np.random.default_rng(0).uniform(0.05, 0.15, (120, 120, 3))
    lit = ground.copy()
    lit[5::17, 5::17] = 5000
    change = scaled(cli, lit, "--resize", size) - scaled(cli, ground, "--resize", size)
    ring = change[(change != 0) & (change < 0.1)]
    assert len(ring) > 500
    assert np.abs(ring).mean() < 0.002  # holding results to the darkest or brightest neighbour gives 0.007


@pytest.mark.parametrize("size", SIZES[:4])
@pytest.mark.parametrize("extension", ["png", "tif"])
def test_soft_edges_keep_their_colour_under_straight_alpha(cli, engine, size, extension):
    y, x = np.mgrid[:64, :96]
    alpha = np.clip((24 - np.hypot(x - 48, y - 32)) / 2, 0, 1)
    pixels = np.zeros((64, 96, 4), np.uint8)
    pixels[..., :3] = np.where(alpha[..., None] > 0, [200, 90, 30], [0, 255, 0])
    pixels[..., 3] = np.round(255 * alpha)
    write_with_oiio(f"a.{extension}", pixels, {"oiio:UnassociatedAlpha": 1})
    cli("convert", f"a.{extension}", "--from", "srgb", "--to", "srgb", "--resize", size, "-o", "b.png")
    result, _ = read_with_oiio("b.png")
    assert len(np.unique(result[..., 3])) > 10
    assert (result[result[..., 3] > 0][:, :3] == [200, 90, 30]).all()
    assert result[0, 0].tolist() == [0, 255, 0, 0]


def test_straight_colours_mix_as_much_as_they_cover(cli):
    write_with_oiio("a.png", np.uint8([[[200, 0, 0, 30], [0, 200, 0, 90]]]), {"oiio:UnassociatedAlpha": 1})
    words = ("convert", "a.png", "--from", "srgb", "--resize", "1x1")
    cli(*words, "--to", "srgb", "-o", "b.png")
    assert read_with_oiio("b.png")[0].tolist() == [[[50, 150, 0, 60]]]
    cli(*words, "--to", "lin-rec709", "--bits", "float", "-o", "b.exr")
    linear = ((np.array([50, 150]) / 255 + 0.055) / 1.055) ** 2.4
    np.testing.assert_allclose(read_exr("b.exr")[0, 0], np.array([*linear, 0, 1]) * 60 / 255, rtol=1e-4, atol=1e-12)


def test_premultiplied_edges_keep_their_colour_and_alpha_its_range(cli):
    alpha = (np.random.default_rng(0).random((64, 96, 1)) > 0.5) * 1.0
    result = scaled(cli, alpha * [0.3, 2, 0.7, 1], "--resize", "131x40")
    np.testing.assert_allclose(result, result[..., 3:] * [0.3, 2, 0.7, 1], rtol=1e-6, atol=1e-12)
    assert (result[..., 3].min(), result[..., 3].max()) == (0, 1)


def test_codes_are_scaled_as_codes_and_rounded_once(cli):
    source = codes(64, 96)
    write_dpx("a.dpx", source)
    cli("convert", "a.dpx", "--to", "adx10", "--resize", "50%", "--filter", "box", "-o", "b.dpx")
    expected = np.floor(source.reshape(32, 2, 48, 2, 3).mean(axis=(1, 3)) + 0.5)
    assert (read_with_oiio("b.dpx")[0] == expected).all()


def test_scaling_comes_before_the_colour_operations(cli):
    write_exr("a.exr", grey([[0.2, 0.8]]).astype(np.float32))
    cli("convert", "a.exr", "--from", "rec1886", "--to", "lin-rec709", "--resize", "1x1", "-o", "b.exr")
    assert read_exr("b.exr") == pytest.approx(0.5**2.4, rel=1e-3)


def awkward_sources():
    pixels = scene(150, 1500, 4).astype(np.float32)
    pixels[::7, ::5] *= -1
    pixels[40:60, 100:200] = [0.0, -0.0, 0.0, -0.0]
    pixels[45:55:2, 100:200:3] *= -1
    pixels[::13, ::101, 1] = np.nan
    pixels[70, 700] = [np.inf, 3e38, -3e38, 1e-40]
    write_exr("a.exr", pixels, chromaticities=AP0, compression=OpenEXR.ZIP_COMPRESSION)
    straight = codes(60, 70, 4, bits=16)
    straight[10:40, 10:40, 3] = 0
    write_with_oiio("a.tif", straight, {"oiio:UnassociatedAlpha": 1})
    return int((~np.isfinite(pixels)).sum())


@pytest.mark.parametrize("words", ["--resize 701x83", "--fit 1601x170 --filter cubic", "--resize 50% --filter box"])
def test_every_engine_vector_width_and_thread_count_gives_the_same_bytes(cli, monkeypatch, words):
    nonfinite = awkward_sources()
    ways = [("numpy", "", 1), *(("native", name, 2 + 3 * index) for index, name in enumerate(VECTOR_SETS))]
    results = set()
    for engine, vectors, threads in ways:
        monkeypatch.setenv("ACESCONV_ENGINE", engine)
        monkeypatch.setenv("ACESCONV_VECTORS", vectors)
        common = (*words.split(), "--bits", "float", "--overwrite", "-j", threads, "--json")
        assert (
            cli("convert", "--to", "aces", "a.exr", "-o", "b.exr", *common).json["frames"][0]["nonfinite"] == nonfinite
        )
        cli("convert", "--to", "aces", "a.tif", "--from", "srgb", "-o", "c.exr", *common)
        results.add(Path("b.exr").read_bytes() + Path("c.exr").read_bytes())
    assert len(results) == 1


def test_nonfinite_samples_can_still_fail_a_frame(cli):
    awkward_sources()
    assert "NaN" in cli("to-aces", "a.exr", "-o", "b.exr", "--resize", "50%", "--nonfinite", "fail", code=1).err


@pytest.mark.parametrize("threads", [1, 4])
def test_each_row_of_a_compressed_source_is_decoded_once(cli, monkeypatch, threads):
    write_exr("a.exr", scene(200, 4000), chromaticities=AP0, compression=OpenEXR.ZIP_COMPRESSION)
    decoded = []
    decode = ZipDecoder.decode

    def counting(self, top, target):
        decoded.extend(range(top, top + len(target) // (4000 * 6)))
        decode(self, top, target)

    monkeypatch.setattr(ZipDecoder, "decode", counting)
    cli("to-aces", "a.exr", "-o", "b.exr", "--resize", "45%", "-j", threads)
    assert sorted(decoded) == list(range(200))


def test_a_frame_reuses_the_buffers_of_the_last_and_shows_nothing_of_it(cli, monkeypatch):
    words = ("--fit", "37x25", "-j", "1")
    resample._returned_buffers.cache_clear()
    in_fresh_buffers = scaled(cli, smooth(61, 96), *words)
    scaled(cli, np.full((64, 96, 3), 1e30), *words)
    monkeypatch.setattr(resample, "allocate_samples", lambda _: pytest.fail("a buffer was allocated"))
    assert np.array_equal(scaled(cli, smooth(61, 96), *words), in_fresh_buffers)


def test_the_rows_that_are_held_do_not_grow_with_the_height(cli, monkeypatch):
    most_held = {}
    holding = Bands.holding

    def counting(self, wanted):
        bands = holding(self, wanted)
        held = sum(len(band.rows) for band in self._held.values())
        most_held[height] = max(most_held.get(height, 0), held)
        return bands

    monkeypatch.setattr(Bands, "holding", counting)
    for height in (160, 640):
        write_exr("a.exr", np.zeros((height, 4000, 3), np.float16), chromaticities=AP0)
        cli("to-aces", "a.exr", "-o", f"{height}.exr", "--resize", "50%", "-j", 1)
    assert most_held[160] == most_held[640] <= 64


def test_a_damaged_row_fails_the_frame_on_every_thread(cli):
    write_exr("a.exr", scene(200, 4000), chromaticities=AP0, compression=OpenEXR.ZIP_COMPRESSION)
    content = bytearray(Path("a.exr").read_bytes())
    content[len(content) // 2 : len(content) // 2 + 64] = bytes(64)
    Path("a.exr").write_bytes(content)
    assert "damaged" in cli("to-aces", "a.exr", "-o", "b.exr", "--resize", "50%", "-j", 4, code=1).err


@pytest.mark.skipif(not VECTOR_SETS, reason="the native engine was not built")
@pytest.mark.parametrize(
    "fault",
    [
        {"taps": Taps(array("i", [0]), array("i", [1]), array("d", [1, 1]), 1, 0, 0)},
        {"taps": Taps(array("i", [0]), array("i", [0]), array("d", [1, 1]), 2, 0, 0)},
        {"taps": Taps(array("i", [1, 0]), array("i", [0, 0]), array("d", [1, 1]), 1, 0, 0)},
        {"taps": Taps(array("i"), array("i"), array("d", [1, 1]), 1, 0, 0)},
        {"lines": [filters.Lines(bytearray(128), 0, 2)]},
        {"alpha": [filters.Lines(bytearray(127), 0, 1)]},
        {"length": 8},
        {"target": filters.Target(bytearray(128), 1, 16, 1)},
        {"target": filters.Target(bytearray(128), 0, 16, 2)},
    ],
)
def test_the_kernel_refuses_what_would_reach_outside_a_buffer(fault):
    sound = {
        "taps": Taps(array("i", [0]), array("i", [0]), array("d", [1, 1]), 1, 0, 0),
        "lines": [filters.Lines(bytearray(128), 0, 1)],
        "alpha": [],
        "length": 16,
        "target": filters.Target(bytearray(128), 0, 16, 1),
    }
    filters.pass_in_use()(*sound.values())
    with pytest.raises(ValueError):
        filters.pass_in_use()(*(sound | fault).values())
