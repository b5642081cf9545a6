"""The tables over hue that the ACES 2 rendering needs, found by searching with the rendering's own parts.

The engine evaluates all hues at once, so the search is quick, needs no numpy, and ends alike on every machine.

The tables are float32. The hues are cut into spans at the corners of the display's gamut and of AP1, so that no
corner falls between two rows. Three columns give each span's first hue, first row, and rows to a degree. Then each
row gives the display's cusp (J, M), the exponent of the hull above it, and AP1's M at the peak; that last is for
hues of whole degrees.
"""

import math
from array import array
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from acesconv.colour import aces2
from acesconv.colour.matrices import inverse
from acesconv.colour.ops import Aces2, Aces2Numbers, Affine, Op
from acesconv.colour.portable import cosine_and_sine
from acesconv.colour.primaries import AP0, AP1, Primaries
from acesconv.engine.planes import Plane
from acesconv.engine.program import Program

Column = Sequence[float]
_HUES = 360
_SPANS = 16
_CORNERS = ((1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1))  # in the order of their hues
_CUSP_WIDENING = 1 + 0.27 * 0.12  # makes up for the smoothing of the cusp
_HULL_HEIGHTS = (0.01, 0.1, 0.5, 0.8, 0.99)
_FLOAT32_HALVINGS = 24


class OddGamutError(ValueError):
    """The primaries' corners do not go once round the hues, so there is no cusp for each."""


def _run(program: Program, *columns: Column) -> list[Column]:
    count = len(columns[0])
    results = [array("d", bytes(8 * count)) for _ in range(3)]
    sources = [Plane(array("d", column), 0, 8, 0, "<f8") for column in columns]
    program.run(sources, [Plane(result, 0, 8, 0, "<f8") for result in results], count, 1)
    return list(results)


def _first_beyond(
    is_beyond: Callable[[Column], Sequence[bool]], count: int, step: float, halvings: int, most_steps: int = 0
) -> list[float]:
    """Runs `count` searches at once. Each steps up from zero until it is beyond, and then halves its last step."""
    lows = [0.0] * count
    for _ in range(most_steps):
        beyond = is_beyond([low + step for low in lows])
        if all(beyond):
            break
        lows = [low if is_over else low + step for low, is_over in zip(lows, beyond, strict=True)]
    for _ in range(halvings):
        step /= 2
        beyond = is_beyond([low + step for low in lows])
        lows = [low if is_over else low + step for low, is_over in zip(lows, beyond, strict=True)]
    return [low + step for low in lows]


def _times(first: Column, second: Column) -> list[float]:
    return [a * b for a, b in zip(first, second, strict=True)]


def _directions(hues: Column) -> tuple[Column, Column]:
    cosines, sines = zip(*map(cosine_and_sine, hues), strict=True)
    return cosines, sines


class _Gamut:
    def __init__(self, primaries: Primaries, numbers: Aces2Numbers) -> None:
        matrix = aces2.rgb_to_cones(primaries)
        self.to_appearance = Program([Affine(matrix), Aces2("to appearance", numbers)])
        self.from_appearance: list[Op] = [Aces2("from appearance", numbers), Affine(inverse(matrix))]

    def corners(self, sizes: Column) -> list[Column]:
        """J, M and hue of the six corners, each scaled by its size."""
        return _run(self.to_appearance, *(_times(channel, sizes) for channel in zip(*_CORNERS, strict=True)))


def _reach(ap1: _Gamut, peak_j: float) -> list[float]:
    """Returns, for each degree, the M at which a channel of AP1 turns negative."""
    program = Program(ap1.from_appearance)
    cosines, sines = _directions(range(_HUES))

    def is_negative(m: Column) -> list[bool]:
        r, g, b = _run(program, [peak_j] * _HUES, _times(m, cosines), _times(m, sines))
        return [least < 0 for least in map(min, r, g, b)]

    return _first_beyond(is_negative, _HUES, step=50.0, halvings=13, most_steps=25)


def _hues_of_corners_at_peak(ap1: _Gamut, peak_j: float, largest: float) -> Column:
    def is_too_light(sizes: Column) -> list[bool]:
        lightnesses, _, _ = ap1.corners(sizes)
        return [j >= peak_j for j in lightnesses]

    _, _, hues = ap1.corners(_first_beyond(is_too_light, len(_CORNERS), largest, _FLOAT32_HALVINGS))
    return hues


class _HueSpan(NamedTuple):
    first_hue: float
    first_row: int
    rows_per_degree: float


