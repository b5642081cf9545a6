"""Where a reformat puts the picture, its layers and its windows, and what it refuses."""

import os
import subprocess
import sys

import click
import numpy as np
import OpenEXR
import pytest

from acesconv.cli.options import takes
from acesconv.options.conversion import CONVERSION
from support import (
    AP0,
    codes,
    exr_channels,
    exr_header,
    read_exr,
    read_exr_parts,
    read_with_oiio,
    scene,
    write_dpx,
    write_exr,
    write_with_oiio,
)


def box(x, y, width, height):
    return np.int32([x, y]), np.int32([x + width - 1, y + height - 1])


def window(name, path="b.exr"):
    (x, y), (last_x, last_y) = read_exr_parts(path)[0][0][name]
    return x, y, last_x - x + 1, last_y - y + 1


def aspect():
    return read_exr_parts("b.exr")[0][0]["pixelAspectRatio"]


def reformat(cli, pixels, words, code=0, **attributes):
    write_exr("a.exr", pixels, chromaticities=AP0, **attributes)
    return cli("convert", "a.exr", "--to", "aces", "-o", "b.exr", "--overwrite", *words.split(), code=code)


def flat(height, width, channels=3):
    return np.ones((height, width, channels), np.float16)


@pytest.mark.parametrize("words", ["--crop 3,2,10,7", "--crop 10x7+3+2", "--crop 3,2,10,7 --resize 100%"])
def test_a_crop_keeps_its_bits(cli, engine, words):
    pixels = scene(12, 20, 4)
    pixels[3, 4] = [-0.0, 6e-8, -65504, 0]
    channels = exr_channels(pixels) | {"Z": np.full((12, 20), 0x7FA00001, np.uint32).view(np.float32)}
    reformat(cli, channels, words)
    for name, values in read_exr_parts("b.exr")[0][1].items():
        assert values.tobytes() == channels[name][2:9, 3:13].tobytes()
    assert window("displayWindow") == window("dataWindow") == (0, 0, 10, 7)


def test_without_a_target_a_crop_needs_no_encoding_and_keeps_even_nans(cli):
    pixels = scene(12, 20, 4)
    pixels[3, 4] = [np.nan, np.inf, -0.0, 1]
    write_exr("a.exr", pixels)
    cli("convert", "a.exr", "--crop", "3,2,10,7", "-o", "b.exr")
    assert read_exr("b.exr").tobytes() == pixels[2:9, 3:13].tobytes()


def test_without_a_target_only_padding_needs_an_encoding(cli):
    source = codes(12, 20, 4)
    write_dpx("a.dpx", source, transfer=0)
    write_exr("a.exr", exr_channels(np.float32(source)) | {"Z": np.float32(source[..., 0])})
    means = source.reshape(6, 2, 10, 2, 4).mean(axis=(1, 3))
    for extension in ("dpx", "exr"):
        cli("convert", f"a.{extension}", "--resize", "50%", "--filter", "box", "-o", f"b.{extension}")
    assert np.abs(read_with_oiio("b.dpx")[0] - means).max() <= 0.5
    assert (read_exr("b.exr") == means).all()
    assert (read_exr_parts("b.exr")[0][1]["Z"] == source[1::2, 1::2, 0]).all()
    assert "--from" in cli("convert", "a.dpx", "--fit", "9x9", "-o", "c.dpx", code=2).err


def test_a_crop_of_a_flipped_scan_counts_from_the_top_left(cli):
    source = codes(12, 21)
    write_dpx("a.dpx", source[::-1, ::-1], fields=[(768, "H", 3)])
    cli("convert", "a.dpx", "--to", "adx10", "--crop", "3,2,11,7", "-o", "b.dpx")
    assert (read_with_oiio("b.dpx")[0] == source[2:9, 3:14]).all()


def test_a_crop_counts_from_the_display_window_and_may_take_overscan(cli):
    pixels = scene(20, 30)
    reformat(cli, pixels, "--crop -2,1,10,8", dataWindow=box(95, 45, 30, 20), displayWindow=box(100, 50, 20, 10))
    assert (read_exr("b.exr") == pixels[6:14, 3:13]).all()


def test_a_crop_comes_before_scaling_so_nothing_outside_it_shows(cli):
    pixels = scene(40, 60)
    reformat(cli, pixels[5:35, 10:50], "--resize 17x13")
    expected = read_exr("b.exr")
    pixels[4] = np.nan
    assert "NaN" not in reformat(cli, pixels, "--resize 17x13 --crop 10,5,40,30").err
    assert (read_exr("b.exr") == expected).all()


