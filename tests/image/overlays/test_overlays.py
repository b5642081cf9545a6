"""Masks and burn-ins."""

import os
import shlex
from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO
import pytest

from acesconv.native import VECTOR_SETS
from support import AP0, codes, exr_channels, read_exr, read_exr_parts, read_with_oiio, scene, write_dpx, write_exr

SLOTS = ("top-left", "top", "top-right", "bottom-left", "bottom", "bottom-right")


def drawn(cli, pixels, *words, name="a.exr", **attributes):
    """Linear light in and out. Gives the first channel, and the warnings."""
    write_exr(name, np.asarray(pixels, np.float32), chromaticities=AP0, **attributes)
    result = cli("convert", "--to", "aces", name, "-o", "b.exr", "--bits", "float", "--overwrite", *words)
    return read_exr("b.exr")[..., 0], result.err


def flat(value, height=270, width=480):
    return np.full((height, width, 3), value)


def bounds(changed):
    """Left, top, right and bottom."""
    rows, columns = np.nonzero(changed)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


@pytest.mark.parametrize(
    ("words", "clear"),
    [
        ("--mask 2.39", (0, 35, 480, 235)),
        ("--mask 2.39:1", (0, 35, 480, 235)),
        ("--mask 4:3", (60, 0, 420, 270)),
        ("--mask 16/9", (0, 0, 480, 270)),
        ("--mask 2,0", (0, 0, 480, 270)),
        ("--mask 2 --pixel-aspect 2", (105, 0, 375, 270)),
        ("--mask 1 --fit 480x480", (105, 105, 375, 375)),  # of the picture, and not of its padding
    ],
)
def test_a_mask_leaves_its_ratio_clear(cli, words, clear):
    result, _ = drawn(cli, flat(0.5), *words.split())
    expected = np.zeros_like(result)
    left, top, right, bottom = clear
    expected[top:bottom, left:right] = 0.5
    assert (result == expected).all()


def test_a_mask_is_blended_before_the_one_rounding(cli, engine):
    pixels = np.random.default_rng(0).uniform(-0.1, 1.5, (40, 40, 3)).astype(np.float32)
    write_exr("a.exr", pixels)
    cli(*shlex.split("convert a.exr --from rec1886 --to rec1886 --output-range legal --mask 2,0.3 -o b.dpx"))
    light = np.ones((40, 1, 1))
    light[:10] = light[30:] = 0.7
    assert (read_with_oiio("b.dpx")[0] == np.floor(64 + 876 * pixels.astype(float).clip(0, 1) * light + 0.5)).all()


def test_what_is_not_drawn_on_keeps_its_bytes(cli):
    write_dpx("a.dpx", codes(90, 120, 4))
    words = ("convert", "a.dpx", "--to", "acesproxy10")
    cli(*words, "-o", "plain.dpx")
    cli(*words, "-o", "b.dpx", "--mask", "1", "--burn-in", "top=x")
    assert (read_with_oiio("b.dpx")[0][20:, 15:105] == read_with_oiio("plain.dpx")[0][20:, 15:105]).all()
    assert (read_with_oiio("b.dpx")[0][:, :15] == [64, 64, 64, 1023]).all()


def test_a_mask_lies_over_straight_alpha(cli):
    write_exr("a.exr", np.tile(np.float32([0.4, 0.4, 0.4, 0.5]), (8, 8, 1)))  # 0.8, half covering
    cli("convert", "a.exr", "--from", "srgb", "--to", "srgb", "--mask", "2,0.5", "-o", "b.png")
    result, _ = read_with_oiio("b.png")
    assert result[4, 0].tolist() == [204, 204, 204, 128]
    assert result[0, 0].tolist() == [68, 68, 68, 191]  # 0.2 of light, and 0.75 of cover


