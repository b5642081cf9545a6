"""Times `diff` beside `oiiotool --diff`, on frames of one encoding."""

import shutil

import numpy as np

from meter import ACESCONV, OIIOTOOL
from pictures import picture
from report import row
from sources import COMPRESSIONS, HEIGHT, WIDTH
from support import AP1, write_exr

FRAMES = 8


def _write_sequence(name, pixels, compression, count):
    """Each name is in its header, so that no two sequences are the same bytes and every pixel must be compared."""
    first = write_exr(f"diff/{name}.0001.exr", pixels, chromaticities=AP1, owner=name, compression=compression)
    for frame in range(2, count + 1):
        shutil.copy(first, f"diff/{name}.{frame:04}.exr")


def _compare(meter, threads, other, count, label):
    """The tolerances only keep both exit codes at 0."""
    frames = f"diff/a.####.exr diff/{other}.####.exr --frames 1-{count}"
    ours = meter.measure(f"{ACESCONV} diff {frames} --tolerance 1000 -j {threads}")
    options = f"--threads {threads} --parallel-frames --frames 1-{count} --fail 1e9 --warn 1e9"
    theirs = meter.measure(f"{OIIOTOOL} {options} diff/a.#.exr diff/{other}.#.exr --diff").seconds
    row(
        f"`diff` and `oiiotool --diff`, {label}",
        f"{ours.seconds:.2f} s in {ours.megabytes:.0f} MB, {theirs:.2f} s: {theirs / ours.seconds:.1f}×",
    )


def diffing(meter, threads, photographs):
    pixels = picture(photographs, WIDTH, HEIGHT)
    graded = (pixels * np.float32([1.02, 1, 0.99])).astype(np.float16)
    for source, kind in (("none.exr", "uncompressed"), ("zip.exr", "ZIP")):
        for name, content in (("a", pixels), ("same", pixels), ("graded", graded)):
            _write_sequence(name, content, COMPRESSIONS[source], FRAMES)
        _compare(meter, threads, "same", FRAMES, f"{FRAMES} {kind} frames of the same pixels")
        _compare(meter, threads, "graded", FRAMES, f"{FRAMES} {kind} frames that differ everywhere")
        if kind == "uncompressed":
            _compare(meter, threads, "graded", 1, "one such frame")
    shutil.rmtree("diff")
