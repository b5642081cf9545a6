"""Makes a small ADX10 scan to try acesconv on: a colour chart, over five frames of rising exposure."""

import sys
from pathlib import Path

import numpy as np
import OpenImageIO as oiio

import acesconv
from acesconv.camera.layout import draw_chart
from acesconv.camera.ricd import REFERENCES, capture_chart


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    chart = draw_chart(capture_chart("d60", "2021").aces[len(REFERENCES) :])[::2, ::2]
    grain = np.random.default_rng(0)
    for frame in range(1001, 1006):
        stages = ["flare add", f"exposure {(frame - 1003) / 2}"]
        codes = acesconv.convert_array(chart, "aces", "adx10", stages=stages) + grain.integers(-2, 3, chart.shape)
        spec = oiio.ImageSpec(chart.shape[1], chart.shape[0], 3, "uint16")
        for name, value in {"oiio:BitsPerSample": 10, "dpx:Transfer": "ADX", "dpx:Colorimetric": "ADX"}.items():
            spec.attribute(name, value)
        spec.attribute("dpx:FrameRate", 24.0)
        spec.attribute("smpte:TimeCode", "timecode", (0x01000000 + frame - 1001, 0))
        path = str(folder / f"chart.{frame}.dpx")
        output = oiio.ImageOutput.create(path)
        if not (output.open(path, spec) and output.write_image(codes.astype(np.uint16) << 6) and output.close()):
            sys.exit(output.geterror())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