def test_every_colour_layer_is_drawn_on_and_no_data(cli):
    colour = exr_channels(scene(60, 80))
    depth = np.full((60, 80), 9, np.float32)
    write_exr("a.exr", colour | {f"left.{name}": colour[name] for name in "RGB"} | {"Z": depth}, chromaticities=AP0)
    cli("to-aces", "a.exr", "-o", "b.exr", "--mask", "2", "--burn-in", "top=x")
    result = read_exr_parts("b.exr")[0][1]
    assert (result["Z"] == 9).all()
    assert (result["left.G"] == result["G"]).all() and not result["G"][-1].any()


def test_a_small_data_window_grows_to_hold_the_text(cli):
    windows = {"dataWindow": ((40, 40), (49, 49)), "displayWindow": ((10, 10), (129, 99))}
    windows = {name: tuple(np.int32(corner) for corner in corners) for name, corners in windows.items()}
    result, _ = drawn(cli, flat(5, 10, 10), "--burn-in", "bottom-right=W", **windows)
    assert result.shape == (90, 120)
    assert bounds(result == 5) == (30, 30, 40, 40)
    assert result[-20:, -20:].max() > 0.5


@pytest.mark.parametrize("slot", SLOTS)
def test_each_slot_is_in_its_place(cli, slot):
    result, _ = drawn(cli, flat(0.1), "--burn-in", f"{slot.upper()}=sh010")
    left, top, right, bottom = bounds(result != np.float32(0.1))
    assert 0 < (top if slot.startswith("top") else 270 - bottom) < 8
    if slot.endswith("left"):
        assert 0 < left < 8
    elif slot.endswith("right"):
        assert 0 < 480 - right < 8
    else:
        assert abs(left + right - 480) <= 1


def test_the_text_is_what_openimageio_draws_with_its_own_font(cli):
    result, _ = drawn(cli, flat(0, 1080, 1080), "--burn-in", "top-left=Ågj_1001 %s")
    image = OpenImageIO.ImageBuf(OpenImageIO.ImageSpec(400, 100, 1, "float"))
    OpenImageIO.ImageBufAlgo.render_text(image, 20, 60, "Ågj_1001 %s", 42, "DroidSansMono", (0.9,))

    def trimmed(pixels):
        left, top, right, bottom = bounds(pixels > 0)
        return pixels[top:bottom, left:right]

    np.testing.assert_allclose(trimmed(result), trimmed(image.get_pixels()[..., 0]), atol=1e-6)


@pytest.mark.parametrize(
    ("height", "width", "capital"), [(60, 100, 7), (540, 960, 15), (960, 540, 15), (2160, 2160, 60)]
)
def test_text_grows_with_the_frame_but_stays_legible(cli, height, width, capital):
    result, _ = drawn(cli, flat(0, 6, 10), "--fill", f"{width}x{height}", "--burn-in", "top=H")
    _, top, _, bottom = bounds(result > 0.3)
    assert bottom - top == pytest.approx(capital, abs=1)  # capitals are 0.714 of the size, which is 42 in 1080


@pytest.mark.parametrize("ground", [-5, 0, 0.18, 0.9, 60000])
@pytest.mark.parametrize("target", ["display:rec709", "srgb"])
def test_text_stands_out_on_any_picture(cli, ground, target):
    def shown(pixels, *words):
        write_exr("a.exr", np.float32(pixels), chromaticities=AP0)
        cli("convert", "a.exr", "--to", target, "--fit", "540x540", "-o", "b.png", "--overwrite", *words)
        return read_with_oiio("b.png")[0][..., 1] / 255

    text = shown(flat(0, 1, 1), "--burn-in", "top=HELLO")
    left, top, right, bottom = bounds(text > 0)
    behind = shown(flat(ground, 1, 1), "--burn-in", "top=HELLO")[top - 2 : bottom + 2, left - 2 : right + 2]
    assert 0.65 < behind.max() < 0.96
    assert (behind.max() ** 2.2 + 0.05) / (np.median(behind) ** 2.2 + 0.05) > 4.5  # WCAG 2's contrast for small text


