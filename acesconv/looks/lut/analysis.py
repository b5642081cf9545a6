"""What a look does to the colour cube, after Arrighetti, "Motion Picture Colour Science and film 'Look'", §2–4."""

from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from acesconv.arrays import Floats
from acesconv.engine.program import evaluate
from acesconv.looks.lut.files import Lut, lattice

_NOISE = 1e-5  # LUTs are printed to about six digits and evaluated in float32
_FLAT = 1e-9
_LEAST_CHROMA = 0.05  # nearer the neutral axis, hue is undefined


def _hue_and_chroma(rgb: Floats) -> tuple[Floats, Floats]:
    r, g, b = np.moveaxis(rgb, -1, 0)
    across = 2 * r - g - b
    up = np.sqrt(3) * (g - b)
    return np.degrees(np.arctan2(up, across)), np.hypot(across, up) / 2


def _determinants(outputs: Floats) -> Floats:
    """The Jacobian's determinant in each of the six tetrahedra of each cell."""
    cells = len(outputs) - 1

    def at_corner(r: int, g: int, b: int) -> Floats:
        return outputs[r : r + cells, g : g + cells, b : b + cells]

    found = []
    for order in permutations(range(3)):
        corner = [0, 0, 0]
        columns = np.empty((cells, cells, cells, 3, 3))
        for axis in order:
            before = at_corner(*corner)
            corner[axis] = 1
            columns[..., axis] = at_corner(*corner) - before
        found.append(np.linalg.det(columns * cells))
    return np.stack(found, axis=-1)


def _along_edges(field: Floats, axis: int) -> Floats:
    """The field's component along an axis, midway between neighbouring nodes."""
    component = field[..., axis]
    return np.delete(component, 0, axis) / 2 + np.delete(component, -1, axis) / 2


def _rms(components: list[Floats]) -> float:
    return float(np.sqrt(sum((component**2).mean() for component in components)))


def _helmholtz(displacement: Floats) -> tuple[float, float]:
    """The RMS of the field's curl-free part (its nearest gradient, by a cosine transform) and of the rest."""
    size = len(displacement)
    edges = [_along_edges(displacement, axis) for axis in range(3)]
    divergence = sum(np.diff(edge, axis=axis, prepend=0, append=0) for axis, edge in enumerate(edges))
    steps = np.arange(size)
    cosines = np.cos(np.pi * np.outer(steps, steps + 0.5) / size)
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    single = 2 * np.cos(np.pi * steps / size) - 2
    laplacian = single[:, None, None] + single[:, None] + single
    laplacian[0, 0, 0] = np.inf

    def along_each_axis(basis: Floats, values: Any) -> Any:
        return np.einsum("ai,bj,ck,ijk->abc", basis, basis, basis, values, optimize=True)

    potential = along_each_axis(cosines.T, along_each_axis(cosines, divergence) / laplacian)
    tonal = [np.diff(potential, axis=axis) for axis in range(3)]
    rest = [edge - part for edge, part in zip(edges, tonal, strict=True)]
    return _rms(tonal), _rms(rest)


def _box(points: Floats, cell: float) -> dict[str, list[float]] | None:
    if len(points) == 0:
        return None
    return {"from": points.min(axis=0).tolist(), "to": (points.max(axis=0) + cell).tolist()}


def _neutral_ramp(cube: Floats) -> Floats:
    ramp: Floats = np.einsum("iiic->ic", cube)
    return ramp


def _falling_curves(outputs: Floats, cell: float) -> list[dict[str, Any]]:
    falling = []
    for channel, name in enumerate("RGB"):
        along_neutral = np.diff(_neutral_ramp(outputs)[:, channel])
        own_steps = np.diff(outputs[..., channel], axis=channel)
        least_along_own = np.moveaxis(own_steps, channel, 0).min(axis=(1, 2))
        for along, steps in (("neutral", along_neutral), ("own axis", least_along_own)):
            falls = np.flatnonzero(steps < -_NOISE)
            if len(falls) > 0:
                span = {"from": float(falls[0] * cell), "to": float((falls[-1] + 1) * cell)}
                falling.append({"channel": name, "along": along, **span})
    return falling


@dataclass(frozen=True)
class Analysis:
    inputs: Floats  # [r][g][b][channel]
    outputs: Floats
    hues: Floats  # of the inputs that have one, before and after
    hue_shifts: Floats
    report: dict[str, Any]

    def neutral_ramp(self) -> Floats:
        return _neutral_ramp(self.outputs)


def analyse(lut: Lut) -> Analysis:
    """Samples inputs of 0…1, on the cube's own nodes where it has from 9 to 65 a side."""
    size = lut.size if 9 <= lut.size <= 65 else 33
    inputs = lattice(size)
    outputs = evaluate(lut.ops, inputs)
    cell = 1 / (size - 1)

    determinants = _determinants(outputs)
    usual_sign = 1 if (determinants > 0).sum() >= (determinants < 0).sum() else -1
    lost = (determinants * usual_sign <= _FLAT).any(axis=-1)
    falling = _falling_curves(outputs, cell)

    hues, chroma = _hue_and_chroma(inputs)
    new_hues, new_chroma = _hue_and_chroma(outputs)
    coloured = chroma > _LEAST_CHROMA
    has_hue = coloured & (new_chroma > _LEAST_CHROMA)
    shifts = (new_hues - hues + 180)[has_hue] % 360 - 180
    ratios = new_chroma[coloured] / chroma[coloured]
    tonal, cross_talk = _helmholtz(outputs - inputs)
    report = {
        "invertible": not lost.any(),
        "non_invertible_fraction": float(lost.mean()),
        "non_invertible_region": _box(inputs[:-1, :-1, :-1][lost], cell),
        "monotonic": not falling,
        "falling_curves": falling,
        "max_neutral_drift": float(np.ptp(_neutral_ramp(outputs), axis=1).max()),
        "max_hue_shift_degrees": float(np.abs(shifts).max(initial=0)),
        "mean_hue_shift_degrees": float(shifts.mean()) if len(shifts) else 0.0,
        "saturation_ratio": {"min": float(ratios.min()), "mean": float(ratios.mean()), "max": float(ratios.max())},
        "tonal_rms": tonal,
        "cross_talk_rms": cross_talk,
        "out_of_range_fraction": float(((outputs < -_NOISE) | (outputs > 1 + _NOISE)).any(axis=-1).mean()),
        "samples_per_side": size,
    }
    return Analysis(inputs, outputs, hues[has_hue] % 360, shifts, report)