def _spans(corner_hues: Column) -> list[_HueSpan]:
    """Each corner takes the row nearest to its hue. Of two that want the same row, one moves aside."""
    hues = [0.0, *sorted(set(corner_hues) - {0.0, _HUES}), _HUES]
    rows = [0]
    for hue in hues[1:-1]:
        row = min(max(math.floor(hue + 0.5), rows[-1], 1), _HUES - 1)
        if row == rows[-1]:
            if len(rows) > 2 and rows[-2] < row - 1:
                rows[-1] -= 1
            else:
                row += 1
        rows.append(row)
    rows.append(_HUES)
    return [
        _HueSpan(hue, row, (next_row - row) / (next_hue - hue))
        for (hue, row), (next_hue, next_row) in pairwise(zip(hues, rows, strict=True))
    ]


def _hue_of_each_row(spans: Sequence[_HueSpan]) -> list[float]:
    ends = [*(span.first_row for span in spans[1:]), _HUES]
    return [
        span.first_hue + (row - span.first_row) / span.rows_per_degree
        for span, end in zip(spans, ends, strict=True)
        for row in range(span.first_row, end)
    ]


def _cusps(display: _Gamut, peak: float, corner_hues: Column, hues: Column) -> tuple[Column, Column]:
    """J and M where each hue crosses the edges that join the six corners."""
    edges = []
    for hue in hues:
        turns = [(hue - corner) % 360 for corner in corner_hues]
        before = turns.index(min(turns))
        edges.append((_CORNERS[before], _CORNERS[(before + 1) % len(_CORNERS)]))
    starts = [[peak * start[channel] for start, _ in edges] for channel in range(3)]
    changes = [[peak * (end[channel] - start[channel]) for start, end in edges] for channel in range(3)]

    def along_edges(shares: Column) -> list[Column]:
        rgb = [
            [start + change * share for start, change, share in zip(*channel, shares, strict=True)]
            for channel in zip(starts, changes, strict=True)
        ]
        return _run(display.to_appearance, *rgb)

    def is_past_hue(shares: Column) -> list[bool]:
        _, _, found = along_edges(shares)
        return [(each - wanted) % 360 < 180 for each, wanted in zip(found, hues, strict=True)]

    j, m, _ = along_edges(_first_beyond(is_past_hue, _HUES, 1.0, _FLOAT32_HALVINGS))
    return j, [each * _CUSP_WIDENING for each in m]


def _upper_exponents(
    display: _Gamut, peak: float, numbers: Aces2Numbers, hues: Column, j: Column, m: Column
) -> list[float]:
    """Returns, for each hue, the hull that hugs the display's gamut most closely from outside."""
    probes = [Program([Aces2("upper hull", numbers, height=each), *display.from_appearance]) for each in _HULL_HEIGHTS]
    cusps = [array("d", column) for column in (j, *(_times(m, each) for each in _directions(hues)))]

    def is_outside(gammas: Column) -> list[bool]:
        exponents = array("d", [1 / gamma for gamma in gammas])
        brightest = [map(max, *_run(probe, *cusps, exponents)) for probe in probes]
        return [least > peak for least in map(min, *brightest)]

    return [1 / gamma for gamma in _first_beyond(is_outside, _HUES, step=0.4, halvings=16, most_steps=12)]


def _tables(peak_nits: float, primaries: Primaries, numbers: Aces2Numbers) -> bytes:
    peak = peak_nits / 100
    ap1 = _Gamut(AP1, numbers)
    display = _Gamut(primaries, numbers)
    lightnesses, _, corner_hues = display.corners([peak] * len(_CORNERS))
    falls = sum(after <= before for before, after in pairwise([*corner_hues, corner_hues[0]]))
    if falls != 1 or min(lightnesses) < 1:
        raise OddGamutError
    spans = _spans([*corner_hues, *_hues_of_corners_at_peak(ap1, numbers.peak_j, 8 * aces2.roof(peak_nits))])
    hues = _hue_of_each_row(spans)
    j, m = _cusps(display, peak, corner_hues, hues)
    exponents = _upper_exponents(display, peak, numbers, hues, j, m)
    rows = list(zip(j, m, exponents, _reach(ap1, numbers.peak_j), strict=True))

    spans += [_HueSpan(math.inf, 0, 0.0)] * (_SPANS - len(spans))
    table = array("f")
    for numbers_in_turn in (*zip(*spans, strict=True), *rows, rows[0]):
        table.extend(numbers_in_turn)
    return table.tobytes()


@cache
def aces2_ops(peak_nits: float, primaries: Primaries) -> tuple[Op, ...]:
    """The result leads from ACES2065-1 to the display's linear RGB, in which 1 is 100 nits."""
    numbers = aces2.numbers_for(peak_nits)
    rendering = Aces2("rendering", numbers, _tables(peak_nits, primaries, numbers))
    return Affine(aces2.rgb_to_cones(AP0)), rendering, Affine(inverse(aces2.rgb_to_cones(primaries)))
