"""--fast-preview: a display's rendering, baked into a cube."""

from collections.abc import Sequence

from acesconv.colour.ops import Cube, Line, Op, Transfer
from acesconv.engine.program import evaluate
from acesconv.looks.lut.files import lattice
from acesconv.looks.ocio.config import Space
from acesconv.pipeline.encodings.own import ACESCG

_NODES = 65
# The stops of AP1 that a display tells apart. ACES 2 clamps AP1 at 1024 for 100 nits, and at 4096 for 4000.
_SDR_STOPS = (-6, 10)
_HDR_STOPS = (-9, 12)


def baked(rendering: Sequence[Op], display: Space) -> list[Op]:
    """The cube's nodes are even in light up to about 2^low, then even in stops up to 2^high."""
    low, high = _SDR_STOPS if display.encoding == "sdr-video" else _HDR_STOPS
    shaper = Transfer("log2", Line(1.0, 2.0**low), Line(1 / (high - low), -low / (high - low)), cut=0.0, toe=Line())
    table = evaluate([shaper.inverse(), *ACESCG.edge(True), *rendering], lattice(_NODES))
    return [*ACESCG.edge(False), shaper, Cube(_NODES, table.tobytes())]
