"""DPX as scanners, video systems and ST 268-2 write it."""

import struct
from pathlib import Path

import numpy as np
import pytest

from reading import TURNS, frame_of, samples_of, stored_codes, words_of
from support import codes, read_exr, read_with_ffmpeg, read_with_oiio, write_dpx

LASERGRAPHICS = (160, "100s", b"Lasergraphics Inc.")
DIAMANT = (160, "100s", b"DIAMANT-Film")
SCANITY = (1556, "32s", b"Scanity")
LEGAL_10 = [(784, "I", 64), (792, "I", 940)]


def with_body(pixels, body, fields=(), **options):
    """A file with the header of these pixels, and this in their place."""
    write_dpx("a.dpx", pixels, fields=[(16, "I", 2048 + len(body)), *fields], **options)
    Path("a.dpx").write_bytes(Path("a.dpx").read_bytes()[:2048] + body)
    return "a.dpx"


def run_on(luma, shifts=(2, 12, 22), order=">"):
    return words_of(luma.reshape(1, -1), shifts, order)


@pytest.mark.parametrize("maker", [LASERGRAPHICS, DIAMANT, SCANITY])
@pytest.mark.parametrize("filler", [b"", b"\0" * 4, b"\0" * 512, b"\xff" * 512, bytes(range(256))])
@pytest.mark.parametrize("width", [7, 8, 9])
def test_scanner_grey_runs_on(maker, filler, width):
    luma = codes(11, width, 1)
    path = with_body(luma, run_on(luma) + filler, [maker])
    assert np.array_equal(samples_of(path), luma) and not frame_of(path).notes


@pytest.mark.parametrize(("packing", "shifts", "order"), [(1, (2, 12, 22), ">"), (2, (0, 10, 20), "<")])
def test_scanner_grey_is_read_as_ffmpeg_reads_it(cli, packing, shifts, order):
    luma = codes(11, 8, 1)
    path = with_body(luma, run_on(luma, shifts, order).ljust(512, b"\0"), [SCANITY], packing=packing, order=order)
    assert (stored_codes(cli, path, 10) == read_with_ffmpeg(path, "gray10le", "<u2", luma.shape)).all()
    assert not np.array_equal(read_with_oiio(path)[0], luma), "OpenImageIO no longer shears it"


def test_scanner_rgba_runs_on_too():
    pixels = codes(11, 7, 4)
    path = with_body(pixels, run_on(pixels, (22, 12, 2)), [LASERGRAPHICS])
    assert np.array_equal(samples_of(path), pixels)


def test_an_unnamed_scanner_is_known_by_its_size_or_its_bits():
    luma = codes(11, 7, 1)
    assert np.array_equal(samples_of(with_body(luma, run_on(luma))), luma)
    path = with_body(luma, run_on(luma) + bytes(500))
    assert np.array_equal(samples_of(path), luma) and "run on" in frame_of(path).notes[0]


@pytest.mark.parametrize("trailer", [b"", bytes(500)])
@pytest.mark.parametrize("fields", [[], [SCANITY]])
def test_padded_grey_stays_padded_under_a_copied_name(trailer, fields):
    luma = codes(11, 7, 1)
    path = with_body(luma, words_of(luma[..., 0], (2, 12, 22)) + trailer, fields)
    assert np.array_equal(samples_of(path), luma)


@pytest.mark.parametrize("width", [7, 8])
@pytest.mark.parametrize("fields", [[], [LASERGRAPHICS], [SCANITY]])
@pytest.mark.parametrize("is_filler", [False, True])
def test_grey_that_runs_on_up_to_the_padded_size_is_never_sheared_in_silence(width, fields, is_filler):
    luma = codes(11, width, 1)
    spare = len(words_of(luma[..., 0], (2, 12, 22))) - len(run_on(luma))
    path = with_body(luma, run_on(luma) + (bytes(spare) if is_filler else bytes(range(8, 8 + spare))), fields)
    assert np.array_equal(samples_of(path), luma) == bool(fields or is_filler)
    assert ["sheared" in note for note in frame_of(path).notes] == ([] if fields and is_filler else [True])


def test_cut_grey_is_truncated(cli):
    luma = codes(11, 7, 1)
    padded = Path(with_body(luma, words_of(luma[..., 0], (2, 12, 22)))).read_bytes()
    Path("a.dpx").write_bytes(padded[: 2048 + len(run_on(luma))])  # just the length of one that runs on
    assert "truncated" in cli("from-adx", "a.dpx", "-o", "a.exr", code=1).err
    assert "truncated" in cli("from-adx", with_body(luma, run_on(luma)[:-4], [SCANITY]), "-o", "a.exr", code=1).err


