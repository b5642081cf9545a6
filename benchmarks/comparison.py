"""Times each kind of work in acesconv and in oiiotool, and looks at what both wrote."""

import os
import shutil

import numpy as np

import reference
from meter import ACESCONV, OIIOTOOL
from movies import first_luma, through_ffmpeg
from report import row
from sources import make_frames, numbered
from support import read_with_oiio

ROW_STEP = 9  # every ninth row is checked: 2.9 million samples
HEADINGS = ("Work", "Frames", "acesconv", "oiiotool", "Ratio", "`cp`", "Memory (MB)", "Frame (MB)", "Samples")


def output_name(work, number):
    return "out/a.mp4" if work.output == "mp4" else f"out/a.{number}.{work.output}"


def our_command(work, threads):
    source = numbered(work.source, f"[0001-{work.frames:04}]")
    return f"{ACESCONV} {work.ours} {source} -o {output_name(work, '####')} -j {threads}"


def their_command(work, threads):
    options = f"--threads {threads}"
    number = "0001"
    if work.frames > 1:
        options += f" --parallel-frames --frames 1-{work.frames}"
        number = "#"
    command = f"{OIIOTOOL} {options} {numbered(work.source, number)} {work.theirs}"
    if work.output == "mp4":
        return through_ffmpeg(f"{command} -o out/a.#.dpx", threads)
    return f"{command} -o {output_name(work, number)}"


def samples_of(path):
    if path.endswith(".mp4"):
        return first_luma(path)
    return read_with_oiio(path)[0][::ROW_STEP, :, :3].copy()


def percentage(matches):
    """Rounded down, so that 100% means all."""
    return "100%" if matches.all() else f"{np.floor(matches.mean() * 1e4) / 100:.2f}%"


def correctly_rounded(work, ours, theirs):
    source = samples_of(numbered(work.source, 1))
    shares = []
    for found, answer in ((ours, work.answer), (theirs, work.their_answer or work.answer)):
        expected = reference.half(answer(source)) if work.output == "exr" else answer(source)
        shares.append(percentage(found == expected))
    return f"{' / '.join(shares)} exact"


def agreement(work, ours, theirs):
    """Within one 10-bit code; in EXR, 1%; in a movie, three 8-bit codes. It shows that both did the same work."""
    if work.output == "exr":
        matches = np.isclose(ours.astype(float), theirs.astype(float), rtol=0.01, atol=1e-4)
    else:
        tolerance = {"png": 64, "mp4": 3}.get(work.output, 1)
        matches = np.abs(ours.astype(int) - theirs) <= tolerance
    return f"{percentage(matches)} agree"


def compare(work, meter, threads):
    """Prints a row, and gives both times."""
    first_output = output_name(work, "0001")
    ours = meter.measure(our_command(work, threads), ACESCONV_ENGINE=work.engine, OCIO=work.config)
    our_samples = samples_of(first_output)
    our_size = os.path.getsize(first_output)

    os.rename("out", "copied")
    copying = meter.once("cp -r copied out")
    shutil.rmtree("copied")

    theirs = meter.measure(their_command(work, threads), OCIO=work.config)
    judge = correctly_rounded if work.answer else agreement
    row(
        work.label,
        work.frames,
        f"{ours.seconds:.2f} s",
        f"{theirs.seconds:.2f} s",
        f"{theirs.seconds / ours.seconds:.1f}×",
        f"{copying.seconds:.2f} s",
        f"{ours.megabytes:.0f} / {theirs.megabytes:.0f}",
        f"{our_size / 1e6:.1f} / {os.path.getsize(first_output) / 1e6:.1f}",
        judge(work, our_samples, samples_of(first_output)),
    )
    return ours.seconds, theirs.seconds


def compare_all(works, meter, threads, photographs):
    row(*HEADINGS)
    row(*["---"] * len(HEADINGS))
    results = {}
    for work in works:
        make_frames(work.source, work.frames, photographs)
        results[work.label] = compare(work, meter, threads)
    return results
