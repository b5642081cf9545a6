"""The rows that make a movie, beside ffmpeg with a baked LUT, and beside our encoder alone."""

import os
import shlex
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import OpenEXR
import PyOpenColorIO as ocio

import reference
from acesconv import convert_frames
from acesconv.convert.destinations import movie_making
from acesconv.formats.movie.writer import write_movie
from answers import acescg_to_aces
from meter import ACESCONV
from pictures import picture
from report import row
from sources import CUBE_SIZE, HEIGHT, WIDTH, write_scan
from support import write_exr
from work import ACES_2

FRAMES = 48
HD_WIDTH, HD_HEIGHT = 1920, 1080
HEADINGS = ("Work", "acesconv", "ffmpeg", "Ratio", "Encoder alone", "Memory (MB)", "Movie (MB)", "Luma PSNR (dB)")
_ENCODING = {
    "h264": ("yuv420p", "-c:v libx264 -preset faster -crf 18 -g 24"),
    "prores-hq": ("yuv422p10le", "-c:v prores_ks -profile:v hq -vendor apl0"),
}


class Daily(NamedTuple):
    label: str
    source: str  # acescg or adx10
    codec: str

    @property
    def frames(self):
        return f"pan/a.%04d.{'exr' if self.source == 'acescg' else 'dpx'}"


DAILIES = [
    Daily("HD ZIPS EXR → H.264", "acescg", "h264"),
    Daily("4K 10-bit log DPX → HD H.264", "adx10", "h264"),
    Daily("4K 10-bit log DPX → HD ProRes 422 HQ", "adx10", "prores-hq"),
]


def _make_pan(daily, frames, photographs):
    """Each frame has new grain, since a movie of copies would cost its encoder next to nothing."""
    if Path(daily.frames % 1).exists():
        return
    shutil.rmtree("pan", ignore_errors=True)
    os.mkdir("pan")
    grain = np.random.default_rng(0)
    if daily.source == "acescg":
        still = picture(photographs, HD_WIDTH, HD_HEIGHT)
        for frame in range(1, frames + 1):
            gains = 1 + 0.02 * grain.standard_normal((HD_HEIGHT, HD_WIDTH, 1), np.float32)
            pixels = (np.roll(still, 7 * frame, axis=1) * gains).clip(-65504, 65504).astype(np.float16)
            write_exr(daily.frames % frame, pixels, compression=OpenEXR.ZIPS_COMPRESSION)
        return
    still = reference.aces_to_adx(acescg_to_aces(picture(photographs, WIDTH, HEIGHT)), 10).astype(np.int16)
    for frame in range(1, frames + 1):
        codes = np.roll(still, 14 * frame, axis=1) + grain.integers(-3, 4, (HEIGHT, WIDTH, 1), np.int16)
        write_scan(daily.frames % frame, codes.clip(0, 1023))


def _baked_lut(daily):
    """Linear light needs a shaper, which ffmpeg reads from a cineSpace file."""
    is_linear = daily.source == "acescg"
    baker = ocio.Baker()
    baker.setConfig(ocio.Config.CreateFromFile(ACES_2))
    baker.setFormat("cinespace" if is_linear else "iridas_cube")
    baker.setInputSpace("ACEScg" if is_linear else "ADX10")
    if is_linear:
        baker.setShaperSpace("ACEScct")
    baker.setDisplayView("Rec.1886 Rec.709 - Display", "ACES 2.0 - SDR 100 nits (Rec.709)")
    baker.setCubeSize(CUBE_SIZE)
    path = Path("view.csp" if is_linear else "view.cube")
    path.write_text(baker.bake())
    return path