def test_text_is_not_blinding_in_hdr(cli):
    write_exr("a.exr", np.float32(flat(0, 540, 540)), chromaticities=AP0)
    cli("convert", "a.exr", "--to", "display:rec2100-pq", "--burn-in", "top=HELLO", "-o", "b.png")
    root = (read_with_oiio("b.png")[0].max() / 65535) ** (32 / 2523)
    nits = 10000 * ((root - 3424 / 4096) / (2413 / 128 - 2392 / 128 * root)) ** (16384 / 2610)  # ST 2084
    assert 80 < nits < 203  # BT.2408's reference white


@pytest.mark.parametrize("words", ["--to acescct -o b.exr", "--to adx10 -o b.dpx", "--to 'ARRI LogC4' -o b.dpx"])
def test_text_in_log_is_paper_white_once_decoded(cli, words):
    write_exr("a.exr", np.float32(flat(0.01, 540, 540)), chromaticities=AP0)
    _, target, _, output = shlex.split(words)
    cli("convert", "a.exr", *shlex.split(words), "--burn-in", "top=HELLO")
    cli("to-aces", output, "--from", target, "-o", "back.exr")
    assert read_exr("back.exr").max() == pytest.approx(0.9, rel=0.01)


def test_text_shows_where_the_picture_is_transparent(cli):
    write_exr("a.exr", np.tile(np.float32([1, 1, 1, 0]), (540, 540, 1)))
    cli("convert", "a.exr", "--from", "srgb", "--to", "srgb", "--burn-in", "top=HELLO", "-o", "b.png")
    result, _ = read_with_oiio("b.png")
    plate = result[result[..., 3] > 0]
    assert (plate[:, 3] == 255).all() and np.median(plate[:, 0]) == 0 and plate[:, 0].max() > 200


@pytest.mark.parametrize(
    ("height", "words", "bar"), [(402, "", 69), (506, "", 17), (540, "--mask 2.39", 69), (506, "--mask 2.2,0.5", 52)]
)
def test_text_lies_inside_the_letterbox(cli, height, words, bar):
    burn_ins = [word for slot in SLOTS for word in ("--burn-in", f"{slot}=Åg")]
    result, _ = drawn(cli, flat(5, height, 960), "--fit", "960x540", *words.split(), *burn_ins)
    assert (result[bar:-bar] == 5).all()
    for letterbox in (result[:bar], result[-bar:]):
        assert np.count_nonzero((letterbox > 0.6) & (letterbox < 1)) > 20


def test_tokens_are_those_of_each_frame(cli):
    for number in (1001, 1002):
        timecode = OpenEXR.TimeCode()
        timecode.hours, timecode.minutes, timecode.seconds, timecode.frame = 1, 2, 3, number - 1000
        write_exr(f"day1/sh010.{number}.exr", np.float16(flat(0)), chromaticities=AP0, timeCode=timecode, lens="50mm")
    text = "top={folder}/{name} {frame} {first}-{last} {timecode} {attr:lens} {grade}"
    cli("convert", "--to", "aces", "day1", "-o", "out/", "-s", "exposure 1", "--bits", "float", "--burn-in", text)
    expected, _ = drawn(cli, flat(0), "--burn-in", "top=day1/sh010 1002 1001-1002 01:02:03:02 50mm exposure 1")
    assert (read_exr("out/sh010.1002.exr")[..., 0] == expected).all()
    assert (read_exr("out/sh010.1001.exr")[..., 0] != expected).any()


def test_a_timecode_that_is_set_is_the_one_shown(cli):
    expected, _ = drawn(cli, flat(0), "--burn-in", "top=10:00:00:05")
    result, _ = drawn(cli, flat(0), "--burn-in", "top={timecode}", "--timecode", "10:00:00:05", "--fps", 24)
    assert (result == expected).all()


def test_a_token_with_nothing_to_show_is_named(cli):
    result, warnings = drawn(cli, flat(0.5), "--burn-in", "top={timecode}")
    assert "nothing for {timecode}" in warnings
    assert (result == 0.5).all()


