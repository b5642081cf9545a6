"""The ACES 2 Output Transform, in float32: to appearance, tone scale, chroma and gamut compression, and back."""

import struct

from acesconv.arrays import Floats
from acesconv.colour.rendering_ops import Aces2
from acesconv.engine.instruction import Instruction, Opcode, Step
from acesconv.engine.operations.aces2.appearance import from_appearance, lightness, polar, to_appearance
from acesconv.engine.operations.aces2.gamut import Cusp, compress_gamut, path_through
from acesconv.engine.operations.aces2.tone import compress_chroma, tone_scale
from acesconv.engine.singles import Singles, at_least, at_most, narrowed
from acesconv.lazy import np

HUES = 360  # the tables have one more row, which repeats the first
SPANS = 16
_BLACK = 1e-5  # an achromatic response that renders below 1e-14 nits
_PARTS = ("rendering", "to appearance", "from appearance", "upper hull")  # in the kernel's order


def _interpolated(columns: Singles, position: Singles) -> Singles:
    position = at_most(at_least(position, 0), HUES)
    row = np.minimum(position.astype(np.intp), HUES - 1)
    before = columns[..., row]
    result: Singles = before + (columns[..., row + 1] - before) * (position - row.astype(np.float32))
    return result


def _look_up(tables: bytes, hue: Singles) -> tuple[Cusp, Singles]:
    """The display's cusp, and the M that AP1 reaches at the peak. hue_tables.py explains the layout."""
    numbers = np.frombuffer(tables, np.float32)
    first_hues, first_rows, rows_per_degree = numbers[: 3 * SPANS].reshape(3, SPANS)
    columns = numbers[3 * SPANS :].reshape(HUES + 1, 4).T
    span = np.searchsorted(first_hues[1:], hue, side="right")
    position = (hue - first_hues[span]) * rows_per_degree[span] + first_rows[span]
    return Cusp(*_interpolated(columns[:3], position)), _interpolated(columns[3], hue)


def _rendering(op: Aces2, cones: Singles) -> Singles:
    scene = to_appearance(cones)
    is_black = scene.achromatic < _BLACK
    scene = scene._replace(achromatic=at_least(scene.achromatic, _BLACK))
    cusp, reach = _look_up(op.tables, scene.hue)
    toned = tone_scale(scene.achromatic, op.numbers)
    j = lightness(toned, op.numbers)
    m = compress_chroma(scene, toned, j, reach, op.numbers)
    j, m = compress_gamut(j, m, cusp, reach, op.numbers)
    return np.where(is_black, 0, from_appearance(j, m * scene.cosine, m * scene.sine, op.numbers))


def _upper_hull(op: Aces2, cusp_j: Singles, a: Singles, b: Singles, exponent: Singles) -> Singles:
    cusp_m, cosine, sine = polar(a, b)
    j = cusp_j + (op.numbers.peak_j - cusp_j) * op.height
    foot, slope, m = path_through(j, cusp_m, Cusp(cusp_j, cusp_m, exponent), op.numbers)
    return np.stack([foot + slope * m, m * cosine, m * sine])


def step(op: Aces2) -> Step:
    def aces2(rgb: Floats, alpha: Floats) -> None:
        channels = narrowed(rgb)
        first, second, third = channels
        if op.part == "rendering":
            rgb[:] = _rendering(op, channels)
        elif op.part == "to appearance":
            seen = to_appearance(channels)
            rgb[:] = lightness(seen.achromatic, op.numbers), seen.m, seen.hue
        elif op.part == "from appearance":
            rgb[:] = from_appearance(first, second, third, op.numbers)
        else:
            rgb[:] = _upper_hull(op, first, second, third, narrowed(alpha))

    return aces2


def instruction(op: Aces2) -> Instruction:
    head = struct.pack("<i13f", _PARTS.index(op.part), op.height, *op.numbers)
    return Instruction(Opcode.ACES2, head + op.tables)