def test_a_crop_beside_the_data_is_empty(cli):
    reformat(cli, flat(4, 4, 4), "--crop 10,10,8,8", dataWindow=box(0, 0, 4, 4), displayWindow=box(0, 0, 20, 20))
    assert window("displayWindow") == (0, 0, 8, 8)
    assert not read_exr("b.exr").any()


@pytest.mark.parametrize(
    ("source_aspect", "words", "size", "new_aspect"),
    [
        (1, "--resize 50%", (50, 21), 1),
        (1, "--resize 12,5%", (13, 5), 1),
        (2, "--resize 30x0", (30, 12), 2),
        (1, "--resize 0x20", (49, 20), 1),
        (1, "--resize 30x12", (30, 12), 1),  # as near to its shape as whole pixels come
        (1, "--resize 50x41", (50, 41), 2),
        (2, "--resize 200x41", (200, 41), 1),
        (2, "--resize 60x12", (60, 12), 1),
        (2, "--fit 64x64", (64, 64), 1),
        (2, "--fill 64x64", (64, 64), 1),
        (2, "--crop 0,0,9,9", (9, 9), 2),
        (1, "--pixel-aspect 4:3", (100, 41), 4 / 3),
        (2, "--pixel-aspect 1 --resize 50%", (50, 21), 1),
    ],
)
def test_the_size_and_the_pixel_aspect_follow(cli, source_aspect, words, size, new_aspect):
    reformat(cli, flat(41, 100), words, pixelAspectRatio=float(source_aspect))
    assert window("displayWindow") == window("dataWindow") == (0, 0, *size)
    assert aspect() == pytest.approx(new_aspect)


@pytest.mark.parametrize("output", ["b.dpx", "b.tif", "b.png"])
def test_other_formats_state_the_new_pixel_aspect(cli, output):
    write_exr("a.exr", flat(40, 40), chromaticities=AP0)
    cli("convert", "a.exr", "--to", "srgb", "--resize", "20x40", "-o", output)
    assert read_with_oiio(output)[1].get_float_attribute("PixelAspectRatio") == pytest.approx(2)


@pytest.mark.parametrize(
    ("words", "rows", "columns"),
    [
        ("--fit 60x60", slice(15, 45), slice(0, 60)),
        ("--fit 100x20", slice(0, 20), slice(30, 70)),
        ("--fit 60x60 --pixel-aspect 1.5", slice(20, 40), slice(0, 60)),
        ("--fit 45x30", slice(4, 26), slice(0, 45)),  # 22.5 rows: the bars are equal
        ("--fit 40x24", slice(2, 22), slice(0, 40)),
    ],
)
def test_fit_centres_the_whole_picture_in_black_without_alpha(cli, words, rows, columns):
    reformat(cli, flat(20, 40, 4), words)
    result = read_exr("b.exr")
    expected = np.zeros_like(result)
    expected[rows, columns] = 1
    assert (result == expected).all()


@pytest.mark.parametrize(
    ("words", "black"),
    [
        ("--to acescct --bits float -o b.exr", 0.0729055341958355),  # S-2016-001
        ("--to rec1886 --output-range legal -o b.dpx", 64),
        ("--to acesproxy10 -o b.dpx", 64),
    ],
)
def test_the_padding_is_the_encodings_black(cli, words, black):
    write_exr("a.exr", flat(20, 40), chromaticities=AP0)
    cli("convert", "a.exr", "--fit", "20x20", *words.split())
    assert read_with_oiio(words.split()[-1])[0][:5] == pytest.approx(black)


def test_fill_covers_the_frame_from_the_centre(cli):
    y, x = np.mgrid[:60, :100] + 0.5
    reformat(cli, np.float32(np.dstack([x, y, x])), "--fill 31x30 --filter cubic --bits float")
    result = read_exr("b.exr")
    np.testing.assert_allclose(result[9, :, 0], 50 + 2 * np.arange(-15, 16), atol=1e-5)
    np.testing.assert_allclose(result[2:-2, 9, 1], 1 + 2 * np.arange(2, 28), atol=1e-5)


def test_a_fill_that_need_not_scale_keeps_its_bits(cli):
    pixels = scene(10, 21)
    reformat(cli, pixels, "--fill 10x10")
    assert (read_exr("b.exr") == pixels[:, 5:15]).all()


def test_overscan_is_scaled_with_the_picture_or_else_its_loss_is_said(cli):
    windows = {"dataWindow": box(-8, -4, 56, 28), "displayWindow": box(0, 0, 40, 20)}
    assert "overscan" not in reformat(cli, flat(28, 56), "--resize 50%", **windows).err
    assert (window("displayWindow"), window("dataWindow")) == ((0, 0, 20, 10), (-4, -2, 28, 14))
    assert (read_exr("b.exr") == 1).all()
    assert "--fit cuts the overscan" in reformat(cli, flat(28, 56), "--fit 20x20", **windows).err
    assert window("dataWindow") == (0, 0, 20, 20)
    assert read_exr("b.exr")[:, 0, 0].tolist() == [0] * 5 + [1] * 10 + [0] * 5