@pytest.mark.parametrize(
    ("supplied", "shown", "named"),
    [
        ("{frame} {0} %n %s $HOME \\n", "{{frame}} {{0}} %n %s $HOME \\n", None),
        ("two\nlines\tand\u00a0a tab", "two lines and a tab", None),
        ("e\u0301te\u0301", "été", None),
        ("a\x1b[31mb", "a?[31mb", "U+001B"),
        ("夜 😀", "? ?", "U+591C, U+1F600"),
        ("a\u202eb", "a?b", "U+202E"),
    ],
)
def test_whatever_a_header_supplies_stays_text(cli, supplied, shown, named):
    expected, _ = drawn(cli, flat(0), "--burn-in", f"top={shown}")
    result, warnings = drawn(cli, flat(0), "--burn-in", "top={attr:note}", note=supplied)
    assert (result == expected).all()
    assert (f"shows ? for {named}," in warnings) if named else ("burn-in" not in warnings)


def test_a_name_that_is_not_utf8_is_drawn(cli):
    expected, _ = drawn(cli, flat(0), "--burn-in", "top=caf?")
    os.rename("a.exr", b"caf\xe9.exr")
    cli(
        "convert",
        "--to",
        "aces",
        os.fsdecode(b"caf\xe9.exr"),
        "-o",
        "c.exr",
        "--bits",
        "float",
        "--burn-in",
        "top={name}",
    )
    assert (read_exr("c.exr")[..., 0] == expected).all()


def test_long_text_shrinks_and_then_loses_its_middle(cli):
    pixels = flat(0.1, 540, 960)
    result, warnings = drawn(cli, pixels, "--burn-in", "top=" + "x" * 120)
    assert "burn-in" not in warnings
    assert bounds(result > 0.3)[2] - bounds(result > 0.3)[0] > 120 * 6

    result, warnings = drawn(cli, pixels, "--burn-in", "top={attr:note}", note="a" * 50_000 + "z" * 50_000)
    assert "too long" in warnings
    expected, _ = drawn(cli, pixels, "--burn-in", f"top={'a' * 79}…{'z' * 78}")  # 160 cells of 6 pixels
    assert (result == expected).all()


@pytest.mark.parametrize("lengths", [(60, 5, 5), (5, 5, 60), (200, 200, 200), (1, 300, 1)])
def test_neighbours_never_overlap(cli, lengths):
    words = [
        word for slot, length in zip(SLOTS, lengths, strict=False) for word in ("--burn-in", f"{slot}={'x' * length}")
    ]
    result, _ = drawn(cli, flat(5), *words)
    is_plate = result[8] < 5
    assert not is_plate[0] and np.count_nonzero(np.diff(is_plate)) == 6


@pytest.mark.parametrize(("height", "width"), [(6, 9), (100, 20)])
def test_a_frame_too_small_for_text_says_so(cli, height, width):
    result, warnings = drawn(cli, flat(0.5, height, width), "--burn-in", "top=hello")
    assert "left out" in warnings
    assert (result == 0.5).all()


def test_every_engine_and_thread_count_draws_the_same_bytes(cli, monkeypatch):
    write_exr("a.exr", scene(100, 300, 4), chromaticities=AP0)
    results = set()
    for engine, threads in [("numpy", 1), *[("native", 3) for _ in VECTOR_SETS[:1]]]:
        monkeypatch.setenv("ACESCONV_ENGINE", engine)
        words = ("--fit", "2000x900", "--mask", "2.39,0.4", "--burn-in", "top={name}", "--overwrite", "-j", threads)
        counts = cli("convert", "a.exr", "--to", "acescct", "-o", "b.dpx", *words, "--json").json["frames"][0]
        results.add((Path("b.dpx").read_bytes(), counts["clipped"]))
    assert len(results) == 1


