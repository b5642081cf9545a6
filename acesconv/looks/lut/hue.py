"""Hue about the neutral axis, and a look that preserves it (Arrighetti §3)."""

from collections.abc import Sequence

from acesconv.arrays import Floats
from acesconv.colour.fingerprint import fingerprint
from acesconv.colour.ops import Function, Op
from acesconv.engine.program import evaluate
from acesconv.lazy import np


def hue_and_chroma(rgb: Floats) -> tuple[Floats, Floats]:
    r, g, b = np.moveaxis(rgb, -1, 0)
    across = 2 * r - g - b
    up = np.sqrt(3) * (g - b)
    return np.degrees(np.arctan2(up, across)), np.hypot(across, up) / 2


def _grey(rgb: Floats) -> Floats:
    return np.repeat(rgb.mean(axis=-1, keepdims=True), 3, axis=-1)


def _distance_from_grey(rgb: Floats) -> Floats:
    distance: Floats = np.sqrt(((rgb - _grey(rgb)) ** 2).sum(axis=-1, keepdims=True))
    return distance


def with_hue_preserved(look: Sequence[Op]) -> Function:
    """Combines the look's mean of R, G and B and its chroma with the input's hue.

    Chroma is measured from what the look makes of grey. A tint would otherwise jump from hue to hue around neutral.
    """

    def apply(pixels: Floats) -> Floats:
        greys = _grey(pixels)
        results = evaluate(look, pixels)
        before = _distance_from_grey(pixels)
        after = _distance_from_grey(results - evaluate(look, greys))
        gain = np.divide(after, before, out=np.zeros_like(after), where=before > 0)
        kept: Floats = _grey(results) + gain * (pixels - greys)
        return kept

    return Function(apply, f"keep-hue {fingerprint(look)}")
