"""The frames and the grade that the benchmark converts."""

import shutil
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

import reference
from answers import OFFSET, POWER, SATURATION, SLOPE

GRADE = """<ColorCorrection id="a"><SOPNode><Slope>{} {} {}</Slope><Offset>{} {} {}</Offset><Power>{} {} {}</Power>
</SOPNode><SatNode><Saturation>{}</Saturation></SatNode></ColorCorrection>"""


def make_grade():
    Path("grade.cc").write_text(GRADE.format(*SLOPE, *OFFSET, *POWER, SATURATION))


def make_sources(width, height, count, kinds, prefix=""):
    """Smooth colour over the whole range of a negative, with grain. Each frame is a file of its own."""
    y = np.linspace(0, 1, height)[:, None, None]
    x = np.linspace(0, 1, width)[None, :, None]
    smooth = 450 + 250 * np.sin(9 * x + 5 * y) + 50 * np.sin(20 * y + [0, 2, 4])
    codes = (smooth + np.random.default_rng(0).normal(0, 6, smooth.shape)).astype(np.uint16)
    for kind in kinds:
        if kind.endswith("dpx"):
            spec = oiio.ImageSpec(width, height, 3, "uint16")
            spec.attribute("oiio:BitsPerSample", 10)
            pixels = codes << 6
        else:
            spec = oiio.ImageSpec(width, height, 3, "half")
            spec.attribute("compression", "zip" if "zip" in kind else "none")
            pixels = reference.half(reference.adx_to_aces(codes))
        first, *others = (prefix + kind.replace(".", f".{frame:04}.") for frame in range(1, count + 1))
        output = oiio.ImageOutput.create(first)
        assert output.open(first, spec) and output.write_image(pixels) and output.close()
        for other in others:
            shutil.copy(first, other)
