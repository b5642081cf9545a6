"""Analyses a look's effect on the colour cube (Arrighetti, "Motion Picture Colour Science and film 'Look'", §2–4)."""

from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.colour.ops import Table
from acesconv.engine.program import evaluate
from acesconv.looks.lut.hue import hue_and_chroma
from acesconv.looks.lut.reading import Lut

_NOISE = 1e-5  # LUTs are printed to about six digits and evaluated in float32
_FLAT = 1e-9
_HALF_DOMAIN_SAMPLES = 1024  # some 60 to a stop
_LEAST_CHROMA = 0.05  # nearer the neutral axis, hue is undefined


def _determinants(outputs: Floats) -> Floats:
    """Returns the Jacobian's determinant in each of the six tetrahedra of each cell."""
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
    """Returns the field's component along an axis, midway between neighbouring nodes."""
    component = field[..., axis]
    return np.delete(component, 0, axis) / 2 + np.delete(component, -1, axis) / 2


def _rms(components: list[Floats]) -> float:
    return float(np.sqrt(sum((component**2).mean() for component in components)))


def _helmholtz(displacement: Floats) -> tuple[float, float]:
    """Returns the RMS of the field's curl-free part (found by a cosine transform) and of the rest."""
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


def _box(inputs: Floats, cells: Array) -> dict[str, list[float]] | None:
    """Returns the range of inputs that encloses the marked cells."""
    if not cells.any():
        return None
    lowest_corners, highest_corners = inputs[:-1, :-1, :-1][cells], inputs[1:, 1:, 1:][cells]
    return {"from": lowest_corners.min(axis=0).tolist(), "to": highest_corners.max(axis=0).tolist()}


def neutral_ramp(cube: Floats) -> Floats:
    ramp: Floats = np.einsum("iiic->ic", cube)
    return ramp


class _Ramp(NamedTuple):
    """A grey ramp before and after the LUT."""

    inputs: Floats
    outputs: Floats


def _own_entries(lut: Lut) -> _Ramp | None:
    """Samples a 1D LUT at its own entries, since much can happen between the nodes of a cube."""
    lengths = [_HALF_DOMAIN_SAMPLES if op.half_domain else op.length for op in lut.ops if isinstance(op, Table)]
    if lut.size or not lengths:
        return None
    inputs = lut.input_greys(lengths[0])
    return _Ramp(inputs, evaluate(lut.ops, inputs))


def _mark_lost_cells(lost: Array, inputs: Floats, ramp: _Ramp) -> None:
    """Marks the cells in which a channel's curve is flat or turns back."""
    for channel in range(3):
        curve = ramp.outputs[:, channel]
        is_lost = np.diff(curve) * np.sign(curve[-1] - curve[0]) <= 0
        middles = (ramp.inputs[:-1, channel] + ramp.inputs[1:, channel])[is_lost] / 2
        cells = np.searchsorted(neutral_ramp(inputs)[1:-1, channel], middles)
        np.moveaxis(lost, channel, 0)[cells] = True


def _falling_curves(inputs: Floats, outputs: Floats, ramp: _Ramp) -> list[dict[str, Any]]:
    falling = []
    for channel, name in enumerate("RGB"):
        along_neutral = np.diff(ramp.outputs[:, channel])
        own_steps = np.diff(outputs[..., channel], axis=channel)
        least_along_own = np.moveaxis(own_steps, channel, 0).min(axis=(1, 2))
        curves = (("neutral", ramp.inputs, along_neutral), ("own axis", neutral_ramp(inputs), least_along_own))
        for along, greys, steps in curves:
            axis = greys[:, channel]
            falls = np.flatnonzero(steps < -_NOISE)
            if len(falls) > 0:
                span = {"from": float(axis[falls[0]]), "to": float(axis[falls[-1] + 1])}
                falling.append({"channel": name, "along": along, **span})
    return falling


@dataclass(frozen=True)
class Analysis:
    inputs: Floats  # [r][g][b][channel]
    outputs: Floats
    hues: Floats  # the hues of the inputs that have one both before and after the look
    hue_shifts: Floats
    report: dict[str, Any]


def analyse(lut: Lut) -> Analysis:
    """Samples the LUT's whole range of inputs, on the cube's own nodes where it has from 9 to 65 a side.

    A LUT is invertible if its Jacobian's determinant keeps its sign, and is not zero, in every cell; one that clips
    is not. It is monotonic if no channel falls along the neutral axis or its own. Neutral drift is the spread of the
    channels for a grey input. Hue and saturation are the angle about the neutral axis and the distance from it.
    """
    size = lut.size if 9 <= lut.size <= 65 else 33
    inputs = lut.input_lattice(size)
    outputs = evaluate(lut.ops, inputs)

    # A cell that a shaper makes small is not flat for giving a small result, so its own size is divided out.
    red, green, blue = np.minimum(np.diff(neutral_ramp(inputs), axis=0) * (size - 1), 1.0).T
    determinants = _determinants(outputs) / np.einsum("i,j,k->ijk", red, green, blue)[..., None]
    usual_sign = 1 if (determinants > 0).sum() >= (determinants < 0).sum() else -1
    lost = (determinants * usual_sign <= _FLAT).any(axis=-1)
    entries = _own_entries(lut)
    if entries:
        _mark_lost_cells(lost, inputs, entries)
    falling = _falling_curves(inputs, outputs, entries or _Ramp(neutral_ramp(inputs), neutral_ramp(outputs)))

    hues, chroma = hue_and_chroma(inputs)
    new_hues, new_chroma = hue_and_chroma(outputs)
    coloured = chroma > _LEAST_CHROMA
    has_hue = coloured & (new_chroma > _LEAST_CHROMA)
    shifts = (new_hues - hues + 180)[has_hue] % 360 - 180
    ratios = new_chroma[coloured] / chroma[coloured]
    tonal, cross_talk = _helmholtz(outputs - inputs)
    greys = np.repeat(neutral_ramp(inputs).mean(axis=1, keepdims=True), 3, axis=1)
    report = {
        "invertible": not lost.any(),
        "non_invertible_fraction": float(lost.mean()),
        "non_invertible_region": _box(inputs, lost),
        "monotonic": not falling,
        "falling_curves": falling,
        "max_neutral_drift": float(np.ptp(evaluate(lut.ops, greys), axis=1).max()),
        "max_hue_shift_degrees": float(np.abs(shifts).max(initial=0)),
        "mean_hue_shift_degrees": float(shifts.mean()) if len(shifts) else 0.0,
        "saturation_ratio": {"min": float(ratios.min()), "mean": float(ratios.mean()), "max": float(ratios.max())},
        "tonal_rms": tonal,
        "cross_talk_rms": cross_talk,
        "out_of_range_fraction": float(((outputs < -_NOISE) | (outputs > 1 + _NOISE)).any(axis=-1).mean()),
        "samples_per_side": size,
        "input_range": {"from": inputs[0, 0, 0].tolist(), "to": inputs[-1, -1, -1].tolist()},
    }
    return Analysis(inputs, outputs, hues[has_hue] % 360, shifts, report)
