"""A movie's sound: what is read, where it is placed, and how it is cut."""

import os
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from movie_support import GREYS, output_of, write_shot
from sound_support import noise, sound_of, sound_track, write_wav
from support import hidden_files

FRAME = 2000  # samples at 24 frames a second
SLATE = ("--slate", "A=b", "--fit", "320x180")


def movie(cli, *words, code=0, output="a.mov", audio="a.wav"):
    return cli("convert", "in", "-o", output, *GREYS, "--audio", audio, *words, code=code)


def codes_of(cli, *words, **named):
    return movie(cli, "--json", *words, **named).json["warning_codes"]


@pytest.mark.parametrize(
    ("channels", "form", "codec"),
    [
        (1, {"depth": 16}, "pcm_s16le"),
        (2, {"depth": 24, "rf64": True}, "pcm_s24le"),
        (3, {"depth": 32}, "pcm_s32le"),
        (2, {"depth": "float"}, "pcm_f32le"),
        (6, {"depth": 24, "mask": 0x3F}, "pcm_s24le"),
        (8, {"depth": "float", "mask": 0}, "pcm_f32le"),
        (18, {"depth": 24}, "pcm_s24le"),
    ],
)
def test_pcm_keeps_every_bit(cli, channels, form, codec):
    write_shot([1, 2, 3])
    lowest_bit = {16: 0, 24: 2**-23, 32: 2**-31, "float": 2**-24}[form["depth"]]
    samples = write_wav("a.wav", noise(3 * FRAME, channels) + lowest_bit, **form)
    assert not movie(cli).err
    assert sound_track("a.mov")["codec_name"] == codec
    assert np.array_equal(sound_of("a.mov"), samples)


@pytest.mark.parametrize(
    ("rate", "whole", "skipped", "slate", "end"),
    [
        ("24000/1001", 60060, 6006, 2002, 42042),  # A frame has 2002 samples.
        ("30000/1001", 48048, 4805, 1602, 33634),  # A frame has 1601.6.
    ],
)
def test_sound_is_cut_to_the_frames_taken_and_waits_for_the_slate(cli, rate, whole, skipped, slate, end):
    write_shot(range(1001, 1031), rate=rate)
    samples = write_wav("a.wav", noise(whole))
    assert not movie(cli, "--frames", "1004-1023", *SLATE, "--codec", "h264").err
    heard = sound_of("a.mov")
    assert not heard[:slate].any()
    assert np.array_equal(heard[slate:], samples[skipped : skipped + end - slate])


def test_sound_skips_where_the_range_does(cli):
    write_shot(range(1, 7))
    samples = write_wav("a.wav", noise(6 * FRAME))
    movie(cli, "--frames", "2,5-6")
    assert np.array_equal(sound_of("a.mov"), np.vstack([samples[FRAME : 2 * FRAME], samples[4 * FRAME :]]))


def tones(count, channels, rate=48000):
    time = np.arange(count)[:, None] / rate
    return np.rint(8000 * np.sin(2 * np.pi * (300 + 40 * np.arange(channels) + 2000 * time) * time)) / 32768


@pytest.mark.parametrize("channels", [1, 2, 6, 8])
def test_aac_is_in_sync_despite_its_priming(cli, channels):
    write_shot(range(1, 13), rate="24000/1001")
    samples = write_wav("a.wav", tones(24024, channels))
    assert codes_of(cli, *SLATE, output="a.mp4") == (["sound-changed"] if channels > 2 else [])
    track, heard = sound_track("a.mp4"), sound_of("a.mp4")[:, 0]
    assert (track["codec_name"], track["start_pts"], track["duration_ts"]) == ("aac", 0, 26026)
    assert np.correlate(heard[:23000], samples[:20000, 0]).argmax() == 2002


def test_aac_refuses_more_channels_than_it_holds(cli):
    write_shot([1])
    write_wav("a.wav", noise(FRAME, 10))
    assert "10 channels" in movie(cli, output="a.mp4", code=1).err
    assert not os.path.exists("a.mp4")


