"""Times acesconv beside oiiotool and cp. docs/performance.md has the method."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import OpenImageIO as oiio

import reference
from support import AP0, AP1, read_with_oiio

ACESCONV = str(Path(sys.executable).parent / "acesconv")
OIIOTOOL = str(Path(oiio.__file__).parent / "bin/oiiotool")
CONFIG = "ocio://studio-config-v4.0.0_aces-v2.0_ocio-v2.5"
FRAMES = 12
CDL = ((1.1, 1.0, 0.9), (0.01, 0.0, -0.01), (1.05, 0.95, 1.1), 0.9)
GRADE = """<ColorCorrection id="a"><SOPNode><Slope>{} {} {}</Slope><Offset>{} {} {}</Offset><Power>{} {} {}</Power>
</SOPNode><SatNode><Saturation>{}</Saturation></SatNode></ColorCorrection>""".format(*CDL[0], *CDL[1], *CDL[2], CDL[3])
# A small process starts the command, since a child's peak memory begins at its parent's.
METER = """import os, sys, time
start = time.perf_counter()
pid = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, 1, 0)])
_, status, usage = os.wait4(pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), status)"""


def graded(acescg):
    slope, offset, power, saturation = CDL
    x = reference.to_cct(acescg) * slope + offset
    x = np.where(x > 0, np.abs(x) ** power, x)
    luma = (x @ [0.2126, 0.7152, 0.0722])[..., None]
    return reference.convert(reference.from_cct(luma + saturation * (x - luma)), AP1)


def from_logc4(codes):
    """ARRI's LogC4 specification; its wide gamut is adapted with CAT02."""
    a, b, c = (2**18 - 16) / 117.45, (1023 - 95) / 1023, 95 / 1023
    linear = (2 ** (14 * (codes / 1023 - c) / b + 6) - 64) / a
    return reference.convert(
        linear, (0.7347, 0.2653, 0.1424, 0.8576, 0.0991, -0.0308, 0.3127, 0.329), AP0, reference.CAT02
    )


def acescc_codes(aces):
    return np.floor(((np.log2(reference.convert(aces, AP0, AP1)) + 9.72) / 17.52).clip(0, 1) * 1023 + 0.5)


def acescg_to_aces(acescg):
    return reference.convert(acescg, AP1)


class Work(NamedTuple):
    label: str
    source: str
    ours: str
    theirs: str
    answer: Callable
    their_answer: Callable | None = None
    output: str = "exr"
    frames: int = FRAMES
    engine: str = "native"


HALF = "ACES2065-1 -d half --compression"
ADX = Work(
    "ADX10 DPX → ACES container", "adx.dpx", "from-adx", f"--colorconvert ADX10 {HALF} none", reference.adx_to_aces
)
WORK = [
    ADX,
    Work(
        "ACEScg EXR → ACES container",
        "cg.exr",
        "to-aces --from acescg",
        f"--colorconvert ACEScg {HALF} none",
        acescg_to_aces,
    ),
    Work(
        "ACES → 10-bit log DPX",
        "cg.exr",
        "to-proxy --from aces",
        "--colorconvert ACES2065-1 ACEScc -d uint10",
        reference.aces_to_proxy,
        acescc_codes,
        "dpx",
    ),
    ADX._replace(label="The first, on a single frame", frames=1),
    Work(
        "ACEScg with a CDL in ACEScct → ACES",
        "cg.exr",
        "to-aces --from acescg -s 'cdl grade.cc'",
        f"--colorconvert ACEScg ACEScct --ociofiletransform grade.cc --colorconvert ACEScct {HALF} none",
        graded,
    ),
    Work(
        "ARRI LogC4 DPX → ACES",
        "adx.dpx",
        "to-aces --from 'ARRI LogC4'",
        f"--colorconvert 'ARRI LogC4' {HALF} none",
        from_logc4,
    ),
    Work(
        "ACEScg → ACES, ZIP in and PIZ out",
        "zip.exr",
        "to-aces --from acescg --compression piz",
        f"--colorconvert ACEScg {HALF} piz",
        acescg_to_aces,
    ),
    ADX._replace(label="The first, on the numpy engine", engine="numpy"),
]


