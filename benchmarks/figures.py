"""The other figures: start-up, previews, `check`, and how time and memory grow with the job."""

import os
import shlex
from pathlib import Path

from meter import ACESCONV, OIIOTOOL, measure, peak_while_draining
from report import row
from sources import make_sources


def start_up():
    cost = measure(f"{ACESCONV} --help", 5)
    row("`--help`", f"{cost.seconds:.2f} s")


def preview(threads):
    command = f"{ACESCONV} convert cg.####.exr --frames 1-4 --from aces --to display:srgb -o out/ -j {threads}"
    exact = measure(command, 1).seconds
    fast = measure(f"{command} --fast-preview", 1).seconds
    row(
        "Four frames for an sRGB display, exact and `--fast-preview`",
        f"{exact:.1f} s, {fast:.2f} s: {exact / fast:.1f}×",
    )


def checking(threads, repeats):
    measure(f"{ACESCONV} from-adx adx.####.dpx -o out/", 1)
    frames = shlex.join(str(path) for path in Path("out").iterdir())
    ours = measure(f"{ACESCONV} check out -j {threads}", repeats, keep=True)
    theirs = measure(f"{OIIOTOOL} --threads {threads} --stats {frames}", repeats, keep=True).seconds
    row(
        "`check` and `oiiotool --stats`, 12 frames",
        f"{ours.seconds:.2f} s in {ours.megabytes:.0f} MB, {theirs:.2f} s: {theirs / ours.seconds:.1f}×",
    )


def long_command(size, count, threads):
    return f"{ACESCONV} from-adx long{size}.####.dpx --frames 1-{count} -o out/ -j {threads}"


def growth(repeats):
    make_sources(8192, 4320, 1, ["adx.dpx"], "8k")
    for frame in range(1, 121):
        os.link("adx.0001.dpx", f"long4K.{frame:04}.dpx")
        os.link("8kadx.0001.dpx", f"long8K.{frame:04}.dpx")
    for size, count in (("4K", 12), ("4K", 120), ("8K", 12)):
        one = measure(long_command(size, count, 1), repeats)
        two = measure(long_command(size, count, 2), repeats)
        row(
            f"ADX10 → ACES, {count} frames of {size}, one and two threads",
            f"{one.seconds:.2f} s, {two.seconds:.2f} s: {one.seconds / two.seconds:.2f}×; {two.megabytes:.0f} MB",
        )
    megabytes = peak_while_draining(long_command("8K", 120, 2))
    row("ADX10 → ACES, 120 frames of 8K, two threads", f"{megabytes:.0f} MB")


def other_figures(threads, repeats):
    print()
    row("Measure", "Result")
    row("---", "---")
    start_up()
    preview(threads)
    checking(threads, repeats)
    growth(repeats)
