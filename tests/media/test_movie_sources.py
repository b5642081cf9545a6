"""Movies as sources. ffmpeg makes them, and its own decoding from the start is the reference."""

import json
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from acesconv import native
from acesconv.errors import FrameError
from acesconv.formats.movie import decoder
from acesconv.media.finding import find_clips
from acesconv.media.pinned import Pinned, pinned_text
from support import read_exr

pytest.importorskip("av")
pytestmark = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")

BT709 = "-colorspace bt709 -color_primaries bt709 -color_trc bt709"
PRORES = f"-c:v prores_ks -profile:v lt -pix_fmt yuv422p10le {BT709}"
OPEN_H264 = f"-c:v libx264 -preset fast -x264-params keyint=8:open-gop=1:bframes=3:scenecut=0:b-adapt=0 {BT709}"
OPEN_H265 = f"-c:v libx265 -preset ultrafast -x265-params keyint=8:min-keyint=8:log-level=none {BT709}"
OPEN_MPEG2 = f"-c:v mpeg2video -g 9 -bf 2 -q:v 3 {BT709}"
TO_ACES = ("--from", "acescct")


def ffmpeg(arguments):
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *arguments.split()], check=True, capture_output=True).stdout


def make(path, options=PRORES, frames=4, size="64x48", rate="24"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    ffmpeg(f"-f lavfi -i testsrc2={size}:r={rate},noise=alls=30:allf=t -frames:v {frames} {options} {path}")
    return path


def pixels_of(frame, names="RGB"):
    width, height = frame.parts[0].data.size
    planes = frame.reader(0)(0, height)
    return np.stack([planes[name].array(width, height) for name in names])


def read_frames(path, order=None, names="RGB"):
    """A frame that fails gives its message."""
    (clip,) = find_clips([path])
    found = {}
    with closing(clip.reader()) as reader:
        for index in order or range(clip.count):
            try:
                with reader.open(clip.frame_at(index)) as frame:
                    found[index] = pixels_of(frame, names)
            except FrameError as error:
                found[index] = str(error)
    return [found[index] for index in sorted(found)]


def by_zscale(path, shape, matrix="709", code_range="limited", siting="left"):
    scale = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709,"
    scale += f"zscale=min={matrix}:rin={code_range}:cin={siting}:f=bilinear,format=gbrpf32le"
    raw = ffmpeg(f"-i {path} -vsync passthrough -vf {scale} -f rawvideo -")
    return np.frombuffer(raw, "<f4").reshape(-1, 3, *shape)[:, [2, 0, 1]]


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def info(cli, path):
    result = cli("info", path, "--json")
    return json.loads(result.out)["sequences"][0]


@pytest.mark.parametrize(
    ("name", "options", "reference", "tolerance"),
    [
        ("a.mov", PRORES, {}, 0.0011),
        (
            "a.mov",
            "-c:v prores_ks -pix_fmt yuv444p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc bt709",
            {"matrix": "2020_ncl"},
            1e-6,
        ),
        ("a.mxf", "-c:v dnxhd -profile:v dnxhr_hqx -pix_fmt yuv422p10le", {}, 0.0011),
        (
            "a.mkv",
            "-c:v ffv1 -pix_fmt yuv420p16le -colorspace bt470bg -color_range pc",
            {"matrix": "470bg", "code_range": "full"},
            3e-5,
        ),
        ("a.mkv", f"-c:v ffv1 -pix_fmt yuv420p16le {BT709} -chroma_sample_location center", {"siting": "center"}, 3e-5),
        (
            "a.mp4",
            f"-c:v libx265 -pix_fmt yuv420p10le -x265-params chromaloc=2:log-level=none {BT709}",
            {"siting": "topleft"},
            0.0022,
        ),
    ],
)
def test_rgb_is_zscales(engine, name, options, reference, tolerance):
    """zscale rounds the chroma that it interpolates to a code, which the tolerances allow for."""
    make(name, options, frames=1, size="256x128")
    (found,), (expected,) = read_frames(name), by_zscale(name, (128, 256), **reference)
    assert np.abs(found - expected).max() <= tolerance
    assert found.min() < -0.01 and found.max() > 1.01


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p10le", "yuv444p12le", "yuv440p"])
@pytest.mark.parametrize("siting", ["left", "center", "topleft"])
def test_every_engine_gives_the_same_bits_at_an_odd_size(monkeypatch, pixel_format, siting):
    make("a.mkv", f"-s 37x21 -c:v ffv1 -pix_fmt {pixel_format} -chroma_sample_location {siting}", frames=1)
    monkeypatch.setenv("ACESCONV_ENGINE", "numpy")
    (expected,) = read_frames("a.mkv")
    for vectors in native.VECTOR_SETS:
        monkeypatch.setenv("ACESCONV_ENGINE", "native")
        monkeypatch.setenv("ACESCONV_VECTORS", vectors)
        assert read_frames("a.mkv")[0].tobytes() == expected.tobytes()


@pytest.mark.parametrize(("pixel_format", "names"), [("gbrp10le", "GBR"), ("gbrap16le", "GBRA"), ("bgra", "BGRA")])
def test_rgb_codes_of_ffv1_come_back_unchanged(pixel_format, names):
    bits = 8 if pixel_format == "bgra" else int(pixel_format[-4:-2])
    codes = (
        np.random.default_rng(1).integers(0, 1 << bits, (3, len(names), 16, 32)).astype("u1" if bits == 8 else "<u2")
    )
    Path("raw").write_bytes((codes.transpose(0, 2, 3, 1) if bits == 8 else codes).tobytes())
    ffmpeg(f"-f rawvideo -s 32x16 -pix_fmt {pixel_format} -i raw -c:v ffv1 a.mkv")
    assert np.array_equal(read_frames("a.mkv", [2, 0, 1], names), codes)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((f"a.{extension}", OPEN_H264) for extension in ("mp4", "mxf", "mkv")),
        *((f"a.{extension}", OPEN_MPEG2) for extension in ("mov", "mxf")),
        ("a.mp4", OPEN_H265),
        *(
            ("a.mp4", OPEN_H264.replace("bframes=3", other))
            for other in ("bframes=1:ref=4", "bframes=2:b-pyramid=none:ref=3", "bframes=0:ref=1:intra-refresh=1")
        ),
        ("a.mp4", f"{OPEN_H264} -movflags frag_keyframe+empty_moov+default_base_moof+global_sidx"),
        ("a.mkv", f"-c:v ffv1 -g 5 {BT709}"),
    ],
)
@pytest.mark.parametrize("is_trimmed", [False, True])
def test_any_frame_is_the_one_that_a_whole_run_gives(name, options, is_trimmed):
    make(name, options, frames=30)
    if is_trimmed:
        if not name.endswith(("mov", "mp4")) or "frag" in options or "refresh" in options:
            pytest.skip("it cannot be cut by an edit list")
        ffmpeg(f"-ss 0.45 -i {name} -c copy cut-{name}")
        name = f"cut-{name}"
    whole, expected = read_frames(name), by_zscale(name, (48, 64))
    assert len(whole) == len(expected) == (19 if is_trimmed else 30)
    assert np.abs(np.array(whole) - expected).max() < 1e-6
    assert np.array_equal(read_frames(name, range(len(whole) - 1, -1, -1)), whole)
    assert np.array_equal(read_frames(name, range(1, len(whole), 7)), whole[1::7])