def test_a_rate_that_the_movie_cannot_have_is_resampled_in_place(cli):
    write_shot(range(1, 16), "in/a")
    write_shot(range(1, 16), "in/b")
    write_wav("a.wav", tones(30000, 1))
    write_wav("b.wav", tones(27563, 1, 44100), rate=44100)
    assert codes_of(cli, "--join", audio="{name}.wav") == ["sound-changed"]
    # One sample late would be 0.01 out, or more.
    assert np.abs(sound_of("a.mov")[30000:] - tones(30000, 1))[100:-100].max() < 0.0005


@pytest.mark.parametrize(
    ("rate", "timecode", "first_frame"),
    [
        (24, "10:00:00:12", 36000 * 48000 + 24000),
        ("24000/1001", "01:00:00:00", 86400 * 2002),
        ("30000/1001", "01:00:00;00", 172_799_827),  # 107892 frames of 1601.6 samples
        (24, "00:00:00:00", 86400 * 48000),  # The sound was started before midnight.
    ],
)
def test_a_broadcast_wav_is_placed_by_its_timecode(cli, rate, timecode, first_frame):
    write_shot([1], rate=rate, timecode=timecode)
    samples = write_wav("a.wav", noise(9000), time_reference=first_frame - 777)
    assert not movie(cli, *SLATE).err
    heard = np.trim_zeros(sound_of("a.mov")[:, 0], "f")
    assert len(heard) > 1600 and np.array_equal(heard, samples[777 : 777 + len(heard), 0])


@pytest.mark.parametrize("rf64", [False, True])
@pytest.mark.parametrize(
    ("rate", "recorder", "flag", "one_hour"),
    [
        (24, "24000/1001", "NDF", 172_972_800),
        ("24000/1001", "25/1", "NDF", 172_800_000),
        ("24000/1001", "30000/1001", "NDF", 172_972_800),
        (25, "30000/1001", "DF", 172_800_000),
    ],
)
def test_the_recorder_s_own_timecode_rate_counts(cli, rate, recorder, flag, one_hour, rf64):
    write_shot([1], rate=rate, timecode="01:00:00:00")
    speed = f"<TIMECODE_RATE>{recorder}</TIMECODE_RATE><TIMECODE_FLAG>{flag}</TIMECODE_FLAG>"
    ixml = f"<BWFXML><SPEED>{speed}</SPEED></BWFXML>"
    samples = write_wav("a.wav", noise(3000), time_reference=one_hour - 100, ixml=ixml, rf64=rf64)
    assert not movie(cli).err
    assert np.array_equal(sound_of("a.mov")[:1900], samples[100:2000])


def test_a_broadcast_wav_that_starts_late_is_named(cli):
    write_shot([1, 2, 3])
    samples = write_wav("a.wav", noise(4 * FRAME), time_reference=3600 * 48000 + FRAME)
    assert "silent for the first 1 frame (0.04 s)" in movie(cli, "--timecode", "01:00:00:00").err
    assert np.array_equal(sound_of("a.mov"), np.vstack([np.zeros((FRAME, 1)), samples[: 2 * FRAME]]))


def test_a_broadcast_wav_of_another_time_is_named_and_not_heard(cli):
    write_shot([1], timecode="01:00:00:00")
    write_wav("a.wav", noise(FRAME), time_reference=7200 * 48000)
    assert "runs from 02:00:00:00 to 02:00:00:01, but in/a.#.exr starts at 01:00:00:00" in movie(cli).err
    assert not sound_of("a.mov").any()


@pytest.mark.parametrize(
    ("timecode", "reference", "codes"), [("01:00:00:00", 0, []), (None, 0, []), (None, 10**8, ["sound-timecode"])]
)
def test_sound_starts_with_the_picture_where_either_has_no_time(cli, timecode, reference, codes):
    write_shot([1], timecode=timecode)
    samples = write_wav("a.wav", noise(FRAME), time_reference=reference)
    assert codes_of(cli) == codes
    assert np.array_equal(sound_of("a.mov"), samples)


