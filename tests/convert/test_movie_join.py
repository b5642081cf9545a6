"""Many clips as one reel."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import acesconv
from movie_support import GREYS, greys_in, probe, reel_of, rgb_of, write_light, write_shot
from sound_support import noise, sound_of, write_wav
from support import codes, read_with_ffmpeg, write_dpx


def join(cli, *words, code=0, output="reel.mov"):
    return cli("convert", *words, "-o", output, *GREYS, "--join", code=code)


@pytest.fixture
def shots():
    write_shot([1, 2, 3], "a/a", reelName="A001")
    write_shot([7, 8], "b/b", reelName="A001")


@pytest.mark.parametrize(
    ("sources", "greys"),
    [
        (["b", "a"], [7, 8, 1, 2, 3]),
        (["b", "a", "b"], [7, 8, 1, 2, 3, 7, 8]),
        (["a/a.3-3@.exr", "b", "a/a.1-2@.exr"], [3, 7, 8, 1, 2]),
        (["b/b.7.exr", "b/b.8.exr", "b/b.7.exr"], [7, 8, 7]),
    ],
)
def test_the_order_is_the_one_given(cli, shots, sources, greys):
    assert not join(cli, *sources).err
    assert greys_in("reel.mov") == greys


def test_one_clip_joined_is_its_own_movie(cli, shots):
    join(cli, "a")
    cli("convert", "a", "-o", "a.mov", *GREYS)
    assert Path("reel.mov").read_bytes() == Path("a.mov").read_bytes()


def test_each_clip_has_its_own_grade_and_burn_ins(cli, shots):
    for name, slope in (("a", 2), ("b", 0.5)):
        nodes = f"<Slope>{slope} 1 1</Slope><Offset>0 0 0</Offset><Power>1 1 1</Power>"
        Path(f"{name}.cc").write_text(f"<ColorCorrection><SOPNode>{nodes}</SOPNode></ColorCorrection>")
    words = ("--fit", "320x160", "-s", "cdl {name}.cc", "--burn-in", "top={name} {frame} {timecode}")
    join(cli, "b", "a", *words)
    cli("convert", "a", "b", "-o", "{name}.mov", *GREYS, *words)
    assert np.array_equal(rgb_of("reel.mov"), np.concatenate([rgb_of("b.mov"), rgb_of("a.mov")]))


def test_the_track_counts_on_from_the_first_clip_and_json_tells_where_each_is(cli, shots):
    (movie,) = join(cli, "b", "a", "--json").json["movies"]
    assert (movie["frames"], probe("reel.mov")["timecode"], reel_of("reel.mov")) == (5, "00:00:00:07", "A001")
    assert [(clip["source"], clip["timecode"], clip["source_timecode"]) for clip in movie["clips"]] == [
        ("b/b.#.exr", "00:00:00:07", "00:00:00:07"),
        ("a/a.#.exr", "00:00:00:09", "00:00:00:01"),
    ]
    write_shot([1], "c/c", reelName="B002")
    assert "c/c.#.exr follows at 00:00:00:04" in join(cli, "a", "c", output="mixed.mov").out
    assert reel_of("mixed.mov") is None


def test_each_clip_has_its_own_sound_and_no_rounding_adds_up(cli):
    """At 29.97 the frames start at the samples 0, 1602, 3203, 4805 and 6406."""
    for name in "abcd":
        write_shot([1], f"in/{name}", rate="30000/1001")
    mono, stereo = write_wav("a.wav", noise(1602)), write_wav("b.wav", noise(1602, 2, seed=1), depth=24)
    last = write_wav("d.wav", noise(1602, 2, seed=2))
    (line,) = join(cli, "in", "--audio", "{name}.wav").err.splitlines()
    assert "c.wav: no such file, so in/c.#.exr is silent" in line
    expected = np.vstack([np.hstack([mono, mono]), stereo[:1601], np.zeros((1602, 2)), last[:1601]])
    assert np.array_equal(sound_of("reel.mov"), expected)


def test_one_plain_wav_runs_under_the_whole_reel(cli, shots):
    samples = write_wav("mix.wav", noise(10000))
    assert not join(cli, "b", "a", "--audio", "mix.wav").err
    assert np.array_equal(sound_of("reel.mov"), samples)


def test_one_broadcast_wav_is_placed_by_each_clip_s_timecode(cli):
    write_shot([1], "in/a", timecode="01:00:00:09")
    write_shot([1], "in/b", timecode="01:00:00:02")
    samples = write_wav("roll.wav", noise(48000), time_reference=3600 * 48000)
    assert not join(cli, "in", "--audio", "roll.wav").err
    assert np.array_equal(sound_of("reel.mov"), np.vstack([samples[18000:20000], samples[4000:6000]]))


@pytest.mark.parametrize(
    ("other", "said", "remedy"),
    [({"rate": 25}, "25 frames a second", ("--fps", "24")), ({"size": (16, 16)}, "16x16", ("--fit", "32x16"))],
)
def test_another_rate_or_size_is_refused_by_name(cli, shots, other, said, remedy):
    write_shot([5], "c/c", **other)
    line = join(cli, "a", "c", code=2).err
    assert line.startswith("error: c/c.#.exr") and said in line and remedy[0] in line
    join(cli, "a", "c", *remedy)
    assert len(greys_in("reel.mov")) == 4


def test_codes_of_two_depths_do_not_share_a_lossless_reel(cli):
    write_dpx("a.1.dpx", codes(16, 16))
    write_dpx("b.1.dpx", codes(16, 16, bits=16), bits=16)
    said = cli("convert", "a.1.dpx", "b.1.dpx", "-o", "reel.mkv", "--join", code=2).err
    assert "b.#.dpx: it would be adx16" in said


def test_a_bad_frame_fails_the_reel_or_holds_a_frame_of_its_own_clip(cli, shots):
    Path("b/b.7.exr").write_bytes(b"damaged")
    assert "5 failed" in join(cli, "a", "b", code=1).out and not os.path.exists("reel.mov")
    join(cli, "a", "b", "--missing", "hold")
    assert greys_in("reel.mov") == [1, 2, 3, 8, 8]


def test_resume_follows_every_clip_and_their_order(cli, shots):
    join(cli, "a", "b")
    assert "5 skipped" in join(cli, "a", "b", "--resume").out
    assert "5 converted" in join(cli, "b", "a", "--resume").out
    os.replace("a/a.1.exr", "a/a.4.exr")
    assert "5 converted" in join(cli, "b", "a", "--resume").out
    assert greys_in("reel.mov") == [7, 8, 2, 3, 1]


@pytest.mark.skipif(os.name == "nt", reason="a Slurm job is a bash script")
def test_a_farm_makes_it_in_one_task(cli, shots):
    samples = write_wav("mix.wav", noise(14000))
    words = ("convert", "b", "a", "b", "-o", "reel.mov", *GREYS, "--join", "--audio", "mix.wav")
    assert "7 frames in 1 task" in cli("farm", "slurm", "-o", "job.sh", "--", *words).out
    subprocess.run(["bash", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": "1"}, check=True, capture_output=True)
    assert greys_in("reel.mov") == [7, 8, 1, 2, 3, 7, 8] and np.array_equal(sound_of("reel.mov"), samples)


def test_the_api_joins_with_a_slate_and_sound(shots):
    write_wav("mix.wav", noise(10000))
    options = {"join": True, "slate": {"Show": "Tide"}, "audio": Path("mix.wav"), "fit": (320, 160)}
    acesconv.convert_frames(["b", "a"], "reel.mov", source="rec1886", target="rec1886", **options)
    assert greys_in("reel.mov")[1:] == [7, 8, 1, 2, 3] and len(sound_of("reel.mov")) == 12000


def test_a_later_clip_keeps_its_alpha_though_the_first_has_none(cli):
    write_shot([1], "a/a")
    write_light("b/b.1.exr", np.full((16, 32, 4), 0.25))
    join(cli, "a", "b", "--codec", "prores-4444")
    alpha = read_with_ffmpeg("reel.mov", "rgba64le", "<u2", (2, 16, 32, 4))[..., 3] / 65535
    assert alpha.mean(axis=(1, 2)) == pytest.approx([1, 0.25], abs=0.01)
