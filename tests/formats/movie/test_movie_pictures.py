"""What a movie shows, and what it says of itself."""

import os
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from acesconv.formats.movie import MOV
from acesconv.formats.movie.codecs import MovieForm
from acesconv.formats.movie.header import ColourTags, MovieHeader
from acesconv.formats.movie.ycbcr import PictureWriter
from acesconv.timecode import Timecode
from movie_support import GREYS, decoded, greys_in, probe, rgb_of, write_light, write_shot
from support import ACESCONV, read_with_oiio, scene, write_exr

PATCH = 64
LIGHT = [
    [(0, 0, 0), (0.18, 0.18, 0.18), (16, 16, 16), (0.9, 0.02, 0.02)],
    [(0.05, 0.6, 0.05), (0.02, 0.03, 0.9), (0.4, 0.28, 0.2), (0.7, 0.6, 0.05)],
]
CODECS = {
    "h264": ("h264", "High", "avc1", "yuv420p", 3),
    "h265": ("hevc", "Main 10", "hvc1", "yuv420p10le", 3),
    "prores-hq": ("prores", "HQ", "apch", "yuv422p10le", 1),
    "prores-4444": ("prores", "4444", "ap4h", "yuv444p12le", 1),
    "dnxhr-sq": ("dnxhd", "DNXHR SQ", "AVdh", "yuv422p", 3),
    "dnxhr-hqx": ("dnxhd", "DNXHR HQX", "AVdh", "yuv422p10le", 1),
}


def write_patches():
    return write_light("a.exr", np.repeat(np.repeat(LIGHT, PATCH, 0), PATCH, 1))


