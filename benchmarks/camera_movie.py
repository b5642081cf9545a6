"""The rows that read a camera's ProRes, beside ffmpeg with a LUT, and beside the decoder alone."""

import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np

import reference
from answers import ARRI_WIDE_GAMUT_4, from_logc4
from meter import ACESCONV
from pictures import picture
from report import row
from support import AP1, read_exr

WIDTH, HEIGHT = 4096, 2160
FRAMES = 48
CUBE_SIZE = 33
_CODED_FRAMES = 4  # The clip repeats these, since ProRes codes each frame alone, and is slow to make.
_GRAIN = 2  # in ten-bit codes
_DECODE_ONLY = """import sys, av
with av.open(sys.argv[1]) as movie:
    stream = movie.streams.video[0]
    stream.thread_type, stream.thread_count = "FRAME", int(sys.argv[2])
    for picture in movie.decode(stream):
        pass"""
_TAGS = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv"
_TO_RGB = "format=gbrpf32le"  # conda-forge's build has no zscale.


def _run(ffmpeg, arguments, given=None):
    command = [ffmpeg, "-v", "error", "-y", *arguments.split()]
    return subprocess.run(command, input=given, check=True, stdout=subprocess.PIPE).stdout


def _logc4_codes(acescg):
    """This is the inverse of `from_logc4`."""
    linear = np.maximum(reference.convert(acescg.astype(float), AP1, ARRI_WIDE_GAMUT_4, reference.CAT02), 0)
    return (np.log2((2**18 - 16) / 117.45 * linear + 64) - 6) / 14 * (1023 - 95) + 95


def _make_clip(ffmpeg, frames, photographs):
    planes = _logc4_codes(picture(photographs, WIDTH, HEIGHT)[..., :3]).transpose(2, 0, 1)[[1, 2, 0]].astype("<f4")
    random = np.random.default_rng(0)
    grainy = (planes + _GRAIN * random.standard_normal(planes.shape, np.float32) for _ in range(_CODED_FRAMES))
    raw = b"".join(np.clip(each, 0, 1023).round().astype("<u2").tobytes() for each in grainy)
    coding = f"-vf scale=out_color_matrix=bt709,format=yuv422p10le,{_TAGS} -c:v prores_ks -profile:v hq"
    _run(ffmpeg, f"-f rawvideo -s {WIDTH}x{HEIGHT} -r 24 -pix_fmt gbrp10le -i - {coding} few.mov", raw)
    _run(ffmpeg, f"-stream_loop -1 -i few.mov -frames:v {frames} -c copy camera.mov")


def _make_lut():
    nodes = np.indices((CUBE_SIZE,) * 3).reshape(3, -1).T[:, ::-1] / (CUBE_SIZE - 1)  # red changes fastest
    np.savetxt("logc4.cube", from_logc4(nodes * 1023), "%.7f", header=f"LUT_3D_SIZE {CUBE_SIZE}", comments="")


def _error(ffmpeg):
    """The first output is held to BT.709's and ARRI's formulas, on the even columns, where chroma stands."""
    codes = np.frombuffer(_run(ffmpeg, "-i camera.mov -frames:v 1 -f rawvideo -"), "<u2").reshape(-1, WIDTH // 2)
    luma = (codes[: 2 * HEIGHT].reshape(HEIGHT, WIDTH)[::16, ::2] - 64.0) / 876
    cb, cr = (codes[2 * HEIGHT :].reshape(2, HEIGHT, -1)[:, ::16] - 512.0) / 896
    red, blue = luma + 1.5748 * cr, luma + 1.8556 * cb
    expected = from_logc4(1023 * np.stack([red, (luma - 0.2126 * red - 0.0722 * blue) / 0.7152, blue], axis=-1))
    found = read_exr(min(Path("out").iterdir()))[::16, ::2]
    return np.median(np.abs(found - expected).max(-1) / np.maximum(np.abs(expected).max(-1), 0.01))


def camera_movie(meter, threads, frames, ffmpeg, photographs):
    frames = frames or FRAMES
    _make_clip(ffmpeg, frames, photographs)
    _make_lut()
    version = _run(ffmpeg, "-version").split()[2].decode()
    commands = {
        "acesconv": f"{ACESCONV} to-aces camera.mov --from 'ARRI LogC4' -o out/ -j {threads}",
        f"ffmpeg {version}, with a {CUBE_SIZE}³ LUT": (
            f"{shlex.quote(str(ffmpeg))} -v error -threads {threads} -filter_threads {threads} -i camera.mov "
            f"-vf {_TO_RGB},lut3d=logc4.cube -c:v exr -format half -compression none -threads {threads} out/a.%04d.exr"
        ),
        "The decoder alone": f"{sys.executable} -c {shlex.quote(_DECODE_ONLY)} camera.mov {threads}",
    }
    print()
    row(f"{frames} frames of 4K ProRes 422 HQ in LogC4 → ACES container", "Time", "Memory", "Median error")
    row(*["---"] * 4)
    for label, command in commands.items():
        cost = meter.measure(command)
        error = f"{_error(ffmpeg):.2%}" if any(Path("out").iterdir()) else ""
        row(label, f"{cost.seconds:.2f} s", f"{cost.megabytes:.0f} MB", error)
