"""Times acesconv beside oiiotool, ffmpeg and cp. docs/performance.md has the method."""

import argparse
import os
import tempfile
from pathlib import Path

from camera_movie import camera_movie
from comparison import compare_all
from dailies import dailies
from figures import other_figures
from meter import Meter
from pictures import photograph_paths, read_photograph
from report import draw
from sources import make_looks
from work import WORK

# These are the names of the other tables, for --only.
DAILIES = "dailies"
CAMERA = "camera"
FIGURES = "figures"


def absolute(path):
    return Path(path).resolve()


def program(name):
    """A path is made absolute, since the benchmark runs in another folder."""
    return os.path.abspath(name) if os.path.dirname(name) else name


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_options():
    names = [*(work.name for work in WORK), DAILIES, CAMERA, FIGURES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="ROW", help=", ".join(names))
    parser.add_argument("--photographs", type=absolute, help="a folder of EXRs, instead of $ACESCONV_SHARED's")
    parser.add_argument("--ffmpeg", type=program, default="ffmpeg", help="the one to race, instead of PATH's")
    parser.add_argument("--threads", type=positive, default=2)
    parser.add_argument("--frames", type=positive, help="instead of each row's own number")
    parser.add_argument("--repeats", type=positive, default=1, help="the fewest runs of each command")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a machine that is busy")
    parser.add_argument("--folder", default="/dev/shm" if os.path.isdir("/dev/shm") else None, help="needs 7 GB")
    parser.add_argument("--chart", type=absolute, help="a PNG to draw")
    return parser.parse_args()


def main():
    options = parse_options()
    paths = photograph_paths(options.photographs)
    photographs = [read_photograph(path) for path in paths]
    if photographs:
        print(f"The picture is a mosaic of {', '.join(path.name for path in paths)}.\n")
    else:
        print("The picture is synthetic, so the codecs' rows are not typical. --photographs names real ones.\n")
    works = [work._replace(frames=options.frames or work.frames) for work in WORK if work.name in options.only]
    meter = Meter(options.repeats, options.cpu)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        os.chdir(folder)
        make_looks()
        if works:
            results = compare_all(works, meter, options.threads, photographs)
            if options.chart:
                draw(results, options.chart)
        if DAILIES in options.only:
            dailies(meter, options.threads, options.frames, options.ffmpeg, photographs)
        if CAMERA in options.only:
            camera_movie(meter, options.threads, options.frames, options.ffmpeg, photographs)
        if FIGURES in options.only:
            other_figures(meter, options.threads, photographs)


if __name__ == "__main__":
    main()