def make_sources(width, height, count, kinds, prefix=""):
    """Smooth colour over the whole range of a negative, with grain. Each frame is a file of its own."""
    y, x = np.ogrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    smooth = 450 + 250 * np.sin(9 * x + 5 * y)[..., None] + 50 * np.sin((20 * y)[..., None] + [0, 2, 4])
    codes = (smooth + np.random.default_rng(0).normal(0, 6, smooth.shape)).astype(np.uint16)
    for kind in kinds:
        is_dpx = kind.endswith("dpx")
        spec = oiio.ImageSpec(width, height, 3, "uint16" if is_dpx else "half")
        spec.attribute(
            "oiio:BitsPerSample" if is_dpx else "compression", 10 if is_dpx else "zip" if "zip" in kind else "none"
        )
        first, *others = (prefix + kind.replace(".", f".{frame:04}.") for frame in range(1, count + 1))
        output = oiio.ImageOutput.create(first)
        pixels = codes << 6 if is_dpx else reference.half(reference.adx_to_aces(codes))
        assert output.open(first, spec) and output.write_image(pixels) and output.close()
        for other in others:
            shutil.copy(first, other)


def measure(command, repeats, keep=False, **environment):
    """The least seconds and the most megabytes of some runs, each into an empty folder."""
    runs = []
    for _ in range(repeats):
        if not keep:
            shutil.rmtree("out", ignore_errors=True)
            os.mkdir("out")
        meter = [sys.executable, "-S", "-c", METER, *shlex.split(command)]
        done = subprocess.run(meter, env=os.environ | environment, capture_output=True, text=True)
        seconds, megabytes, status = map(float, done.stdout.split())
        assert status == 0, f"{command}: {done.stderr}"
        runs.append((seconds, megabytes))
    return min(run[0] for run in runs), max(run[1] for run in runs)


def share_correct(work, answer):
    expected = answer(read_with_oiio(work.source.replace(".", ".0001."))[0])
    found = read_with_oiio(f"out/a.0001.{work.output}")[0]
    wrong = np.count_nonzero(found != (reference.half(expected) if work.output == "exr" else expected))
    return "100%" if not wrong else f"{np.floor((1 - wrong / found.size) * 1e4) / 100:.2f}%"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def compare(threads, repeats):
    row("Work", "acesconv", "oiiotool", "Ratio", "`cp`", "Memory (MB)", "Correctly rounded")
    row(*["---"] * 7)
    results = {}
    for work in WORK:
        source, output = work.source.replace(".", ".{}."), f"out/a.{{}}.{work.output}"
        span = source.format(f"[0001-{work.frames:04}]")
        command = f"{ACESCONV} {work.ours} {span} -o {output.format('####')} -j {threads}"
        ours, our_memory = measure(command, repeats + 2, ACESCONV_ENGINE=work.engine)
        our_share = share_correct(work, work.answer)
        shutil.rmtree("copied", ignore_errors=True)
        os.rename("out", "copied")
        copying, _ = measure("cp -r copied out", repeats)
        frames, number = (f"--parallel-frames --frames 1-{work.frames}", "#") if work.frames > 1 else ("", "0001")
        command = (
            f"{OIIOTOOL} --threads {threads} {frames} {source.format(number)} {work.theirs} -o {output.format(number)}"
        )
        theirs, their_memory = measure(command, repeats, OCIO=CONFIG)
        shares = f"{our_share} / {share_correct(work, work.their_answer or work.answer)}"
        row(
            work.label,
            f"{ours:.2f} s",
            f"{theirs:.2f} s",
            f"{theirs / ours:.1f}×",
            f"{copying:.2f} s",
            f"{our_memory:.0f} / {their_memory:.0f}",
            shares,
        )
        results[work.label] = (ours, theirs)
    return results


