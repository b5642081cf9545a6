"""The link that looks for light where alpha is 0, such as a flame, which an output with straight alpha cannot show."""

import threading

from acesconv.arrays import Array
from acesconv.convert.layer_recipe import Samples
from acesconv.convert.links import Rows
from acesconv.engine.planes import Plane, Planes
from acesconv.engine.program import evaluate
from acesconv.formats.window import Window
from acesconv.frames.codes import samples_to_values
from acesconv.frames.layers import Layer
from acesconv.pipeline.encodings.own import ACES
from acesconv.pipeline.planner import edge_ops

_FAINTEST = 0.001  # about one 8-bit code on a display; a denoiser leaves less around an element


def _faintest_samples(samples: Samples) -> list[float]:
    """Without light, premultiplied colour is 0, but colour that was converted as stored is its encoding's black."""
    ops = edge_ops(ACES, samples.encoding) if samples.alpha == "stored" else []
    ops.append(samples_to_values(samples.encoding, samples.depth, samples.legal_range).inverse())
    faintest: list[float] = evaluate(ops, [_FAINTEST] * 3).tolist()
    return faintest


def _numbers(plane: Plane, area: Window) -> Array:
    words = plane.array(*area.size)
    return (words >> plane.shift) & ((1 << plane.bits) - 1) if plane.bits else words


class WatchForLight:
    """Passes rows on unchanged, and sets `found` at the first hidden light."""

    def __init__(self, rows: Rows, layer: Layer, samples: Samples, found: threading.Event) -> None:
        assert layer.alpha
        self._rows = rows
        self._alpha = layer.alpha
        self._faintest = dict(zip(layer.colour, _faintest_samples(samples), strict=True))
        self._found = found

    def _hides_light(self, planes: Planes, area: Window) -> bool:
        is_clear = _numbers(planes[self._alpha], area) <= 0
        if not is_clear.any():
            return False
        return any((_numbers(planes[name], area)[is_clear] > least).any() for name, least in self._faintest.items())

    def read(self, area: Window) -> Planes:
        planes = self._rows.read(area)
        if not self._found.is_set() and self._hides_light(planes, area):
            self._found.set()
        return planes

    def take_nonfinite(self) -> int:
        return self._rows.take_nonfinite()
