"""What operations accept, how they fold, and what --resume knows them by."""

import math
from fractions import Fraction

import numpy as np
import pytest

from acesconv import Affine, Clamp, Curve, Function
from acesconv.colour import aces2, transfers
from acesconv.colour.fingerprint import fingerprint
from acesconv.colour.ops import (
    Aces2,
    Cube,
    GamutCompression,
    Glow,
    Line,
    Mirrored,
    RedModifier,
    Spliced,
    Spline,
    Surround,
    Table,
    Transfer,
    TrilinearCube,
    optimise,
)
from acesconv.engine.program import evaluate
from support import AP0, read_exr, write_exr

IDENTITY = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Affine.uniform(math.nan),
        lambda: Affine.uniform(1, math.inf),
        lambda: Affine.uniform("2"),
        lambda: Affine.per_channel(2),
        lambda: Affine(None),
        lambda: Affine([1, 2, 3]),
        lambda: Affine(IDENTITY, (0, None, 0)),
        lambda: Curve(((0, 0), (1, math.nan))),
        lambda: Curve(((0, 0), (math.inf, 1))),
        lambda: Curve((("0", 0), ("1", 1))),
        lambda: Curve((0, 1)),
        lambda: Curve(((0, 0), (1, 1)), channel=3),
        lambda: Curve(((0, 0), (1, 1)), channel=1.0),
        lambda: Curve(((0, 0), (1, 1)), channel="r"),
        lambda: Clamp(math.nan, 1),
        lambda: Clamp(high=math.nan),
        lambda: Clamp(None, 1),
        lambda: Clamp(1, 0),
        lambda: Function(3),
        lambda: Function(abs, identity=3),
    ],
)
def test_a_public_operation_refuses_what_is_no_number(make):
    with pytest.raises(ValueError):
        make()


def test_numpy_numbers_and_arrays_are_accepted():
    ops = [Affine(np.eye(3, dtype=np.float32) * 2), Curve(np.array([[0, 0], [1, 3]]), np.int64(0)), Clamp(np.int8(1))]
    assert evaluate(ops, [1, 0.25, 4]).tolist() == [6, 1, 8]


def test_folding_many_gains_stays_small_and_right():
    up, down = Affine.uniform(2**0.3), Affine.uniform(2**-0.3)
    (folded,) = optimise([up, down] * 250 + [Affine.uniform(3)])
    assert folded.matrix[0][0].denominator.bit_length() <= 8192
    assert float(folded.matrix[0][0]) == pytest.approx(3, rel=1e-12)


def test_five_hundred_stages_convert(cli):
    write_exr("a.exr", np.full((2, 2, 3), 0.25, np.float16), chromaticities=AP0)
    cli("to-aces", "a.exr", "-o", "b.exr", *["-s", "exposure 0.3", "-s", "exposure -0.3"] * 250)
    assert (read_exr("b.exr") == 0.25).all()


def test_acescct_changes_from_line_to_log_where_its_specification_says(engine):
    """S-2016-001. The two parts are tangent there, so only float64 tells a cut that has moved a little."""
    for light in 0.0078125 * np.array([0.5, 0.99, 0.9999, 1.0001, 1.01, 2]):
        is_toe = light <= 0.0078125
        signal = 10.5402377416545 * light + 0.0729055341958355 if is_toe else (math.log2(light) + 9.72) / 17.52
        assert evaluate(transfers.ACESCCT.encode, [light] * 3) == pytest.approx([signal] * 3, rel=1e-13, abs=0)
        assert evaluate(transfers.ACESCCT.decode, [signal] * 3) == pytest.approx([light] * 3, rel=1e-13, abs=0)


def variants(value):
    """The value with each of its numbers, words or tables changed in turn, as little as may be."""
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, float):
        yield math.nextafter(value, math.inf)
    elif isinstance(value, int | Fraction):
        yield value + 1
    elif isinstance(value, str):
        yield value + "x"
    elif isinstance(value, bytes):
        for at in (0, len(value) // 2, len(value) - 1):
            yield value[:at] + bytes([value[at] ^ 1]) + value[at + 1 :]
    elif isinstance(value, tuple):
        rebuild = getattr(type(value), "_make", tuple)
        for at, item in enumerate(value):
            for changed in variants(item):
                yield rebuild((*value[:at], changed, *value[at + 1 :]))


GAMMA = Transfer("power", Line(2.0, 0.1), Line(3.0, 0.2), 0.5, Line(4.0, 0.3), (2.0, 2.1, 2.2))
TABLE = bytes(8 * 3 * 33**3)
EVERY_KIND = [
    GAMMA,
    Clamp(0.0, 1.0),
    Mirrored((GAMMA,)),
    Spliced((GAMMA,), 0.5, (GAMMA,)),
    Spline(TABLE, TABLE, TABLE, TABLE, 1),
    Table(33, TABLE),
    TrilinearCube(33, TABLE),
    GamutCompression((0.8, 0.8, 0.8), (0.3, 0.3, 0.3), 1.2),
    Glow(0.05, 0.08),
    RedModifier(0.82, 0.03, 135.0),
    Surround((0.2, 0.7, 0.1), 0.9, 1e-4, mirrored=True),
    Aces2("rendering", aces2.numbers_for(100.0), TABLE),
    Function(abs, "a"),
]
FAMILIES = {type(op).__name__: [op, *variants(op)] for op in EVERY_KIND} | {
    "Cube": [TrilinearCube(33, TABLE), *(Cube(33, table) for table in (TABLE, *variants(TABLE)))],
    "Affine": [Affine(each[:3], each[3]) for each in variants((*IDENTITY, (0, 0, 0)))],
    # numpy would print an array this long with its middle left out.
    "Curve": [Curve(np.array([[x, float(x == at)] for x in range(2000)]), c) for at in (999, 1000) for c in (None, 0)],
}


@pytest.mark.parametrize("name", FAMILIES)
def test_the_fingerprint_follows_every_number_and_table(name):
    ops = FAMILIES[name]
    assert len(ops) > 1
    assert len({fingerprint([op]) for op in ops}) == len(ops)
