"""The other figures: start-up, `check`, `diff`, a scan without patches, and how time and memory grow with the job."""

import os
import shlex
from pathlib import Path

import numpy as np

from diffing import diffing
from meter import ACESCONV, OIIOTOOL
from report import row
from sources import NEGATIVE_BASE, make_frames, make_negative, write_scan
from support import read_with_oiio

SHORT_JOB = 12
LONG_JOB = 120


def start_up(meter):
    cost = meter.measure(f"{ACESCONV} --help")
    row("`--help`", f"{cost.seconds:.2f} s")


def checking(meter, threads):
    meter.once(f"{ACESCONV} from-adx adx.####.dpx --frames 1-{SHORT_JOB} -o out/")
    frames = shlex.join(str(path) for path in Path("out").iterdir())
    ours = meter.measure(f"{ACESCONV} check out -j {threads}", keep=True)
    theirs = meter.measure(f"{OIIOTOOL} --threads {threads} --stats {frames}", keep=True).seconds
    row(
        f"`check` and `oiiotool --stats`, {SHORT_JOB} frames",
        f"{ours.seconds:.2f} s in {ours.megabytes:.0f} MB, {theirs:.2f} s: {theirs / ours.seconds:.1f}×",
    )


def without_patches(meter, threads):
    make_negative(SHORT_JOB)
    film = f"--from transmittance --stock 5219 --sensor sensor.csv --dmin {','.join(map(str, NEGATIVE_BASE))}"
    for count, frames in ((1, "one frame"), (SHORT_JOB, f"{SHORT_JOB} frames")):
        job = f"negative.####.dpx --frames 1-{count} -o out/ -j {threads}"
        solved = meter.measure(f"{ACESCONV} to-aces {film} {job}")
        plain = meter.measure(f"{ACESCONV} from-adx {job}").seconds
        row(
            f"A 16-bit scan without patches and `from-adx` on it, {frames}",
            f"{solved.seconds:.2f} s in {solved.megabytes:.0f} MB, {plain:.2f} s: "
            f"{solved.seconds / plain:.1f} times as long",
        )
    for path in Path().glob("negative.*.dpx"):
        path.unlink()


def long_command(size, count, threads):
    return f"{ACESCONV} from-adx long{size}.####.dpx --frames 1-{count} -o out/ -j {threads}"


def growth(meter):
    write_scan("8K.dpx", np.tile(read_with_oiio("adx.0001.dpx")[0], (2, 2, 1)))
    for frame in range(1, LONG_JOB + 1):
        os.link("adx.0001.dpx", f"long4K.{frame:04}.dpx")
        os.link("8K.dpx", f"long8K.{frame:04}.dpx")
    for size in ("4K", "8K"):
        one = meter.measure(long_command(size, SHORT_JOB, 1))
        two = meter.measure(long_command(size, SHORT_JOB, 2))
        row(
            f"ADX10 → ACES, {SHORT_JOB} frames of {size}, one and two threads",
            f"{one.seconds:.2f} s, {two.seconds:.2f} s: {one.seconds / two.seconds:.2f}×; {two.megabytes:.0f} MB",
        )
        long = meter.while_draining(long_command(size, LONG_JOB, 2))
        row(f"ADX10 → ACES, {LONG_JOB} frames of {size}, two threads", f"{long.seconds:.2f} s; {long.megabytes:.0f} MB")


def other_figures(meter, threads, photographs):
    make_frames("adx.dpx", SHORT_JOB, photographs)
    print()
    row("Measure", "Result")
    row("---", "---")
    start_up(meter)
    checking(meter, threads)
    diffing(meter, threads, photographs)
    without_patches(meter, threads)
    growth(meter)