@pytest.mark.parametrize(("frames", "said"), [(2, "silent for the last 1 frame"), (5, "2 frames (0.08 s) too long")])
def test_sound_of_another_length_is_named_and_never_changes_the_movie_s(cli, frames, said):
    write_shot([1, 2, 3])
    samples = write_wav("a.wav", noise(frames * FRAME))
    assert said in movie(cli).err
    assert np.array_equal(sound_of("a.mov"), np.vstack([samples, np.zeros((FRAME, 1))])[: 3 * FRAME])


def test_a_truncated_wav_is_too_short(cli):
    write_shot([1, 2, 3])
    write_wav("a.wav", noise(3 * FRAME))
    Path("a.wav").write_bytes(Path("a.wav").read_bytes()[: -2 * FRAME])
    assert codes_of(cli) == ["sound-length"]


@pytest.mark.parametrize("content", [None, b"", b"RIFF", b"ffconcat version 1.0\nfile b.wav\n"])
def test_what_is_no_sound_is_refused(cli, content):
    write_shot([1])
    write_wav("b.wav", noise(FRAME))
    if content is not None:
        Path("a.wav").write_bytes(content)
    (line,) = movie(cli, code=2).err.splitlines()
    assert "a.wav cannot be read" in line
    assert not os.path.exists("a.mov") and not hidden_files(".")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_refused_and_not_waited_for(cli):
    write_shot([1])
    os.mkfifo("a.wav")
    assert "not a regular file" in movie(cli, code=2).err


def test_the_sound_is_an_input(cli):
    write_shot([1])
    write_wav("a.wav", noise(FRAME))
    movie(cli)
    before = Path("a.mov").read_bytes()
    assert "this is an input" in movie(cli, "--overwrite", audio="a.mov", code=2).err
    assert Path("a.mov").read_bytes() == before


@pytest.mark.parametrize("output", ["a.mov", "a.mp4"])
def test_the_bytes_repeat_and_resume_follows_the_samples(cli, output):
    write_shot([1, 2, 3])
    samples = write_wav("a.wav", noise(3 * FRAME, 2))
    movie(cli, "-j", 1, output=output)
    movie(cli, "-j", 4, output=f"b{output}")
    assert Path(output).read_bytes() == Path(f"b{output}").read_bytes()
    assert "3 skipped" in movie(cli, "--resume", output=output).out
    samples[-1] = 0
    write_wav("a.wav", samples)
    assert "3 converted" in movie(cli, "--resume", output=output).out
    assert "3 converted" in movie(cli, "--resume", output=output, audio="None").out
    assert sound_track(output) is None


def test_memory_does_not_follow_the_sound_s_length(cli):
    write_shot([1, 400])
    write_wav("a.wav", noise(400 * FRAME, 8))
    words = ("--missing", "black", "--overwrite")
    movie(cli, "--frames", "1", *words)
    tracemalloc.start()
    movie(cli, *words)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < os.path.getsize("a.wav")


def test_a_preset_s_sound_is_beside_the_preset(cli):
    write_shot([1])
    samples = write_wav("show/a.wav", noise(FRAME))
    for audio, output in (("{name}.wav", "a.mov"), ("none", "b.mov")):
        Path("show/p.toml").write_text(f'audio = "{audio}"')
        cli("convert", "in", "-o", output, *GREYS, "--preset", "show/p.toml")
    assert np.array_equal(sound_of("a.mov"), samples) and sound_track("b.mov") is None


def test_frames_take_no_sound_slate_or_join(cli):
    write_shot([1])
    said = movie(cli, "--slate", "a=b", "--join", output="out/").err
    assert all(f"--{name} has no effect on frames" in said for name in ("audio", "slate", "join"))


