"""Times each kind of work in acesconv and in oiiotool."""

import os
import shutil

import numpy as np

import reference
from meter import ACESCONV, OIIOTOOL, measure
from report import row
from support import read_with_oiio
from work import WORK

CONFIG = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"


def share_correct(work, answer):
    expected = answer(read_with_oiio(work.source.replace(".", ".0001."))[0])
    if work.output == "exr":
        expected = reference.half(expected)
    found = read_with_oiio(f"out/a.0001.{work.output}")[0]
    wrong = np.count_nonzero(found != expected)
    if not wrong:
        return "100%"
    return f"{np.floor((1 - wrong / found.size) * 1e4) / 100:.2f}%"


def our_command(work, threads):
    source = work.source.replace(".", f".[0001-{work.frames:04}].")
    return f"{ACESCONV} {work.ours} {source} -o out/a.####.{work.output} -j {threads}"


def their_command(work, threads):
    options = f"--threads {threads}"
    number = "0001"
    if work.frames > 1:
        options += f" --parallel-frames --frames 1-{work.frames}"
        number = "#"
    source = work.source.replace(".", f".{number}.")
    return f"{OIIOTOOL} {options} {source} {work.theirs} -o out/a.{number}.{work.output}"


def compare(threads, repeats):
    row("Work", "acesconv", "oiiotool", "Ratio", "`cp`", "Memory (MB)", "Correctly rounded")
    row(*["---"] * 7)
    results = {}
    for work in WORK:
        ours = measure(our_command(work, threads), repeats + 2, ACESCONV_ENGINE=work.engine)
        our_share = share_correct(work, work.answer)
        shutil.rmtree("copied", ignore_errors=True)
        os.rename("out", "copied")
        copying = measure("cp -r copied out", repeats)
        theirs = measure(their_command(work, threads), repeats, OCIO=CONFIG)
        their_share = share_correct(work, work.their_answer or work.answer)
        row(
            work.label,
            f"{ours.seconds:.2f} s",
            f"{theirs.seconds:.2f} s",
            f"{theirs.seconds / ours.seconds:.1f}×",
            f"{copying.seconds:.2f} s",
            f"{ours.megabytes:.0f} / {theirs.megabytes:.0f}",
            f"{our_share} / {their_share}",
        )
        results[work.label] = (ours.seconds, theirs.seconds)
    return results
