from pathlib import Path

import numpy as np
import pytest

import reference
from reading import FILLED, TURNS, frame_of, samples_of, stored_codes, words_of, write_cineon
from support import codes, read_exr, read_exr_parts, read_with_oiio


@pytest.mark.parametrize("order", "<>")
def test_the_usual_layout(cli, order):
    path = write_cineon(pixels := codes(), order=order)
    assert not cli("to-aces", path, "-o", "a.exr", "--from", "adx10").err
    assert np.array_equal(read_exr("a.exr"), reference.half(reference.adx_to_aces(pixels)))
    assert frame_of(path).states_printing_density


def test_nukes_sample(shared):
    path = shared / "samples/openimageio/checker.cin"
    assert np.array_equal(samples_of(path), read_with_oiio(path)[0])
    frame = frame_of(path)
    assert (
        not frame.notes and not {"keyCode", "framesPerSecond", "dpx:FramePosition"} & frame.parts[0].attributes.keys()
    )


@pytest.mark.parametrize(("bits", "packing"), [(8, 1), (8, 5), (10, 0), (10, 6), (12, 0), (16, 3), (16, 5)])
def test_other_packings_are_read_as_openimageio_reads_them(bits, packing):
    line_bytes = 64 if packing == 6 else 6 * bits
    path = write_cineon(codes(3, 16), np.random.default_rng(0).bytes(3 * line_bytes), bits, packing)
    assert np.array_equal(samples_of(path), read_with_oiio(path)[0])


# By Kodak's table, as DJV, tlRender and Blender give it: line direction, then page direction.
@pytest.mark.parametrize(
    ("code", "tiff_code"), [(0, 1), (1, 4), (2, 2), (3, 3), (4, 5), (5, 6), (6, 8), (7, 7), (255, 1)]
)
def test_orientation(cli, code, tiff_code):
    path = write_cineon(pixels := codes(), fields=[(192, "B", code)])
    assert np.array_equal(stored_codes(cli, path, 10), TURNS[tiff_code](pixels))


@pytest.mark.parametrize("width", [6, 7])
@pytest.mark.parametrize(
    ("packing", "samples_to_a_row", "shifts"),
    [(133, "line", FILLED), (5, "line", FILLED), (5, "picture", FILLED), (5, "line", (22,)), (6, "line", (0,))],
)
def test_grey(cli, packing, samples_to_a_row, shifts, width):
    grey = codes(5, width, 1)
    rows = grey.reshape(5 if samples_to_a_row == "line" else 1, -1)
    path = write_cineon(grey, words_of(rows, shifts), packing=packing)
    assert np.array_equal(samples_of(path), grey) and (stored_codes(cli, path, 10) == grey).all()


@pytest.mark.parametrize(("interleave", "axes"), [(1, (0, 2, 1)), (2, (2, 0, 1))])
def test_interleaved_by_line_or_by_channel(interleave, axes):
    pixels = codes(5, 7)
    body = words_of(pixels.transpose(axes).reshape(15, 7), FILLED)
    path = write_cineon(pixels, body, packing=133, fields=[(680, "B", interleave)])
    assert np.array_equal(samples_of(path), pixels)


def test_stated_channel_order_and_line_padding():
    pixels = codes()
    body = b"".join(words_of(row[:, ::-1].reshape(1, -1), FILLED) + b"\xff" * 8 for row in pixels)
    path = write_cineon(pixels, body, fields=[(197, "B", 3), (253, "B", 1), (684, "I", 8)])
    assert np.array_equal(samples_of(path), pixels)


def test_film_fields_cross_to_exr_and_dpx(cli):
    fields = [
        (452, "200s", b"two faces"),
        (820, "12s12s64s32s32s", b"1997:05:06", b"07:08:09PST", b"Genesis", b"35", b"SN-7"),
        (972, "2f", 80, 160),
        (1024, "4B2I32sIf32s200s", 2, 74, 3, 0, 123456, 7890, b"Super 16", 1001, 24, b"key", b"sc 12 tk 3"),
    ]
    cli("to-aces", write_cineon(codes(), fields=fields), "-o", "a.exr", "--from", "cineon")
    header = read_exr_parts("a.exr")[0][0]
    key = header["keyCode"]
    assert (key.filmMfcCode, key.filmType, key.prefix, key.count, key.perfOffset) == (2, 74, 123456, 7890, 3)
    assert (key.perfsPerFrame, key.perfsPerCount, header["framesPerSecond"]) == (1, 20, 24)
    expected = {"comments": "two faces", "capDate": "1997:05:06 07:08:09", "cameraModel": "Genesis 35"}
    assert {name: header[name] for name in expected} == expected and header["pixelAspectRatio"] == 2
    cli("to-adx", "a.exr", "-o", "a.dpx")
    spec = read_with_oiio("a.dpx")[1]
    assert (spec["dpx:SlateInfo"], spec["dpx:FramePosition"], spec["dpx:Format"]) == ("sc 12 tk 3", 1001, "Super 16")


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b" "])
def test_unset_fields_do_not_cross(filler):
    path = write_cineon(codes(), fields=[(712, "1336s", filler * 1336)])
    assert not frame_of(path).parts[0].attributes


def test_pixels_where_the_film_header_would_be_are_not_metadata():
    assert not frame_of(write_cineon(np.full((20, 20, 3), 1), start=1024)).parts[0].attributes


@pytest.mark.parametrize(("field", "note"), [((683, "B", 1), "negative image"), ((197, "B", 4), "Rec.709 video")])
def test_what_is_not_honoured_is_said(field, note):
    assert note in frame_of(write_cineon(codes(), fields=[field])).notes[0]


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ((193, "B", 5), "5-channel"),
        ((226, "B", 8), "mixed-depth"),
        ((681, "B", 3), "packing 3"),
        ((682, "B", 1), "signed"),
        ((4, "I", 0), "damaged"),
    ],
)
def test_other_layouts_are_refused_by_name(cli, field, cause):
    assert cause in cli("from-adx", write_cineon(codes(), fields=[field]), "-o", "a.exr", code=1).err


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("kept", [500, 2048, -1])
def test_truncated(cli, channels, kept):
    path = Path(write_cineon(codes(channels=channels)))
    path.write_bytes(path.read_bytes()[:kept])
    assert "truncated" in cli("from-adx", path, "-o", "a.exr", code=1).err


def test_a_copy_into_a_folder_is_a_dpx_of_the_same_codes(cli):
    path = write_cineon(pixels := codes())
    cli("convert", path, "-o", "out/")
    (copy,) = Path("out").iterdir()
    assert copy.suffix == ".dpx" and np.array_equal(read_with_oiio(copy)[0], pixels)