@pytest.mark.parametrize("size", ["50%", "37%", "310%"])
@pytest.mark.parametrize("name", ["lanczos3", "cubic", "box", "nearest"])
def test_a_tight_data_window_gives_the_picture_that_a_whole_one_would(cli, size, name):
    whole = np.zeros((60, 80, 4), np.float16)
    whole[21:40, 30:51] = scene(19, 21, 4)
    words = f"--resize {size} --filter {name}"
    reformat(cli, exr_channels(whole) | {"Z": whole[..., 0].copy()}, words)
    expected = read_exr_parts("b.exr")[0][1]
    tight = exr_channels(whole[21:40, 30:51])
    reformat(cli, tight | {"Z": tight["R"]}, words, dataWindow=box(30, 21, 21, 19), displayWindow=box(0, 0, 80, 60))
    x, y, width, height = window("dataWindow")
    rows, columns = np.nonzero(expected["A"])
    assert 0 <= columns.min() - x <= 1 and 0 <= y + height - 1 - rows.max() <= 1
    for channel, values in read_exr_parts("b.exr")[0][1].items():
        assert (values == expected[channel][y : y + height, x : x + width]).all()
        assert np.count_nonzero(values) == np.count_nonzero(expected[channel])


def render(height=45, width=60):
    random = np.random.default_rng(1)
    colour = exr_channels(scene(height, width, 4))
    words = random.integers(0, 1 << 32, (7, height, width), np.uint32)  # NaNs among them
    data = {"Z": words[0].view(np.float32), "id": words[1], "N.x": words[2].astype(np.uint16).view(np.float16)}
    data |= {f"crypto_object00.{name}": words[3 + index].view(np.float32) for index, name in enumerate("RGBA")}
    return colour | {f"diffuse.{name}": colour[name] for name in "RGB"}, data


@pytest.mark.parametrize("size", [(20, 15), (41, 33), (130, 100)])
def test_every_colour_layer_is_filtered_and_data_takes_the_nearest_sample(cli, engine, size):
    colour, data = render()
    reformat(cli, colour | data, "--resize {}x{}".format(*size))
    result = read_exr_parts("b.exr")[0][1]
    columns = (2 * np.arange(size[0]) + 1) * 60 // (2 * size[0])
    rows = (2 * np.arange(size[1]) + 1) * 45 // (2 * size[1])
    for name, values in data.items():
        assert result[name].tobytes() == values[rows][:, columns].tobytes()
    for name in "RGB":
        assert (result[f"diffuse.{name}"] == result[name]).all()
        assert (result[name] != colour[name][rows][:, columns]).mean() > 0.9


def test_every_part_is_placed_alike_and_data_is_padded_with_zeros(cli):
    header = exr_header(chromaticities=AP0, displayWindow=box(0, 0, 40, 20))
    beauty = OpenEXR.Part(dict(header), exr_channels(flat(20, 40)), "beauty")
    depth = {"Z": np.full((8, 10), 7, np.float32)}
    OpenEXR.File([beauty, OpenEXR.Part(header | {"dataWindow": box(10, 4, 10, 8)}, depth, "depth")]).write("a.exr")
    cli("convert", "a.exr", "--to", "acescct", "--fit", "20x20", "-o", "b.exr")
    expected = np.zeros((20, 20))
    expected[7:11, 5:10] = 7
    assert (read_exr_parts("b.exr")[1][1]["Z"] == expected).all()


def test_grey_pictures_are_scaled(cli):
    write_with_oiio("a.png", np.uint8([[[10], [30]]]))
    cli("convert", "a.png", "--from", "srgb", "--to", "srgb", "--resize", "1x1", "-o", "b.png")
    assert read_with_oiio("b.png")[0].tolist() == [[[20, 20, 20]]]


@pytest.mark.parametrize("name", ["motionvector.R", "forward.u", "ViewLayer.Vector.X", "disparityL.x", "mv.x"])
def test_vectors_that_may_be_in_pixels_are_named(cli, name):
    channels = exr_channels(flat(20, 40)) | {name: np.ones((20, 40), np.float32)}
    assert "in pixels, multiply them by 0.5." in reformat(cli, channels, "--resize 50%").err
    assert "by 0.5 across and 2 down" in reformat(cli, channels, "--resize 20x40").err
    for words in ("--crop 1,1,9,9", "--resize 50% --layers main"):
        assert "vectors" not in reformat(cli, channels, words).err