@pytest.mark.parametrize(("output", "codec"), [("a.mxf", "dnxhr-lb"), ("a.mkv", "ffv1")])
@pytest.mark.parametrize(("rate", "slate", "end"), [("24000/1001", 2002, 16016), ("30000/1001", 1602, 12813)])
def test_mxf_and_matroska_hold_pcm(cli, output, codec, rate, slate, end):
    write_shot(range(1, 8), rate=rate)
    samples = write_wav("a.wav", noise(end - slate, 4) + 2**-23, depth=24)
    words = (*SLATE, "--codec", codec)
    assert not movie(cli, *words, output=output).err
    assert np.array_equal(sound_of(output), np.vstack([np.zeros((slate, 4)), samples]))
    assert "7 skipped" in movie(cli, *words, "--resume", output=output).out


def test_mxf_names_what_it_changes(cli):
    write_shot([1, 2], size=(256, 128))
    write_wav("a.wav", tones(8000, 1, 96000), rate=96000, depth="float")
    assert codes_of(cli, "--codec", "dnxhr-lb", output="a.mxf") == ["sound-changed"] * 2
    assert np.abs(sound_of("a.mxf") - tones(4000, 1))[100:-100].max() < 0.0005


def write_movie_with_sound(path, *options, delay=0):
    """FFmpeg makes it of a.wav and 24 frames."""
    picture = ("-f", "lavfi", "-i", "color=gray:256x128:rate=24:duration=1,format=yuv422p")
    tags = ("-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv")
    output_of("ffmpeg", *picture, "-itsoffset", delay, "-guess_layout_max", 0, "-i", "a.wav", *tags, *options, path)


DNXHR = ("-c:v", "dnxhd", "-profile:v", "dnxhr_lb")
MONO_TRACKS = ("-filter_complex", "[1]asplit[x][y];[x]pan=mono|c0=c0[l];[y]pan=mono|c0=c1[r]")
MONO_TRACKS += ("-map", "0", "-map", "[l]", "-map", "[r]")


def own_sound(cli, source, *words):
    return cli("convert", source, "-o", "a.mov", *GREYS, "--codec", "h264", *words)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("in.mov", (*DNXHR, "-c:a", "pcm_s24be")),
        ("in.mov", (*DNXHR, *MONO_TRACKS, "-c:a", "pcm_s16le")),
        ("in.mxf", (*DNXHR, *MONO_TRACKS, "-c:a", "pcm_s24le")),
        ("in.mkv", ("-c:v", "ffv1", "-c:a", "flac")),
    ],
)
def test_a_movie_s_own_sound_is_cut_with_its_frames(cli, source, options):
    samples = write_wav("a.wav", noise(24 * FRAME, 2))
    write_movie_with_sound(source, *options)
    assert "sound" not in own_sound(cli, source, "--frames", "7-20").err
    assert np.array_equal(sound_of("a.mov"), samples[6 * FRAME : 20 * FRAME])


@pytest.mark.parametrize("channels", [2, 8])
def test_a_movie_s_own_aac_loses_its_priming(cli, channels):
    samples = write_wav("a.wav", tones(24 * FRAME, channels))
    write_movie_with_sound("in.mp4", "-ac", channels)
    assert "sound" not in own_sound(cli, "in.mp4", "--frames", "3-24").err
    assert np.correlate(samples[:12000, 0], sound_of("a.mov")[:6000, 0]).argmax() == 2 * FRAME


def test_a_movie_s_own_sound_may_start_late(cli):
    samples = write_wav("a.wav", noise(18 * FRAME))
    write_movie_with_sound("in.mov", *DNXHR, "-c:a", "pcm_s16le", delay=0.25)
    assert "silent for the first 6 frames" in own_sound(cli, "in.mov").err
    assert np.array_equal(sound_of("a.mov"), np.vstack([np.zeros((6 * FRAME, 1)), samples]))


def test_a_movie_s_own_sound_is_left_out_if_asked_or_at_another_speed(cli):
    write_wav("a.wav", noise(24 * FRAME))
    write_movie_with_sound("in.mov", *DNXHR, "-c:a", "pcm_s16le")
    assert "sound" not in own_sound(cli, "in.mov", "--audio", "none").err and sound_track("a.mov") is None
    assert "its sound is left out" in own_sound(cli, "in.mov", "--fps", 25, "--overwrite").err
    assert sound_track("a.mov") is None