def test_resume_follows_what_a_token_stands_for(cli):
    def statuses():
        words = ("to-aces", "in", "-o", "out/", "--burn-in", "top={last}", "--resume", "--json")
        return [frame["status"] for frame in cli(*words).json["frames"]]

    write_exr("in/a.1.exr", scene(40, 60), chromaticities=AP0)
    assert [statuses(), statuses()] == [["converted"], ["skipped"]]
    write_exr("in/a.2.exr", scene(40, 60), chromaticities=AP0)
    assert statuses() == ["converted", "converted"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--mask 0", "aspect ratio"),
        ("--mask wide", "aspect ratio"),
        ("--mask 2,39", "with a point"),
        ("--mask 2.39,nan", "opacity"),
        ("--burn-in hello", "SLOT=TEXT"),
        ("--burn-in topleft=x", "Did you mean 'top-left'"),
        ("--burn-in top={frme}", "{frame}"),
        ("--burn-in top=a --burn-in top=b", "twice"),
    ],
)
def test_a_wrong_overlay_is_refused_before_anything_is_written(cli, words, cause):
    write_exr("a.exr", scene(), chromaticities=AP0)
    assert cause in cli("to-aces", "a.exr", "-o", "b.exr", *words.split(), code=2).err
    assert os.listdir() == ["a.exr"]


@pytest.mark.parametrize(("aspect", "width"), [(2.0, 640), (1.25, 1024), (0.5, 2560)])
def test_text_keeps_its_shape_on_pixels_that_are_not_square(cli, aspect, width):
    words = [f"--burn-in={slot}=H{slot}" for slot in SLOTS]
    square, _ = drawn(cli, flat(0, 540, 1280), *words)
    squeezed, _ = drawn(cli, flat(0, 540, width), *words, pixelAspectRatio=aspect)

    def in_128_columns(picture):
        return picture.reshape(540, 128, -1).mean(axis=2)

    assert square.max() > 0.8
    assert in_128_columns(squeezed) == pytest.approx(in_128_columns(square), abs=0.003)


@pytest.mark.parametrize(
    ("stage", "shown"),
    [
        ("cdl '{}/a.cc'", "cdl slope=2,2,2 offset=0,0,0 power=1,1,1 sat=1 (sh010 of a.cc)"),
        ("lut '{}/a.cube' space=acescct", "lut 'a.cube' space=acescct"),
        ("lut '{}'/a.cube space=acescct", "lut a.cube space=acescct"),
    ],
)
def test_a_grade_names_no_folder(cli, stage, shown):
    folder = Path("client x/turnover 3").absolute()
    folder.mkdir(parents=True)
    (folder / "a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    (folder / "a.cc").write_text(
        '<ColorCorrection id="sh010"><SOPNode><Slope>2 2 2</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power>'
        "</SOPNode></ColorCorrection>"
    )
    write_exr("sh010.exr", np.float32(flat(0)), chromaticities=AP0)
    words = ("to-aces", "sh010.exr", "-o", "b.exr", "-s", stage.format(folder), "--burn-in", "top={grade}", "--dry-run")
    assert f"burn in at top: {shown!r}" in cli(*words).out


@pytest.mark.parametrize("media", ["/jobs/show/sh010.mov", "D:\\jobs\\show\\sh010.mov"])
def test_nor_does_it_name_the_folder_of_the_media_in_a_grade_file(cli, media):
    Path("a.cdl").write_text(
        f'<ColorDecisionList><ColorDecision><MediaRef ref="{media}"/><ColorCorrection><SatNode>'
        "<Saturation>0.5</Saturation></SatNode></ColorCorrection></ColorDecision></ColorDecisionList>"
    )
    write_exr("sh010.exr", np.float32(flat(0)), chromaticities=AP0)
    words = ("to-aces", "sh010.exr", "-o", "b.exr", "-s", "cdl a.cdl", "--burn-in", "top={grade}", "--dry-run")
    assert "sat=0.5 (sh010.mov of a.cdl)'" in cli(*words).out
