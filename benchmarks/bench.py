"""Times acesconv beside oiiotool and cp. docs/performance.md has the method."""

import argparse
import os
import tempfile
from pathlib import Path

from comparison import compare
from figures import other_figures
from report import draw
from sources import make_grade, make_sources
from work import FRAMES


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--folder", default="/dev/shm" if os.path.isdir("/dev/shm") else None, help="needs 10 GB")
    parser.add_argument("--chart", type=lambda path: Path(path).resolve(), help="a PNG to draw")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        os.chdir(folder)
        make_grade()
        make_sources(4096, 2160, FRAMES, ["adx.dpx", "cg.exr", "zip.exr"])
        results = compare(options.threads, options.repeats)
        if options.chart:
            draw(results, options.chart)
        other_figures(options.threads, options.repeats)


if __name__ == "__main__":
    main()