def other_figures(threads, repeats):
    print()
    row("Measure", "Result")
    row("---", "---")
    row("`--help`", f"{measure(f'{ACESCONV} --help', 5)[0]:.2f} s")
    preview = f"{ACESCONV} convert cg.####.exr --frames 1-4 --from aces --to display:srgb -o out/ -j {threads}"
    exact, fast = (measure(preview + option, 1)[0] for option in ("", " --fast-preview"))
    row(
        "Four frames for an sRGB display, exact and `--fast-preview`",
        f"{exact:.1f} s, {fast:.2f} s: {exact / fast:.1f}×",
    )
    measure(f"{ACESCONV} from-adx adx.####.dpx -o out/", 1)
    ours, memory = measure(f"{ACESCONV} check out -j {threads}", repeats, keep=True)
    theirs, _ = measure(
        f"{OIIOTOOL} --threads {threads} --stats {shlex.join(map(str, Path('out').iterdir()))}", repeats, keep=True
    )
    row(
        "`check` and `oiiotool --stats`, 12 frames",
        f"{ours:.2f} s in {memory:.0f} MB, {theirs:.2f} s: {theirs / ours:.1f}×",
    )

    make_sources(8192, 4320, 1, ["adx.dpx"], "8k")
    for size, prefix in (("4K", ""), ("8K", "8k")):
        for frame in range(1, 121):
            os.link(f"{prefix}adx.0001.dpx", f"long{size}.{frame:04}.dpx")
        for count in (12, 120):
            command = f"{ACESCONV} from-adx long{size}.####.dpx --frames 1-{count} -o out/ -j"
            if (size, count) == ("8K", 120):
                memory = peak_while_draining(f"{command} 2")
                row("ADX10 → ACES, 120 frames of 8K, two threads", f"{memory:.0f} MB")
                continue
            (one, _), (two, memory) = (measure(f"{command} {each}", repeats) for each in (1, 2))
            row(
                f"ADX10 → ACES, {count} frames of {size}, one and two threads",
                f"{one:.2f} s, {two:.2f} s: {one / two:.2f}×; {memory:.0f} MB",
            )


def peak_while_draining(command):
    """These outputs would need 25 GB, so each is removed as it appears."""
    shutil.rmtree("out")
    meter = subprocess.Popen([sys.executable, "-S", "-c", METER, *shlex.split(command)], stdout=subprocess.PIPE)
    while meter.poll() is None:
        for path in Path("out").glob("long*"):
            path.unlink()
        time.sleep(0.1)
    _, megabytes, status = map(float, meter.stdout.read().split())
    assert status == 0
    return megabytes


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.6), dpi=100, layout="constrained")
    axes, places = figure.add_subplot(xlabel="seconds (shorter is better)"), np.arange(len(results))
    ours, theirs = np.transpose(list(results.values()))
    bars = axes.barh(places - 0.2, ours, 0.4, color="#1f5fd6", label="acesconv")
    axes.bar_label(bars, [f"{ratio:.1f}×" for ratio in theirs / ours], padding=4)
    axes.barh(places + 0.2, theirs, 0.4, color="0.72", label="oiiotool")
    axes.set_yticks(places, list(results))
    axes.invert_yaxis()
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--folder", default="/dev/shm" if os.path.isdir("/dev/shm") else None, help="needs 10 GB")
    parser.add_argument("--chart", type=lambda path: Path(path).resolve(), help="a PNG to draw")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        os.chdir(folder)
        Path("grade.cc").write_text(GRADE)
        make_sources(4096, 2160, FRAMES, ["adx.dpx", "cg.exr", "zip.exr"])
        results = compare(options.threads, options.repeats)
        if options.chart:
            draw(results, options.chart)
        other_figures(options.threads, options.repeats)


if __name__ == "__main__":
    main()