def test_other_data_is_not_taken_for_vectors(cli):
    colour, data = render()
    assert "vectors" not in reformat(cli, colour | data, "--resize 50%").err


@pytest.mark.parametrize(
    ("words", "is_said"),
    [
        ("--to srgb -o b.png", True),
        ("--to srgb -o b.tif --resize 50%", True),
        ("--to acescct -o b.jpg", True),
        ("--to srgb -o b.png --fit 40x40", False),
        ("--to srgb -o b.png --resize 80x20", False),
        ("--to srgb -o b.png --pixel-aspect 1", False),
        ("--to acescg -o b.exr --resize 50%", False),
    ],
)
def test_a_preview_that_stays_squeezed_gets_a_warning(cli, words, is_said):
    write_exr("a.exr", flat(20, 40), chromaticities=AP0, pixelAspectRatio=2.0)
    assert ("squeezed" in cli("convert", "a.exr", *words.split()).err) == is_said


def test_a_dry_run_shows_the_steps_in_order(cli):
    plan = reformat(cli, flat(20, 40), "--crop 0,0,40,10 --fit 20x20 --dry-run --json").json["plans"][0]
    assert plan["steps"][:2] == ["crop to 40x10+0+0", "scale 40x10 to 20x5, filter lanczos3"]
    assert plan["steps"][-1] == "pad to 20x20"


def test_a_filter_with_nothing_to_scale_is_named(cli):
    assert "--filter has no effect" in reformat(cli, flat(4, 4), "--filter box").err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--resize 65537x1", "limit"),
        ("--fit 40000x40000", "limit"),
        ("--fill 99999999999x2", "limit"),
        ("--resize 200000%", "limit"),
        ("--resize 1e300%", "limit"),
        ("--resize 0x60000", "limit"),
        ("--crop 0,0,70000,1", "limit"),
        ("--crop 35,0,10,10", "outside its 40x20 picture"),
        ("--crop -1,0,10,10", "outside its 40x20 picture"),
        ("--crop 0,0,0,10", "no pixels"),
        ("--crop 10x10", "X,Y,W,H"),
        ("--resize 0x0", "only one side"),
        ("--resize 0%", "percentage"),
        ("--resize nan%", "percentage"),
        ("--resize 1920", "WxH"),
        ("--fit 1920x0", "both sides"),
        ("--fit 9x9 --resize 50%", "Give one"),
        ("--fit 9x9 --fill 9x9", "Give one"),
        ("--pixel-aspect 0", "from 0.1 to 10"),
        ("--pixel-aspect 1:0", "from 0.1 to 10"),
        ("--filter sinc", "lanczos3"),
    ],
)
def test_a_wrong_size_is_refused_before_anything_is_written(cli, words, cause):
    assert cause in reformat(cli, flat(20, 40), words, code=2).err
    assert os.listdir() == ["a.exr"]


def test_a_window_that_would_leave_32_bits_is_refused(cli):
    windows = {"dataWindow": box(10**8, 0, 4, 4), "displayWindow": box(0, 0, 4, 4)}
    assert "from 0, 0" in reformat(cli, flat(4, 4), "--resize 400x4", code=2, **windows).err


def test_a_shape_that_would_hold_the_whole_source_is_refused(cli):
    assert "two steps" in reformat(cli, flat(2000, 2), "--resize 60000x1", code=2).err


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], (None, (1920, 1080), None)),
        (["--resize", "4x4"], ((4, 4), None, None)),
        (["--fill", "4x4"], (None, None, (4, 4))),
    ],
)
def test_a_commands_default_fit_gives_way(words, expected):
    @click.command(context_settings={"default_map": {"fit": "1920x1080"}})
    @takes(*CONVERSION)
    def command(resize, fit, fill, **_):
        return resize, fit, fill

    assert command(words, standalone_mode=False) == expected


@pytest.mark.parametrize(
    ("words", "absent"),
    [
        (
            [],
            [
                "numpy",
                "acesconv.image.geometry.placement",
                "acesconv.image.geometry.resample",
                "acesconv.image.overlays.drawing",
            ],
        ),
        (["--fit", "20x20"], ["numpy", "acesconv.image.overlays.drawing"]),
    ],
)
def test_only_what_is_asked_for_is_loaded(engine, words, absent):
    write_dpx("a.dpx", codes())
    script = "import sys; from acesconv.cli import main; assert not main.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "from-adx", "a.dpx", "-o", "b.exr", *words]
    loaded = set(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split())
    assert loaded & set(absent) == ({"numpy"} if engine == "numpy" else set())