def hdr_line(samples, bits, packing, left_to_right, order):
    """Bit by bit, after SMPTE's reference reader (RP 268-3)."""
    cells = [f"{sample:0{bits}b}" for sample in samples]
    if bits == 12 and packing:
        cells = [cell + "0000" if packing == 1 else "0000" + cell for cell in cells]
    if bits == 10 and packing:
        cells += ["0" * 10] * (-len(cells) % 3)
        threes = ["".join(cells[at : at + 3][:: 1 if left_to_right else -1]) for at in range(0, len(cells), 3)]
        cells = [three + "00" if packing == 1 else "00" + three for three in threes]
    stream = "".join(cell if left_to_right else cell[::-1] for cell in cells)
    words = [stream[at : at + 32].ljust(32, "0") for at in range(0, len(stream), 32)]
    return b"".join(struct.pack(f"{order}I", int(word if left_to_right else word[::-1], 2)) for word in words)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("direction", [0, 1])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize(("bits", "packing"), [(8, 0), (10, 0), (10, 1), (10, 2), (12, 0), (12, 1), (12, 2), (16, 0)])
def test_st_268_2_packing_direction(bits, packing, channels, direction, order):
    pixels = codes(3, 7, channels, bits)
    body = b"".join(hdr_line(row.ravel().tolist(), bits, packing, direction, order) for row in pixels)
    fields = [(8, "8s", b"V2.0HDR"), (668, "B", direction)]
    assert np.array_equal(samples_of(with_body(pixels, body, fields, bits=bits, packing=packing, order=order)), pixels)


def test_direction_counts_only_in_st_268_2():
    write_dpx("a.dpx", pixels := codes(), packing=0, fields=[(668, "B", 1)])
    assert np.array_equal(samples_of("a.dpx"), pixels)


@pytest.mark.parametrize(
    ("descriptor", "stored"), [(53, "BGR"), (54, "BGRA"), (55, "ARGB"), (56, "RGB"), (57, "RGBA"), (58, "ABGR")]
)
def test_st_268_2_descriptors(cli, descriptor, stored):
    pixels = codes(channels=len(stored))
    fields = [(8, "8s", b"V2.0HDR"), (668, "B", 1), (800, "B", descriptor)]
    write_dpx("a.dpx", pixels[..., ["RGBA".index(name) for name in stored]], fields=fields)
    assert np.array_equal(stored_codes(cli, "a.dpx", 10), pixels)


@pytest.mark.parametrize("code", range(8))
def test_orientations_are_openimageios(cli, engine, code):
    write_dpx("a.dpx", stored := codes(5, 7), fields=[(768, "H", code)])
    expected = TURNS[read_with_oiio("a.dpx")[1]["Orientation"]](stored)
    assert np.array_equal(stored_codes(cli, "a.dpx", 10), expected) and np.array_equal(samples_of("a.dpx"), expected)


def test_transposing_inverts_the_pixel_aspect():
    write_dpx("a.dpx", codes(), fields=[(768, "H", 4), (1628, "2I", 2, 1)])
    assert frame_of("a.dpx").parts[0].attributes["pixelAspectRatio"].value == struct.pack("<f", 0.5)


def test_doubles():
    light = np.random.default_rng(0).normal(size=(3, 4, 3))
    path = with_body(codes(3, 4), light.astype(">f8").tobytes(), [(803, "B", 64)])
    assert np.array_equal(samples_of(path), light)


def planar(pixels, descriptors):
    bodies = [words_of(pixels[..., index], (2, 12, 22)) for index in range(len(descriptors))]
    fields = [(770, "H", len(descriptors))]
    for index, descriptor in enumerate(descriptors):
        fields.append((800 + 72 * index, "4B2HI", descriptor, 0, 0, 10, 1, 0, 2048 + index * len(bodies[0])))
    return with_body(pixels[..., :1], b"".join(bodies), fields)


def test_a_channel_in_each_element():
    pixels = codes(channels=4)
    path = planar(pixels[..., [2, 1, 0, 3]], [3, 2, 1, 4])
    assert np.array_equal(samples_of(path), pixels) and not frame_of(path).notes
    assert np.array_equal(read_with_oiio(path)[0], pixels[..., 2:3])
    assert frame_of(planar(pixels, [1, 2, 3, 8])).notes == ["only 3 of its 4 DPX image elements are converted."]


def test_a_lone_separation_is_grey_and_says_so():
    path = planar(pixels := codes(channels=1), [2])
    assert np.array_equal(samples_of(path), pixels) and "only green" in frame_of(path).notes[0]


