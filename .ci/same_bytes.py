"""A spread of jobs whose outputs must be the same on every system. They share a process, since wine starts one slowly.

sources FOLDER   makes the sources
all FOLDER       runs every job there; `main` runs the first
compare A B      compares what they wrote, and verifies B's manifests here
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from acesconv import native
from acesconv.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
# Each / becomes the system's own separator.
JOBS = """
from-adx scan/ -o aces/
from-adx scan/ -o aces/ --resume
from-adx scan/*.dpx -o piz/ --compression piz --to acescg --resize 50%
to-proxy aces/chart.####.exr -o proxy/shot.###.dpx --start-frame 1
to-adx aces/ -o adx/ --bits 16 --format tiff
convert aces/ -o png/ --to display:srgb --format png --fit 320x180 --burn-in 'top={name} {frame} é'
convert aces/chart.1001.exr -o still.jpg --to display:srgb
convert aces/chart.1001.exr -o print.dpx -s 'print-film 2383' --to display:rec709
lut bake --from acescct --to acescct -s 'exposure 0.5' --size 9 -o looks/show.cube
from-adx scan/ -o graded/ -s 'lut looks/show.cube space=acescct' --write-amf notes/shot.amf --compression zip
convert graded/ -o viewed/ --to display:rec709 --amf notes/shot.amf --format dpx
from-adx tree/** -o mirror/ --preset house.toml
to-aces card/ -o stills/
review aces/ -o movies/ --codec prores-4444 --fit 320x180 --slate Show=Demo --audio mix.wav
review aces/ -o editorial/ --codec dnxhr-sq --fit 320x180 --burn-in bottom={timecode}
review scan/ aces/ -o movies/reel.mp4 --fit 320x180 --join
pull cut.edl ocf/ --from 'ARRI LogC4' --fdl show.fdl --sidecar cdl --sidecar amf -o plates/{shot}/{shot}.####.exr
check -r mirror/ --write-manifest mirror.xxh128 --junit unlike/check.xml --html unlike/check.html
check -r plates/ --write-manifest plates/ascmhl/ --hash xxh64
diff scan/ aces/ --tolerance 0.5 --html unlike/diff.html
farm openjd -o unlike/job.json -- from-adx scan/ -o farmed/
"""
UNLIKE = {"unlike", "ascmhl"}  # What lies in these folders names the machine, the time, or paths as they were typed.


def make_sources():
    sys.path.insert(0, str(ROOT / "tests"))
    from raw_files import patches, write_dng
    from sound_support import noise, write_wav
    from support import codes, write_dpx

    for script, folder in (("demo_frames.py", "scan"), ("demo_show.py", ".")):
        subprocess.run([sys.executable, ROOT / "fixtures" / script, folder], check=True)
    for shot in ("sh1", "sh10", "été"):
        write_dpx(f"tree/{shot}/a.1001.dpx", codes())
    Path("card").mkdir()
    write_dng("card/still.dng", patches([[0.1, 0.2, 0.3], [0.5, 0.3, 0.1], [0.2, 0.2, 0.2]]))
    write_wav("mix.wav", noise(10_000, 2))
    Path("house.toml").write_text('compression = "none"\n')


def run_jobs(jobs):
    print(f"{sys.platform}: {native.vector_set()}, from {native.kernels.__file__}")
    failed = [job for job in jobs if run([word.replace("/", os.sep) for word in shlex.split(job)])]
    if failed:
        sys.exit("\n".join(["These failed:", *failed]))


def contents(folder):
    names = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {name: (folder / name).read_bytes() for name in names if not UNLIKE & set(name.parts)}


def compare(ours, theirs):
    a, b = contents(ours), contents(theirs)
    if differing := sorted(str(name) for name in a | b if a.get(name) != b.get(name)):
        sys.exit("\n".join(["These differ:", *differing]))
    print(f"All {len(a)} files are the same.")
    os.chdir(theirs)
    run_jobs(["check -r mirror/ --manifest mirror.xxh128", "check -r plates/ --manifest plates/ascmhl/"])


if __name__ == "__main__":
    os.environ["SOURCE_DATE_EPOCH"] = "1700000000"
    sys.stdout.reconfigure(encoding="utf-8")  # as the command does, whose entry point is passed by
    action, *folders = sys.argv[1:]
    if action == "compare":
        compare(*map(Path, folders))
    else:
        os.makedirs(folders[0], exist_ok=True)
        os.chdir(folders[0])
        if action == "sources":
            make_sources()
        else:
            run_jobs(JOBS.strip().splitlines()[: 1 if action == "main" else None])