def error_from_still(cli, movie, *words):
    """In 8-bit codes, at the middle of each patch."""
    cli("convert", "a.exr", "-o", "still.tif", "--bits", "16", *words)
    difference = rgb_of(movie)[0] - read_with_oiio("still.tif")[0] / 65535
    return 255 * np.abs(difference[PATCH // 2 :: PATCH, PATCH // 2 :: PATCH]).max()


def tags_of(path):
    track = probe(path)
    return [track.get(f"color_{tag}") for tag in ("primaries", "transfer", "space", "range")]


def alpha_of(path):
    """Of the first frame, row after row."""
    return np.frombuffer(decoded(path, "yuva444p12le"), "<u2").reshape(4, -1)[3] / 4095


def picture_of(rgb, codec, matrix, strip_rows=2):
    """The Y′, Cb and Cr that an encoder is given."""
    height, width, _ = rgb.shape
    form = MovieForm(MOV, codec, None)
    header = MovieHeader(form, width, height, Fraction(1), ColourTags(1, 1, matrix), Fraction(24), Timecode(rate=24), 1)
    writer = PictureWriter(header, has_alpha=False)
    canvas = writer.canvas(0, strip_rows)
    for top in range(0, height, strip_rows):
        for index, name in enumerate("RGB"):
            canvas.planes[name].array(width, strip_rows)[:] = rgb[top : top + strip_rows, :, index]
        writer.append(canvas.encode(top, strip_rows))
    dtype = np.uint8 if form.codec.bits == 8 else np.uint16
    planes = writer.picture.frame.planes[:3]
    return [np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width] for plane in planes]


@pytest.mark.parametrize(
    ("rgb", "matrix", "expected"),
    [  # 75% and 100% bars of SMPTE RP 219, and 100% bars of ITU-R BT.2111
        ((1, 1, 1), 1, (940, 512, 512)),
        ((0, 0, 0), 1, (64, 512, 512)),
        ((0.75, 0.75, 0), 1, (674, 176, 543)),
        ((0, 0.75, 0.75), 1, (581, 589, 176)),
        ((1, 0, 0), 1, (250, 409, 960)),
        ((0, 0, 1), 1, (127, 960, 471)),
        ((1, 0, 0), 9, (294, 387, 960)),
        ((0, 1, 0), 9, (658, 189, 100)),
        ((7, -3, -0.5), 1, (250, 409, 960)),
    ],
)
def test_colour_bars_have_their_published_codes(engine, rgb, matrix, expected):
    planes = picture_of(np.full((2, 4, 3), rgb, float), "prores-hq", matrix)
    assert [np.unique(plane).tolist() for plane in planes] == [[code] for code in expected]


def test_each_sample_is_rounded_once_and_chroma_is_sited_left(engine):
    rgb = np.random.default_rng(0).uniform(0, 1, (8, 12, 3))
    luma = rgb @ (0.2126, 0.7152, 0.0722)
    blue = np.pad((rgb[..., 2] - luma) / 1.8556, ((0, 0), (1, 0)), "edge")
    weights = np.array([[1, 2, 1], [1, 2, 1]]) / 8
    sited = [[(blue[y : y + 2, x : x + 3] * weights).sum() for x in range(0, 12, 2)] for y in range(0, 8, 2)]
    y, cb, _ = picture_of(rgb, "h264", 1, strip_rows=4)
    assert np.array_equal(y, np.floor(16 + 219 * luma + 0.5))
    assert np.array_equal(cb, np.floor(128 + 224 * np.array(sited) + 0.5))


@pytest.mark.parametrize("codec", CODECS)
def test_flat_colours_match_a_still(cli, codec):
    *stated, tolerance = CODECS[codec]
    result = cli("convert", write_patches(), "-o", "a.mov", "--to", "display:rec709", "--codec", codec)
    track = probe("a.mov")
    assert [track[key] for key in ("codec_name", "profile", "codec_tag_string", "pix_fmt")] == stated
    assert tags_of("a.mov") == ["bt709", "bt709", "bt709", "tv"] and not result.err
    assert error_from_still(cli, "a.mov", "--to", "display:rec709") <= tolerance


@pytest.mark.parametrize(
    ("display", "output", "codec", "tags"),
    [
        ("srgb", "a.mp4", "h264", ["bt709", "iec61966-2-1", "bt709"]),
        ("Display P3 - Display", "a.MOV", "prores", ["smpte432", "iec61966-2-1", "bt709"]),
        ("rec2100-pq", "a.mp4", "hevc", ["bt2020", "smpte2084", "bt2020nc"]),
        ("rec2100-pq", "a.mov", "prores", ["bt2020", "smpte2084", "bt2020nc"]),
        ("Rec.2100-HLG - Display", "a.mp4", "hevc", ["bt2020", "arib-std-b67", "bt2020nc"]),
    ],
)
def test_a_display_chooses_the_codec_and_the_tags(cli, display, output, codec, tags):
    cli("convert", write_patches(), "-o", output, "--to", f"display:{display}")
    assert (probe(output)["codec_name"], tags_of(output)) == (codec, [*tags, "tv"])
    assert error_from_still(cli, output, "--to", f"display:{display}") <= (1 if codec == "prores" else 3)


def test_hdr_in_dnxhr_has_the_matrix_that_its_pictures_state(cli):
    words = ("--to", "display:rec2100-pq")
    cli("convert", write_patches(), "-o", "a.mov", "--codec", "dnxhr-hqx", *words)
    assert error_from_still(cli, "a.mov", *words) <= 1
    assert "HDR shows bands in 8 bits" in cli("convert", "a.exr", "-o", "a.mp4", "--codec", "h264", *words).err


def test_an_mp4_can_be_played_as_it_arrives(cli):
    write_shot(range(1, 301), size=(2, 2))
    cli("convert", "in", "-o", "a.mp4", *GREYS)
    content = Path("a.mp4").read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")
    assert (probe("a.mp4")["chroma_location"], probe("a.mp4")["nb_frames"]) == ("left", "300")


def test_prores_4444_has_straight_alpha(cli):
    coverage = np.repeat([0, 0.25, 0.5, 1], 16)[None, :, None]
    write_light("a.exr", np.full((16, 64, 4), (0.4, 0.2, 0.1, 1)) * coverage)
    cli("convert", "a.exr", "-o", "a.mov", "--to", "srgb", "--codec", "prores-4444")
    cli("convert", "a.exr", "-o", "a.png", "--to", "srgb", "--bits", "16")
    found = rgb_of("a.mov")[0, 8, 8::16]
    assert alpha_of("a.mov")[8:64:16] == pytest.approx([0, 0.25, 0.5, 1], abs=1 / 1023)
    assert found[1:] == pytest.approx(np.tile(read_with_oiio("a.png")[0][0, -1, :3] / 65535, (3, 1)), abs=1 / 255)


@pytest.mark.parametrize("words", [(), ("--fit", "32x32"), ("--alpha", "straight")])
def test_light_without_alpha_is_kept_and_named(cli, words):
    write_light("a.exr", np.full((16, 16, 4), (0.18, 0.18, 0.18, 0)))
    result = cli("convert", "a.exr", "-o", "a.mov", "--to", "srgb", "--codec", "prores-4444", *words)
    assert "a.exr: it has light where alpha is 0" in result.err
    assert rgb_of("a.mov") == pytest.approx(1.055 * 0.18 ** (1 / 2.4) - 0.055, abs=1 / 255)
    assert alpha_of("a.mov").max() == 0


@pytest.mark.parametrize(
    "words",
    [
        ("--to", "srgb", "--fit", "50x50", "--mask", "2,0.5"),
        ("--to", "srgb", "-s", "cdl offset=0.2,0.1,0"),
        ("--to", "acescct", "--fit", "50x50", "-s", "cdl offset=-0.05,-0.05,-0.05"),
    ],
)
def test_an_ordinary_element_is_not_said_to_hide_light(cli, words):
    coverage = np.repeat([0, 1e-4, 0.5, 1, 0], 8)[None, :, None]
    write_light("a.exr", np.full((16, 40, 4), (0.4, 0.2, 0.1, 1)) * coverage)
    assert "alpha is 0" not in cli("convert", "a.exr", "-o", "a.mov", "--codec", "prores-4444", *words).err


def test_alpha_that_is_left_out_is_named(cli):
    write_light("a.exr", np.full((16, 16, 4), 0.5))
    assert "H.264 has no alpha" in cli("convert", "a.exr", "-o", "a.mp4", "--to", "srgb").err
    assert "alpha" not in cli("convert", "a.exr", "-o", "b.mp4", "--to", "srgb", "--alpha", "drop").err
    cli("convert", "a.exr", "-o", "a.mov", "--to", "srgb", "--alpha", "drop", "--codec", "prores-4444")
    assert alpha_of("a.mov").min() == 1


def test_prores_4444_has_alpha_only_if_a_frame_has(cli):
    write_shot(range(1, 41))
    cli("convert", "in", "-o", "a.mov", *GREYS, "--codec", "prores-4444")
    write_exr("in/a.5.exr", np.full((16, 32, 4), 0.5, np.float32))
    cli("convert", "in", "-o", "b.mov", *GREYS, "--codec", "prores-4444")
    assert [probe(path)["pix_fmt"] for path in ("a.mov", "b.mov")] == ["yuv444p12le", "yuva444p12le"]
    # The sample description's depth is what QuickTime's readers go by: 32 means alpha.
    movies = [Path(path).read_bytes() for path in ("a.mov", "b.mov")]
    assert [movie[movie.index(b"ap4h") + 79] for movie in movies] == [24, 32]


def test_odd_sizes_are_padded_with_black(cli):
    write_shot([8], size=(33, 17))
    assert "33x17 is padded to 34x18" in cli("convert", "in", "-o", "a.mov", *GREYS).err
    (picture,) = rgb_of("a.mov")
    assert picture[..., 1] == pytest.approx(np.pad(np.full((17, 33), 0.8), (0, 1)), abs=0.02)


def test_pixels_that_are_not_square_are_tagged(cli):
    write_shot([1], pixelAspectRatio=2.0)
    cli("convert", "in", "-o", "a.mp4", *GREYS)
    assert probe("a.mp4")["sample_aspect_ratio"] == "2:1"


def test_clipped_samples_are_counted(cli):
    write_exr("a.exr", np.full((4, 6, 3), (1.5, 0.5, 1.0), np.float32))
    assert cli("convert", "a.exr", "-o", "a.mov", *GREYS, "--json").json["frames"][0]["clipped"] == 24


def test_acesproxy_keeps_its_codes(cli):
    write_light("a.exr", np.full((16, 16, 3), 0.18))
    assert "cannot name acesproxy10" in cli("to-proxy", "a.exr", "-o", "a.mov").err
    assert set(np.frombuffer(decoded("a.mov", "yuv422p10le"), "<u2")[:256]) == {426}  # S-2013-001's mid grey


def test_without_a_target_the_encoding_is_kept(cli):
    write_shot([1, 2])
    cli("convert", "in", "-o", "stills/a.#.png", *GREYS)
    cli("convert", "stills", "-o", "a.mp4")
    assert (greys_in("a.mp4"), tags_of("a.mp4")[1]) == ([1, 2], "bt709")


@pytest.mark.parametrize("codec", CODECS)
def test_the_bytes_are_the_same_on_any_threads_and_engine(cli, monkeypatch, codec):
    for number in range(5):
        write_light(f"in/a.{number}.exr", np.roll(scene(136, 262), number, 1))
    words = ("convert", "in", "--to", "srgb", "--codec", codec, "-o")
    cli(*words, "1.mov", "-j", 1)
    cli(*words, "2.mov", "-j", 24)
    monkeypatch.setenv("ACESCONV_ENGINE", "numpy")
    cli(*words, "3.mov", "-j", 2)
    assert len({Path(f"{run}.mov").read_bytes() for run in (1, 2, 3)}) == 1


@pytest.mark.parametrize("frames", ["1", "1-2"])
@pytest.mark.parametrize("codec", CODECS)
def test_the_bytes_owe_nothing_to_what_memory_held(cli, codec, frames):
    """The GNU C library fills what it allocates as MALLOC_PERTURB_ says."""
    for number in (1, 2):
        write_light(f"in/a.{number}.exr", scene(121, 257, seed=number))
    words = ("convert", "in", "--to", "srgb", "--codec", codec, "--frames", frames, "-o")
    cli(*words, "a.mov")
    subprocess.run([*ACESCONV, *words, "b.mov"], env=os.environ | {"MALLOC_PERTURB_": "85"}, check=True)
    assert Path("a.mov").read_bytes() == Path("b.mov").read_bytes()