# Y, Cb and Cr of 100% white, yellow, cyan, green, magenta, red, blue and black, from SMPTE RP 219 and ITU-R BT.801.
BARS = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)]
BARS_709 = [
    *[(940, 512, 512), (877, 64, 553), (754, 615, 64), (691, 167, 105)],
    *[(313, 857, 919), (250, 409, 960), (127, 960, 471), (64, 512, 512)],
]
BARS_601 = [
    *[(235, 128, 128), (210, 16, 146), (170, 166, 16), (145, 54, 34)],
    *[(106, 202, 222), (81, 90, 240), (41, 240, 110), (16, 128, 128)],
]


def ycbcr(bars, bits, colorimetric, fields=()):
    stored = np.array([bars] * 2)[..., [1, 0, 2]]
    return write_dpx("a.dpx", stored, bits, transfer=colorimetric, fields=[(800, "B", 102), *fields])


def test_ycbcr_bars(cli, engine):
    path = ycbcr(BARS_709, 10, 6, LEGAL_10)
    result = cli("convert", path, "-o", "a.exr", "--from", "lin-rec709", "--to", "lin-rec709", "--bits", "float")
    rgb = read_exr("a.exr")[0]
    assert np.abs(rgb - BARS).max() < 0.002 and "YCbCr" not in result.err
    assert rgb[0].tolist() == [1, 1, 1] and rgb[7].tolist() == [0, 0, 0]
    red = read_with_oiio(path)[0][0, 5]
    assert red[2] > red[0], "OpenImageIO no longer reads red as blue"


def test_ycbcr_says_what_it_assumes():
    path = ycbcr(BARS_601, 8, 0)
    assert np.abs(samples_of(path)[0] - BARS).max() < 0.005
    assert ["BT.601" in note or "legal range is assumed" in note for note in frame_of(path).notes] == [True, True]


def test_full_range_ycbcr():
    path = ycbcr([(255, 128, 128), (0, 128, 128), (29, 255, 107)], 8, 7, [(784, "I", 0), (792, "I", 255)])
    assert np.abs(samples_of(path)[0] - [(1, 1, 1), (0, 0, 0), (0, 0, 1)]).max() < 0.005


@pytest.mark.parametrize(("descriptor", "channels"), [(100, 2), (102, 3), (103, 4)])
def test_ycbcr_is_read_as_ffmpeg_reads_it(descriptor, channels):
    stored = codes(4, 8, channels, 8) // 8 + 112
    if descriptor == 100:  # chroma that is the same along each line, however it is interpolated
        stored[..., 0] = np.tile(stored[:, :2, 0], 4)
    body = stored.astype(np.uint8).tobytes()
    path = with_body(codes(4, 8, bits=8), body, [(800, "B", descriptor)], bits=8, transfer=6)
    ours, theirs = samples_of(path), read_with_ffmpeg(path, "rgba", "u1", (4, 8, 4))
    assert np.abs(255 * ours[..., :3] - theirs[..., :3]).max() < 3
    assert channels < 4 or np.array_equal(ours[..., 3], theirs[..., 3])


def test_ten_bit_422_with_alpha():
    (y0, cb0, cr0), (y1, cb1, cr1) = BARS_709[5], BARS_709[6]
    middle = (y0 + y1) // 2
    line = [cb0, y0, 1, cr0, middle, 2, cb1, y1, 3, cr1, y1, 4]
    body = words_of(np.array([line]), (22, 12, 2))
    read = samples_of(with_body(codes(1, 4), body, [(800, "B", 101), *LEGAL_10], transfer=6))[0]
    assert np.abs(read - [(1, 0, 0, 1), (0.5, 0, 0.5, 2), (0, 0, 1, 3), (0, 0, 1, 4)]).max() < 0.002


def test_openimageio_cannot_take_over_run_length_data():
    three_alike = bytes([3 << 1 | 1, 10, 20, 30])
    path = with_body(codes(2, 3, bits=8), three_alike * 2 + bytes(32), [(806, "H", 1)], bits=8)
    with pytest.raises(AttributeError):  # it gives no pixels
        read_with_oiio(path)


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ([(660, "I", 1234)], "encryption key"),
        ([(768, "H", 9)], "unknown orientation 9"),
        ([(1408, "2I", 128, 0)], "at 128, 0"),
        ([(1928, "B", 1)], "interlaced"),
        ([(32, "I", 64), (2048, "32s", b"ARRI")], "user data ('ARRI')"),
    ],
)
def test_what_is_not_honoured_is_said(cli, fields, note):
    write_dpx("a.dpx", codes(), start=4096)
    assert not cli("from-adx", "a.dpx", "-o", "a.exr").err
    write_dpx("a.dpx", codes(), start=4096, fields=fields)
    assert note in cli("from-adx", "a.dpx", "-o", "b.exr").err