@pytest.mark.parametrize("name", ["a.mp4", "a.mxf", "a.mkv"])
def test_the_last_frame_is_reached_by_seeking(monkeypatch, name):
    make(name, OPEN_H264, frames=100)
    positions, read = [], decoder.Decoder.packet
    monkeypatch.setattr(decoder.Decoder, "packet", lambda self, at: positions.append(at) or read(self, at))
    read_frames(name, [99])
    assert min(positions) > 80


def test_chunks_and_threads_give_a_whole_runs_bytes_and_resume_keeps_them(cli):
    make("a.mp4", OPEN_H264, frames=20)
    cli("to-aces", "a.mp4", *TO_ACES, "-o", "whole/", "--threads", "1")
    for chunk in ("3/3", "1/3", "2/3"):
        cli("to-aces", "a.mp4", *TO_ACES, "-o", "parts/", "--chunk", chunk, "--threads", "3")
    assert names_in("parts") == [f"a.{number:04}.exr" for number in range(1, 21)]
    assert all(Path("parts", name).read_bytes() == Path("whole", name).read_bytes() for name in names_in("whole"))
    resume = ("to-aces", "a.mp4", *TO_ACES, "-o", "parts/", "--resume", "--json")
    assert json.loads(cli(*resume).out)["skipped"] == 20
    assert json.loads(cli(*resume, "--ycbcr", "bt601").out)["converted"] == 20
    assert json.loads(cli(*resume, "--ycbcr", "bt601", "--range", "full").out)["converted"] == 20


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mov", f"{PRORES} -movflags faststart"),
        ("a.mp4", f"{OPEN_H264} -movflags faststart"),
        ("a.mp4", f"{OPEN_H265} -movflags faststart"),
        ("a.mxf", OPEN_MPEG2),
        ("a.mov", f"{OPEN_MPEG2} -movflags faststart"),
        ("a.mxf", OPEN_H264),
        ("a.mkv", f"-c:v ffv1 -level 3 {BT709}"),
    ],
)
@pytest.mark.parametrize("damage", ["cut within", "cut between", "zeros"])
def test_damage_fails_frames_and_never_shifts_them(name, options, damage):
    make(name, options, frames=30)
    sound, content = read_frames(name), bytearray(Path(name).read_bytes())
    packets = find_clips([name])[0].file.packets()
    for position in (11, 13, 14, 17):
        offset, size = packets._offsets[position], packets._sizes[position]
        damaged = {
            "cut within": content[: offset + size // 2],
            "cut between": content[: offset + size],
            "zeros": content[:offset] + bytes(size) + content[offset + size :],
        }
        Path(f"bad-{name}").write_bytes(damaged[damage])
        found = read_frames(f"bad-{name}")
        failed = [index for index, frame in enumerate(found) if isinstance(frame, str)]
        assert len(found) == 30 and failed and min(failed) >= 6
        assert all(np.array_equal(found[index], sound[index]) for index in set(range(30)) - set(failed))
        assert max(failed) < 27 if damage == "zeros" else max(failed) == 29


def test_a_flipped_bit_fails_a_frame_of_ffv1():
    content = bytearray(Path(make("a.mkv", f"-c:v ffv1 -level 3 -g 1 {BT709}", frames=3)).read_bytes())
    content[len(content) // 2] ^= 1
    Path("a.mkv").write_bytes(content)
    assert [isinstance(frame, str) for frame in read_frames("a.mkv")] == [False, True, False]


def test_resume_redoes_just_the_frame_that_changed(cli):
    content = Path(make("a.mov")).read_bytes()
    cli("to-aces", "a.mov", *TO_ACES, "-o", "out/")
    at = content.rindex(b"icpf") + 8  # the encoder's name, in the last frame
    Path("a.mov").write_bytes(content[:at] + b"othr" + content[at + 4 :])
    summary = cli("to-aces", "a.mov", *TO_ACES, "-o", "out/", "--resume", "--json").json
    assert (summary["skipped"], summary["converted"]) == (3, 1)


def test_a_truncated_movie_names_the_frames_that_it_lacks(cli):
    content = Path(make("a.mov", f"{PRORES} -movflags faststart")).read_bytes()
    Path("a.mov").write_bytes(content[:-10])
    result = cli("to-aces", "a.mov", *TO_ACES, "-o", "out/", code=1)
    assert "a.mov [4]: the movie is truncated" in result.err
    assert len(names_in("out")) == 3
    assert info(cli, "a.mov")["note_codes"] == ["truncated-movie"]
    checked = cli("check", "a.mov", "--profile", "frames", code=1)
    assert "a.mov [4]" in checked.out


def test_the_frames_get_the_timecode_rate_reel_and_aspect(cli):
    options = f"{PRORES} -vf setsar=2 -timecode 00:00:59;28 -metadata:s:v reel_name=A001"
    make("A001C003.mov", options, rate="30000/1001")
    result = cli(
        "to-aces",
        "A001C003.mov",
        *TO_ACES,
        "--frames",
        "00:00:59:29-00:01:00:02",
        "--start-frame",
        "timecode",
        "-o",
        "out/",
    )
    assert "warning" not in result.err
    assert names_in("out") == ["A001C003.1799.exr", "A001C003.1800.exr"]
    facts = info(cli, "out/A001C003.1800.exr")
    assert (facts["timecode"], facts["reel"], facts["pixel_aspect"]) == ("00:01:00;02", "A001", 2)
    assert facts["frame_rate"] == 30000 / 1001
    facts = info(cli, "A001C003.mov")
    assert (facts["frames"], facts["codec"], facts["last_timecode"]) == (4, "prores-lt", "00:01:00;03")


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_rotation_is_applied_as_ffmpeg_does(degrees):
    make("flat.mov", f"-c:v prores_ks -profile:v 4444 -pix_fmt yuv444p10le {BT709}", frames=1)
    content = Path("flat.mov").read_bytes()
    cos, sin = {90: (0, 1), 180: (-1, 0), 270: (0, -1)}[degrees]
    at = content.index(b"tkhd") + 44
    matrix = (np.array([cos, sin, 0, -sin, cos]) << 16).astype(">i4").tobytes()
    Path("a.mov").write_bytes(content[:at] + matrix + content[at + len(matrix) :])
    (found,) = read_frames("a.mov")
    assert np.abs(found - by_zscale("a.mov", (48, 64) if degrees == 180 else (64, 48))[0]).max() < 1e-6


def test_alpha_is_kept(cli):
    ffmpeg(
        f"-f lavfi -i color=red@0.5:32x16,format=rgba -frames:v 1 -c:v prores_ks -pix_fmt yuva444p10le {BT709} a.mov"
    )
    cli("to-aces", "a.mov", *TO_ACES, "-o", "a.exr")
    assert read_exr("a.exr")[..., 3] == pytest.approx(0.5, abs=0.004)


@pytest.mark.parametrize(
    ("name", "options", "word"),
    [
        ("a.mov", f"{OPEN_MPEG2} -flags +ildct+ilme -top 1", "interlaced"),
        ("a.mkv", f"{PRORES} -vf setpts=N*N/24/TB -vsync passthrough", "variable"),
        ("a.mov", f"{PRORES} -vf setpts=N*N/24/TB -vsync passthrough", "variable"),
    ],
)
def test_interlace_and_a_variable_rate_are_named(cli, name, options, word):
    result = cli("to-aces", make(name, options), *TO_ACES, "-o", "out/")
    assert len(names_in("out")) == 4 and word in result.err


def test_a_movies_encoding_is_never_guessed(cli):
    result = cli("to-aces", make("plain.mov"), "-o", "out/", code=2)
    assert "Pass --from" in result.err
    make("arri.mov", f"{PRORES} -movflags use_metadata_tags -metadata com.arri.camera.ColorGammaSxS=LOG-C")
    assert 'choices are "ARRI LogC3 (EI800)"' in cli("review", "arri.mov", "-o", "a.mp4", code=2).err
    Path("plainM01.XML").write_text(
        '<Item name="CaptureGammaEquation" value="s-log3-cine"/>'
        '<Item name="CaptureColorPrimaries" value="s-gamut3-cine"/>'
    )
    assert 'choices are "S-Log3 S-Gamut3.Cine"' in cli("to-aces", "plain.mov", "-o", "out/", code=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda content: content.replace(b"apcs", b"aprn"), "ProRes RAW"),
        (lambda content: content.replace(b"apcs", b"brxq"), "BRAW"),
        (lambda content: content.replace(b"url \0\0\0\1", b"url \0\0\0\0"), "reference to other media"),
        (lambda content: b"ffconcat version 1.0\nfile good.mov\n", "playlist"),
        (lambda content: b"#EXTM3U\n#EXTINF:1,\ngood.mov\n", "playlist"),
        (lambda content: content[: len(content) // 2], "truncated or damaged"),
        (lambda content: content.replace(b"stts\0\0\0\0\0", b"stts\0\0\0\0\x7f"), "truncated or damaged"),
        (lambda content: b"", "empty"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(cli, change, words):
    Path("a.mov").write_bytes(change(Path(make("good.mov")).read_bytes()))
    for frames in ((), ("--frames", "01:00:00:00")):
        result = cli("to-aces", "a.mov", *TO_ACES, *frames, "-o", "out/", code=1)
        assert "a.mov: " in result.err and words in result.err


def test_a_name_is_never_a_protocol(cli):
    make("good.mov", frames=2)
    Path(make("other.mov", frames=3)).rename("concat:good.mov")
    assert info(cli, "concat:good.mov")["frames"] == 3


def test_each_movie_is_a_clip_but_not_beside_frames(cli):
    make("tree/ocf/A001C003.mov", frames=2)
    shutil.copy("tree/ocf/A001C003.mov", "tree/ocf/A001C004.MOV")
    for source in ("tree/ocf", "tree/ocf/*", "tree/**"):
        assert [(clip.name, clip.count) for clip in find_clips([source])] == [("A001C003", 2), ("A001C004", 2)]
    cli("to-aces", "tree/ocf/A001C003.mov", *TO_ACES, "-o", "tree/plates/")
    shutil.copy("tree/ocf/A001C003.mov", "tree/plates/review.mov")
    for source in ("tree", "tree/plates"):
        assert list(map(str, find_clips([source], recursive=True))) == ["tree/plates/A001C003.####.exr"]
    assert len(find_clips(["tree"], recursive=True, movies="always")) == 4


@pytest.mark.parametrize("is_sequence", [False, True])
@pytest.mark.parametrize(
    ("rate", "start", "frames", "numbers"),
    [
        ("24", "23:59:59:22", "23:59:59:23-00:00:00:01", [2, 3, 4]),
        ("50", "01:00:00:47", "01:00:00:48,01:00:01:01", [2, 5]),
        ("60000/1001", "00:00:59;58", "00:01:00;04", [3]),
        ("24", "01:00:00:00", "first,middle,last", [1, 3, 6]),
    ],
)
def test_frames_are_chosen_by_timecode_and_by_place(cli, is_sequence, rate, start, frames, numbers):
    source = make("a.mov", f"{PRORES} -timecode {start}", frames=6, rate=rate)
    if is_sequence:
        cli("to-aces", "a.mov", *TO_ACES, "-o", source := "frames/")
    assert [frame.number for frame in find_clips([source], frames)[0].frames] == numbers


def test_timecodes_beyond_a_movie_fail(cli):
    make("a.mov", f"{PRORES} -timecode 01:00:00:00")
    result = cli("to-aces", "a.mov", *TO_ACES, "--frames", "01:00:00:03-01:00:00:04", "-o", "out/", code=1)
    assert "the movie has 1-4, at 01:00:00:00-01:00:00:03" in result.err
    cli("to-aces", "a.mov", *TO_ACES, "--frames", "02:00:00:00", "-o", "out/", code=2)


def test_a_sequence_whose_timecode_jumps_is_not_counted_through(cli):
    for number, start in ((1, "01:00:00:00"), (3, "05:00:00:00")):
        make("a.mov", f"{PRORES} -timecode {start}", frames=2)
        cli("to-aces", "a.mov", *TO_ACES, "--start-frame", str(number), "-o", "frames/")
    for option in (("--frames", "01:00:00:02"), ("--start-frame", "timecode")):
        result = cli("convert", "frames", *option, "-o", "out/", code=2)
        assert "its timecode is 05:00:00:0" in result.err


@pytest.mark.parametrize("name", ["ours.mp4", "ours.mkv"])
def test_our_own_movie_is_read_by_its_seal_which_check_verifies(cli, name):
    cli("convert", make("a.mov"), *TO_ACES, "--to", "acescc", "-o", name)
    assert info(cli, name)["encoding"] == "acescc"
    cli("to-aces", name, "-o", "out/")
    cli("check", name, "--profile", "frames")
    ffmpeg(f"-i {name} -map 0:v -c copy rewrapped-{name}")
    cli("to-aces", f"rewrapped-{name}", "-o", "other/", code=2)
    content = Path(name).read_bytes()
    Path(name).write_bytes(content.replace(b"acescc\0\0", b"acescct\0"))
    assert "not those that acesconv wrote" in cli("check", name, "--profile", "frames", code=1).out


@pytest.mark.parametrize("output", ["ocf/", "ocf/{name}_review.mp4", "ocf/review.mp4", "ocf/reviews/"])
def test_a_review_among_its_sources_is_none_on_the_next_run(cli, output):
    make("ocf/A001.mov", frames=2)
    command = (
        "convert",
        "-r",
        "ocf",
        "--from",
        "rec1886",
        "--to",
        "rec1886",
        "--codec",
        "h264",
        "-o",
        output,
        "--json",
    )
    assert json.loads(cli(*command).out)["converted"] == 2
    assert json.loads(cli(*command, "--resume").out)["skipped"] == 2
    assert len(list(Path("ocf").rglob("*.mp4"))) == 1


def test_a_farm_task_opens_a_pinned_movie(cli):
    make("A001C003.mov", f"{PRORES} -timecode 01:00:00:00")
    Path("job.json").write_text(pinned_text(Pinned(find_clips(["A001C003.mov"], "01:00:00:02-01:00:00:03"), {})))
    cli(
        "to-aces",
        "A001C003.mov",
        *TO_ACES,
        "--pinned",
        "job.json",
        "--chunk",
        "2/2",
        "--start-frame",
        "timecode",
        "-o",
        "out/",
    )
    assert names_in("out") == ["A001C003.86403.exr"]


def test_check_holds_a_movie_to_its_order(cli):
    make("a.mov", f"{PRORES} -timecode 01:00:00:00")
    check = ("check", "a.mov", "--profile", "frames")
    right = {"--codec": "h264,prores", "--bits": "10", "--fps": "24", "--frames": "01:00:00:00-01:00:00:03"}
    cli(*check, *(word for pair in right.items() for word in pair), "--size", "64x48", "--name", "?.mov")
    for option, value, rule in (
        ("--codec", "prores-hq", "ordered-codec"),
        ("--bits", "12", "ordered-bits"),
        ("--fps", "25", "ordered-fps"),
        ("--frames", "1-5", "missing-frame"),
        ("--frames", "01:00:00:00-01:00:00:02", "extra-frame"),
        ("--name", "b*", "ordered-name"),
    ):
        assert f"[{rule}]" in cli(*check, option, value, "--strict", code=1).out


def test_a_movie_that_is_replaced_after_its_index_is_read_counts_as_changed():
    (clip,) = find_clips([make("a.mov")])
    for is_replaced in (False, True):
        if is_replaced:
            Path(make("longer.mov", frames=5)).replace("a.mov")
        with closing(clip.reader()) as reader, reader.open(clip.frame_at(0)) as frame:
            assert reader.has_changed(frame) == is_replaced