def _their_pictures(ffmpeg, daily, threads):
    """Returns ffmpeg's command up to the encoder. It scales before its LUT, which is quicker."""
    filters = [f"lut3d={_baked_lut(daily)}", f"scale=out_color_matrix=bt709,format={_ENCODING[daily.codec][0]}"]
    if daily.source == "adx10":
        filters = [f"scale={HD_WIDTH}:1012:flags=lanczos", *filters, f"pad={HD_WIDTH}:{HD_HEIGHT}:0:34"]
    reading = f"-filter_threads {threads} -threads {threads} -framerate 24 -i {daily.frames}"
    return f"{shlex.quote(ffmpeg)} -v error {reading} -vf {','.join(filters)} -threads {threads}"


def _luma(command, daily):
    raw = subprocess.run([*shlex.split(command), "-f", "rawvideo", "-"], check=True, stdout=subprocess.PIPE).stdout
    pixels = HD_WIDTH * HD_HEIGHT
    dtype, samples = ("u1", pixels * 3 // 2) if daily.codec == "h264" else ("<u2", pixels * 2)
    return np.frombuffer(raw, dtype).reshape(-1, samples)[:, :pixels]


def _size_and_psnr(ffmpeg, daily, unencoded):
    """Each movie is held to the pictures that its own encoder was given, so the baked LUT's errors do not count."""
    decoded = _luma(f"{shlex.quote(ffmpeg)} -v error -i out/a.mov", daily)
    error = np.mean([np.mean((a.astype(np.float32) - b) ** 2) for a, b in zip(decoded, unencoded, strict=True)])
    return os.path.getsize("out/a.mov") / 1e6, 10 * np.log10((255 if daily.codec == "h264" else 1023) ** 2 / error)


def _encoder_alone(daily, meter, threads):
    """Returns the time that our writer takes for pictures that are ready, and their luma."""
    clock = time.process_time if meter.counts_cpu else time.perf_counter
    pictures, seconds = [], []

    def write_when_ready(file, header, picture_at, *others):
        pictures.extend(picture_at(place, threads) for place in range(header.frames))
        start = clock()
        light = write_movie(file, header, lambda place, _: pictures[place], *others)
        seconds.append(clock() - start)
        return light

    options = {"fit": "1920x1080", "fps": 24, "codec": daily.codec, "threads": threads, "overwrite": True}
    with mock.patch.object(movie_making, "write_movie", write_when_ready):
        convert_frames("pan", "alone.mov", source=daily.source, target="display:rec709", **options)
    dtype = "u1" if daily.codec == "h264" else "<u2"
    planes = (np.frombuffer(each.frame.planes[0], dtype).reshape(HD_HEIGHT, -1) for each in pictures)
    return seconds[0], [plane[:, :HD_WIDTH].ravel() for plane in planes]


def dailies(meter, threads, frames, ffmpeg, photographs):
    row(*HEADINGS)
    row(*["---"] * len(HEADINGS))
    for daily in DAILIES:
        _make_pan(daily, frames or FRAMES, photographs)
        alone, our_luma = _encoder_alone(daily, meter, threads)
        words = f"--from {daily.source} --fps 24 --codec {daily.codec} -j {threads}"
        ours = meter.measure(f"{ACESCONV} review pan -o out/a.mov {words}")
        our_size, our_psnr = _size_and_psnr(ffmpeg, daily, our_luma)
        pictures = _their_pictures(ffmpeg, daily, threads)
        theirs = meter.measure(f"{pictures} {_ENCODING[daily.codec][1]} out/a.mov")
        their_size, their_psnr = _size_and_psnr(ffmpeg, daily, _luma(pictures, daily))
        row(
            daily.label,
            f"{ours.seconds:.2f} s",
            f"{theirs.seconds:.2f} s",
            f"{theirs.seconds / ours.seconds:.2f}×",
            f"{alone:.2f} s",
            f"{ours.megabytes:.0f} / {theirs.megabytes:.0f}",
            f"{our_size:.1f} / {their_size:.1f}",
            f"{our_psnr:.1f} / {their_psnr:.1f}",
        )
    shutil.rmtree("pan")
