"""A photographed chart against the reference camera's."""

from typing import NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.colour.primaries import AP0, rgb_to_xyz
from acesconv.errors import FrameError

_NEUTRAL_CHROMA = 5.0


class Comparison(NamedTuple):
    matched: Floats  # the photographed patches, at the reference's exposure
    delta_e: Floats
    exposure_stops: float  # how much brighter the photograph is
    flare: float | None  # as a share of the diffuser's light; the reference camera's is 0.005


def neutral_patches(aces: Floats) -> Array:
    """Which patches are grey; all of them, if fewer than three are."""
    _, a, b = aces_to_lab(aces).T
    neutral = np.hypot(a, b) < _NEUTRAL_CHROMA
    return np.asarray(neutral if neutral.sum() >= 3 else np.ones_like(neutral))


def compare(measured: Floats, reference: Floats, flareless: Floats) -> Comparison:
    """All three are ACES values, a row a patch. Only exposure is matched: a colour cast counts as error."""
    luminance = np.array(rgb_to_xyz(AP0)[1], dtype=float)
    judged = neutral_patches(flareless)
    seen = measured[judged] @ luminance
    wanted = reference[judged] @ luminance
    clean = flareless[judged] @ luminance
    gain = float(np.median(seen / np.maximum(wanted, 1e-6)))
    if not gain > 1e-9:
        raise FrameError("the chart's neutral patches are black. Check --corners and --from.")
    matched = measured / gain
    # S-2008-001 §5.4.1, constant flare: seen = slope · (clean + flare). Dark patches say most about it.
    flare = None
    if np.ptp(clean) > 0.05:
        slope, intercept = np.polyfit(clean, seen, 1, w=1 / np.maximum(clean, 0.02))
        if slope > 1e-3 * gain:
            flare = float(intercept / slope)
    return Comparison(matched, ciede2000(aces_to_lab(matched), aces_to_lab(reference)), float(np.log2(gain)), flare)
